"""A transformed problem as a Pyomo model with the user's own names, and as a file for other solvers."""

from __future__ import annotations

import itertools
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct, Disjunction

from transforms.components import Block
from transforms.errors import Unsupported
from transforms.lab.aside import compute, read
from transforms.methods import STEPS, HeadStart, Method, Prepared, Step, get_method
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.names import name_of, names
from transforms.rewriting.standard import StandardForm

FORMATS = (".nl", ".lp", ".gms")
PARTS = (pyo.Var, pyo.Constraint, pyo.Objective, Disjunct, Disjunction)

Chain = str | Method | Step | Sequence[str | Method | Step]
"""A method, or any part of one: `tighten+hull`, `tighten`, or `[Tighten(), MyStep()]`."""


def links_of(chain: Chain) -> list[Method | Step]:
    """The steps, and then the method if there is one."""
    if isinstance(chain, str):
        words = [word.strip().lower() for word in chain.split("+")]
        if words[-1] in STEPS:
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


def as_model(problem: Problem, title: str) -> tuple[Block, list[Any]]:
    """With the objective in the user's sense and units; and its variable or number for each column."""
    standard = StandardForm(problem, named=True)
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

    def transformed(root: Problem, deadline: float) -> Problem:
        derived: Derived | None = None
        for link in links:
            derived = link.reformulate(derived.problem if derived else root, deadline, derived)
        return detached(derived.problem if derived else root, root)

    return as_model(compute(read(model), transformed, time_limit), model.name)[0]


def model_text(model: Block, suffix: str, method: Chain = "bigm", *, time_limit: float = 60.0) -> str:
    """The content of a .nl, .lp or .gms file."""
    if (ending := suffix.lower()) not in FORMATS:
        raise ValueError(f"a model is written as {', '.join(FORMATS)}, not as '{suffix}'")
    written = Problem(plain := reformulate(model, method, time_limit=time_limit))
    if written.disjunctions:
        raise Unsupported("a file holds no disjunctions: end the steps with a reformulation, such as +bigm")
    if ending == ".lp" and max(f.degree for f in (written.objective, *(r.body for r in written.rows))) > 2:
        raise Unsupported("a .lp file holds linear and quadratic rows only: write .nl or .gms")
    numbers, plain.name = itertools.count(1), _identifier(plain.name)

    def label(part: Any) -> str:
        return f"{'x' if part.ctype is pyo.Var else 'c'}{next(numbers)}_{_identifier(part.name)}"

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + ending)
        plain.write(
            str(path), io_options={"symbolic_solver_labels": True} if ending == ".nl" else {"labeler": label}
        )
        return path.read_text(encoding="utf-8")


def _identifier(name: str) -> str:
    """What every format takes, and short enough for GAMS."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:50] or "model"
