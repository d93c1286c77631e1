"""Try to refute a proof by other means than those that made it: look for a design that it excludes.

Nothing here uses a reformulation, a strengthening or a hint. Each try fixes a structure, completes it on the
linear rows alone, and sizes it by a local solve from a random start.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from random import Random

from transforms.algebra.expr import Expr
from transforms.algebra.program import Point
from transforms.errors import Infeasible
from transforms.running.run import Run
from transforms.search.evaluation import Evaluator
from transforms.solvers.highs import HIGHS
from transforms.solvers.scip import SCIP

_TRIES, _NODES, _ITERATIONS = 9, 50, 40


def refute(run: Run) -> None:
    """The run has the best design, if there is one, and no bound. It gets every better design met."""
    problem, rng = run.problem, Random(run.options.seed)
    evaluator, best = Evaluator(run, rng), run.best[1]
    if best is None:
        _solve_cautiously(run, evaluator)
    for attempt in range(_TRIES):
        if run.over:
            return
        # The best design's own structure comes first, then its neighbours, then any structure.
        chosen = set() if best is None or attempt % 3 == 2 else problem.enforced(best)
        changes = 0 if attempt < 2 and best else 1 if chosen else 3
        changed = rng.sample(problem.disjunctions, min(changes, len(problem.disjunctions)))
        for disjunction in changed:
            others = [member for member in disjunction.members if member not in chosen] or disjunction.members
            chosen = chosen.difference(disjunction.members) | {rng.choice(others)}
        free = [i for i in range(len(problem.disjunctions)) if changed and rng.random() < 0.2]
        free = [i for i in free if problem.disjunctions[i] not in changed]
        with contextlib.suppress(Infeasible):
            if (start := _start(evaluator, chosen, free, rng)) is not None:
                evaluator.size(start, iterations=_ITERATIONS)


def _solve_cautiously(run: Run, evaluator: Evaluator) -> None:
    with contextlib.suppress(Infeasible):
        program = replace(evaluator.neighbourhoods.program((), ()), objective=Expr())
        if (point := SCIP.solve(program, run.budget * 0.8, cautious=True).point) is not None:
            run.offer(point)


def _start(evaluator: Evaluator, chosen: set[int], free: list[int], rng: Random) -> Point | None:
    """A point that meets the linear rows, with the columns of nonlinear terms moved at random."""
    problem = evaluator.problem
    program = evaluator.neighbourhoods.program(chosen, free, lambda _: None)
    rows = (row for row in problem.rows if row.body.terms)
    curved = problem.objective.nonlinear_columns().union(*(row.body.nonlinear_columns() for row in rows))
    bounded = [c for c in sorted(curved) if program.upper[c] - program.lower[c] < math.inf]
    aim = Expr(linear=dict(program.objective.linear))
    for column in (c for c in bounded if program.integer[c] and program.lower[c] < program.upper[c]):
        level = float(rng.randint(int(program.lower[column]), int(program.upper[column])))
        program.lower[column] = program.upper[column] = level
    run = evaluator.run
    limit = math.inf if program.objective.terms else run.cutoff() - program.objective.constant
    relaxed = replace(program, objective=aim)
    point = HIGHS.solve(relaxed, run.remaining, cutoff=limit, for_search=True, node_limit=_NODES).point
    if point is None:
        return None
    for column in bounded:
        point[column] += rng.random() * (rng.choice((program.lower, program.upper))[column] - point[column])
    return program.clip(point)
