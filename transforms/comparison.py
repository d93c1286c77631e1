"""Several methods on one model, side by side."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from transforms.components import Block
from transforms.defaults import COMPARED
from transforms.interpreter.packing import clone
from transforms.methods import Method, get_method
from transforms.methods.names import told_apart
from transforms.running.claim import BOUND_TOLERANCE
from transforms.running.options import Option
from transforms.running.result import ABSOLUTE_GAP, LINEAR, Result
from transforms.solving import solve

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS = COMPARED


class ContradictionWarning(UserWarning):
    """One method's proof excludes another method's checked design. One of the two is wrong."""


def compare(
    model: Block, methods: Iterable[str | Method] = DEFAULT_METHODS, **options: Option
) -> pd.DataFrame:
    """One row a method. The options are those of `solve`, and hold for each method alone.

    Each method starts from the same values, and the model is left as it was.
    """
    results = []
    warm_up_solvers()
    for method in get_methods(methods):
        results.append(solve(clone(model), method, **{"relaxation": True, **options}))
        if results[-1].interrupted:
            break
    set_side_by_side(results)
    return to_frame(results)


@cache
def warm_up_solvers() -> None:
    """Solve a tiny model once, so that no row of a table is charged for what a first solve loads."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3))
    model.side = Disjunction(expr=[[model.x <= 1], [model.x >= 2]])
    model.objective = pyo.Objective(expr=model.x)
    if solve(model, "bigm", time_limit=5).interrupted:
        raise KeyboardInterrupt


def set_side_by_side(results: Sequence[Result]) -> None:
    """Fill in what only the results of one model together can tell."""
    designs = [(r.objective, r) for r in results if r.verified and r.objective is not None]
    if designs:
        sign = 1 if designs[0][1].sense == "minimize" else -1
        objective, best = min(designs, key=lambda design: sign * design[0])
        _mark_contradictions(results, objective, best, sign)
        _mark_gap_closed(results, objective)


def _mark_gap_closed(results: Sequence[Result], objective: float) -> None:
    """A relaxation that timed out measures the solver's luck, so it is neither yardstick nor ranked."""

    def share(level: float | None, base: float | None) -> float | None:
        if (
            level is None
            or base is None
            or abs(objective - base) <= BOUND_TOLERANCE * abs(objective) + 10 * ABSOLUTE_GAP
        ):
            return None
        return round(min((level - base) / (objective - base), 1.0), 6) + 0.0

    big_m = [r for r in results if r.method.removeprefix("search+") in ("bigm", "gdp.bigm", "lbb-bigm")]
    base = next((r.relaxation for r in big_m if r.relaxation_solved), None)
    levels = (x for r in big_m for x in (r.linear_relaxation_plain, r.linear_relaxation))
    linear_base = next((x for x in levels if x is not None), None)
    for result in results:
        result.gap_closed = share(result.relaxation, base) if result.relaxation_solved else None
        result.linear_gap_closed = share(result.linear_relaxation, linear_base)
        result.linear_gap_closed_plain = share(result.linear_relaxation_plain, linear_base)


def get_methods(methods: Iterable[str | Method]) -> list[Method]:
    chosen = [get_method(method) for method in (methods.split(",") if isinstance(methods, str) else methods)]
    if not chosen:
        raise ValueError("name at least one method")
    return told_apart(chosen)


def _mark_contradictions(results: Sequence[Result], objective: float, best: Result, sign: int) -> None:
    """Set `contradiction` on each result whose bound or infeasibility excludes another's design."""
    for result in results:
        if claim := claim_against(result, sign * objective, sign):
            design = f"{best.method} has a checked design at {objective:.9g}"
            result.contradiction = f"{result.method} claims that {claim}, but {design}"


def claim_against(result: Result, level: float, sign: int) -> str:
    """What the result proves, if that excludes a design whose objective times `sign` is `level`."""
    if result.status == "infeasible":
        return "there is no design"
    bounds = (result.bound, result.relaxation, result.linear_relaxation)
    bound = max((sign * x for x in bounds if x is not None), default=-math.inf)
    excludes = bound > level + BOUND_TOLERANCE * abs(level) + 10 * ABSOLUTE_GAP
    return f"the bound is {sign * bound:.9g}" if excludes else ""


def to_frame(results: Sequence[Result]) -> pd.DataFrame:
    """The table of a comparison. Each contradiction in it is also raised as a warning."""
    import pandas as pd

    for result in results:
        if result.contradiction:
            warnings.warn(result.contradiction, ContradictionWarning, stacklevel=3)
    counts = ("variables", "binaries", "constraints", "nonlinear", "nodes", "iterations")
    numbers = ("objective", "bound", "gap", "relaxation", "gap_closed", "root_bound", "max_violation")
    sizes = ("smallest_coefficient", "largest_coefficient")
    frame = pd.DataFrame([result.row() for result in results], columns=list(Result("", "error").row()))
    return frame.astype(dict.fromkeys(counts, "Int64") | dict.fromkeys(numbers + sizes + LINEAR, "float64"))
