"""A transformed problem as a Pyomo model with the user's own names, and as a file for other solvers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct, Disjunction

from transforms.components import Block, Variable
from transforms.lab.aside import compute, read
from transforms.lab.formats import FORMATS, fitted, written
from transforms.methods import STEPS, HeadStart, Method, Prepared, Step, get_method
from transforms.methods.algebraic.transformation import as_step, is_transformation
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.names import name_of, names
from transforms.rewriting.standard import StandardForm

PARTS = (pyo.Var, pyo.Constraint, pyo.Objective, Disjunct, Disjunction)

Chain = str | Method | Step | Sequence[str | Method | Step]
"""A method, or any part of one: `tighten+hull`, `tighten`, or `[Tighten(), MyStep()]`."""


def links_of(chain: Chain) -> list[Method | Step]:
    """The steps, and then the method if there is one."""
    if is_transformation(chain):
        return [step] if not isinstance(step := as_step(chain), Method) else [get_method(chain)]
    if isinstance(chain, str):
        words = [word.strip().lower() for word in chain.split("+")]
        if words[-1].removeprefix("gdpnet.").replace("_", "-") in STEPS:
            return links_of(get_method(chain + "+bigm"))[:-1]
        chain = get_method(chain)
    if isinstance(chain, HeadStart | Prepared):
        return [*getattr(chain, "steps", ()), *links_of(chain.method)]
    if isinstance(chain, Method | Step):
        return [chain]
    links = [link for part in chain for link in links_of(part)] if isinstance(chain, Sequence) else []
    if not links or not all(isinstance(link, Step) for link in links[:-1]):
        raise ValueError(f"a chain is any steps and then at most one method, not {chain!r}")
    return links


def detached(problem: Problem, root: Problem) -> Problem:
    """The problem with names for components, so that it can leave a worker. `root` is where it came from."""
    twin = Problem(pyo.ConcreteModel())
    twin.variables, twin.goal = names(problem), name_of(root, root.goal) if root.goal is not None else None
    twin.lower, twin.upper, twin.integer = problem.lower, problem.upper, problem.integer
    twin.disjuncts, twin.parent = [name_of(problem, d) for d in problem.disjuncts], problem.parent
    twin.disjunctions = [c._replace(component=name_of(problem, c.component)) for c in problem.disjunctions]
    twin.rows, twin.logic = (
        [row._replace(source=name_of(problem, row.source)) for row in rows]
        for rows in (problem.rows + problem.cuts, problem.logic)
    )
    twin.objective, twin.sign, twin.units = problem.objective, root.sign, root.units
    return twin


class _Borrowing(StandardForm):
    """A named copy that uses the given variables for some columns, and makes none for them."""

    def __init__(self, problem: Problem, given: Mapping[int, Variable]) -> None:
        self._given = given
        super().__init__(problem, named=True)

    def _variable(self, column: int) -> Any:
        if column in self._given:
            self._columns.setdefault(column, self._given[column])
        return super()._variable(column)


def as_model(
    problem: Problem, title: str, given: Mapping[int, Variable] | None = None
) -> tuple[Block, list[Any]]:
    """With the objective in the user's sense and units; and its variable or number for each column."""
    standard = _Borrowing(problem, given or {})
    model, goal, columns = standard.model, standard.objective, standard.model.columns
    del model.columns
    model.name = title
    if (factor := problem.sign * problem.units.objective) != 1:
        goal.expr, goal.sense = factor * goal.expr, pyo.minimize if factor > 0 else pyo.maximize
    parts = model.component_data_objects(PARTS, descend_into=(pyo.Block, Disjunct))
    model.source_names = ComponentMap((part, standard.name(part).sources) for part in parts)
    return model, columns


def reformulate(model: Block, method: Chain = "bigm", *, time_limit: float = 60.0) -> Any:
    """A new model with the same objective, and the same names for what it keeps.

    Its `source_names[component]` are the names of the given model's components that one stems from.
    """
    links = links_of(method)
    problem = compute(read(model), lambda root, deadline: _transformed(root, links, deadline), time_limit)
    return as_model(problem, model.name)[0]


def _transformed(root: Problem, links: Sequence[Method | Step], deadline: float) -> Problem:
    derived: Derived | None = None
    for link in links:
        derived = link.reformulate(derived.problem if derived else root, deadline, derived)
    return detached(derived.problem if derived else root, root)


def model_text(model: Block, suffix: str, method: Chain = "bigm", *, time_limit: float = 60.0) -> str:
    """The content of a .nl, .lp, .mps or .gms file. SCIP has read it back, unless it is for GAMS."""
    if (ending := suffix.lower()) not in FORMATS:
        raise ValueError(f"a model is written as {', '.join(FORMATS)}, not as '{suffix}'")
    links = links_of(method)

    def text(root: Problem, deadline: float) -> str:
        problem = fitted(_transformed(root, links, deadline), ending)
        return written(as_model(problem, model.name)[0], ending)

    return compute(read(model), text, time_limit)
