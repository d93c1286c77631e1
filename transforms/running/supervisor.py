"""Watch a method's workers: keep the best design and bound, hold the time limit, and answer Ctrl-C."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import wait
from typing import Any

from transforms.algebra.program import Point
from transforms.checking.check import check_point
from transforms.checking.multipliers import multipliers
from transforms.components import Implied
from transforms.model.problem import Problem
from transforms.running.board import Board
from transforms.running.options import Options
from transforms.running.result import ABSOLUTE_GAP, Progress, Result, relative_gap
from transforms.running.worker import Task, Worker, context

_GRACE = 1.5
"""Seconds that a worker gets to report after it is told to stop."""

_TRACE_STEPS = 400

BOUND_TOLERANCE = 1e-5
"""A bound may pass a checked design by this share before one of them must be wrong."""


class Supervisor:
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
        self.objective, self.bound = math.inf, -math.inf
        self.floor = -math.inf
        """The best bound that rests on the linear GDP alone."""
        self.given = math.inf
        """The objective of the best design that the method did not find itself."""
        self.point: Point | None = None
        self.board = Board(context(), len(problem.variables))
        self.notes: list[str] = []
        self.withdrawn = self.unbounded = False
        self.failures: list[tuple[Any, str]] = []

    def run(self, tasks: Sequence[Task]) -> Result:
        """Run the tasks side by side. The first leads: when it ends well, the others are stopped."""
        deadline = self.started + self.options.time_limit
        workers: list[Worker] = []
        try:
            workers.extend(Worker(task, self.problem, self.options, deadline, self.board) for task in tasks)
            self._watch(workers, deadline)
        except KeyboardInterrupt:
            self.result.interrupted = True
        finally:
            for worker in workers:
                worker.kill()
        answered = self.point is not None or self.bound == math.inf
        return self._conclude(failed=self.unbounded or len(self.failures) >= (len(tasks) if answered else 1))

    def _watch(self, workers: list[Worker], deadline: float) -> None:
        live = {worker.connection: worker for worker in workers}
        while live and time.monotonic() < deadline + _GRACE:
            try:
                for connection in wait(list(live), 0.2):
                    kind, *content = live[connection].receive()
                    self._record(kind, content, live[connection] is workers[0])
                    if kind == "end" and live.pop(connection) is workers[0] and not content[0]:
                        deadline = min(deadline, time.monotonic())
                self._tick()
            except KeyboardInterrupt:
                if self.result.interrupted:
                    raise
                self.result.interrupted = True
            proved = self.bound == math.inf or relative_gap(self.objective, self.bound) <= self.options.gap
            if self.result.interrupted or proved or time.monotonic() >= deadline:
                deadline = min(deadline, time.monotonic())
                self.board.cancel()

    def _record(self, kind: str, content: list[Any], leads: bool) -> None:
        if kind == "design" and content[0] < self.objective:
            self.objective, self.point = content[:2]
            self._credit(content[2])
            self.board.post_design(*content[:2])
        elif kind == "bound":
            self.bound = max(self.bound, content[0])
            self.board.post_bound(self.bound)
        elif kind == "floor":
            self.floor = max(self.floor, content[0])
        elif kind == "built" and leads:
            self.result.size, self.result.build_seconds = content[0], time.monotonic() - self.started
        elif kind == "count":
            for name, count in content[0].items():
                setattr(self.result, name, count)
        elif kind == "log" and len(self.result.trace) < _TRACE_STEPS:
            step = content[0].items()
            self.result.trace.append(
                {key: self.problem.own(x) if isinstance(x, float) else x for key, x in step}
            )
        elif kind == "note":
            self.notes.append(content[0])
        elif kind == "withdraw":
            self.withdrawn = True
            self.notes.append(content[0])
        elif kind == "end" and content[0] == "unbounded":
            self.withdrawn = self.unbounded = True
            self.failures.insert(0, ("error", content[1]))
            self.board.cancel()
        elif kind == "end" and content[0] == "infeasible":
            self.bound = math.inf
            self.notes.append(content[1])
        elif kind == "end" and content[0]:
            self.failures.append((content[0], content[1]))

    def _credit(self, finder: str) -> None:
        """A method that only polishes a design from the hints or the search does not get the credit."""
        if finder:
            self.result.found_by, self.given = finder, self.objective
        elif relative_gap(self.given, self.objective) > BOUND_TOLERANCE:
            self.result.found_by = self.result.method.removeprefix("search+")

    def _state(self) -> Progress:
        bound = min(self.bound, self.objective)
        objective, limit = self.problem.own(self.objective), self.problem.own(bound)
        gap = relative_gap(self.objective, bound)
        seconds = time.monotonic() - self.started
        return Progress(self.result.method, seconds, objective, limit, gap if math.isfinite(gap) else None)

    def _tick(self) -> None:
        state, history = self._state(), self.result.history
        if state[2:4] != (history[-1][2:4] if history else (None, None)):
            history.append(state)
        if self.progress:
            self.progress(state)

    def _conclude(self, failed: bool) -> Result:
        result = self.result
        if self.bound > self.objective + BOUND_TOLERANCE * abs(self.objective) + 10 * ABSOLUTE_GAP:
            self.notes.append("the solver's bound cuts off a checked design, so it is withdrawn")
            self.withdrawn = True
        if self.withdrawn:
            stands = not self.unbounded and -math.inf < self.floor < self.objective
            self.bound = self.floor if stands else -math.inf
            self.notes += ["only the linear GDP's bound stands"] * stands
        _, _, result.objective, result.bound, result.gap = self._state()
        if result.root_bound is not None:
            root = min(result.root_bound, self.objective)
            result.root_bound = None if result.bound is None else self.problem.own(root)
        if self.point is not None:
            self._accept(self.point)
        elif self.bound == math.inf:
            result.status = "infeasible"
        if failed:
            result.status = self.failures[0][0]
        elif result.interrupted:
            self.notes.append("interrupted")
        elif (
            result.status in ("feasible", "no-solution") and self._state().seconds >= self.options.time_limit
        ):
            self.notes.append("stopped at the time limit")
        result.message = "; ".join(dict.fromkeys([message for _, message in self.failures] + self.notes))
        result.seconds = time.monotonic() - self.started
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
        result.status = "optimal" if result.gap is not None and result.gap <= self.options.gap else "feasible"
        if self.options.multipliers:
            result.multipliers = multipliers(problem, point)
        chosen = problem.enforced(point)
        values = zip(problem.variables, problem.values(point), strict=True)
        result.values = {v.name: x for v, x in values if v is not None and not isinstance(v, Implied)}
        result.choices = {
            choice.component.name: [problem.disjuncts[i].name for i in choice.members if i in chosen]
            for choice in problem.choices
            if choice.owner in chosen
        }
