"""A Pyomo.GDP model read into numbered columns, rows and disjunctions. The model itself is never changed."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.piecewise import PiecewiseData
from pyomo.gdp import Disjunction
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, NO_BOUND, NumberedDisjunction, Point, Program, Row, Size
from transforms.algebra.propagation import Propagation
from transforms.algebra.units import Units
from transforms.components import Block, Component, Expression, Variable
from transforms.errors import Infeasible, Unsupported
from transforms.interpreter.deadline import check_time
from transforms.interpreter.garbage import uncollected
from transforms.model.contents import Contents
from transforms.model.curves import Curve
from transforms.model.domains import Domain, domain_of, fixed_value
from transforms.model.hints import hints_of
from transforms.model.implied import Reader
from transforms.model.strays import refuse_strays


class Problem:
    """Disjunct `i` has its indicator in column `i`. The objective is turned so that less is better.

    As in Pyomo, a nested disjunct is enforced only if every disjunct around it is chosen too.
    """

    @uncollected()
    def __init__(self, model: Block, first: Sequence[Variable] = ()) -> None:
        """The variables in `first` get the columns after the indicators, in that order."""
        self.model = model
        self.label: Callable[[Component], str] = attrgetter("name")
        """What the user calls a component. It differs from its name if the model is a transformed copy."""
        self.copy_of: Any = None
        """The `StandardForm` whose model this is, if it is such a copy."""
        self.variables: list[Variable] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.disjuncts: list[Block] = []
        self.parent: list[int] = []
        self.disjunctions: list[NumberedDisjunction] = []
        self.rows: list[Row] = []
        self.logic: list[Row] = []
        self.cuts: list[Row] = []
        self.ordered_sets: list[tuple[int, Component, list[Variable]]] = []
        """Each SOS with the disjunct that it lies in, and its variables in order."""
        self.curves: list[tuple[int, Curve]] = []
        """Each Piecewise that is read by its breakpoints, with the disjunct that it lies in."""
        self.domains: dict[int, Domain] = {}
        """By the id of its variable: each domain that is neither an interval nor a run of integers."""
        self.excluded: set[frozenset[int]] = set()
        """Structures that are no designs, as rows of `logic` say too."""
        self.units = Units()
        """How the columns and the objective are measured, if not as in the model."""
        self.original = self
        """The problem as the model has it, before any change of units."""
        self._columns: dict[int, int] = {}
        self._shadows: dict[int, Variable] = {}  # Booleans that Pyomo does not tie to their binaries
        blocks: dict[int, Contents] = {}
        self._find_disjunctions(model, GLOBAL, blocks)
        blocks = dict(sorted(blocks.items()))
        for variable in first:
            self.column(variable)
        objectives = blocks[GLOBAL][pyo.Objective]
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives)
            raise Unsupported(f"several objectives are active: {names}; deactivate all but one")
        self.goal = objectives[0] if objectives else None
        self.sign = -1.0 if objectives and objectives[0].sense == pyo.maximize else 1.0
        self.objective = Expr()
        self._read(blocks)
        refuse_strays(list(blocks.values()), self.disjuncts, self.find)
        for block in blocks.values():
            for boolean in block[pyo.BooleanVar]:  # it may be in no formula, and its binary in a row
                if boolean.fixed and self.find(boolean) is not None:
                    self.column(boolean)
            for variable in block[pyo.Var]:  # one that nothing uses must still have a value
                if id(variable) not in self._columns and _has_no_value(variable):
                    self.column(variable)

    def column(self, variable: Variable) -> int:
        """The column of a variable, added if it is new. A Boolean shares that of its binary."""
        if (stored := _storage(variable)) is not variable:
            column = self.column(stored)
            if not isinstance(variable, AutoLinkedBooleanVar):
                self._shadows[id(variable)] = variable
                if variable.fixed:
                    self.lower[column] = max(self.lower[column], fixed_value(variable))
                    self.upper[column] = min(self.upper[column], fixed_value(variable))
            return column
        if id(variable) not in self._columns:
            low, high, whole, stretches = domain = domain_of(variable)
            self._columns[id(variable)] = self.add_column(variable, low, high, whole)
            if stretches:
                self.domains[id(variable)] = domain
        return self._columns[id(variable)]

    def find(self, variable: Variable) -> int | None:
        """The column of a variable, or None if nothing active uses it."""
        return self._columns.get(id(_storage(variable)))

    def enforced(self, point: Sequence[float]) -> set[int]:
        """The disjuncts in force at a point, and GLOBAL."""
        chosen = {GLOBAL}
        for disjunct, parent in enumerate(self.parent):
            if point[disjunct] > 0.5 and parent in chosen:
                chosen.add(disjunct)
        return chosen

    def disjunction_of(self, disjunct: int) -> NumberedDisjunction:
        return self._by_member[disjunct]

    @cached_property
    def _by_member(self) -> dict[int, NumberedDisjunction]:
        return {member: disjunction for disjunction in self.disjunctions for member in disjunction.members}

    def locate(self, row: Row) -> str:
        """A row of a disjunct, for a message."""
        return (
            f"{self.label(row.source)} of disjunction {self.label(self.disjunction_of(row.owner).component)}"
        )

    def rows_of(self, owner: int) -> list[Row]:
        """The constraints and logic that lie directly in a disjunct, or in none."""
        return self._by_owner.get(owner, [])

    @cached_property
    def _by_owner(self) -> dict[int, list[Row]]:
        grouped: dict[int, list[Row]] = {}
        for row in self.rows + self.logic:
            grouped.setdefault(row.owner, []).append(row)
        return grouped

    def program(self) -> Program:
        """The global rows alone: the whole problem if it has no disjunctions."""
        rows = [row for row in self.rows + self.logic if row.owner == GLOBAL]
        return Program(list(self.lower), list(self.upper), list(self.integer), rows, self.objective)

    def part(
        self, disjunctions: list[NumberedDisjunction], rows: list[Row], lower: list[float], upper: list[float]
    ) -> Problem:
        """A problem over the same columns, with just these choices and rows, and no objective."""
        part = self.copy()
        part.disjunctions, part.rows, part.lower, part.upper = disjunctions, rows, lower, upper
        part.logic, part.cuts, part.objective = [], [], Expr()
        return part

    def copy(self) -> Problem:
        """It shares this one's lists, which are to be replaced and not changed."""
        twin = copy.copy(self)
        for name in ("_by_member", "_by_owner"):
            vars(twin).pop(name, None)
        return twin

    def propagation(self) -> Propagation:
        """Over its own bounds, with nothing settled yet."""
        return Propagation(self.rows + self.logic, self.disjunctions, self.lower, self.upper, self.integer)

    def size(self) -> Size:
        """Of the GDP as it stands, with one row for each disjunction."""
        disjunctions = [disjunction.row() for disjunction in self.disjunctions]
        return Program(
            self.lower, self.upper, self.integer, self.rows + self.logic + disjunctions, self.objective
        ).size()

    def fixed(self, point: Sequence[float]) -> Program:
        """The original constraints, with every discrete column fixed as in the point."""
        chosen = self.enforced(point)
        lower, upper = list(self.lower), list(self.upper)
        for column, whole in enumerate(self.integer):
            if whole:
                lower[column] = upper[column] = float(round(point[column]))
        rows = [row for row in self.rows if row.owner in chosen]
        return Program(lower, upper, [False] * len(lower), rows, self.objective)

    def own(self, level: float) -> float | None:
        """An objective or bound in the model's own sense and units. None if it is infinite."""
        return self.sign * self.units.objective * level + 0.0 if math.isfinite(level) else None

    def start(self) -> Point:
        """The values the model holds, with the middle of the range where it holds none."""
        values = []
        for column, (variable, low, high) in enumerate(
            zip(self.variables, self.lower, self.upper, strict=True)
        ):
            if variable is None or variable.value is None:
                values.append((low + high) / 2 if math.isfinite(high - low) else 1.0)
            else:
                values.append(self.units.inward(column, float(variable.value)))
        return self.program().clip(values)

    def values(self, point: Sequence[float]) -> Point:
        """A point in the model's own units.

        Pyomo cannot evaluate `x * log(x)` at 0, so such an x is moved to the next number above it.
        """
        original, values = self.original, self.units.outward(point)
        for column in self.units.columns:
            values[column] = min(max(values[column], original.lower[column]), original.upper[column])
        for key, domain in self.domains.items():
            values[self._columns[key]] = domain.nearest(values[self._columns[key]])
        for argument in original._entropies:
            for column, c in argument.linear.items():
                movable = not original.integer[column] and original.lower[column] < original.upper[column]
                if movable and -1e-12 <= (level := argument.value(values)) <= 0:
                    step = max(1e-300, 4 * math.ulp(values[column]), 2 * abs(level / c))
                    values[column] += math.copysign(step, c)
        return values

    @cached_property
    def _entropies(self) -> list[Expr]:
        exprs = (self.objective, *(row.body for row in self.rows))
        return [a for expr in exprs for _, op, a, _ in expr.all_terms() if op == "xlogx" and not a.terms]

    def load(self, point: Sequence[float]) -> None:
        """Write a point into the model's variables."""
        for variable, x, whole in zip(self.variables, self.values(point), self.integer, strict=True):
            if variable is None or variable.fixed:
                continue
            if isinstance(variable, BooleanVarData):
                variable.set_value(x > 0.5)
            else:
                variable.set_value(round(x) if whole else x, skip_validation=True)
        for boolean in self._shadows.values():
            if not boolean.fixed:
                boolean.set_value(_storage(boolean).value > 0.5)
        for _, curve in self.curves:
            curve.fill()

    def add_column(self, variable: Variable, low: float, high: float, whole: bool) -> int:
        self.variables.append(variable)
        self.lower.append(low)
        self.upper.append(high)
        self.integer.append(whole)
        return len(self.variables) - 1

    def _find_disjunctions(self, block: Block, owner: int, blocks: dict[int, Contents]) -> None:
        blocks[owner] = Contents(block, self.model)
        for disjunction in blocks[owner][Disjunction]:
            members = []
            for disjunct in disjunction.disjuncts:
                if self.find(disjunct.binary_indicator_var) is not None:
                    raise Unsupported(
                        f"disjunct {disjunct.name} belongs to more than one disjunction: "
                        "give each its own, and tie them by logic"
                    )
                members.append(self.column(disjunct.binary_indicator_var))
                self.disjuncts.append(disjunct)
                self.parent.append(owner)
                if not disjunct.active:
                    self.upper[members[-1]] = 0.0
            if not members:
                raise Unsupported(
                    f"disjunction {disjunction.name} has no disjuncts: give it some, or deactivate it"
                )
            self.disjunctions.append(
                NumberedDisjunction(disjunction, owner, tuple(members), bool(disjunction.xor))
            )
            for member in members:
                if self.disjuncts[member].active:
                    self._find_disjunctions(self.disjuncts[member], member, blocks)

    def _read(self, blocks: dict[int, Contents]) -> None:
        reader = Reader(self)
        try:
            curves = []
            for reader.owner, block in blocks.items():
                own = []
                for reader.source in block.blocks:
                    own += [Curve(reader.source)] if isinstance(reader.source, PiecewiseData) else []
                self._read_block(reader, block, {id(row) for curve in own for row in curve.rows})
                curves += [(reader.owner, curve) for curve in own]
            reader.owner, reader.source = GLOBAL, self.goal
            if self.goal is not None:
                self.objective = Expr().add(reader.parse(self.goal.expr), self.sign)
            self._read_curves(reader, curves)
            for key, domain in self.domains.items():
                reader.owner, reader.source = GLOBAL, self.variables[self._columns[key]]
                reader.domain(self._columns[key], domain)
        except RecursionError:
            raise Unsupported(
                f"{getattr(reader.source, 'name', '')}: its conditions lie too deep inside each other: "
                "give the inner ones variables of their own, or write one disjunction of all the cases"
            ) from None
        except (Unsupported, Infeasible, ArithmeticError, ValueError) as error:
            remedy = "" if isinstance(error, Unsupported) else "; correct the numbers in it"
            raise Unsupported(f"{getattr(reader.source, 'name', '')}: {error}{remedy}") from None
        vars(self).pop("_by_member", None)  # reading may have added choices
        self.logic.extend(Row(*row) for row in reader.logic.definitions)
        if reader.disjuncts:
            self._admit(reader.disjuncts)
        kinds = (pyo.Constraint, pyo.LogicalConstraint)
        cuts = [Contents(block, self.model) for block in hints_of(self.model).cuts]
        optional = {id(c) for block in cuts for kind in kinds for c in block[kind]}
        self.cuts = [row for row in self.rows + self.logic if id(row.source) in optional]
        for rows in (self.rows, self.logic):
            rows[:] = [row for row in rows if id(row.source) not in optional]

    def _read_block(self, reader: Reader, block: Contents, aside: set[int]) -> None:
        self._read_rows(reader, (c for c in block[pyo.Constraint] if id(c) not in aside))
        for reader.source in block[pyo.LogicalConstraint]:
            check_time()
            rows = reader.logic.rows(reader.source.expr)
            self.logic += [Row(*row, reader.owner, reader.source) for row in rows]
        for reader.source in block[pyo.SOSConstraint]:
            if id(reader.source) not in aside:
                reader.ordered_set(reader.source)

    def _read_rows(self, reader: Reader, constraints: Iterable[Component]) -> None:
        for reader.source in constraints:
            low, body, high = reader.source.to_bounded_expression()
            low, high = _side(low, -math.inf, reader), _side(high, math.inf, reader)
            if low > -math.inf or high < math.inf:
                expr = reader.parse(body)
                low, high = _sides(low, high, expr, reader)
                if low > -math.inf or high < math.inf:
                    row = Row(expr, low, high, reader.owner, reader.source)
                    (self.logic if self._is_nesting(row) else self.rows).append(row)

    def _read_curves(self, reader: Reader, curves: list[tuple[int, Curve]]) -> None:
        """They come last, when it is known whether anything else uses the variables inside them."""
        given = {id(variable) for _, curve in curves for variable in (curve.x, curve.y)}
        for reader.owner, curve in curves:
            reader.source = curve.block
            if curve.is_altered(lambda variable: id(variable) in self._columns or id(variable) in given):
                self._read_rows(reader, (c for c in curve.rows if c.active and c.ctype is pyo.Constraint))
                for reader.source in (c for c in curve.rows if c.active and c.ctype is pyo.SOSConstraint):
                    reader.ordered_set(reader.source)
            else:
                reader.piecewise(curve)
                self.curves.append((reader.owner, curve))

    def _is_nesting(self, row: Row) -> bool:
        """Whether it says that the indicators of a nested disjunction add up to their parent's: logic."""
        first = next(iter(row.body.linear), len(self.parent))
        if first >= len(self.parent) or self.parent[first] == GLOBAL or row.body.terms:
            return False
        tie = dict.fromkeys(self.disjunction_of(first).members, 1.0) | {self.parent[first]: -1.0}
        return row.body.linear == tie and row.lower == row.upper == row.body.constant

    def _admit(self, implied: dict[int, tuple[Component, int]]) -> None:
        """Number the columns anew, so that the indicators of these disjuncts follow the model's own."""
        count = len(self.disjuncts)
        order = [*range(count), *implied, *(c for c in range(count, len(self.lower)) if c not in implied)]
        new = {old: i for i, old in enumerate(order)} | {GLOBAL: GLOBAL}
        for cells in (self.variables, self.lower, self.upper, self.integer):
            _reorder(cells, order)
        for rows in (self.rows, self.logic):
            rows[:] = [row._replace(body=row.body.renumbered(new), owner=new[row.owner]) for row in rows]
        self.objective = self.objective.renumbered(new)
        self.disjunctions = [
            disjunction._replace(
                owner=new[disjunction.owner], members=tuple(new[m] for m in disjunction.members)
            )
            for disjunction in self.disjunctions
        ]
        self._columns = {key: new[column] for key, column in self._columns.items()}
        self.disjuncts += [disjunct for disjunct, _ in implied.values()]
        self.parent += [new[parent] for _, parent in implied.values()]


def _reorder(cells: list[Any], order: list[int]) -> None:
    cells[:] = [cells[old] for old in order]


def _side(side: Expression, default: float, reader: Reader) -> float:
    level = default if side is None else side if type(side) in (int, float) else reader.number(side)
    if math.isnan(level) or level == -default:
        raise ValueError(f"its {'lower' if default < 0 else 'upper'} bound is {level}")
    return level


def _sides(low: float, high: float, body: Expr, reader: Reader) -> tuple[float, float]:
    """A side of 1e20 or more is none, unless the bounds show that the body does get that far."""
    if -math.inf < low <= -NO_BOUND and not -math.inf < reader.span(body)[0] < low:
        low = -math.inf
    if NO_BOUND <= high < math.inf and not high < reader.span(body)[1] < math.inf:
        high = math.inf
    return low, high


def _has_no_value(variable: Variable) -> bool:
    """False too if its domain or its bounds cannot be read."""
    try:
        domain = domain_of(variable)
    except (Unsupported, ValueError, TypeError):
        return False
    return domain.low > domain.high


def _storage(variable: Variable) -> Variable:
    if isinstance(variable, BooleanVarData) and variable.get_associated_binary() is not None:
        return variable.get_associated_binary()
    return variable
