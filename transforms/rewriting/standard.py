"""The copy that a method works on: a fresh Pyomo.GDP model with none of the cases that trip Pyomo's tools.

Fixed variables are numbers, fixed disjunctions are settled, logic is linear, every disjunction is
exclusive, and a nonlinear inequality has one side.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.util import get_src_constraint

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Point, Row
from transforms.components import Block, Component
from transforms.errors import Infeasible
from transforms.model.problem import Problem
from transforms.rewriting.names import INDICATOR, Name, column_name, name_of, own_name, place


class StandardForm:
    """`model` minimises. With `flat`, nested disjunctions are lifted to the top, as GDPopt needs.

    With `named`, its blocks and components are called as the user's are. Otherwise the variables are in `x`
    and the constraints in each block's `rows`, which is faster.
    """

    def __init__(
        self, problem: Problem, flat: bool = False, deadline: float = math.inf, named: bool = False
    ) -> None:
        self.problem = problem
        self.named = named
        self.flat = flat
        self.deadline = deadline
        """When a transformation must end the solves that only tighten it."""
        self.remark = ""
        """What a transformation has to say of its choices."""
        self._origins: dict[int, Any] = {}
        self._renamed: dict[int, tuple[Any, ...]] = {}
        self._lifted: set[int] = set()
        self._names: dict[int, Name] = {}
        self._spare: dict[int, Name] = problem.copy_of._spare if problem.copy_of else {}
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
        model.columns = []
        if not named:
            model.x = pyo.Var(pyo.NonNegativeIntegers, dense=False)
            model.zero = pyo.Var(bounds=(0, 0), initialize=0)
            model.rows = pyo.ConstraintList()
        self._zero = model.component("zero")
        self.variables: dict[int, Any] = {}
        """By column, all but the disjuncts' own binaries and those that are fixed."""
        for disjunction in problem.disjunctions:
            if disjunction.owner in self._blocks:
                self._add_choice(disjunction)
        # A list on the model follows it into the clones that GDPopt makes.
        model.columns = [self._variable(column) for column in range(len(problem.variables))]
        for column, level in self.fixed.items() if named else ():
            self._place(model, column_name(problem, column), pyo.Var).fix(level)
        for row in self._pending + problem.logic + problem.rows + problem.cuts:
            if row.owner in self._blocks:
                self._add_row(row)
        objective = self._emit(problem.objective.restrict(self.fixed))
        if named and problem.goal is not None:
            self.objective = self._place(model, name_of(problem, problem.goal), pyo.Objective, objective)
            vars(model).setdefault("objective", self.objective)
        else:
            self.objective = self._place(
                model, Name("", path=(("objective", None),)), pyo.Objective, objective
            )
        self._names[id(self.objective)] = name_of(problem, problem.goal)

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

    def name(self, component: Component) -> Name:
        """Unlike `label`, it also names what a transformation added, after what that stems from."""
        if id(component) not in self._names:
            self._names[id(component)] = self._traced(component)
        return self._names[id(component)]

    def _traced(self, component: Component) -> Name:
        key, block = id(component), component.parent_block()
        if block is not None and block.ctype is Disjunct and component is block.component(INDICATOR):
            own = self.name(block).within(INDICATOR)
            origin = name_of(self.problem, None if id(block) in self._lifted else self._origins.get(key))
            return own._replace(sources=tuple(dict.fromkeys(origin.sources + own.sources)))
        if key in self._renamed:
            parts = [self.name(source) for source in self._renamed[key]]
            both = Name(" & ".join(p.base for p in parts), sources=sum((p.sources for p in parts), ()))
            both = both.filed("joint_disjunction" if component.ctype is Disjunction else "joint")
            return both.within("rows", ...) if component.ctype is pyo.Constraint else both
        if key in self._origins:
            return self._inherited(self._origins[key], component.ctype, key in self._lifted)
        column = component.index() if component.parent_component() is self.model.component("x") else None
        if not self.named and column in self.variables:
            return column_name(self.problem, column)
        if component.ctype is pyo.Constraint:
            with contextlib.suppress(GDP_Error):
                source = get_src_constraint(component)  # multiple big-M merges several bounds into one row
                return self.name(source[0] if isinstance(source, list) else source)
            if key in self._counts:
                return self.name(self._counts[key])
            if component.parent_component().local_name == "disaggregationConstraints":
                whole = min(map(self.name, identify_variables(component.body)), key=lambda x: len(x.copies))
                return whole._replace(path=(("sum_of_copies", str(whole)),), sources=whole.sources[:1])
        while block is not None and not getattr(block, "_src_disjunct", None):
            block = block.parent_block()
        home = None if block is None else self.name(block._src_disjunct())
        with contextlib.suppress(GDP_Error, AttributeError):
            if (original := pyo.TransformationFactory("gdp.hull").get_src_var(component)) is not component:
                return self.name(original).copied(home)
            if key in self._inner_copies:
                original, around = self._inner_copies[key]
                return (self.name(original) if home else self.name(original).copied(around)).copied(home)
        own = own_name(component)._replace(sources=())
        if not any(local.startswith(("_", "terms_")) or local == "rows" for local, _ in own.path):
            return own
        if component.ctype is pyo.Constraint:
            return home.within("copy_bounds", ...) if home else Name("")
        word = "none" if component.ctype is Disjunct else "aux"
        return self._spare.setdefault(key, Name(f"{word}{len(self._spare) + 1}").filed(word))

    @cached_property
    def _counts(self) -> dict[int, Component]:
        """By the row that says how many of its disjuncts are chosen: each transformed disjunction."""
        found = self.model.component_data_objects(Disjunction, descend_into=(pyo.Block, Disjunct))
        return {id(each.algebraic_constraint): each for each in found}

    @cached_property
    def _inner_copies(self) -> dict[int, tuple[Component, Name]]:
        """Of each nested copy of the hull: its original, which Pyomo forgets, and the disjunct around it."""
        hull, found = pyo.TransformationFactory("gdp.hull"), {}
        for row, _ in self.disjunctive:
            disjunction = self.problem.disjunction_of(row.owner)
            while disjunction.owner != GLOBAL:
                terms = [self._blocks[m] for m in disjunction.members if m in self._blocks]
                for term, column in itertools.product(terms, row.body.columns()):
                    with contextlib.suppress(GDP_Error, AttributeError):
                        copy = hull.get_disaggregated_var(x := self._columns[column], term)
                        found[id(copy)] = x, name_of(self.problem, self.problem.disjuncts[disjunction.owner])
                disjunction = self.problem.disjunction_of(disjunction.owner)
        return found

    def _inherited(self, origin: Component, ctype: Any, lifted: bool) -> Name:
        name = name_of(self.problem, origin)
        if lifted and ctype is Disjunct:  # the user's own indicator stays, beside that of this one
            return name.filed("lifted")._replace(base=f"{name.base} in force")
        return name.filed("lifted_disjunction") if lifted else name

    def _place(self, home: Block, name: Name, ctype: Any, expr: Any = None) -> Component:
        component = place(home, name, ctype, expr, () if home is self.model else self.name(home).path)
        self._names[id(component)] = name
        return component

    def add(self, relation: Any, block: Block = None, source: Component = None) -> Component:
        """A new constraint of the model, or of one of its disjuncts."""
        block = self.model if block is None else block
        if self.named:
            return self._place(block, name_of(self.problem, source), pyo.Constraint, relation)
        return block.rows.add(relation)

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
            if self.named:
                x = self._place(self.model, column_name(self.problem, column), pyo.Var)
            else:
                x = self.model.x[column]
            self._columns[column] = self.variables[column] = x
            low, high = self.problem.lower[column], self.problem.upper[column]
            if self.problem.integer[column]:
                x.domain = pyo.Binary if (low, high) == (0, 1) else pyo.Integers
            x.bounds = (low, high)
            if self.problem.variables[column] is not None:
                self._origins[id(x)] = self.problem.variables[column]
            x.set_value(self._start[column], skip_validation=True)
        return self._columns[column]

    def _add_choice(self, disjunction: NumberedDisjunction) -> None:
        block = self._blocks[disjunction.owner]
        live = [member for member in disjunction.members if self.fixed.get(member) != 0]
        certain = live if len(live) == 1 else [member for member in live if member in self.fixed]
        for member in certain:
            self._blocks[member] = block
        if block is self.model and disjunction.exclusive and len(certain) == 1:
            settled = {member: float(member in certain) for member in disjunction.members}
            self.fixed.update(settled)
            self._columns.update(settled)
        if certain or not live or not disjunction.exclusive:
            self._pending.append(disjunction.row())
        if not disjunction.exclusive:
            for member in live:
                if member not in certain:
                    self._add_disjunction(disjunction, [member], optional=True)
        elif live and not certain:
            self._add_disjunction(disjunction, live, optional=False)

    def _add_disjunction(self, choice: NumberedDisjunction, members: list[int], optional: bool) -> None:
        block = self._blocks[choice.owner]
        lifted = self.flat and block is not self.model
        home = self.model if lifted else block
        count = len(members) + (optional or lifted)
        if self.named:
            whole = self._inherited(choice.component, Disjunction, lifted)
            called = [self._inherited(self.problem.disjuncts[m], Disjunct, lifted) for m in members]
            called.append(
                Name(f"none of {whole.base}" if not optional else f"not {called[0].base}").filed("none")
            )
            terms = [self._place(home, name, Disjunct) for name in called[:count]]
            disjunction = self._place(home, whole, Disjunction, terms)
        else:
            home.add_component(f"terms_{members[0]}", indexed := Disjunct(range(count)))
            terms = list(indexed.values())
            home.add_component(f"choice_{members[0]}", disjunction := Disjunction(expr=terms))
        self._lifted.update(map(id, (disjunction, *terms)) if lifted else ())
        self._origins[id(disjunction)] = choice.component
        for member, term in zip(members, terms, strict=False):
            self._blocks[member] = term
            self._origins[id(term)] = self.problem.disjuncts[member]
            self._origins[id(term.binary_indicator_var)] = self.problem.variables[member]
            if not self.named:
                term.rows = pyo.ConstraintList()
            if lifted:  # the term is in force when its parent is and its own indicator is set
                own, parent, both = (
                    self._variable(member),
                    block.binary_indicator_var,
                    term.binary_indicator_var,
                )
                for link in (both <= own, both <= parent, both >= own + parent - 1):
                    self._link(link, choice)
            else:
                self._columns[member] = term.binary_indicator_var
        if lifted and not optional:
            self._link(terms[-1].binary_indicator_var + block.binary_indicator_var == 1, choice)

    def _link(self, relation: Any, disjunction: NumberedDisjunction) -> None:
        name = Name(
            "", path=(("lifting", ...),), sources=name_of(self.problem, disjunction.component).sources
        )
        self._names[id(self.add(relation, source=name))] = name

    def _emit(self, expr: Expr) -> Any:
        if expr.is_constant and self._zero is None:
            self._zero = self._place(self.model, Name("zero", path=(("zero", None),)), pyo.Var)
            self._zero.bounds, self._zero.value = (0, 0), 0
        return self._zero + expr.constant if expr.is_constant else expr.emit(self._columns, sum, pyo)

    def _add_row(self, row: Row) -> None:
        block = self._blocks[row.owner]
        try:
            expr = row.body.restrict(self.fixed)
        except Infeasible:  # undefined at the fixed values, so its disjunct cannot be chosen
            row = row._replace(body=Expr(), lower=1.0, upper=math.inf)
            expr = row.body
        if expr.is_constant and row.lower - 1e-9 <= expr.constant <= row.upper + 1e-9:
            return
        body = self._emit(expr)
        if row.lower == row.upper:
            sides = [body == row.lower]
        else:
            sides = [body >= row.lower] if row.lower > -math.inf else []
            sides += [body <= row.upper] if row.upper < math.inf else []
        for side in sides:
            constraint = self.add(side, block, row.source)
            self._origins[id(constraint)] = row.source
            if block is not self.model:
                self.disjunctive.append((row._replace(body=expr), constraint))
