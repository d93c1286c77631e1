"""The neighbourhood search as a method."""

from __future__ import annotations

import math
from dataclasses import dataclass

from transforms.methods.base import Method
from transforms.model.problem import Problem
from transforms.rewriting.derived import Derived
from transforms.running.run import Run
from transforms.running.worker import Task
from transforms.search.annealing import Annealing


@dataclass(frozen=True)
class Search(Method):
    """A heuristic for any GDP. It follows the model's hints, and claims no bound."""

    name = "search"
    seeks_designs = True

    def run(self, run: Run) -> None:
        run.built(run.problem.size())
        Annealing(run).search()


@dataclass(frozen=True)
class HeadStart(Method):
    """By name, `search+hull`. The search runs beside the method, whose incumbent its designs become."""

    method: Method
    seeks_designs = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", f"search+{self.method.name}")
        for trait in ("keeps_convexity", "whole_model"):
            object.__setattr__(self, trait, getattr(self.method, trait))

    def run(self, run: Run) -> None:
        self.method.tasks()[0](run)

    def tasks(self) -> list[Task]:
        return [self.run, *(self.method.tasks()[1:] or [search])]

    def relaxation_task(self) -> Task | None:
        return self.method.relaxation_task()

    @property
    def has_linear_relaxation(self) -> bool:
        return self.method.has_linear_relaxation

    def linear_bound(self, problem: Problem) -> float:
        return self.method.linear_bound(problem)

    def reformulate(
        self, problem: Problem, deadline: float = math.inf, earlier: Derived | None = None
    ) -> Derived:
        return self.method.reformulate(problem, deadline, earlier)


def search(run: Run) -> None:
    Annealing(run).search()
