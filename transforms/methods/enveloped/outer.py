"""Outer approximation of a model that is not convex, where a tangent may cut off the optimum.

So no tangent is kept for good. Each disjunct holds those of the last design in which it was in force, and may
break them at a price. Under them lie the envelopes, so that a disjunct not yet tried does not look free, and
no set covering is needed. A master that is no better than the best design proves nothing here, so the
iterations go on, within a varying distance of that design, until many in a row have brought no gain.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from random import Random

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, Point, Program, Row
from transforms.methods.algebraic.reformulation import lp_bound
from transforms.methods.loop import Loop
from transforms.rewriting.excluding import Structure
from transforms.rewriting.linearise import Linearise
from transforms.running.run import Run
from transforms.search.annealing import open_by_hints, start_plainly
from transforms.search.evaluation import Evaluator
from transforms.search.moves import Moves
from transforms.search.structures import Structures
from transforms.solvers.outcome import Outcome

_PATIENCE = 100
_DISTANCES = (2, 4, math.inf, 3, 6)
"""How many of the best design's disjuncts a master may give up, in turn."""
_COVERS = 8
"""The most masters of a set covering, as in GDPopt."""
_PENALTY = 3.0
"""Breaking a tangent by the size of its row costs this many objectives."""
MASTERS = {"bigm": Linearise(hull=False, cuts=False), "hull": Linearise(hull=True, cuts=False)}
"""A design need not meet the valid inequalities, so a master near one must not."""


