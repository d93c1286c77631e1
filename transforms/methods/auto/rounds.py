"""HiGHS on the linear GDP, round after round, with tangents at each design and at each optimum it finds.

Each round bounds the whole problem. On a linear model the first is the last, and a convex one converges.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from transforms.algebra.program import Point, Program
from transforms.methods.loop import Loop
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.linearise import Linearise, tangents
from transforms.running.run import Run
from transforms.solvers import highs
from transforms.solvers.outcome import Outcome


def approximate_in_rounds(run: Run) -> None:
    """Until the run is over, or a round ends with no higher a bound than the last."""
    problem = run.problem
    if not problem.objective.terms and not any(row.body.terms for row in problem.rows):
        if not run.over:
            _solve_master(run, Lifted(problem, lambda _: False).program)
        return
    linear, master = Linearise(hull=False).apply(problem)

    def masters(level: float = -math.inf) -> Iterator[Outcome]:
        while (outcome := _solve_master(run, master.program)).point is not None:
            if outcome.bound <= level + 1e-6 * abs(outcome.bound):
                return
            level = outcome.bound
            yield outcome

    def cut(_: object, picked: Point, design: Point | None) -> None:
        master.program.rows += [cut for row in tangents(linear, picked, design) for cut in master.lift(row)]

    Loop(run, lambda *_: run.best[1], cut).iterate(masters())


def _solve_master(run: Run, program: Program) -> Outcome:
    """Each of its points is offered, and so polished, which leaves nothing for a subproblem to do."""
    offer = run.offering(program, lambda point: point[: len(run.problem.lower)])
    cutoff, gap, seed, tee = run.cutoff(), run.options.gap / 2, run.options.seed, run.options.logs

    def report(bound: float, _: int = 0) -> bool:
        return run.prove_by_envelopes(least) if (least := min(bound, cutoff)) < math.inf else run.over

    outcome = highs.solve(
        program, run.budget, gap, seed=seed, cutoff=cutoff, on_point=offer, on_progress=report, tee=tee
    )
    if outcome.point is not None and not outcome.unbounded:
        offer(outcome.point)
    report(outcome.bound)
    return outcome
