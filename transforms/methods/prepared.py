"""Any method, after steps that tighten the GDP."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from transforms.errors import Unsupported
from transforms.methods.algebraic.transformation import (
    PyomoTransformation,
    as_step,
    in_own_units,
    is_transformation,
    run_in_own_units,
)
from transforms.methods.base import Method
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.linearise import Linearise
from transforms.rewriting.steps import Step
from transforms.running.inner import InnerRun
from transforms.running.run import Run
from transforms.running.worker import Task


class Wrapper(Method):
    """Another method, after any steps."""

    steps: Sequence[Step]
    method: Method

    def steps_for(self, problem: Problem) -> Sequence[Step | Linearise]:
        return [*self.steps, *self.method.steps_for(self._prepared(problem))]

    def run(self, run: Run) -> None:
        self._after_steps(self.method.tasks()[0], run)

    def tasks(self) -> list[Task]:
        return [self.run, *self.method.tasks()[1:]]

    def relaxation_task(self) -> Task | None:
        task = self.method.relaxation_task()
        return task and partial(self._after_steps, task)

    @property
    def has_linear_relaxation(self) -> bool:
        return self.method.has_linear_relaxation

    def linear_bound(self, problem: Problem) -> float:
        return self.method.linear_bound(
            self._prepared(in_own_units(problem) if self._is_foreign else problem)
        )

    @property
    def _is_foreign(self) -> bool:
        return any(isinstance(link, PyomoTransformation) for link in (*self.steps, self.method))

    def reformulate(
        self, problem: Problem, deadline: float = math.inf, earlier: Derived | None = None
    ) -> Derived:
        if self.steps:
            problem = (earlier := self.prepare(problem, earlier, deadline)).problem
        return self.method.reformulate(problem, deadline, earlier)

    def prepare(
        self, problem: Problem, earlier: Derived | None = None, deadline: float = math.inf
    ) -> Derived:
        for step in self.steps:
            problem = (earlier := step.reformulate(problem, deadline, earlier)).problem
            if earlier.doubt:
                raise Unsupported(f"{step.name} may cut off designs, so it must come last: {earlier.doubt}")
        assert earlier
        return earlier

    def _prepared(self, problem: Problem) -> Problem:
        return self.prepare(problem).problem if self.steps else problem

    def _after_steps(self, task: Task, run: Run) -> None:
        if self.steps:
            run = run_in_own_units(run) if self._is_foreign else run
            derived = self.prepare(run.problem, None, run.tightening_deadline)
            run = InnerRun(run, derived.problem, derived.invert, run.blind)
        task(run)


@dataclass(frozen=True)
class Prepared(Wrapper):
    """By name, `tighten+basic-steps+hull`. Helper tasks keep the model as it was, with its hints."""

    steps: Sequence[Step]
    method: Method
    whole_model = True

    def __post_init__(self) -> None:
        if not self.steps:
            raise ValueError("name at least one step")
        if any(map(is_transformation, self.steps)):
            object.__setattr__(self, "steps", [as_step(step) for step in self.steps])
        if is_transformation(self.method):
            object.__setattr__(self, "method", as_step(self.method))
        object.__setattr__(self, "name", "+".join([*(step.name for step in self.steps), self.method.name]))
