"""The disjunctions that a model holds under other names: conditions, SOS, curves, domains and powers."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from pyomo.core import expr as pyomo_expr
from pyomo.core.expr.logical_expr import CountIfExpression
from pyomo.core.expr.relational_expr import NotEqualExpression, RelationalExpression

from transforms.algebra.expr import Expr, call, unit_expr
from transforms.algebra.intervals import EVERYTHING, Interval, join, outward
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Row
from transforms.components import Component, Expression, Implied, Variable
from transforms.errors import Infeasible, Unsupported
from transforms.model.curves import Curve
from transforms.model.domains import Domain
from transforms.model.expressions import Parser
from transforms.model.logic import LogicTranslator

_MOST_EXPONENTS = 64
_WIDEST = 1e9
"""Interval arithmetic that gives a wider bound has lost track, and the bound would only mislead."""


class Limit(NamedTuple):
    """A row to be. A strict one is kept as its closure, which can only lower a bound."""

    body: Expr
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
    parent: list[int]
    rows: list[Row]
    disjunctions: list[NumberedDisjunction]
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
            problem.column,
            lambda: problem.add_column(None, 0.0, 1.0, True),
            self.truth,
            self.amount,
            lambda: self.owner,
        )
        self._names: Counter[str] = Counter()

    def span(self, expr: Expr) -> Interval:
        return expr.range(self.problem.lower, self.problem.upper)

    def settled(self, expr: Expr) -> Expr:
        lower, upper = self.problem.lower, self.problem.upper
        fixed = {column: lower[column] for column in expr.columns() if lower[column] == upper[column]}
        try:
            return expr.restrict(fixed) if fixed else expr
        except Infeasible:
            return expr

    def amount(self, expression: Expression) -> Expr:
        return self.settled(self.parse(expression))

    def scopes(self) -> Iterator[int]:
        owner = self.owner
        while owner != GLOBAL:
            yield owner
            owner = self.disjuncts[owner][1] if owner in self.disjuncts else self.problem.parent[owner]
        yield GLOBAL

    def stand_in(self, expr: Expr) -> Expr:
        """A new column, which a row sets."""
        if (expr := self.settled(expr)).is_constant:
            return expr
        name = self._name("part")
        value = self._value(name, *self._reach([expr]))
        self._require(name, Limit(Expr().add(value).add(expr, -1)))
        return value

    def _reach(self, exprs: list[Expr]) -> Interval:
        """Bounds for a column that takes the value of one of these."""
        low, high = outward(*join(*map(self.span, exprs)))
        return low if abs(low) < _WIDEST else -math.inf, high if abs(high) < _WIDEST else math.inf

    def implied(self, node: Expression) -> Expr:
        if isinstance(node, CountIfExpression):
            return self.logic.count(node.args)
        return (
            self.conditional(node) if isinstance(node, pyomo_expr.Expr_ifExpression) else self.surface(node)
        )

    def conditional(self, node: Expression) -> Expr:
        """`Expr_if`: a new column, which each case of the condition sets."""
        holds, fails = self._cases(node.args[0])
        if not holds or not fails:
            return self.parse(node.args[1 if holds else 2])
        name, outer = self._name("if"), self.owner
        value, branches = self._value(name), []
        labels = _numbered("then", len(holds)) + _numbered("else", len(fails))
        for i, member in enumerate(self._choose(name, dict(zip(labels, holds + fails, strict=True)))):
            self.owner = member
            branches.append(self.parse(node.args[1 + (i >= len(holds))]))
            self._add(member, [Limit(Expr().add(value).add(branches[-1], -1))])
        self.owner, (column,) = outer, value.linear
        self.problem.lower[column], self.problem.upper[column] = self._reach(branches)
        return value

    def truth(self, relation: Expression, needed: bool | None) -> Expr:
        """1 where a relation holds. If only one outcome is `needed`, the other asserts nothing."""
        holds, fails = self._cases(relation)
        if not holds or not fails:
            return Expr(float(bool(holds)))
        holds, fails = [[]] if needed is False else holds, [[]] if needed else fails
        labels = _numbered("true", len(holds)) + _numbered("false", len(fails))
        members = self._choose(self._name("relation"), dict(zip(labels, holds + fails, strict=True)))
        return Expr(linear=dict.fromkeys(members[: len(holds)], 1.0))

    def power_by_cases(self, base: Expr, exponent: Expr) -> Expr:
        """A base of zero takes an exponent of zero or more, and a negative one a whole exponent."""
        (low, high), (least, most) = self.span(base), self.span(exponent)
        whole, name = self._is_whole(exponent), self._name("power")
        if low < 0 and not most - least <= _MOST_EXPONENTS:
            raise Unsupported(
                "a variable exponent over a base that may be negative must range over at most "
                f"{_MOST_EXPONENTS} whole numbers: narrow it, or give the base a lower bound of 0 or more"
            )
        value, cases = self._value(name), {}

        def equals(expr: Expr) -> Limit:
            return Limit(Expr().add(value).add(expr, -1))

        listed = low < 0 or (whole and most - least <= _MOST_EXPONENTS)
        for n in range(math.ceil(least), math.floor(most) + 1) if listed else [0] * (least <= 0 <= most):
            if n >= 0 or (low, high) != (0, 0):
                cases[f"exponent[{n}]"] = [Limit(exponent, n, n), equals(call("^", base, Expr(float(n))))]
        if not (listed and whole):
            if high >= 0 and most > 0:
                positive = Limit(exponent, 0.0, math.inf, strict=True, sharp=True)
                cases["zero"] = [Limit(base), equals(Expr()), *[positive] * (least <= 0)]
            if high > 0:
                level = call("exp", call("*", exponent, call("log", base)))
                cases["positive"] = [Limit(base, 0.0, math.inf), equals(level)]
        self._choose(name, cases or {"undefined": [Limit(Expr(1.0))]})
        return value

    def ordered_set(self, component: Component) -> None:
        """SOS: all but a run of `level` neighbours are zero."""
        members = [variable for variable, _ in sorted(component.get_items(), key=lambda item: item[1])]
        columns, level = [self.column_of(variable) for variable in members], component.level
        self.problem.ordered_sets.append((self.owner, component, members))
        runs = [
            [Limit(unit_expr(column)) for column in columns[:i] + columns[i + level :]]
            for i in range(len(columns) - level + 1)
        ]
        if len(runs) > 1:
            self._choose(component.name, {f"from[{i}]": run for i, run in enumerate(runs)})

    def piecewise(self, curve: Curve) -> None:
        """One disjunct a segment. Where Pyomo needs no choice, its rows lack only the ends of the curve."""
        name, points = curve.block.name, curve.points
        x, y = self.parse(curve.x), self.parse(curve.y)
        if curve.rows:
            level = self._interpolated(name, [x], points, list(itertools.pairwise(range(len(points)))))
            self._require(name, Limit(y.add(level, -1), curve.below, curve.above))
        elif self.span(x)[0] < points[0][0] or self.span(x)[1] > points[-1][0]:
            self._require(name, Limit(x, points[0][0], points[-1][0]))

    def surface(self, node: Expression) -> Expr:
        """A call of a `PiecewiseLinearFunction`: a new column, and one disjunct a simplex."""
        function, args = node.pw_linear_function, [self.amount(arg) for arg in node.args]
        if len(args) != len(function._points[0]):
            raise Unsupported(f"{function.name} takes {len(function._points[0])} arguments: give it those")
        heights = [
            [(corner, float(self.evaluate(plane(*function._points[corner])))) for corner in simplex]
            for simplex, plane in zip(function._simplices, function._linear_functions, strict=True)
        ]
        noise = 1e-13 * max(abs(height) for corners in heights for _, height in corners)
        points: list[tuple[float, ...]] = []
        twins: dict[int, list[int]] = {}  # a corner has a point for each value that the function jumps to
        cells: list[list[int]] = [[] for _ in heights]
        for cell, corners in zip(cells, heights, strict=True):
            for corner, height in corners:
                known = twins.setdefault(corner, [])
                cell.append(next((i for i in known if abs(points[i][-1] - height) <= noise), len(points)))
                if cell[-1] == len(points):
                    known.append(len(points))
                    points.append(
                        (*map(float, function._points[corner]), height if abs(height) > noise else 0)
                    )
        name = self._name(function.local_name)
        level = self._interpolated(name, args, points, cells, jumps=len(points) > len(twins))
        value = self._value(name, min(point[-1] for point in points), max(point[-1] for point in points))
        self._require(name, Limit(level.add(value, -1)))
        return value

    def _interpolated(
        self,
        name: str,
        args: list[Expr],
        points: Sequence[Sequence[float]],
        cells: Sequence[Sequence[int]],
        jumps: bool = False,
    ) -> Expr:
        """The last coordinate of a mean of one cell's points, whose other coordinates are the arguments.

        Only the weights and the arguments lie in the disjuncts, so big-M too keeps the hull of the points.
        """
        weights = [
            self.problem.add_column(Implied(f"{name}.weight[{i}]", self.source), 0.0, 1.0, False)
            for i in range(len(points))
        ]

        def mean(axis: int) -> Expr:
            """Counted from the first point if all lie far from zero, lest that distance swamp the rest."""
            levels = [point[axis] for point in points]
            origin = levels[0] if abs(levels[0]) > 10 * (max(levels) - min(levels)) else 0.0
            return Expr(origin, {w: x - origin for w, x in zip(weights, levels, strict=True) if x != origin})

        self._require(name, Limit(Expr(linear=dict.fromkeys(weights, 1.0)), 1.0, 1.0))
        for axis, arg in enumerate(args):
            self._require(name, Limit(mean(axis).add(arg, -1)))
        cases = {}
        for i, cell in enumerate(cells):
            sides = [(arg, [points[j][axis] for j in cell]) for axis, arg in enumerate(args)]
            cases[f"{'segment' if len(args) == 1 else 'simplex'}[{i}]"] = [
                *(Limit(arg, min(ends), max(ends)) for arg, ends in sides if not arg.terms),
                Limit(Expr(linear={weights[j]: 1.0 for j in cell}), 1.0, math.inf),
                *(Limit(unit_expr(weights[j]), 0.0, math.inf, sharp=True) for j in cell if jumps),
            ]
        self._choose(name, cases)
        return mean(-1)

    def domain(self, column: int, domain: Domain) -> None:
        """Steps are counted by a new integer, and separate stretches are the disjuncts of a choice."""
        name, x, cases = self._name("domain"), unit_expr(column), {}
        for i, (low, high, step, anchor) in enumerate(domain.stretches):
            limits = cases[f"among[{i}]"] = [Limit(x, low, high)] if (low, high) != EVERYTHING else []
            if step and low < high and not (step == 1 and domain.whole):
                least, most = (round((end - anchor) / step, 0) for end in (low, high))
                steps = self.problem.add_column(Implied(f"{name}.steps[{i}]", self.source), least, most, True)
                limits.append(Limit(Expr(linear={column: 1.0, steps: -step}), anchor, anchor))
        if len(cases) == 1:
            self._require(name, limits[-1])
            return
        members = self._choose(name, cases)
        if all(stretch.low == stretch.high for stretch in domain.stretches):  # the hull, for big-M's sake
            values = {m: s.low for m, s in zip(members, domain.stretches, strict=True) if s.low}
            self._require(name, Limit(Expr(linear=values).add(x, -1)))

    def _cases(self, condition: Expression) -> tuple[list[Case], list[Case]]:
        """The ways in which a condition can hold, and can fail, within the bounds."""
        if type(condition) in pyomo_expr.native_types or not condition.is_potentially_variable():
            return ([[]], []) if self.evaluate(condition) else ([], [[]])
        if not isinstance(condition, RelationalExpression):
            if condition.is_logical_type():
                truth = self.settled(self.logic.truth(condition))
                holds, fails = self._zero(Expr(-1.0).add(truth))[0], self._zero(truth)[0]
                return holds, fails
            fails, holds = self._zero(self.amount(condition))
            return holds, fails
        sides = [self.amount(side) for side in condition.args]
        gaps = [Expr().add(right).add(left, -1) for left, right in itertools.pairwise(sides)]
        if isinstance(condition, pyomo_expr.EqualityExpression | NotEqualExpression):
            same, different = self._zero(gaps[0])
            return (different, same) if isinstance(condition, NotEqualExpression) else (same, different)
        strict = condition.strict if len(gaps) > 1 else [condition.strict]
        pairs = list(zip(gaps, strict, strict=True))
        parts = [self._positive(gap, open_end) for gap, open_end in pairs]
        return (
            [list(itertools.chain(*cases)) for cases in itertools.product(*parts)],
            [case for gap, open_end in pairs for case in self._positive(Expr().add(gap, -1), not open_end)],
        )

    def _zero(self, expr: Expr) -> tuple[list[Case], list[Case]]:
        low, high = self.span(expr)
        different = self._positive(Expr().add(expr, -1), True) + self._positive(expr, True)
        return [[Limit(expr, sharp=True)]] if low <= 0 <= high else [], different

    def _positive(self, expr: Expr, strict: bool) -> list[Case]:
        most = self.span(expr)[1]
        if most < 0 or (strict and most == 0):
            return []
        if self._is_whole(Expr(linear=expr.linear)) and not expr.terms:
            least = math.floor(-expr.constant) + 1 if strict else math.ceil(-expr.constant)
            return [[Limit(Expr(linear=dict(expr.linear)), least, math.inf)]]
        return [[Limit(expr, 0.0, math.inf, strict, sharp=True)]]

    def _is_whole(self, expr: Expr) -> bool:
        integer = self.problem.integer
        whole = all(integer[column] and c % 1 == 0 for column, c in expr.linear.items())
        return whole and not expr.terms and expr.constant % 1 == 0

    def _name(self, what: str) -> str:
        name = f"{self.source.name if self.source is not None else 'model'}.{what}"
        self._names[name] += 1
        return name + (str(self._names[name]) if self._names[name] > 1 else "")

    def _value(self, name: str, low: float = -math.inf, high: float = math.inf) -> Expr:
        variable = Implied(f"{name}.value", self.source)
        return unit_expr(self.problem.add_column(variable, float(low), float(high), False))

    def _require(self, name: str, limit: Limit) -> None:
        self.problem.rows.append(Row(*limit[:3], self.owner, Implied(name, self.source)))

    def _choose(self, name: str, cases: dict[str, Case]) -> list[int]:
        members = []
        for label, limits in cases.items():
            indicator = Implied(f"{name}.{label}.binary_indicator_var", self.source)
            members.append(self.problem.add_column(indicator, 0.0, 1.0, True))
            self.disjuncts[members[-1]] = Implied(f"{name}.{label}", self.source), self.owner
            self._add(members[-1], limits)
        self.problem.disjunctions.append(
            NumberedDisjunction(Implied(name, self.source), self.owner, tuple(members), True)
        )
        return members

    def _add(self, member: int, limits: Case) -> None:
        for body, lower, upper, strict, sharp in limits:
            source = Implied(self.disjuncts[member][0].name, self.source, strict, sharp)
            self.problem.rows.append(Row(body, float(lower), float(upper), member, source))


def _numbered(label: str, count: int) -> list[str]:
    return [label] if count == 1 else [f"{label}[{i}]" for i in range(count)]
