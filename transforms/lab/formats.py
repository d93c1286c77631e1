"""What each file format holds, and a model as the text of one that a solver reads back."""

from __future__ import annotations

import itertools
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
import pyscipopt

from transforms.algebra.expr import Expr
from transforms.algebra.program import Program
from transforms.components import Block
from transforms.errors import Unsupported
from transforms.model.problem import Problem
from transforms.rewriting.names import Name
from transforms.solvers.preparing.kinks import without_abs
from transforms.solvers.preparing.lowering import Lowered

FORMATS = (".nl", ".lp", ".mps", ".gms")
_QUADRATIC = (".lp", ".mps")


def fitted(problem: Problem, ending: str) -> Problem:
    """A detached problem in the operators of the format, with the same optimum."""
    if problem.disjunctions:
        raise Unsupported("a file holds no disjunctions: end the steps with a reformulation, such as +bigm")
    used = {op for _, expr in _expressions(problem) for _, op, _, _ in expr.all_terms()}
    if ending == ".nl" and "tanh" in used:
        return _with(problem, Lowered(problem.program()).program)
    if ending in _QUADRATIC and "abs" in used:
        problem = _with(problem, without_abs(problem.program()))
    for name, expr in _expressions(problem) if ending in _QUADRATIC else ():
        if expr.degree > 2:
            raise Unsupported(
                f"a {ending} file holds linear and quadratic rows only, and {name or 'a row'} is neither: "
                "write .nl or .gms"
            )
    return problem


def _expressions(problem: Problem) -> Iterator[tuple[str, Expr]]:
    yield "the objective", problem.objective
    yield from ((str(row.source or ""), row.body) for row in problem.rows)


def _with(problem: Problem, program: Program) -> Problem:
    """The program has the problem's columns, and then some for operands."""
    twin, count = problem.copy(), len(program.lower) - len(problem.lower)
    added = (Name(f"operand{i}", path=(("operand", i),)) for i in range(1, count + 1))
    twin.variables = [*problem.variables, *added]
    twin.lower, twin.upper, twin.integer = program.lower, program.upper, program.integer
    twin.rows, twin.logic, twin.objective = program.rows, [], program.objective
    return twin


def written(model: Block, ending: str) -> str:
    numbers, model.name = itertools.count(1), _identifier(model.name)

    def label(part: Any) -> str:
        return f"{'x' if part.ctype is pyo.Var else 'c'}{next(numbers)}_{_identifier(part.name)}"

    options = {"symbolic_solver_labels": True} if ending == ".nl" else {"labeler": label}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + ending)
        try:
            model.write(str(path), io_options=options)
        except (ValueError, RuntimeError) as error:
            raise Unsupported(f"Pyomo cannot write this model as {ending}: {error}") from None
        text = path.read_text(encoding="utf-8")
        if ending == ".lp":  # SCIP takes no space in a square
            text = text.replace(" ^ 2", "^2")
        if ending != ".gms":
            _read_back(text, Path(folder, "alone" + ending))
        return text


def _read_back(text: str, path: Path) -> None:
    """Under a name of its own, since the files of names that Pyomo writes beside it are not handed on."""
    path.write_text(text, encoding="utf-8")
    reader = pyscipopt.Model()
    reader.hideOutput()
    try:
        reader.readProblem(str(path))
    except Exception as error:  # PySCIPOpt raises the bare class too
        raise Unsupported(
            f"SCIP cannot read this model back from a {path.suffix} file ({error}): write another format"
        ) from None


def _identifier(name: str) -> str:
    """What every format takes, and short enough for GAMS."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:50] or "model"
