"""What a method is."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from transforms.errors import Unsupported
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.rewriting.linearise import Linearise
from transforms.rewriting.steps import Step
from transforms.running.run import Run
from transforms.running.worker import Task


class Method(ABC):
    """Steps, and then a solver or an algorithm. It reports to the `Run`, or raises `Unsupported`."""

    name: ClassVar[str]
    keeps_convexity: ClassVar[bool] = True
    """Its relaxation of convex disjuncts is convex."""
    whole_model: ClassVar[bool] = False
    """What it makes of one disjunction depends on the rest of the model."""
    seeks_designs: ClassVar[bool] = False
    """It is asked for a design by any means, not for what one algorithm makes of the model."""

    @abstractmethod
    def run(self, run: Run) -> None: ...

    def steps_for(self, problem: Problem) -> Sequence[Step | Linearise]:
        """What `run` does to this problem before its solver or algorithm begins."""
        return [self] if isinstance(self, Step) else []

    def tasks(self) -> list[Task]:
        """What to run side by side, each in its own process."""
        return [self.run]

    def relaxation_task(self) -> Task | None:
        """What bounds its continuous relaxation, if it has one."""
        return None

    @property
    def has_linear_relaxation(self) -> bool:
        return type(self).linear_bound is not Method.linear_bound

    def linear_bound(self, problem: Problem) -> float:
        """The LP value of what it makes of the problem's linear GDP."""
        raise Unsupported(f"{self.name} has no linear relaxation")

    def reformulate(
        self, problem: Problem, deadline: float = math.inf, earlier: Derived | None = None
    ) -> Derived:
        """The problem with no disjunctions. Solves that only tighten it end at the deadline."""
        raise Unsupported(f"{self.name} works on the disjunctions themselves, and makes no algebra of them")