class Approximation:
    def __init__(self, run: Run, subproblem_seconds: float, step: Linearise = MASTERS["bigm"]) -> None:
        self._step, self._loop = step, Loop(run, self._subproblem, self._cut)
        self.run, self.problem, self.subproblem_seconds = run, run.problem, subproblem_seconds
        self.rng = Random(run.options.seed)
        self.evaluator, self.moves = Evaluator(run, self.rng), Moves(run.problem)
        self._tangents: dict[int, list[tuple[Row, float]]] = {}
        """By disjunct, each with its size."""
        self._unsettled = False
        """Some structure that was seen is not proved infeasible."""

    def iterate(self, init: str | None = None, starts: Sequence[Collection[int]] = ()) -> None:
        """From the disjuncts of these `starts`, or as GDPopt's `init` algorithm begins, or from the hints."""
        run, problem, begin = self.run, self.problem, self.run.counter("iteration")
        run.built(problem.size())
        run.prove_by_envelopes(lp_bound(problem, hull=True))
        run.record.claimed, run.record.solved = False, True
        if not run.finder:
            run.note("the model is not known to be convex, so the bound is that of its linear GDP")
        _, self.master = self._step.apply(problem)
        if not (init or starts):
            self._start()
        self._loop.iterate(self._masters(begin, self._first_masters(init, starts)))

    def _masters(self, begin: Callable[[int], None], first: Iterator[Program]) -> Iterator[Outcome]:
        run, numbers, seconds, idle = self.run, itertools.count(1), 1.0, 0
        for program in first:
            begin(next(numbers))
            yield run.solve("mip", program, run.budget / 10, 0.01)
        for iteration, distance in zip(numbers, itertools.cycle(_DISTANCES)):
            if idle >= _PATIENCE:
                return
            before, best = run.best
            begin(iteration)
            outcome = self._solve_master(best, distance, seconds)
            if outcome.point is None and (best is None or distance == math.inf):
                if outcome.finished or outcome.doubtful:  # no tangent is binding, so no structure is left
                    if outcome.finished and best is None and not self._unsettled:
                        run.prove(math.inf)
                    run.record.claimed = False
                    return
                seconds *= 1.5 if best is None else 1.0
            yield outcome
            idle = 0 if run.objective < before - 1e-4 * abs(run.objective) else idle + 1

    def _first_masters(self, init: str | None, starts: Sequence[Collection[int]]) -> Iterator[Program]:
        base, seen = self.master.program, self._loop.seen
        for start in starts:
            yield replace(base, rows=[*base.rows, _at_least(len(start), start)])
        nonlinear = {row.owner for row in self.problem.rows if row.body.terms} - {GLOBAL}
        wanted = set(range(len(self.problem.disjuncts))) if init == "max_binary" else nonlinear
        for _ in range({"max_binary": 1, "set_covering": _COVERS}.get(init or "", 0)):
            count, aim = len(wanted), Expr()
            for member in sorted(wanted):
                aim.add(self.master.weight[member], -1.0)
            yield replace(base, rows=[*base.rows, *seen.values()], objective=aim)
            if len(wanted := wanted.difference(*seen)) in (0, count):
                return

    def _start(self) -> None:
        """From the model's hints, or else from its own values."""
        run = self.run
        with run.credited_to("hints"):
            open_by_hints(self.evaluator, self.moves)
            end = run.now + (run.budget / 10).span
            for _ in range(30 if self.moves.hints.start else 0):
                if run.over or (run.now > end and run.objective < math.inf):
                    break
                if design := self.evaluator.linearly(self.moves.start(self.rng), math.inf, 0.5):
                    self._linearise(design.point)
        if run.objective == math.inf and not run.finder:
            start_plainly(run)

    def _cut(self, _: Row, __: Point, design: Point | None) -> None:
        if design is not None:
            self._linearise(design)

    def _linearise(self, point: Point) -> None:
        for owner in self.problem.enforced(point):
            rows = [row for row in self.problem.rows_of(owner) if row.body.terms]
            if owner == GLOBAL and self.problem.objective.terms:
                excess = Expr().add(self.problem.objective).add(self.master.program.objective, -1)
                rows.append(Row(excess, -math.inf, 0.0))
            self._tangents[owner] = []
            for row in rows:
                with contextlib.suppress(ValueError, ArithmeticError):
                    tangent = row.body.tangent(point)
                    size = sum(abs(c * point[j]) for j, c in tangent.linear.items() if j < len(point))
                    lifted = self.master.lift(row._replace(body=tangent))
                    self._tangents[owner] += [(side, max(size, 1.0)) for side in lifted]

    def _solve_master(self, best: Point | None, distance: float, seconds: float) -> Outcome:
        run, base = self.run, self.master.program
        program = Program(
            [*base.lower], [*base.upper], [*base.integer], [*base.rows], Expr().add(base.objective)
        )
        program.rows += self._loop.seen.values()
        if best is not None:
            self._linearise(best)
            kept = [member for member in self.problem.enforced(best) if member != GLOBAL]
            program.rows.append(_at_least(len(kept) - distance, kept))
        scale = max(abs(run.objective), 1.0) if best else 1.0
        for row, size in (tangent for tangents in self._tangents.values() for tangent in tangents):
            body = Expr().add(row.body)
            for way, end in ((1.0, row.lower), (-1.0, row.upper)):
                if math.isfinite(end):
                    body.add_column(slack := program.add_column(0.0, math.inf), way)
                    program.objective.add_column(slack, min(max(_PENALTY * scale / size, 1e-6), 1e8))
            program.rows.append(row._replace(body=body))
        seed = self.rng.randrange(2**20)
        return self._loop.log_master(
            run.solve("mip", program, seconds, 0.01, seed=seed, for_search=best is not None)
        )

    def _subproblem(self, structure: Structure, picked: Point) -> Point | None:
        """Locally from the master's point. Where that fails or comes close to the best, SCIP follows."""
        run, picked = self.run, picked[: len(self.problem.lower)]
        known = run.best[1] or self.problem.start()
        near = [x if whole else y for x, y, whole in zip(picked, known, self.problem.integer, strict=True)]
        design = self.evaluator.size(picked) or self.evaluator.size(near)
        point = design.point if design else None
        if design is None or design.objective <= run.objective + 0.05 * abs(run.objective):
            whole = Structures(run)
            seconds = self.subproblem_seconds if run.objective == math.inf else self.subproblem_seconds / 8
            point = whole.solve(structure, -math.inf, seconds) or point
            self._unsettled |= whole.bound < math.inf
        self._unsettled |= point is not None
        return self._loop.log_subproblem(structure, point)


def _at_least(count: float, disjuncts: Collection[int]) -> Row:
    return Row(Expr(linear=dict.fromkeys(disjuncts, 1.0)), count, math.inf)
