"""HiGHS on the linear GDP, round after round, with tangents at each design and at each optimum it finds.

Each round bounds the whole problem. On a linear model the first is the last, and a convex one converges.
"""

from __future__ import annotations

import math

from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.running.run import Run
from transforms.solvers import highs


def approximate_in_rounds(run: Run) -> None:
    """Until the run is over, or a round ends with no higher a bound than the last."""
    problem, level = run.problem, -math.inf
    is_linear = not problem.objective.terms and not any(row.body.terms for row in problem.rows)
    linear = None if is_linear else LinearGDP(problem)
    master = Lifted(linear.problem if linear else problem, lambda _: False)
    offer = run.offering(master.program, lambda point: point[: len(problem.lower)])

    def report(bound: float, _: int = 0) -> bool:
        return (
            run.prove_by_envelopes(min(bound, cutoff)) if bound < math.inf or cutoff < math.inf else run.over
        )

    while not run.over:
        cutoff, gap = run.cutoff(), run.options.gap / 2
        outcome = highs.solve(
            master.program,
            run.budget,
            gap,
            seed=run.options.seed,
            cutoff=cutoff,
            on_point=offer,
            on_progress=report,
            tee=run.options.logs,
        )
        if outcome.point is not None and not outcome.unbounded:
            offer(outcome.point)
        report(outcome.bound)
        if not linear or outcome.point is None or outcome.bound <= level + 1e-6 * abs(outcome.bound):
            return
        level, best = outcome.bound, run.best[1]
        for point in (outcome.point, *([linear.extended(best)] if best else [])):
            rows = (row for owner in problem.enforced(point) for row in linear.tangents(owner, point))
            master.program.rows += [lifted for row in rows for lifted in master.lift(row)]
