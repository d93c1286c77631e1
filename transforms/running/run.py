"""What a method sees while it works: the problem, its budget, and where to report designs and bounds."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from transforms.algebra.hazards import RESOLUTION, BlindSpots, Spot
from transforms.algebra.program import GLOBAL, Point, Program, Size
from transforms.checking.idle import without_idle_units
from transforms.checking.polish import polish
from transforms.errors import Stopped
from transforms.model.problem import Problem
from transforms.running.claim import MODERATE
from transforms.running.incumbent import SharedIncumbent
from transforms.running.options import Options
from transforms.running.result import just_under, relative_gap, slack_for
from transforms.running.work import Unit, Work
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome

Back = Callable[[Point], Point]
"""From a point of a program to one of the problem."""


@dataclass
class Record:
    """How a method's solves went, which tells what to do if it ends with the gap open."""

    solved: bool = False
    claimed: bool = False
    """It reported bounds, so it is no heuristic."""
    cut_short: bool = False
    doubtful: bool = False
    spot: Spot | None = None
    """The blind spot that held its bound back."""
    cleared: float = -math.inf
    """No blind spot has a design below this."""
    next_look: float = 0.0


class Run:
    """Objectives and bounds are to be minimised. Everything reported survives the death of the process."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        deadline: float,
        send: Callable[[tuple[Any, ...]], None],
        shared: SharedIncumbent,
    ) -> None:
        self.problem = problem
        self.options = options
        self.deadline = deadline
        self.record = Record()
        self.work = Work(options.limits_work)
        self._work_end = math.inf
        self.finder = ""
        """Who finds the designs offered now, if not the method itself."""
        self._best: tuple[float, Point | None] = math.inf, None
        self._bound = -math.inf
        self._send = send
        self._board = shared

    @property
    def best(self) -> tuple[float, Point | None]:
        """The objective and point of the best design that any of the method's tasks has found."""
        self._best = self._board.design_below(self._best[0]) or self._best
        return self._best

    @property
    def objective(self) -> float:
        return self.best[0]

    @property
    def bound(self) -> float:
        return max(self._bound, self._board.bound)

    def cutoff(self) -> float:
        """The objective that a design must beat to matter. Proving that none does closes the gap."""
        best = self.objective
        return (
            best - max(abs(best) * min(self.options.gap, 2e-6), self.slack) / 2 if best < math.inf else best
        )

    @property
    def slack(self) -> float:
        """The user's absolute gap, in the problem's units."""
        return slack_for(self.problem.units.objective) / self.problem.units.objective

    def gap_to(self, bound: float) -> float:
        """From the best design."""
        return relative_gap(self.objective, bound, self.slack)

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def now(self) -> float:
        """The clock to decide by, in seconds. Under a work limit they are nominal ones, of work."""
        return self.work.done if self.work.is_clock else time.monotonic()

    @property
    def budget(self) -> Budget:
        """What is left."""
        work = self.work
        if work.is_clock:
            return Budget(self.remaining, 0.0 if work.exhausted else max(self._work_end - work.done, 0.0))
        return Budget(0.0 if work.exhausted else self.remaining)

    @property
    def tightening_deadline(self) -> float:
        """For the solves that only tighten a reformulation. With none, each is limited by work."""
        return math.inf if self.work.is_clock else time.monotonic() + self.remaining / 3

    def counter(self, unit: Unit) -> Callable[[int], None]:
        """It gets the number of each node or iteration as that begins, and past the limit ends the run."""
        limit = self.work.count_in(unit, self.options)

        def begin(number: int) -> None:
            if limit and number > limit:
                self._exhaust()
                raise Stopped
            self.count(**{f"{unit}s": number})

        return begin

    def _exhaust(self) -> None:
        self.work.exhausted = self.record.cut_short = True
        self._send(("limit", self.work.unit))

    @property
    def closed(self) -> bool:
        return self.gap_to(self.bound) <= self.options.gap

    @property
    def over(self) -> bool:
        return (
            self.closed
            or not self.budget
            or self.cancelled
            or (self.work.is_clock and self.bound == math.inf)
        )

    @property
    def cancelled(self) -> bool:
        return self._board.cancelled

    @property
    def interrupted(self) -> bool:
        """Cancelled with time to spare."""
        return self.cancelled and self.remaining > 0

    @cached_property
    def blind(self) -> BlindSpots:
        problem = self.problem
        rows = problem.rows + problem.logic + problem.cuts
        program = Program(problem.lower, problem.upper, problem.integer, rows, problem.objective)
        return BlindSpots(program, problem.disjunctions)

    def solve(
        self,
        role: str,
        program: Program,
        budget: Budget | float,
        gap: float,
        back: Back | None = None,
        **options: Any,
    ) -> Outcome:
        """A global solve by the user's solver for this role. The options are fields of `Request`.

        A number caps the run's budget, in seconds. With the way `back` to the problem, points are offered.
        """
        budget = budget if isinstance(budget, Budget) else self.budget.at_most(budget)
        offer = back and self.offering(program, back)
        options = {"seed": self.options.seed, "cautious": self.options.cautious, "on_point": offer, **options}
        outcome = self.options.solvers.globally(role, program, budget, gap, tee=self.options.logs, **options)
        self.work.charge(outcome.nodes)
        if offer and outcome.point is not None and not outcome.unbounded:
            offer(outcome.point)
        if outcome.unbounded and (spot := self.blind.below(math.inf)):  # it may only be very large
            self.record.spot, outcome = spot, Outcome(outcome.point, doubtful=True)
        self.record.solved = True
        self.record.doubtful |= outcome.doubtful
        self.record.cut_short |= not (outcome.finished or outcome.unbounded)
        return outcome

    def solve_locally(
        self, program: Program, start: Sequence[float], budget: Budget, **options: Any
    ) -> Outcome:
        """By the user's local solver. The options are those of `local.solve`."""
        return self.options.solvers.locally(program, start, budget, tee=self.options.logs, **options)

    def branch(
        self, program: Program, budget: Budget, gap: float, report: Callable[[float], bool], **options: Any
    ) -> Outcome:
        """A solve whose tree is the method's own, so its nodes count. `report` hears its finite bounds."""
        work = self.work
        left = work.limit - work.nodes if work.unit == "node" and work.limit else None

        def watch(bound: float, nodes: int) -> bool:
            self.count(nodes=work.nodes + nodes)
            return report(bound) if bound < math.inf else self.over

        options |= {"cutoff": self.cutoff, "on_progress": watch, "node_limit": left}
        is_spent = left is not None and left <= 0
        outcome = Outcome() if is_spent else self.solve("minlp", program, budget, gap, **options)
        work.nodes += outcome.nodes
        self.count(nodes=work.nodes)
        if left is not None and outcome.nodes >= left and not outcome.finished:
            self._exhaust()
        return outcome

    def offering(self, program: Program, back: Back = list) -> Callable[[Point], None]:
        """What offers each point of the program that looks better than the incumbent."""

        def offer(point: Point) -> None:
            if program.objective.value(point) < self.objective:
                self.offer(back(point))

        return offer

    @contextmanager
    def credited_to(self, finder: str) -> Iterator[None]:
        before, self.finder = self.finder, finder
        try:
            yield
        finally:
            self.finder = before

    def detour(self, budget: Budget | float) -> Run:
        """The same run, on a part of its budget and under another seed."""
        detour, budget = copy.copy(self), Budget.of(budget)
        detour.options = replace(self.options, seed=(self.options.seed + 2**29) % 2**30)
        detour.deadline = min(self.deadline, time.monotonic() + budget.seconds)
        detour.record, detour._work_end = Record(), self.work.done + budget.span
        return detour

    def adopt(self, detour: Run) -> None:
        """Know its best design at once, without waiting for the supervisor to post it."""
        self._best = min(self._best, detour.best, key=lambda design: design[0])

    def offer(self, rough: Sequence[float], polished: bool = False) -> bool:
        """Polish a point, unless that is done, and check it. True if it gave a better design."""
        design = polish(self.problem, rough, 0.0 if polished else (self.budget / 2).at_least(1.0))
        if design is None or design[0] >= self.objective:
            return False
        self._best = leaner = without_idle_units(self.problem, design, (self.budget / 4).at_least(1.0))
        helped = relative_gap(design[0], leaner[0], self.slack) > self.options.gap
        self._send(("design", *leaner, self.finder or ("hints" if helped else "")))
        return True

    def prove(self, bound: float, seen_whole: bool = False) -> bool:
        """Report that no design is better than `bound`, which may be infinite. True if the run is over.

        Unless the proof has `seen_whole` of the box, it is passed on only as far as the blind spots allow.
        """
        self.record.claimed = True
        bound = bound if seen_whole else self._resolved(bound)
        if bound > self.bound and (seen_whole or self._is_clear(bound)):
            self._post(bound)
        return self.over

    def _post(self, bound: float) -> None:
        self._bound = bound
        self._send(("bound", bound))

    def _resolved(self, bound: float) -> float:
        """Less what a solver cannot tell apart, where the objective's large unit makes that count.

        It does not count for a linear objective with no tiny price, if the unit is moderate or the best
        design costs just nothing, as an idle plant does.
        """
        objective, unit = self.problem.objective, self.problem.units.objective
        is_plain = not objective.terms and all(abs(c) > 10 * RESOLUTION for c in objective.linear.values())
        is_clear = unit <= 1 or (is_plain and (unit <= MODERATE or abs(self.objective) <= self.slack))
        return bound if is_clear else bound - RESOLUTION

    def prove_by_envelopes(self, bound: float) -> bool:
        """Likewise for a bound on the linear GDP, which has no blind spot, and stands if the others fall."""
        if -math.inf < (bound := self._resolved(bound)) < math.inf:
            self._send(("floor", bound))
        return self.prove(bound, seen_whole=True)

    def _is_clear(self, bound: float) -> bool:
        record, bound = self.record, min(bound, self.objective)
        if bound <= record.cleared or not self.blind.spots:
            return True
        self.work.charge()
        began = self.now
        if began < record.next_look and bound < math.inf and self.gap_to(bound) > self.options.gap:
            return False
        for level in dict.fromkeys((self.objective, bound)):
            record.spot = self.blind.below(just_under(level, self.slack))
            if record.spot is None:
                record.cleared = level
                return True
        self.work.charge()
        record.doubtful, record.next_look = True, began + 10 * (self.now - began)
        return False

    def withdraw(self, reason: str) -> None:
        """Report that no bound is to be claimed, and why."""
        self._send(("withdraw", reason))

    def built(self, size: Size) -> None:
        """Report that reformulating is over and solving begins."""
        if not self.finder:
            self._send(("built", size))

    def ran(self, algorithm: str) -> None:
        """Report whose algorithm runs, where that depends on the model."""
        if not self.finder:
            self.count(algorithm=algorithm)

    def count(self, **figures: Any) -> None:
        """Report fields of the result, such as `nodes` or `iterations`."""
        self._send(("count", figures))

    def relaxed(self, point: Sequence[float]) -> None:
        """Report how undecided each disjunction is at a point of the relaxation."""
        shares = {}
        for disjunction in self.problem.disjunctions:
            levels = [point[member] for member in disjunction.members]
            spread = (
                min(sum(levels), 1) - max(levels)
                if disjunction.exclusive
                else max(min(y, 1 - y) for y in levels)
            )
            shares[disjunction.component.name] = round(max(spread, 0.0), 6)
        self.count(fractionality=shares)

    def log(self, step: dict[str, Any]) -> None:
        """Report one step of the algorithm."""
        self._send(("log", step))

    def log_solve(
        self, step: str, chosen: Iterable[int], value: float, feasible: bool, **more: object
    ) -> None:
        """Report one solve, with the disjuncts that it was given or has picked."""
        problem = self.problem
        names = [problem.label(problem.disjuncts[i]) for i in sorted(chosen) if i != GLOBAL]
        levels = {"value": value, "incumbent": self.objective, "bound": self.bound}
        self.log({"step": step, "disjuncts": names, "feasible": feasible, **levels, **more})

    def answer(self, value: Any) -> None:
        """Report the value of a task that only computes something."""
        self._send(("answer", value))

    def note(self, message: str) -> None:
        self._send(("note", message))
