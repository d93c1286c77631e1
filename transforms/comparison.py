"""Several methods on one model, side by side."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from transforms.methods import Method, get_method
from transforms.result import ABSOLUTE_GAP, Result
from transforms.solving import solve
from transforms.supervisor import BOUND_TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS = ("bigm", "hull", "loa", "lbb")

R = TypeVar("R", bound=Result)


class ContradictionWarning(UserWarning):
    """One method's proof excludes another method's checked design. One of the two is wrong."""


def compare(model: Any, methods: Iterable[str | Method] = DEFAULT_METHODS, **options: Any) -> pd.DataFrame:
    """One row a method. The options are those of `solve`, and hold for each method alone.

    Each method starts from the same values, and the model is left as it was.
    """
    return to_frame(
        run_each(lambda method: solve(model.clone(), method, relaxation=True, **options), methods)
    )


def run_each(solve_by: Callable[[Method], R], methods: Iterable[str | Method]) -> list[R]:
    """Solve by each method in turn until one is interrupted, then hold the results against each other."""
    results = []
    for method in get_methods(methods):
        results.append(solve_by(method))
        if results[-1].interrupted:
            break
    mark_contradictions(results)
    return results


def get_methods(methods: Iterable[str | Method]) -> list[Method]:
    chosen = [get_method(method) for method in (methods.split(",") if isinstance(methods, str) else methods)]
    if not chosen:
        raise ValueError("name at least one method")
    return chosen


def mark_contradictions(results: Sequence[Result]) -> None:
    """Set `contradiction` on each result whose bound or infeasibility excludes another's design."""
    designs = [(r.objective, r) for r in results if r.verified and r.objective is not None]
    if not designs:
        return
    sign = 1 if designs[0][1].sense == "minimize" else -1
    objective, best = min(designs, key=lambda design: sign * design[0])
    limit = sign * objective + BOUND_TOLERANCE * abs(objective) + 10 * ABSOLUTE_GAP
    for result in results:
        bound = max((sign * x for x in (result.bound, result.relaxation) if x is not None), default=-math.inf)
        if result.status == "infeasible" or bound > limit:
            claim = (
                "there is no design" if result.status == "infeasible" else f"the bound is {sign * bound:.9g}"
            )
            design = f"{best.method} has a checked design at {objective:.9g}"
            result.contradiction = f"{result.method} claims that {claim}, but {design}"


def to_frame(results: Sequence[Result]) -> pd.DataFrame:
    """The table of a comparison. Each contradiction in it is also raised as a warning."""
    import pandas as pd

    for result in results:
        if result.contradiction:
            warnings.warn(result.contradiction, ContradictionWarning, stacklevel=3)
    counts = ("variables", "binaries", "constraints", "nonlinear", "nodes", "iterations")
    numbers = ("objective", "bound", "gap", "relaxation", "max_violation")
    frame = pd.DataFrame([result.row() for result in results])
    return frame.astype(dict.fromkeys(counts, "Int64") | dict.fromkeys(numbers, "float64"))
