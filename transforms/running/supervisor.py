"""Watch a method's workers: keep the best design and bound, hold the time limit, and answer Ctrl-C."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from transforms.algebra.program import Point
from transforms.checking.check import check_point
from transforms.checking.multipliers import multipliers
from transforms.components import Implied
from transforms.model.problem import Problem
from transforms.running.claim import BOUND_TOLERANCE, Claim
from transforms.running.incumbent import SharedIncumbent
from transforms.running.log import logger
from transforms.running.options import Options
from transforms.running.result import Progress, Result, relative_gap
from transforms.running.worker import Task, Worker, context

_GRACE = 1.5
"""Seconds that a worker gets to report after it is told to stop."""

_OPENING = 5.0
"""Seconds that a start gets, however short the time limit is."""

_TRACE_STEPS = 400

BEFORE_THE_WORK_LIMIT = "stopped at the time limit and not by work, so another run may differ"

_REFUTING = 0.3, 3.0
"""The least and most seconds for an attempt to refute a proof. It gets a share of the proof's own."""
_SHARES = {"optimal": 0.05, "infeasible": 1.0}

Listener = Callable[[str, list[Any], bool], None]
"""It gets the kind of a worker's message, its content, and whether that worker leads."""


class Trial(NamedTuple):
    """What a proof must stand."""

    refute: Task
    """It looks for a design that the proof excludes."""
    prove_safely: Task
    """It takes the place of a proof that fell."""


