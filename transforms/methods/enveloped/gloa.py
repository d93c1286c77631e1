"""Global logic-based outer approximation (Lee and Grossmann 2001), on envelopes in place of MC++."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from random import Random

from transforms.algebra.program import Point, Row
from transforms.methods.algebraic.reformulation import lp_bound
from transforms.methods.base import Method
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.rewriting.excluding import Structure, other_than
from transforms.running.run import Run
from transforms.search.annealing import start_from_hints
from transforms.search.evaluation import Evaluator
from transforms.search.structures import Structures
from transforms.solvers.outcome import Outcome
from transforms.solvers.warm import WarmLP


@dataclass(frozen=True)
class GLOA(Method):
    """The master is the hull of the linear GDP. Each structure that it picks is solved globally, and cut off.

    So the master bounds the structures not yet seen, on a nonconvex model too. A structure that
    `subproblem_seconds` do not settle keeps its bound, and is taken up again when that is the least.
    """

    name = "gloa"
    subproblem_seconds: float = 1.0

    def run(self, run: Run) -> None:
        Decomposition(run, self.subproblem_seconds).iterate()

    def linear_bound(self, problem: Problem) -> float:
        return lp_bound(problem, hull=True)


class Decomposition:
    def __init__(self, run: Run, subproblem_seconds: float) -> None:
        self.run, self.subproblem_seconds = run, subproblem_seconds
        self.linear = LinearGDP(run.problem)
        self.master = Lifted(self.linear.problem, lambda _: True)
        self.structures = Structures(run)
        self.unseen = -math.inf
        self._evaluator = Evaluator(run, Random(run.options.seed))

    def iterate(self) -> None:
        run, begin = self.run, self.run.counter("iteration")
        help_at, seconds = run.now + (run.budget / 4).span, (run.budget / 10).span
        run.built(self.master.program.size())
        run.record.solved = True
        self._report(WarmLP(self.master.program).solve(run.remaining).bound)
        if math.isfinite(self.unseen):
            run.count(root_bound=self.unseen)
        for iteration in itertools.count(1):
            exhausted = self.unseen >= run.cutoff()
            if run.over or (exhausted and not self.structures.put_off):
                return
            if run.now > help_at:
                help_at = math.inf
                start_from_hints(run, run.budget / 2)
            elif exhausted or (
                self.structures.put_off and self.structures.bound < self.unseen and iteration % 10 == 0
            ):
                if run.work.is_clock:
                    begin(iteration)
                self.structures.resume()
            else:
                begin(iteration)
                outcome = self._solve_master(seconds)
                if outcome.point is not None:
                    self._solve_subproblem(outcome.point)
                elif outcome.doubtful:
                    return
                seconds *= 1 if outcome.finished else 1.5
            self._report(self.unseen)

    def _report(self, unseen: float) -> None:
        self.unseen = max(self.unseen, unseen)
        self.run.prove(min(self.unseen, self.structures.bound))

    def _solve_master(self, seconds: float) -> Outcome:
        run, program, cutoff = self.run, self.master.program, self.run.cutoff()
        limited = replace(
            program, rows=program.rows + self.master.lift(Row(program.objective, -math.inf, cutoff))
        )
        outcome = run.solve("mip", limited, seconds, run.options.gap / 4)
        self._report(min(outcome.bound, cutoff))
        chosen = run.problem.enforced(outcome.point) if outcome.point else ()
        run.log_solve("master", chosen, outcome.objective, outcome.point is not None)
        return outcome

    def _solve_subproblem(self, picked: Point) -> None:
        run, problem = self.run, self.run.problem
        structure: Structure = frozenset(problem.enforced(picked))
        design = self._evaluator.size(picked[: len(problem.lower)])
        if run.closed:
            return
        best = self.structures.solve(structure, self.unseen, self.subproblem_seconds) or (
            design and design.point
        )
        run.log_solve(
            "subproblem", structure, problem.objective.value(best) if best else math.inf, bool(best)
        )
        rows = [other_than(problem, structure)]
        for point in (picked, *([self.linear.extended(best)] if best else [])):
            rows += [row for owner in structure for row in self.linear.tangents(owner, point)]
        self.master.program.rows += [lifted for row in rows for lifted in self.master.lift(row)]
