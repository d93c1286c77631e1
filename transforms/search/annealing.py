"""The search itself: walk from design to design, accept a little worse now and then, and restart."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from transforms.algebra.program import GLOBAL
from transforms.errors import Unsupported
from transforms.model.hints import Move
from transforms.running.run import Run
from transforms.search.evaluation import Design, Evaluator
from transforms.search.moves import Mover, Moves, Proposal
from transforms.solvers.budget import Budget

Solver = Callable[[Proposal, float, float], Design | None]

_GAIN = 5e-4
"""The least share of the objective that counts as a gain."""
_PATIENCE = 100
"""Steps without a gain after which a walk ends."""
_LEASH = 35
"""Steps without a gain after which it goes back to its best design."""
_IDLE_CHARGE = 0.01
"""Seconds charged for a move that changed nothing, so that the others get their turn."""


@dataclass
class _Operator:
    """A move and how its neighbourhood is solved. Each gets time in proportion to its share."""

    propose: Mover
    solve: Solver
    seconds: float
    share: float
    sees_model: bool = False
    spent: float = 0.0


class Annealing:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.rng = Random(run.options.seed)
        self.moves = moves = Moves(run.problem)
        self.evaluator = evaluator = Evaluator(run, self.rng)
        self.steps, self._begin = 0, run.counter("iteration")
        self._has_start = run.options.start is not None
        self.operators = [
            _Operator(move, evaluator.linearly, 0.5, 1.0, True) for move in moves.hinted(run.work.is_clock)
        ]
        weight = 0.3 if self.operators else 1.0
        self.operators += [
            _Operator(moves.force_change, evaluator.linearly, 0.5, weight),
            _Operator(moves.open_related, evaluator.globally, 1.0, weight),
        ]

    def search(self) -> None:
        """Until the run is over, or many walks in a row have met no new structure."""
        run, stale = self.run, 0
        run.record.solved = True
        with run.credited_to("search"):
            open_by_hints(self.evaluator, self.moves)
            while not run.over and stale < 5:
                before = self.evaluator.structures
                if (start := self._start()) and run.problem.disjunctions:
                    self._walk(start)
                stale = stale + 1 if self.evaluator.structures == before else 0

    def _start(self) -> Design | None:
        """The best design so far, or a new one. While there is none at all, SCIP gets a growing share."""
        run, evaluator = self.run, self.evaluator
        is_given, self._has_start = self._has_start, False
        if run.best[1] is not None and (is_given or self.rng.random() < 0.2):
            return evaluator.design_at(run.objective, run.best[1])
        for attempt in itertools.count(1):
            if run.over:
                break
            if run.work.is_clock:  # or a model with no design would never reach the limit
                self._count()
            if design := evaluator.linearly(self.moves.start(self.rng), math.inf, 0.5):
                return design
            if attempt % 20 == 0 and run.best[1] is not None:
                return evaluator.design_at(run.objective, run.best[1])
            if attempt % 20 == 10 and (
                design := evaluator.globally(self.moves.start(self.rng), math.inf, 1.0)
            ):
                return design
            if attempt >= 32 and attempt.bit_count() == 1:
                began, seconds = run.now, attempt / 32
                design = evaluator.globally(Proposal(set(), set()), math.inf, seconds)
                if design or run.now - began < 0.8 * seconds:  # it ended by itself: more is no use
                    return design
        return None

    def _walk(self, current: Design) -> None:
        run, rng = self.run, self.rng
        best, idle = current, 0
        warmth = rng.choice((0.002, 0.005, 0.015))
        patience = min(_PATIENCE, 4 * len(run.problem.disjunctions))
        self.evaluator.centre_on(current)
        while idle < patience and not run.over:
            limit = current.objective + warmth * abs(best.objective) * rng.expovariate(1.0)
            found = self._step(current, limit)
            idle += 1
            if found and found.objective < best.objective:
                idle = 0 if best.objective - found.objective > _GAIN * abs(best.objective) else idle
                best = found
            if idle % _LEASH == 0:
                found = best
            if found and found.objective <= limit:
                current = found
                self.evaluator.centre_on(current)

    def _step(self, current: Design, limit: float) -> Design | None:
        operator = min(self.operators, key=lambda operator: operator.spent / operator.share)
        began = self.run.now
        if operator.sees_model:
            self.run.problem.load(current.point)
        proposal = operator.propose(current.chosen, self.rng)
        if operator.solve == self.evaluator.globally:  # it would only find the current design again
            limit = current.objective - 1e-4 * abs(current.objective)
        elif proposal.chosen == current.chosen:
            operator.spent += _IDLE_CHARGE
            return None
        self._count()
        found = operator.solve(proposal, limit, operator.seconds)
        operator.spent += self.run.now - began
        return found

    def _count(self) -> None:
        self.steps += 1
        self._begin(self.steps)


def open_by_hints(evaluator: Evaluator, moves: Moves) -> None:
    """Run the model's heuristics, and solve its restrictions."""
    run = evaluator.run
    for method in moves.hints.heuristics:
        with contextlib.suppress(Unsupported):  # the user may have changed the model
            method.run(run)
    for disjuncts in moves.hints.restrictions:
        if not run.over:
            proposal = moves.apply(Move(choose=disjuncts), ())
            evaluator.globally(proposal, min(run.cutoff(), 1e19), (run.budget / 5).span)


def start_from_hints(run: Run, budget: Budget | float) -> None:
    """Give a method that has no design one from the model's hints, if it has any."""
    moves, own = Moves(run.problem), run.detour(budget)
    evaluator, own.finder = Evaluator(own, Random(run.options.seed)), "hints"
    open_by_hints(evaluator, moves)
    while moves.hints.start and own.objective == math.inf and not own.over:
        evaluator.linearly(moves.start(evaluator.rng), math.inf, 0.5)
    run.adopt(own)


def start_plainly(run: Run) -> None:
    """Try the model's own values. On a large model, then each disjunction's first disjunct, and its last."""
    problem, start = run.problem, run.problem.start()
    evaluator = Evaluator(run, Random(run.options.seed))
    outermost = (disjunction for disjunction in problem.disjunctions if disjunction.owner == GLOBAL)
    if all(sum(start[member] for member in disjunction.members) == 1 for disjunction in outermost):
        evaluator.size(start, afresh=True) or evaluator.size(start)
    for end in (0, -1) if len(problem.disjunctions) > 200 else ():
        if run.objective == math.inf and not run.over:
            chosen = {disjunction.members[end] for disjunction in problem.disjunctions}
            evaluator.linearly(Proposal(chosen, set()), math.inf, (run.budget / 10).span)
