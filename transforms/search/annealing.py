"""The search itself: walk from design to design, accept a little worse now and then, and restart."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from random import Random

from transforms.hints import Move
from transforms.run import Run
from transforms.search.evaluation import Design, Evaluator
from transforms.search.moves import Mover, Moves

Solver = Callable[[Collection[int], Collection[int], float, float], Design | None]

_PATIENCE = 150
"""Steps without a gain after which a walk ends."""


@dataclass
class _Operator:
    """A move and how its neighbourhood is solved. Each gets time in proportion to its share."""

    propose: Mover
    solve: Solver
    seconds: float
    share: float
    spent: float = 0.0


class Annealing:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.rng = Random(run.options.seed)
        self.moves = moves = Moves(run.problem)
        self.evaluator = evaluator = Evaluator(run, self.rng)
        self.steps = 0
        self.operators = [_Operator(move, evaluator.linearly, 0.5, 1.0) for move in moves.hinted()]
        weight = 0.3 if self.operators else 1.0
        self.operators += [
            _Operator(moves.force_change, evaluator.linearly, 0.5, weight),
            _Operator(moves.open_related, evaluator.globally, 1.0, weight),
        ]

    def search(self) -> None:
        """Until the run is over, or many walks in a row have met no new structure."""
        run, stale = self.run, 0
        for disjuncts in self.moves.hints.restrictions:
            if not run.over:
                proposal = self.moves.apply(Move(choose=disjuncts), ())
                self.evaluator.globally(*proposal, min(run.cutoff(), 1e19), run.remaining / 5)
        while not run.over and stale < 5:
            before = self.evaluator.structures
            start = self._start()
            if start and run.problem.choices:
                self._walk(start)
            stale = stale + 1 if self.evaluator.structures == before else 0

    def _start(self) -> Design | None:
        """The best design so far, or a new one. While there is none at all, SCIP gets ever more time."""
        run, evaluator = self.run, self.evaluator
        objective, point = run.best
        if point is not None and self.rng.random() < 0.3:
            return evaluator.design_at(objective, point)
        seconds = 0.5
        while not run.over:
            for _ in range(20):
                if design := evaluator.linearly(*self.moves.start(self.rng), math.inf, seconds):
                    return design
                if run.over:
                    return None
            if run.best[1] is not None:
                return evaluator.design_at(run.objective, run.best[1])
            began = time.monotonic()
            design = evaluator.globally((), (), math.inf, 4 * seconds)
            if design or time.monotonic() - began < 3 * seconds:  # it ended by itself, so more time is no use
                return design
            seconds *= 2
        return None

    def _walk(self, current: Design) -> None:
        run, rng = self.run, self.rng
        record, idle = current.objective, 0
        warmth = rng.choice((0.002, 0.005, 0.015))
        patience = min(_PATIENCE, 4 * len(run.problem.choices))
        self.evaluator.centre_on(current)
        while idle < patience and not run.over:
            operator = min(self.operators, key=lambda operator: operator.spent / operator.share)
            began = time.monotonic()
            limit = current.objective + warmth * abs(record) * rng.expovariate(1.0)
            target = (
                limit if operator.solve == self.evaluator.linearly else current.objective - 1e-4 * abs(record)
            )
            found = operator.solve(*operator.propose(current.chosen, rng), target, operator.seconds)
            operator.spent += time.monotonic() - began
            idle += 1
            if found and found.objective <= limit:
                current = found
                self.evaluator.centre_on(current)
                if current.objective < record - 1e-5 * abs(record):
                    record, idle = current.objective, 0
            self.steps += 1
            if self.steps % 20 == 1:
                run.count(iterations=self.steps)