class Supervisor:
    """Workers report in the problem's units. They are turned into the user's as they arrive."""

    def __init__(
        self,
        name: str,
        problem: Problem,
        options: Options,
        started: float,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem, self.options, self.started, self.progress = problem, options, started, progress
        self.result = Result(name, "no-solution", sense="minimize" if problem.sign > 0 else "maximize")
        self.unit = problem.units.objective
        self.claim = Claim(options.gap, self.unit)
        self.floor = -math.inf
        """The best bound that rests on the linear GDP alone."""
        self.given = math.inf
        """The objective of the best design that the method did not find itself."""
        self.point: Point | None = None
        self.shared = SharedIncumbent(context(), len(problem.variables))
        self.notes: list[str] = []
        self.withdrawn = self.unbounded = False
        self.failures: list[tuple[Any, str]] = []
        self.limit = ""
        """The unit of the work limit that stopped the method."""
        self.repeats = options.limits_work
        """The one worker ends by itself, since the moment at which it is told to would show in its counts."""

    def run(self, tasks: Sequence[Task], trial: Trial | None = None, opening: Task | None = None) -> Result:
        """Run the tasks side by side. The first leads: when it ends well, the others are stopped.

        The `opening` goes before them, and only its designs and notes count.
        """
        deadline = self.started + self.options.time_limit
        if self.repeats and tasks[1:]:
            self.repeats = False
            self.notes.append("two processes race, so another run may differ")
        self._say("solving, with %d variables", len(self.problem.variables))
        if opening:
            self._open(opening, deadline)
        if not self.result.interrupted:
            self._work(tasks, self.options, deadline, self._record, self._tick)
        answered = self.point is not None or self.claim.bound == math.inf
        failed = self.unbounded or len(self.failures) >= (len(tasks) if answered else 1)
        if trial and not failed and not self.withdrawn:
            began = time.monotonic()
            self._stand(trial, deadline)
            self.result.refutation_seconds = time.monotonic() - began
        return self._conclude(failed)

    def _open(self, task: Task, deadline: float) -> None:
        def listen(kind: str, content: list[Any], leads: bool) -> None:
            if kind in ("design", "note"):
                self._record(kind, content, leads)
            elif kind == "end" and content[0] == "error":
                self.notes.append(f"the start could not be used: {content[1]}")

        quiet = replace(self.options, tee=False, logfile=None)
        self._work([task], quiet, max(deadline, time.monotonic() + _OPENING), listen, lambda: False)
        self._renew_board()
        self._tick()

    def _work(
        self,
        tasks: Sequence[Task],
        options: Options,
        deadline: float,
        listen: Listener,
        done: Callable[[], bool],
    ) -> None:
        workers: list[Worker] = []
        try:
            for task in tasks:
                workers.append(Worker(task, self.problem, options, deadline, self.shared))
                # The work limit and the log are the leader's alone.
                options = replace(options, node_limit=None, iteration_limit=None, tee=False, logfile=None)
            self._watch(workers, deadline, listen, done)
        except KeyboardInterrupt:
            self.result.interrupted = True
        finally:
            for worker in workers:
                worker.kill()

    def _watch(
        self, workers: list[Worker], deadline: float, listen: Listener, done: Callable[[], bool]
    ) -> None:
        live, stop = {worker.connection: worker for worker in workers}, False
        while live and time.monotonic() < deadline + _GRACE:
            try:
                for connection in wait(list(live), 0.2):
                    kind, *content = live[connection].receive()
                    listen(kind, content, live[connection] is workers[0])
                    if kind == "end" and live.pop(connection) is workers[0] and not content[0]:
                        deadline = min(deadline, time.monotonic())
                stop |= done()
                for log in filter(None, (worker.log for worker in workers)):
                    log.relay()
            except KeyboardInterrupt:
                if self.result.interrupted:
                    raise
                self.result.interrupted = stop = True
            if stop or time.monotonic() >= deadline:
                deadline = min(deadline, time.monotonic())
                self.shared.cancel()

    def _stand(self, trial: Trial, deadline: float) -> None:
        """A proof that a design refutes is withdrawn, and made again safely. That one is tried likewise."""
        claim, seconds = self.claim, time.monotonic() - self.started
        self._refute(trial.refute, seconds, deadline)
        if not claim.excludes(claim.objective):
            return
        bound = self._own(claim.bound)
        said = "there is no design" if bound is None else f"the bound is {bound:.9g}"
        self.notes.append(
            f"{self.result.method} claimed that {said}, but a checked design has "
            f"{self._own(claim.objective):.9g}, so that is withdrawn"
        )
        logger.info(self.notes[-1])
        claim.bound = self.floor = -math.inf
        self.result.root_bound = None
        if not self.result.interrupted and time.monotonic() < deadline:
            self._say("proving again, with no risky reduction")
            self._renew_board()
            cautious = replace(self.options, cautious=True)
            self._work([trial.prove_safely], cautious, deadline, self._amend, self._tick)
            self._refute(trial.refute, seconds, deadline)
            if claim.bound > -math.inf and not self.withdrawn and not claim.excludes(claim.objective):
                self.notes.append("the bound now given was proved again, with no risky reduction")

    def _refute(self, task: Task, seconds: float, backstop: float) -> None:
        """A design that only improves within the gap is passed over: the answer stays the method's."""
        claim = self.claim

        def listen(kind: str, content: list[Any], leads: bool) -> None:
            if kind == "design" and claim.excludes(self.unit * content[0]):
                self._amend(kind, content, leads)

        def refuted() -> bool:
            return not self.repeats and claim.excludes(claim.objective)

        if share := _SHARES.get(claim.status):
            self._say("trying to refute that it is %s", claim.status)
            self._renew_board()
            deadline = time.monotonic() + min(max(share * seconds, _REFUTING[0]), _REFUTING[1])
            deadline = max(deadline, backstop) if self.repeats else deadline
            quiet = replace(self.options, tee=False, logfile=None)
            self._work([task], quiet, deadline, listen, refuted)

    def _renew_board(self) -> None:
        """With the best design, and no bound."""
        self.shared = SharedIncumbent(context(), len(self.problem.variables))
        if self.point is not None:
            self.shared.post_design(self.claim.objective / self.unit, self.point)

    def _amend(self, kind: str, content: list[Any], leads: bool) -> None:
        """What follows the method counts for nothing in its figures."""
        if kind == "design":
            self._record(kind, [*content[:2], "refutation"], leads)
        elif kind in ("bound", "withdraw"):
            self._record(kind, content, leads)

    def _record(self, kind: str, content: list[Any], leads: bool) -> None:
        claim = self.claim
        if kind in ("count", "note"):
            logger.debug("%s: %s", self.result.method, content[0])
        if kind == "design" and self.unit * content[0] < claim.objective:
            claim.objective, self.point = self.unit * content[0], content[1]
            self._credit(content[2])
            self.shared.post_design(*content[:2])
        elif kind == "bound":
            claim.bound = max(claim.bound, self.unit * content[0])
            self.shared.post_bound(claim.bound / self.unit)
        elif kind == "floor":
            self.floor = max(self.floor, self.unit * content[0])
        elif kind == "built" and leads:
            self.result.size, self.result.build_seconds = content[0], time.monotonic() - self.started
            self._say("built %d variables and %d constraints", content[0].variables, content[0].constraints)
        elif kind == "count":
            for name, count in content[0].items():
                setattr(self.result, name, self.unit * count if name == "root_bound" else count)
        elif kind == "log" and len(self.result.trace) < _TRACE_STEPS:
            step = {key: self.problem.own(x) if isinstance(x, float) else x for key, x in content[0].items()}
            self.result.trace.append(step)
        elif kind == "limit":
            self.limit = content[0]
        elif kind == "note":
            self.notes.append(content[0])
        elif kind == "withdraw":
            self.withdrawn = True
            self.notes.append(content[0])
        elif kind == "end" and content[0] == "unbounded":
            self.withdrawn = self.unbounded = True
            self.failures.insert(0, ("error", content[1]))
            self.shared.cancel()
        elif kind == "end" and content[0] == "infeasible":
            claim.bound = math.inf
            self.notes.append(content[1])
        elif kind == "end" and content[0]:
            self.failures.append((content[0], content[1]))

    def _credit(self, finder: str) -> None:
        """A method that only polishes a design from the hints or the search does not get the credit."""
        if finder:
            self.result.found_by, self.given = finder, self.claim.objective
        elif relative_gap(self.given, self.claim.objective, self.claim.slack) > BOUND_TOLERANCE:
            self.result.found_by = self.result.method.removeprefix("search+")

    def _say(self, message: str, *figures: object) -> None:
        logger.info(f"%s at %.2f s: {message}", self.result.method, time.monotonic() - self.started, *figures)

    def _own(self, level: float) -> float | None:
        """In the model's own sense. None if it is infinite."""
        return self.problem.sign * level + 0.0 if math.isfinite(level) else None

    def _state(self) -> Progress:
        claim, seconds = self.claim, time.monotonic() - self.started
        levels = self._own(claim.objective), self._own(min(claim.bound, claim.objective))
        return Progress(self.result.method, seconds, *levels, claim.gap if claim.gap < math.inf else None)

    def _tick(self) -> bool:
        """True once the problem is settled."""
        state, history = self._state(), self.result.history
        before = history[-1][2:4] if history else (None, None)
        if state[2:4] != before:
            history.append(state)
        for what, old, new in zip(("incumbent", "bound"), before, state[2:4], strict=True):
            if new not in (old, None):
                self._say("%s %.9g", what, new)
        if self.progress:
            self.progress(state)
        return self.claim.is_settled and not self.repeats

    def _conclude(self, failed: bool) -> Result:
        result, claim = self.result, self.claim
        if claim.excludes(claim.objective):
            self.notes.append("the solver's bound cuts off a checked design, so it is withdrawn")
            self.withdrawn = True
        if self.withdrawn:
            stands = not self.unbounded and -math.inf < self.floor < claim.objective
            claim.bound = self.floor if stands else -math.inf
            self.notes += ["only the linear GDP's bound stands"] * stands
        _, seconds, result.objective, result.bound, result.gap = self._state()
        if (root := result.root_bound) is not None:
            result.root_bound = None if result.bound is None else self._own(min(root, claim.objective))
        result.status = claim.status
        if self.point is not None:
            self._accept(self.point)
        if failed:
            result.status = self.failures[0][0]
        elif result.interrupted:
            self.notes.append("interrupted")
        elif result.status in ("feasible", "no-solution") and seconds >= self.options.time_limit:
            self.notes.append(BEFORE_THE_WORK_LIMIT if self.repeats else "stopped at the time limit")
        elif result.status in ("feasible", "no-solution") and self.limit:
            self.notes.append(f"stopped at the {self.limit} limit")
        result.message = "; ".join(dict.fromkeys([message for _, message in self.failures] + self.notes))
        result.seconds = time.monotonic() - self.started - result.refutation_seconds
        result.solve_seconds = result.seconds - result.build_seconds
        return result

    def _accept(self, point: Point) -> None:
        """Check the design once more on the caller's own model, which keeps its values."""
        problem, result = self.problem, self.result
        verdict = check_point(problem, point)
        result.verified, result.max_violation = verdict.passed, verdict.max_violation
        if not verdict.passed:
            result.status, result.objective, result.gap = "error", None, None
            self.notes.append(f"the answer violates {verdict.where} by {verdict.max_violation:.3g}")
            return
        if self.options.multipliers:
            result.multipliers = multipliers(problem, point)
        chosen = problem.enforced(point)
        values = zip(problem.variables, problem.values(point), strict=True)
        result.values = {v.name: x for v, x in values if v is not None and not isinstance(v, Implied)}
        result.choices = {
            disjunction.component.name: [
                problem.disjuncts[i].name for i in disjunction.members if i in chosen
            ]
            for disjunction in problem.disjunctions
            if disjunction.owner in chosen
        }
