"""GDPopt's algorithms on our solvers.

GDPopt steers; the subsolvers it calls are ours. They hand every design to the `Run`, keep the proved
bound, and unwind the algorithm when time is up, so nothing rests on GDPopt's own final status.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import pyomo.environ as pyo

from transforms.algebra.hazards import HUGE
from transforms.algebra.program import Point, Program
from transforms.errors import Stopped, Unbounded
from transforms.methods.algebraic.bigm import BigM
from transforms.methods.base import Method
from transforms.model.problem import Problem
from transforms.rewriting.bounds import complete_bounds, prepare_big_m, require_bounds
from transforms.rewriting.linearise import Linearise
from transforms.rewriting.standard import StandardForm
from transforms.rewriting.steps import Flatten, Step
from transforms.running.run import Run
from transforms.running.work import Unit
from transforms.solvers import adapter
from transforms.solvers.outcome import Outcome


class LogicBased(Method):
    """A method that hands GDPopt the disjunctions themselves."""

    counts: ClassVar[Unit] = "iteration"

    @abstractmethod
    def drive(self, session: Session) -> None: ...

    def steps_for(self, problem: Problem) -> Sequence[Step | Linearise]:
        return [Flatten()]

    def run(self, run: Run) -> None:
        self._after(run, *self.steps_for(run.problem))

    def _after(self, run: Run, step: Any) -> None:
        begin, flat = run.counter(self.counts), step.reformulate(run.problem)
        if (
            not flat.problem.disjunctions
        ):  # GDPopt has nothing to decide, and no reformulation anything to change
            run.ran("solver alone")
            BigM().run(run)
            return
        run.built(flat.problem.size())
        self.drive(Session(run, flat.standard, begin))


class Session:
    """One run of one GDPopt algorithm."""

    def __init__(
        self, run: Run, standard: StandardForm, begin: Callable[[int], None] = lambda _: None
    ) -> None:
        self.run, self.standard, self.begin = run, standard, begin
        self.explored = math.inf
        """A proved bound on all the subproblems solved so far."""

    def require_big_m(self, nonlinear: bool = False) -> None:
        """GDPopt relaxes linear rows by big-M, and with `nonlinear` the cuts made from the others too."""
        box = complete_bounds(self.standard)
        rows = [row for row, _ in prepare_big_m(self.standard, box) if not row.body.terms]
        rows += [row for row, _ in self.standard.disjunctive if nonlinear and row.body.terms]
        require_bounds(self.standard, rows, box)

    def linearise_objective(self) -> None:
        """Move a nonlinear objective into a row, as GDPopt would if it knew the range of every function."""
        model, problem = self.standard.model, self.run.problem
        if problem.objective.restrict(self.standard.fixed).terms and model.component("level") is None:
            least = problem.objective.range(problem.lower, problem.upper)[0]
            model.level = pyo.Var(bounds=(least if abs(least) < HUGE else None, None))
            model.rows.add(model.objective.expr - model.level <= 0)
            model.objective.set_value(model.level)

    def subsolver(self, role: str, solve: Callable[[Problem], Outcome]) -> str:
        """A Pyomo solver that calls `solve`, and never passes the end of the run off as infeasibility."""

        def guarded(problem: Problem) -> Outcome:
            outcome = Outcome() if self.run.over else solve(problem)
            if self.run.over and not outcome.finished:
                raise Stopped
            return outcome

        return adapter.register(role, guarded)

    def iterating(self, algorithm: Any, seconds: float = math.inf) -> str:
        """The subsolver of an algorithm with no master, whose iterations begin with its subproblems."""

        def subproblem(problem: Problem) -> Outcome:
            self.begin(algorithm.iteration)
            return self.solve_subproblem(problem, seconds)

        return self.subsolver("subproblem", subproblem)

    def offer(self, problem: Problem, point: Point) -> None:
        self.run.offer(self.standard.read(problem.model, problem, point))

    def solve_globally(
        self,
        problem: Problem,
        seconds: float = math.inf,
        on_bound: Callable[[float], None] | None = None,
        program: Program | None = None,
        **options: Any,
    ) -> Outcome:
        """Of the problem, or of a `program` over its columns. The options are those of `scip.solve`."""
        run = self.run

        def watch(bound: float, _: int) -> bool:
            if on_bound and bound < math.inf:
                on_bound(bound)
            return run.over

        back = partial(self.standard.read, problem.model, problem)
        options = {"back": back, "on_progress": watch, "tolerance": 1e-7, "steady": True, **options}
        return run.solve("minlp", program or problem.program(), seconds, run.options.gap / 4, **options)

    def solve_subproblem(self, problem: Problem, seconds: float = math.inf, **options: Any) -> Outcome:
        """Solve a problem whose disjuncts are all chosen, and count it as explored."""
        outcome = self.solve_globally(problem, seconds, **options)
        if outcome.unbounded:
            raise Unbounded
        self.explored = min(self.explored, outcome.bound)
        self.log("subproblem", problem, outcome)
        return outcome

    def log(self, step: str, problem: Problem, outcome: Outcome, **more: object) -> None:
        """A master is logged with the disjuncts that it picks, and any other step with those it was given."""
        run, original = self.run, self.run.problem
        if step in ("cover", "master"):
            point = self.standard.read(problem.model, problem, outcome.point) if outcome.point else []
            chosen = [i for i, level in enumerate(point[: len(original.disjuncts)]) if level > 0.5]
        else:
            indicators = enumerate(problem.model.columns[: len(original.disjuncts)])
            chosen = [i for i, y in indicators if not isinstance(y, float) and y.fixed and y.value > 0.5]
        value = math.inf if step == "cover" else outcome.objective
        run.log_solve(step, chosen, value, outcome.point is not None, **more)
