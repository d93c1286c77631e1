"""A reformulation as a plain Pyomo model, and as a file for other solvers."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from transforms.algebra.forms import Form
from transforms.algebra.program import Program, Row
from transforms.components import Block
from transforms.errors import Unsupported
from transforms.lab.aside import compute, read
from transforms.lab.text.naming import derived_names
from transforms.methods import Method, get_method
from transforms.model.problem import Problem

FORMATS = (".nl", ".lp", ".gms")


def reformulate(model: Block, method: str | Method = "bigm", *, time_limit: float = 60.0) -> Any:
    """A new model with no disjunctions and the same objective. Variables are named after the originals."""
    problem, chosen = read(model), get_method(method)
    program, names = compute(problem, lambda p, end: _algebra(p, chosen, end), time_limit)
    plain, variables = pyo.ConcreteModel(name=_identifier(model.name)), {}
    for column in program.used_columns():
        low, high = program.lower[column], program.upper[column]
        whole = pyo.Binary if (low, high) == (0, 1) else pyo.Integers
        variables[column] = pyo.Var(
            domain=whole if program.integer[column] else pyo.Reals, bounds=(low, high)
        )
        plain.add_component(f"x{len(variables)}_{_identifier(names[column])}", variables[column])
    plain.rows = pyo.ConstraintList()
    for row in program.rows:
        plain.rows.add(row.relation(row.body.emit(variables, sum, pyo)))
    goal = Form().add(program.objective, problem.sign).emit(variables, sum, pyo)
    plain.objective = pyo.Objective(expr=goal, sense=pyo.minimize if problem.sign > 0 else pyo.maximize)
    return plain


def model_text(model: Block, suffix: str, method: str | Method = "bigm", *, time_limit: float = 60.0) -> str:
    """The content of a .nl, .lp or .gms file."""
    if suffix.lower() not in FORMATS:
        raise ValueError(f"a model is written as {', '.join(FORMATS)}, not as '{suffix}'")
    plain = reformulate(model, method, time_limit=time_limit)
    if suffix.lower() == ".lp":
        written = Problem(plain)
        if max(form.degree for form in (written.objective, *(row.body for row in written.rows))) > 2:
            raise Unsupported("a .lp file holds linear and quadratic rows only: write .nl or .gms")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix.lower())
        plain.write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_text(encoding="utf-8")


def _algebra(problem: Problem, method: Method, deadline: float) -> tuple[Program, list[str]]:
    derived = method.reformulate(problem, deadline)
    program = derived.problem.program()
    program.rows = [Row(*row[:3]) for row in program.rows if not row.body.is_constant]
    return program, [str(name) for name in derived_names(derived)]


def _identifier(name: str) -> str:
    """What every format takes, and short enough for GAMS."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:50] or "model"
