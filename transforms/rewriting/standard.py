"""The copy that a method works on: a fresh Pyomo.GDP model with none of the cases that trip Pyomo's tools.

Fixed variables are numbers, fixed disjunctions are settled, logic is linear, every disjunction is
exclusive, and a nonlinear inequality has one side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from transforms.algebra.forms import Form
from transforms.algebra.program import GLOBAL, Choice, Point, Row
from transforms.components import Block, Component
from transforms.errors import Infeasible
from transforms.model.problem import Problem


class StandardForm:
    """`model` minimises. With `flat`, nested disjunctions are lifted to the top, as GDPopt needs."""

    def __init__(self, problem: Problem, flat: bool = False, deadline: float = math.inf) -> None:
        self.problem = problem
        self.flat = flat
        self.deadline = deadline
        """When a transformation must end the solves that only tighten it."""
        self.remark = ""
        """What a transformation has to say of its choices."""
        self._origins: dict[int, Any] = {}
        self._renamed: dict[int, tuple[Any, ...]] = {}
        self.model = model = pyo.ConcreteModel()
        self.disjunctive: list[tuple[Row, Any]] = []
        """The rows that still lie in a disjunct, each with its constraint in `model`."""
        self.fixed: dict[int, float] = {}
        for column, (low, high) in enumerate(zip(problem.lower, problem.upper, strict=True)):
            if low > high:
                raise Infeasible(f"{problem.label(problem.variables[column])} has no value within its bounds")
            if low == high:
                self.fixed[column] = low
        for row in problem.logic + problem.cuts:  # a clause of one literal settles it
            if row.owner == GLOBAL and len(row.body.linear) == 1 and not row.body.terms and row.lower == 1:
                ((column, sign),) = row.body.linear.items()
                if column < len(problem.disjuncts) and (sign, row.body.constant) in ((1, 0), (-1, 1)):
                    self.fixed.setdefault(column, float(sign > 0))
        self._start = problem.start()
        self._columns: dict[int, Any] = dict(self.fixed)
        self._blocks = {GLOBAL: model}
        self._pending: list[Row] = []
        model.x = pyo.Var(pyo.NonNegativeIntegers, dense=False)
        model.zero = pyo.Var(bounds=(0, 0), initialize=0)
        model.rows = pyo.ConstraintList()
        for choice in problem.choices:
            if choice.owner in self._blocks:
                self._add_choice(choice)
        # A list on the model follows it into the clones that GDPopt makes.
        model.columns = [self._variable(column) for column in range(len(problem.variables))]
        for row in self._pending + problem.logic + problem.rows + problem.cuts:
            if row.owner in self._blocks:
                self._add_row(row)
        objective = problem.objective.restrict(self.fixed)
        model.objective = pyo.Objective(expr=self._emit(objective))

    def read(self, model: Block, solved: Problem, point: Sequence[float]) -> Point:
        """Map a point of `solved`, which was read from `model` or a clone of it, back to the problem."""
        values = []
        for variable, default in zip(model.columns, self._start, strict=True):
            if isinstance(variable, float):
                values.append(variable)
            elif (column := solved.find(variable)) is not None:
                values.append(point[column])
            else:
                values.append(default if variable.value is None else float(variable.value))
        return values

    def label(self, component: Component) -> str:
        """What the user calls a component of `model`. One that a transformation added has no such name."""
        if id(component) in self._renamed:
            return " & ".join(map(self.label, self._renamed[id(component)]))
        origin = self._origins.get(id(component))
        return "" if origin is None else self.problem.label(origin)

    def origin(self, component: Component) -> Component:
        return self._origins.get(id(component))

    def rename(self, component: Component, *sources: Any) -> None:
        """Say that a new disjunction or disjunct stands for these."""
        self._renamed[id(component)] = sources
        if component.ctype is Disjunct:
            self._renamed[id(component.binary_indicator_var)] = tuple(s.binary_indicator_var for s in sources)
            for row in component.component_data_objects(pyo.Constraint):
                self._renamed[id(row)] = sources

    def normalise_bounds(self) -> None:
        """Give each disjunct's rows in one variable the coefficient 1, which some of Pyomo's tools assume."""
        for row, constraint in self.disjunctive:
            if len(row.body.linear) == 1 and not row.body.terms:
                ((column, c),) = row.body.linear.items()
                sides = (constraint.lb, constraint.ub)
                ends = [None if side is None else (side - row.body.constant) / c for side in sides]
                low, high = ends if c > 0 else ends[::-1]
                constraint.set_value((low, self.model.columns[column], high))

    def _variable(self, column: int) -> Any:
        if column not in self._columns:
            x = self._columns[column] = self.model.x[column]
            low, high = self.problem.lower[column], self.problem.upper[column]
            if self.problem.integer[column]:
                x.domain = pyo.Binary if (low, high) == (0, 1) else pyo.Integers
            x.bounds = (low, high)
            self._origins[id(x)] = self.problem.variables[column]
            x.set_value(self._start[column], skip_validation=True)
        return self._columns[column]

    def _add_choice(self, choice: Choice) -> None:
        block = self._blocks[choice.owner]
        live = [member for member in choice.members if self.fixed.get(member) != 0]
        certain = live if len(live) == 1 else [member for member in live if member in self.fixed]
        for member in certain:
            self._blocks[member] = block
        if block is self.model and choice.exclusive and len(certain) == 1:
            settled = {member: float(member in certain) for member in choice.members}
            self.fixed.update(settled)
            self._columns.update(settled)
        if certain or not live or not choice.exclusive:
            self._pending.append(choice.row())
        if not choice.exclusive:
            for member in live:
                if member not in certain:
                    self._add_disjunction(choice, [member], optional=True)
        elif live and not certain:
            self._add_disjunction(choice, live, optional=False)

    def _add_disjunction(self, choice: Choice, members: list[int], optional: bool) -> None:
        block = self._blocks[choice.owner]
        lifted = self.flat and block is not self.model
        home = self.model if lifted else block
        terms = Disjunct(range(len(members) + (optional or lifted)))
        home.add_component(f"terms_{members[0]}", terms)
        disjunction = Disjunction(expr=list(terms.values()))
        home.add_component(f"choice_{members[0]}", disjunction)
        self._origins[id(disjunction)] = choice.component
        for member, term in zip(members, terms.values(), strict=False):
            self._blocks[member] = term
            self._origins[id(term)] = self.problem.disjuncts[member]
            self._origins[id(term.binary_indicator_var)] = self.problem.variables[member]
            term.rows = pyo.ConstraintList()
            if lifted:  # the term is in force when its parent is and its own indicator is set
                own, parent, both = (
                    self._variable(member),
                    block.binary_indicator_var,
                    term.binary_indicator_var,
                )
                for link in (both <= own, both <= parent, both >= own + parent - 1):
                    self.model.rows.add(link)
            else:
                self._columns[member] = term.binary_indicator_var
        if lifted and not optional:
            self.model.rows.add(terms[len(members)].binary_indicator_var + block.binary_indicator_var == 1)

    def _emit(self, form: Form) -> Any:
        return self.model.zero + form.constant if form.is_constant else form.emit(self._columns, sum, pyo)

    def _add_row(self, row: Row) -> None:
        block = self._blocks[row.owner]
        try:
            form = row.body.restrict(self.fixed)
        except Infeasible:  # undefined at the fixed values, so its disjunct cannot be chosen
            row = row._replace(body=Form(), lower=1.0, upper=math.inf)
            form = row.body
        if form.is_constant and row.lower - 1e-9 <= form.constant <= row.upper + 1e-9:
            return
        body = self._emit(form)
        if row.lower == row.upper:
            sides = [body == row.lower]
        else:
            sides = [body >= row.lower] if row.lower > -math.inf else []
            sides += [body <= row.upper] if row.upper < math.inf else []
        for side in sides:
            constraint = block.rows.add(side)
            self._origins[id(constraint)] = row.source
            if block is not self.model:
                self.disjunctive.append((row._replace(body=form), constraint))
