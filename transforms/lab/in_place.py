"""Write what a step makes of a model into that model, over its own variables, as Pyomo does."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.gdp import Disjunct, Disjunction

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, Row
from transforms.components import Block, Expression, Variable
from transforms.lab.aside import compute, read
from transforms.lab.export import as_model, detached
from transforms.model.hints import Hints
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.rewriting.steps import Step


@dataclass(frozen=True)
class Relax:
    """It asks for the linear GDP. Unless `narrowed`, the variables keep their own bounds."""

    name = "linear-gdp"
    narrowed: bool = True


class _Made(NamedTuple):
    problem: Problem
    places: dict[int, int]
    """For each column of the user's problem that is still in use: where it went."""
    settled: dict[int, float]
    doubt: str | None = None


def rewrite(model: Block, step: Step | Relax, time_limit: float = 60.0) -> str | None:
    """Add a block `gdpnet_NAME`, and deactivate what it stands for. Gives a reason if designs may be lost.

    The model is not touched until the step has succeeded.
    """
    user = read(model)
    made = compute(user, lambda problem, deadline: _made(problem, step, deadline), time_limit)
    problem, linear = made.problem, isinstance(step, Relax)
    own = {c: x for c, x in enumerate(user.variables) if getattr(x, "ctype", None) is pyo.Var}

    def stays(expr: Expr, written: Expression) -> bool:
        """Whether a solver can take it as the user wrote it, with no special form to spell out."""
        degree = written.polynomial_degree()
        is_plain = degree in (0, 1) or (not linear and (degree is not None or bool(expr.terms)))
        return is_plain and expr.columns() <= own.keys()

    kept = {
        row.source.name: row
        for row in user.rows
        if row.owner == GLOBAL
        and getattr(row.source, "ctype", None) is pyo.Constraint
        and stays(row.body, row.source.body)
    }

    def is_repeated(row: Row) -> bool:
        first = kept.get(row.source.base) if row.owner == GLOBAL else None
        return first is not None and row.body.columns() <= set(map(made.places.get, first.body.columns()))

    problem.rows = [row for row in problem.rows if not is_repeated(row)]
    given = {new: own[old] for old, new in made.places.items() if old in own}
    block, columns = as_model(problem, model.name, given)
    if user.goal is None or stays(user.objective, user.goal):
        next(block.component_data_objects(pyo.Objective)).deactivate()
    else:
        user.goal.deactivate()
    _deactivate(user, {id(row.source) for row in kept.values()})
    model.add_component(unique_component_name(model, "gdpnet_" + step.name.replace("-", "_")), block)
    block.add_component(unique_component_name(block, "ties"), ties := pyo.ConstraintList())
    for column, x in enumerate(user.variables):
        if not hasattr(x, "ctype") or x.fixed:
            continue
        place = made.places.get(column)
        new = made.settled.get(column) if place is None else columns[place]
        if id(x) in user.domains:  # its rows are in the block
            x.domain, x.bounds = pyo.Reals, (user.lower[column], user.upper[column])
        if isinstance(new, float):
            x.fix(new if column in own else new > 0.5, skip_validation=True)
        elif place is None:
            continue
        elif column not in own:
            x.associate_binary_var(new)
        elif new is not x:  # the indicator of a disjunct that is still one
            ties.add(x == new)
        else:
            _narrow(x, problem, place)
    return made.doubt


def _made(user: Problem, step: Step | Relax, deadline: float) -> _Made:
    columns = range(len(user.variables))
    if isinstance(step, Relax):
        return _Made(detached(LinearGDP(user, step.narrowed).problem, user), {c: c for c in columns}, {})
    derived = step.reformulate(user, deadline)
    places = {c: new for c in columns if (new := derived.column(c)) is not None}
    settled = {c: x for c, x in enumerate(derived.standard.model.columns) if isinstance(x, float)}
    return _Made(detached(derived.problem, user), places, settled, derived.doubt)


def _narrow(x: Variable, problem: Problem, column: int) -> None:
    if problem.integer[column] and x.is_continuous():
        x.domain = pyo.Integers
    if problem.lower[column] > (-math.inf if x.lb is None else x.lb):
        x.setlb(problem.lower[column])
    if problem.upper[column] < (math.inf if x.ub is None else x.ub):
        x.setub(problem.upper[column])


def _deactivate(user: Problem, kept: set[int]) -> None:
    model, blocks = user.model, (pyo.Block, Disjunct)
    kinds = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction)
    for part in model.component_data_objects(kinds, descend_into=blocks):
        if id(part) not in kept:
            part.deactivate()
    for disjunct in list(model.component_data_objects(Disjunct, descend_into=blocks)):
        disjunct._deactivate_without_fixing_indicator()
    if isinstance(getattr(model, "hints", None), Hints):  # they speak of disjuncts that are gone
        model.hints = Hints()
