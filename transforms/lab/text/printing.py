"""Statements about a disjunction, printed through sympy as text or LaTeX."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from transforms.algebra.expr import Expr
from transforms.algebra.program import Row
from transforms.lab.text.naming import Name
from transforms.model.problem import Problem

_WIDTH = 100
_SIGNS = {"<=": r"\le", ">=": r"\ge", "=": "="}
_IN_MATH = str.maketrans(
    {c: "\\" + c for c in "_%&#${} "}
    | {"\\": r"\backslash{}", "^": r"\hat{}", "~": r"\sim{}", "-": r"\text{-}"}
)


def _words(text: str) -> str:
    """Escaped in the one way that both LaTeX and a notebook take."""
    return r"\mathrm{" + text.translate(_IN_MATH) + "}"


def _symbol(name: Name, latex: bool, boolean: bool = False) -> str:
    if not latex:
        return f"Y[{name.base}]" if boolean and name.indicator else str(name)
    base = ("Y" if boolean else "y") + f"_{{{_words(name.base)}}}" if name.indicator else _words(name.base)
    return f"{{{base}}}^{{{_words(','.join(name.copies))}}}" if name.copies else base


def _formula(expr: Expr, names: Mapping[int, Name] | Sequence[Name], latex: bool) -> str:
    import sympy

    symbols = {column: sympy.Symbol(str(names[column])) for column in expr.columns()}
    expression = sympy.sympify(expr.emit(symbols, lambda parts: sympy.Add(*parts), sympy))

    def short(number: Any) -> Any:
        rounded = float(f"{float(number):.6g}")
        return (
            sympy.Integer(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else sympy.Float(rounded)
        )

    expression = expression.xreplace({number: short(number) for number in expression.atoms(sympy.Float)})
    if not latex:
        return sympy.sstr(expression, full_prec=False)
    typeset = {symbol: "{" + _symbol(names[column], True) + "}" for column, symbol in symbols.items()}
    return sympy.latex(expression, symbol_names=typeset, mul_symbol=r"\,")


@dataclass(frozen=True)
class Relation:
    """`sides` with `sign` between each two."""

    sides: tuple[Expr, ...]
    sign: str
    names: dict[int, Name]

    @classmethod
    def of(cls, row: Row, names: Sequence[Name]) -> Relation:
        """Each variable goes to the side where it is added. The constant and the indicators go right."""
        body, used = row.body, {column: names[column] for column in row.body.columns()}
        if row.lower != row.upper and math.isfinite(row.upper - row.lower):
            return cls((Expr(row.lower), body, Expr(row.upper)), "<=", used)
        sign = "=" if row.lower == row.upper else "<=" if row.upper < math.inf else ">="
        whole = Expr(-(row.upper if row.upper < math.inf else row.lower)).add(body)
        leading = {c: x for c, x in whole.linear.items() if not names[c].indicator}
        leading = leading if leading or whole.terms else whole.linear
        way = 1 if any(x > 0 for x in (*leading.values(), *(term[0] for term in whole.terms))) else -1
        left, right = Expr(), Expr(-way * whole.constant)
        for column, x in whole.linear.items():
            stays = column in leading and way * x > 0
            (left if stays else right).linear[column] = way * x if stays else -way * x
        for x, op, a, b in whole.terms:
            (left if way * x > 0 else right).terms.append((abs(x), op, a, b))
        return cls((left, right), sign if way > 0 else {"<=": ">=", ">=": "<="}.get(sign, sign), used)

    @classmethod
    def of_bounds(cls, column: int, problem: Problem, names: Sequence[Name]) -> Relation:
        x, low, high = Expr(linear={column: 1.0}), problem.lower[column], problem.upper[column]
        sides = (x, Expr(low)) if low == high else (Expr(low), x, Expr(high))
        return cls(sides, "=" if low == high else "<=", {column: names[column]})

    def lines(self) -> list[str]:
        return [f" {self.sign} ".join(_formula(side, self.names, False) for side in self.sides)]

    def latex(self) -> str:
        return f" {_SIGNS[self.sign]} ".join(_formula(side, self.names, True) for side in self.sides)


@dataclass(frozen=True)
class Complement:
    first: Expr
    second: Expr
    names: Sequence[Name]

    def lines(self) -> list[str]:
        a, b = (_formula(side, self.names, False) for side in (self.first, self.second))
        return [f"0 <= {a}  complements  {b} >= 0"]

    def latex(self) -> str:
        a, b = (_formula(side, self.names, True) for side in (self.first, self.second))
        return rf"0 \le {a} \;\perp\; {b} \ge 0"


@dataclass(frozen=True)
class Clause:
    literals: list[tuple[Name, bool]]

    def lines(self) -> list[str]:
        return [" or ".join("not " * (not holds) + _symbol(n, False, True) for n, holds in self.literals)]

    def latex(self) -> str:
        return r" \lor ".join(r"\lnot " * (not holds) + _symbol(n, True, True) for n, holds in self.literals)


class Term(NamedTuple):
    name: Name
    content: list[Statement]


@dataclass(frozen=True)
class Bracket:
    terms: list[Term]
    exclusive: bool

    def lines(self) -> list[str]:
        """Side by side if they fit, and else one below the other."""
        boxes, joint = [], "v" if self.exclusive else "or"
        for name, content in self.terms:
            lines = [_symbol(name, False, True), *(line for part in content for line in part.lines())]
            width = max(map(len, lines))
            boxes.append(
                [f"[ {line.center(width) if i == 0 else line.ljust(width)} ]" for i, line in enumerate(lines)]
            )
        if sum(len(box[0]) + 5 for box in boxes) > _WIDTH:
            return [line for box in boxes for line in (f"  {joint}", *box)][1:]
        height = max(map(len, boxes))
        boxes = [box + [f"[{' ' * (len(box[0]) - 2)}]"] * (height - len(box)) for box in boxes]
        gaps = [f"  {joint if i == height // 2 else ' ' * len(joint)}  " for i in range(height)]
        return [gap.join(parts) for gap, parts in zip(gaps, zip(*boxes, strict=True), strict=True)]

    def latex(self) -> str:
        rows = (
            [_symbol(name, True, True), *(part.latex() for part in content)] for name, content in self.terms
        )
        boxes = [r"\left[\begin{array}{c}" + r" \\ ".join(lines) + r"\end{array}\right]" for lines in rows]
        joint = r" \veebar " if self.exclusive else r" \lor "
        if len(self.lines()) > max(len(term.content) for term in self.terms) + 1:
            return r"\begin{array}{l}" + (r" \\" + joint).join(boxes) + r"\end{array}"
        return joint.join(boxes)


Statement = Relation | Complement | Clause | Bracket
Sections = Sequence[tuple[str, Sequence[Statement]]]


def as_text(sections: Sections, notes: Sequence[str]) -> str:
    blocks = [
        "\n".join([title, *("  " + line for statement in statements for line in statement.lines())])
        for title, statements in sections
    ]
    return "\n\n".join([*blocks, *([textwrap.fill(" ".join(notes), _WIDTH)] if notes else [])])


def as_latex(sections: Sections, notes: Sequence[str]) -> str:
    lines = []
    for title, statements in sections:
        lines.append(_words(title).replace("mathrm", "mathbf", 1))
        lines += [r"\quad " + statement.latex() for statement in statements]
    return "\\begin{array}{l}\n" + " \\\\[3pt]\n".join([*lines, *map(_words, notes)]) + "\n\\end{array}"
