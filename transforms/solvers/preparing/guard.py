"""No solver's claim counts on a program whose numbers it cannot hold."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Concatenate, ParamSpec

from transforms.algebra.hazards import unsafe_row
from transforms.algebra.program import Program
from transforms.errors import Unsupported
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome

P = ParamSpec("P")
Solve = Callable[Concatenate[Program, Budget | float, P], Outcome]


class Refused(Unsupported):
    """A solver gave up on a program, for a reason that may lie in its numbers."""


def guarded(solve: Callable[Concatenate[Program, Budget, P], Outcome]) -> Solve[P]:
    """Such a program gets a third of its budget, and only its point is passed on. A number is seconds."""

    @functools.wraps(solve)
    def solve_with_care(
        program: Program, given: Budget | float, /, *args: P.args, **options: P.kwargs
    ) -> Outcome:
        budget = Budget.of(given)
        if options.get("for_search") or unsafe_row(program) is None:
            return solve(program, budget, *args, **options)
        if callable(watch := options.get("on_progress")):
            options["on_progress"] = lambda _, nodes: watch(-math.inf, nodes)
        try:
            found = solve(program, budget / 3, *args, **options)
        except Exception as error:  # PySCIPOpt has no narrower class for data that SCIP refuses
            if isinstance(error, Unsupported) and not isinstance(error, Refused):
                raise
            found = Outcome()
        finished = found.finished and found.point is not None
        return Outcome(found.point, found.objective, finished=finished, nodes=found.nodes, doubtful=True)

    return solve_with_care
