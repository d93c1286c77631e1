"""Global logic-based outer approximation (Lee and Grossmann 2001), on envelopes in place of MC++."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from random import Random

from transforms.algebra.program import Point, Row
from transforms.methods.algebraic.reformulation import lp_bound
from transforms.methods.base import Method
from transforms.methods.loop import Loop
from transforms.model.problem import Problem
from transforms.rewriting.excluding import Structure
from transforms.rewriting.linearise import Linearise, tangents
from transforms.running.run import Run
from transforms.search.annealing import start_from_hints
from transforms.search.evaluation import Evaluator
from transforms.search.structures import Structures
from transforms.solvers.outcome import Outcome
from transforms.solvers.warm import WarmLP

_MASTER = Linearise(hull=True)


@dataclass(frozen=True)
class GLOA(Method):
    """The master is the hull of the linear GDP. Each structure that it picks is solved globally, and cut off.

    So the master bounds the structures not yet seen, on a nonconvex model too. A structure that
    `subproblem_seconds` do not settle keeps its bound, and is taken up again when that is the least.
    """

    name = "gloa"
    subproblem_seconds: float = 1.0

    def steps_for(self, problem: Problem) -> list[Linearise]:
        return [_MASTER]

    def run(self, run: Run) -> None:
        Decomposition(run, self.subproblem_seconds, *self.steps_for(run.problem)).iterate()

    def linear_bound(self, problem: Problem) -> float:
        return lp_bound(problem, hull=True)


class Decomposition:
    def __init__(self, run: Run, subproblem_seconds: float, step: Linearise = _MASTER) -> None:
        self.run, self.subproblem_seconds = run, subproblem_seconds
        self.linear, self.master = step.apply(run.problem)
        self.structures, self._loop = Structures(run), Loop(run, self._subproblem, self._cut)
        self._evaluator = Evaluator(run, Random(run.options.seed))

    def iterate(self) -> None:
        run, begin, structures = self.run, self.run.counter("iteration"), self.structures
        masters = self._masters(begin, run.now + (run.budget / 4).span, (run.budget / 10).span)
        run.built(self.master.program.size())
        run.record.solved = True
        structures.report(WarmLP(self.master.program).solve(run.remaining).bound)
        if math.isfinite(structures.unseen):
            run.count(root_bound=structures.unseen)
        self._loop.iterate(masters)

    def _masters(self, begin: Callable[[int], None], help_at: float, seconds: float) -> Iterator[Outcome]:
        run, structures = self.run, self.structures
        for iteration in itertools.count(1):
            exhausted, outcome = structures.unseen >= run.cutoff(), Outcome()
            if exhausted and not structures.put_off:
                return
            if run.now > help_at:
                help_at = math.inf
                start_from_hints(run, run.budget / 2)
            elif exhausted or (
                structures.put_off and structures.bound < structures.unseen and iteration % 10 == 0
            ):
                if run.work.is_clock:
                    begin(iteration)
                structures.resume()
            else:
                begin(iteration)
                outcome = self._solve_master(seconds)
                if outcome.point is None and outcome.doubtful:
                    return
                seconds *= 1 if outcome.finished else 1.5
            if outcome.point is None:
                structures.report()
            yield outcome

    def _solve_master(self, seconds: float) -> Outcome:
        run, program, cutoff = self.run, self.master.program, self.run.cutoff()
        rows = program.rows + self.master.lift(Row(program.objective, -math.inf, cutoff))
        outcome = run.solve("mip", replace(program, rows=rows), seconds, run.options.gap / 4)
        self.structures.report(min(outcome.bound, cutoff))
        return self._loop.log_master(outcome)

    def _subproblem(self, structure: Structure, picked: Point) -> Point | None:
        design = self._evaluator.size(picked[: len(self.run.problem.lower)])
        if self.run.closed:
            return None
        best = self.structures.solve(structure, self.structures.unseen, self.subproblem_seconds)
        return self._loop.log_subproblem(structure, best or (design and design.point))

    def _cut(self, no_good: Row, picked: Point, design: Point | None) -> None:
        for row in (no_good, *tangents(self.linear, picked, design)):
            self.master.program.rows += self.master.lift(row)
        self.structures.report()
