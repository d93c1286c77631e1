"""The disjunctions that a model holds under other names: conditions, SOS, Piecewise and variable powers."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from pyomo.core import expr as pyomo_expr
from pyomo.core.base.piecewise import Bound
from pyomo.core.expr.relational_expr import NotEqualExpression, RelationalExpression

from transforms.algebra.forms import Form, call, unit_form
from transforms.algebra.intervals import Interval
from transforms.algebra.program import GLOBAL, Choice, Row
from transforms.components import Block, Component, Expression, Implied, Variable
from transforms.errors import Infeasible, Unsupported
from transforms.model.expressions import Parser
from transforms.model.logic import LogicTranslator

_MOST_EXPONENTS = 64


class Limit(NamedTuple):
    """A row to be. A strict one is kept as its closure, which can only lower a bound."""

    body: Form
    lower: float = 0.0
    upper: float = 0.0
    strict: bool = False
    sharp: bool = False


Case = list[Limit]


class Growing(Protocol):
    """A problem while it is read."""

    lower: list[float]
    upper: list[float]
    integer: list[bool]
    rows: list[Row]
    choices: list[Choice]
    ordered_sets: list[tuple[int, Component, list[Variable]]]

    def column(self, variable: Variable) -> int: ...

    def add_column(self, variable: Variable, low: float, high: float, whole: bool) -> int: ...


class Reader(Parser):
    """Reads the components of a problem. What they imply lies in the same disjunct, `owner`."""

    def __init__(self, problem: Growing) -> None:
        super().__init__(problem.column)
        self.problem = problem
        self.owner, self.source = GLOBAL, None
        self.disjuncts: dict[int, tuple[Implied, int]] = {}
        """By the column of its indicator: each implied disjunct, and the one around it."""
        self.logic = LogicTranslator(
            problem.column, lambda: problem.add_column(None, 0.0, 1.0, True), self.truth, self.amount
        )
        self._names: Counter[str] = Counter()

    def span(self, form: Form) -> Interval:
        return form.range(self.problem.lower, self.problem.upper)

    def settled(self, form: Form) -> Form:
        lower, upper = self.problem.lower, self.problem.upper
        fixed = {column: lower[column] for column in form.columns() if lower[column] == upper[column]}
        try:
            return form.restrict(fixed) if fixed else form
        except Infeasible:
            return form

    def amount(self, expression: Expression) -> Form:
        return self.settled(self.parse(expression))

    def conditional(self, node: Expression) -> Form:
        """`Expr_if`: a new column, which each case of the condition sets."""
        holds, fails = self._cases(node.args[0])
        if not holds or not fails:
            return self.parse(node.args[1 if holds else 2])
        name, outer = self._name("if"), self.owner
        value = self._value(name)
        labels = _numbered("then", len(holds)) + _numbered("else", len(fails))
        for i, member in enumerate(self._choose(name, dict(zip(labels, holds + fails, strict=True)))):
            self.owner = member
            self._add(
                member, [Limit(Form().add(value).add(self.parse(node.args[1 + (i >= len(holds))]), -1))]
            )
        self.owner = outer
        return value

    def truth(self, relation: Expression, needed: bool | None) -> Form:
        """1 where a relation holds. If only one outcome is `needed`, the other asserts nothing."""
        holds, fails = self._cases(relation)
        if not holds or not fails:
            return Form(float(bool(holds)))
        holds, fails = [[]] if needed is False else holds, [[]] if needed else fails
        labels = _numbered("true", len(holds)) + _numbered("false", len(fails))
        members = self._choose(self._name("relation"), dict(zip(labels, holds + fails, strict=True)))
        return Form(linear=dict.fromkeys(members[: len(holds)], 1.0))

    def power_by_cases(self, base: Form, exponent: Form) -> Form:
        """A base of zero takes an exponent of zero or more, and a negative one a whole exponent."""
        (low, high), (least, most) = self.span(base), self.span(exponent)
        whole, name = self._is_whole(exponent), self._name("power")
        if low < 0 and not most - least <= _MOST_EXPONENTS:
            raise Unsupported(
                "a variable exponent over a base that may be negative must range over at most "
                f"{_MOST_EXPONENTS} whole numbers: narrow it, or give the base a lower bound of 0 or more"
            )
        value, cases = self._value(name), {}

        def equals(form: Form) -> Limit:
            return Limit(Form().add(value).add(form, -1))

        listed = low < 0 or (whole and most - least <= _MOST_EXPONENTS)
        for n in range(math.ceil(least), math.floor(most) + 1) if listed else [0] * (least <= 0 <= most):
            if n >= 0 or (low, high) != (0, 0):
                cases[f"exponent[{n}]"] = [Limit(exponent, n, n), equals(call("^", base, Form(float(n))))]
        if not (listed and whole):
            if high >= 0 and most > 0:
                positive = Limit(exponent, 0.0, math.inf, strict=True, sharp=True)
                cases["zero"] = [Limit(base), equals(Form()), *[positive] * (least <= 0)]
            if high > 0:
                level = call("exp", call("*", exponent, call("log", base)))
                cases["positive"] = [Limit(base, 0.0, math.inf), equals(level)]
        self._choose(name, cases or {"undefined": [Limit(Form(1.0))]})
        return value

    def ordered_set(self, component: Component, curve: Block | None = None) -> None:
        """SOS: all but a run of `level` neighbours are zero. Those of a Piecewise are its segments."""
        members = [variable for variable, _ in sorted(component.get_items(), key=lambda item: item[1])]
        columns, level = [self.column_of(variable) for variable in members], component.level
        self.problem.ordered_sets.append((self.owner, component, members))
        runs = [
            [Limit(unit_form(column)) for column in columns[:i] + columns[i + level :]]
            for i in range(len(columns) - level + 1)
        ]
        if curve is not None:
            self.piecewise(curve, runs)
        elif len(runs) > 1:
            self._choose(component.name, {f"from[{i}]": run for i, run in enumerate(runs)})

    def piecewise(self, curve: Block, runs: Sequence[Case] = ()) -> None:
        """One disjunct a segment. Pyomo's own rows stay beside them, so that its variables get values."""
        x, y = (self.parse(variable) for variable in curve.referenced_variables())
        points = list(
            zip(
                map(pyomo_expr.value, curve._domain_pts), map(pyomo_expr.value, curve._range_pts), strict=True
            )
        )
        low, high = self.span(x)
        if not runs and (len(points) < 3 or low < points[0][0] or high > points[-1][0]):
            return  # beyond its points, only Pyomo's rows say what it means
        below = -math.inf if curve._bound_type == Bound.Upper else 0.0
        above = math.inf if curve._bound_type == Bound.Lower else 0.0
        cases = {}
        for i, ((x0, y0), (x1, y1)) in enumerate(itertools.pairwise(points)):
            rows = cases[f"segment[{i}]"] = [Limit(x, x0, x1), *(runs[i] if runs else ())]
            if x1 > x0:
                rate = (y1 - y0) / (x1 - x0)
                rows.insert(1, Limit(Form(rate * x0 - y0).add(y).add(x, -rate), below, above))
        self._choose(curve.name, cases)

    def _cases(self, condition: Expression) -> tuple[list[Case], list[Case]]:
        """The ways in which a condition can hold, and can fail, within the bounds."""
        if type(condition) in pyomo_expr.native_types or not condition.is_potentially_variable():
            return ([[]], []) if pyomo_expr.value(condition) else ([], [[]])
        if not isinstance(condition, RelationalExpression):
            if condition.is_logical_type():
                truth = self.settled(self.logic.truth(condition))
                holds, fails = self._zero(Form(-1.0).add(truth))[0], self._zero(truth)[0]
                return holds, fails
            fails, holds = self._zero(self.amount(condition))
            return holds, fails
        sides = [self.amount(side) for side in condition.args]
        gaps = [Form().add(right).add(left, -1) for left, right in itertools.pairwise(sides)]
        if isinstance(condition, pyomo_expr.EqualityExpression | NotEqualExpression):
            same, different = self._zero(gaps[0])
            return (different, same) if isinstance(condition, NotEqualExpression) else (same, different)
        strict = condition.strict if len(gaps) > 1 else [condition.strict]
        pairs = list(zip(gaps, strict, strict=True))
        parts = [self._positive(gap, open_end) for gap, open_end in pairs]
        return (
            [list(itertools.chain(*cases)) for cases in itertools.product(*parts)],
            [case for gap, open_end in pairs for case in self._positive(Form().add(gap, -1), not open_end)],
        )

    def _zero(self, form: Form) -> tuple[list[Case], list[Case]]:
        low, high = self.span(form)
        different = self._positive(Form().add(form, -1), True) + self._positive(form, True)
        return [[Limit(form, sharp=True)]] if low <= 0 <= high else [], different

    def _positive(self, form: Form, strict: bool) -> list[Case]:
        most = self.span(form)[1]
        if most < 0 or (strict and most == 0):
            return []
        if self._is_whole(Form(linear=form.linear)) and not form.terms:
            least = math.floor(-form.constant) + 1 if strict else math.ceil(-form.constant)
            return [[Limit(Form(linear=dict(form.linear)), least, math.inf)]]
        return [[Limit(form, 0.0, math.inf, strict, sharp=True)]]

    def _is_whole(self, form: Form) -> bool:
        integer = self.problem.integer
        whole = all(integer[column] and c % 1 == 0 for column, c in form.linear.items())
        return whole and not form.terms and form.constant % 1 == 0

    def _name(self, what: str) -> str:
        name = f"{self.source.name if self.source is not None else 'model'}.{what}"
        self._names[name] += 1
        return name + (str(self._names[name]) if self._names[name] > 1 else "")

    def _value(self, name: str) -> Form:
        variable = Implied(f"{name}.value", self.source)
        return unit_form(self.problem.add_column(variable, -math.inf, math.inf, False))

    def _choose(self, name: str, cases: dict[str, Case]) -> list[int]:
        members = []
        for label, limits in cases.items():
            indicator = Implied(f"{name}.{label}.binary_indicator_var", self.source)
            members.append(self.problem.add_column(indicator, 0.0, 1.0, True))
            self.disjuncts[members[-1]] = Implied(f"{name}.{label}", self.source), self.owner
            self._add(members[-1], limits)
        self.problem.choices.append(Choice(Implied(name, self.source), self.owner, tuple(members), True))
        return members

    def _add(self, member: int, limits: Case) -> None:
        for body, lower, upper, strict, sharp in limits:
            source = Implied(self.disjuncts[member][0].name, self.source, strict, sharp)
            self.problem.rows.append(Row(body, float(lower), float(upper), member, source))


def _numbered(label: str, count: int) -> list[str]:
    return [label] if count == 1 else [f"{label}[{i}]" for i in range(count)]
