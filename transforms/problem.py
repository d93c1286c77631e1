"""A Pyomo.GDP model read into numbered columns, rows and choices. The model itself is never changed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from transforms.algebra import Form, parse
from transforms.errors import Unsupported
from transforms.garbage import uncollected
from transforms.hints import hints_of
from transforms.logic import LogicTranslator
from transforms.program import GLOBAL, Point, Program, Row, Size

_UNDERSTOOD = {
    *(pyo.Block, Disjunct, Disjunction, pyo.Constraint, pyo.LogicalConstraint, pyo.Objective, pyo.Suffix),
    *(pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Expression, pyo.Set, pyo.RangeSet, pyo.SetOf),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
}


class Choice(NamedTuple):
    """A disjunction: the disjunct it lies in, and its members. An exclusive one takes exactly one."""

    component: Any
    owner: int
    members: tuple[int, ...]
    exclusive: bool


class Problem:
    """Disjunct `i` has its indicator in column `i`. The objective is turned so that less is better.

    As in Pyomo, a nested disjunct is enforced only if every disjunct around it is chosen too.
    """

    @uncollected()
    def __init__(self, model: Any, first: Sequence[Any] = ()) -> None:
        """The variables in `first` get the columns after the indicators, in that order."""
        self.model = model
        self.label: Callable[[Any], str] = attrgetter("name")
        """What the user calls a component. It differs from its name if the model is a transformed copy."""
        self.variables: list[Any] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.disjuncts: list[Any] = []
        self.parent: list[int] = []
        self.choices: list[Choice] = []
        self.rows: list[Row] = []
        self.logic: list[Row] = []
        self.cuts: list[Row] = []
        self._columns: dict[int, int] = {}
        self._shadows: dict[int, Any] = {}  # Booleans that Pyomo does not keep in step with their binaries
        self._find_choices(model, GLOBAL)
        self._refuse_strays()
        for variable in first:
            self.column(variable)
        self._read_constraints()
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise Unsupported("several objectives are active: " + ", ".join(o.name for o in objectives))
        self.goal = objectives[0] if objectives else None
        self.sign = -1.0 if objectives and objectives[0].sense == pyo.maximize else 1.0
        self.objective = (
            Form().add(parse(objectives[0].expr, self.column), self.sign) if objectives else Form()
        )

    def column(self, variable: Any) -> int:
        """The column of a variable, added if it is new. A Boolean shares that of its binary."""
        if _storage(variable) is not variable and not isinstance(variable, AutoLinkedBooleanVar):
            self._shadows[id(variable)] = variable
        variable = _storage(variable)
        if id(variable) not in self._columns:
            boolean = isinstance(variable, BooleanVarData)
            low, high = (0, 1) if boolean else variable.bounds
            low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
            if not boolean and not variable.is_continuous() and not variable.is_integer():
                raise Unsupported(f"the domain of {variable.name} is neither an interval nor the integers")
            if variable.fixed:
                if variable.value is None:
                    raise Unsupported(f"{variable.name} is fixed but has no value")
                at = float(variable.value)
                low, high = (at, at) if low - 1e-9 <= at <= high + 1e-9 else (max(low, at), min(high, at))
            self._columns[id(variable)] = self._add(variable, low, high, boolean or variable.is_integer())
        return self._columns[id(variable)]

    def find(self, variable: Any) -> int | None:
        """The column of a variable, or None if nothing active uses it."""
        return self._columns.get(id(_storage(variable)))

    def enforced(self, point: Sequence[float]) -> set[int]:
        """The disjuncts in force at a point, and GLOBAL."""
        chosen = {GLOBAL}
        for disjunct, parent in enumerate(self.parent):
            if point[disjunct] > 0.5 and parent in chosen:
                chosen.add(disjunct)
        return chosen

    def choice_of(self, disjunct: int) -> Choice:
        return self._by_member[disjunct]

    @cached_property
    def _by_member(self) -> dict[int, Choice]:
        return {member: choice for choice in self.choices for member in choice.members}

    def locate(self, row: Row) -> str:
        """A row of a disjunct, for a message."""
        return f"{self.label(row.source)} of disjunction {self.label(self.choice_of(row.owner).component)}"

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

    def part(self, choices: list[Choice], rows: list[Row], lower: list[float], upper: list[float]) -> Problem:
        """A problem over the same columns, with just these choices and rows, and no objective."""
        part = object.__new__(Problem)
        vars(part).update({name: value for name, value in vars(self).items() if not name.startswith("_by_")})
        part.choices, part.rows, part.lower, part.upper = choices, rows, lower, upper
        part.logic, part.cuts, part.objective = [], [], Form()
        return part

    def size(self) -> Size:
        """Of the GDP as it stands, with one row for each disjunction."""
        choices = [Row(Form(linear=dict.fromkeys(choice.members, 1.0)), 1, 1) for choice in self.choices]
        return Program(
            self.lower, self.upper, self.integer, self.rows + self.logic + choices, self.objective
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

    def start(self) -> Point:
        """The values the model holds, with the middle of the range where it holds none."""
        values = []
        for variable, low, high in zip(self.variables, self.lower, self.upper, strict=True):
            middle = (low + high) / 2 if math.isfinite(high - low) else 1.0
            values.append(middle if variable is None or variable.value is None else float(variable.value))
        return self.program().clip(values)

    def load(self, point: Sequence[float]) -> None:
        """Write a point into the model's variables."""
        for variable, x, whole in zip(self.variables, point, self.integer, strict=True):
            if variable is None or variable.fixed:
                continue
            if isinstance(variable, BooleanVarData):
                variable.set_value(x > 0.5)
            else:
                variable.set_value(round(x) if whole else x, skip_validation=True)
        for boolean in self._shadows.values():
            boolean.set_value(_storage(boolean).value > 0.5)

    def _add(self, variable: Any, low: float, high: float, whole: bool) -> int:
        self.variables.append(variable)
        self.lower.append(low)
        self.upper.append(high)
        self.integer.append(whole)
        return len(self.variables) - 1

    def _find_choices(self, block: Any, owner: int) -> None:
        for disjunction in _active(block, Disjunction):
            members = []
            for disjunct in disjunction.disjuncts:
                if self.find(disjunct.binary_indicator_var) is not None:
                    raise Unsupported(f"disjunct {disjunct.name} belongs to more than one disjunction")
                members.append(self.column(disjunct.binary_indicator_var))
                self.disjuncts.append(disjunct)
                self.parent.append(owner)
                if not disjunct.active:
                    self.upper[members[-1]] = 0.0
            if not members:
                raise Unsupported(f"disjunction {disjunction.name} has no disjuncts")
            self.choices.append(Choice(disjunction, owner, tuple(members), bool(disjunction.xor)))
            for member in members:
                if self.disjuncts[member].active:
                    self._find_choices(self.disjuncts[member], member)

    def _blocks(self) -> list[tuple[int, Any]]:
        return [(GLOBAL, self.model), *((i, d) for i, d in enumerate(self.disjuncts) if d.active)]

    def _refuse_strays(self) -> None:
        """Anything active that would be passed over must stop the solve instead."""
        for _, block in self._blocks():
            for component in block.component_objects(active=True, descend_into=pyo.Block):
                ctype = component.ctype
                if ctype is Disjunct:
                    for disjunct in component.values():
                        if disjunct.active and self.find(disjunct.binary_indicator_var) is None:
                            raise Unsupported(
                                f"disjunct {disjunct.name} is active but in no active disjunction"
                            )
                elif ctype not in _UNDERSTOOD and ctype.__name__ != "Port":
                    raise Unsupported(f"{component.name} is a {ctype.__name__}: transform it first")
                elif ctype is pyo.Objective and block is not self.model:
                    raise Unsupported(f"objective {component.name} lies inside a disjunct")

    def _read_constraints(self) -> None:
        translator = LogicTranslator(self.column, lambda: self._add(None, 0.0, 1.0, True))
        for owner, block in self._blocks():
            try:
                for constraint in _active(block, pyo.Constraint):
                    low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
                    low, high = -math.inf if low is None else low, math.inf if high is None else high
                    if low > -math.inf or high < math.inf:
                        self.rows.append(Row(parse(body, self.column), low, high, owner, constraint))
                for constraint in _active(block, pyo.LogicalConstraint):
                    self.logic.extend(
                        Row(*row, owner, constraint) for row in translator.rows(constraint.expr)
                    )
            except Unsupported as error:
                raise Unsupported(f"{constraint.name}: {error}") from None
        self.logic.extend(Row(*row) for row in translator.definitions)
        kinds = (pyo.Constraint, pyo.LogicalConstraint)
        optional = {id(c) for block in hints_of(self.model).cuts for c in _active(block, kinds)}
        self.cuts = [row for row in self.rows + self.logic if id(row.source) in optional]
        for rows in (self.rows, self.logic):
            rows[:] = [row for row in rows if id(row.source) not in optional]


def _active(block: Any, ctype: Any) -> Any:
    return block.component_data_objects(ctype, active=True, descend_into=pyo.Block)


def _storage(variable: Any) -> Any:
    if isinstance(variable, BooleanVarData) and variable.get_associated_binary() is not None:
        return variable.get_associated_binary()
    return variable
