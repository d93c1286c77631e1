"""The neighbourhood search as a method."""

from __future__ import annotations

from dataclasses import dataclass

from transforms.methods.base import Method
from transforms.methods.prepared import Wrapper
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
        search(run)


@dataclass(frozen=True)
class HeadStart(Wrapper):
    """By name, `search+hull`. The search runs beside the method, whose incumbent its designs become."""

    method: Method
    steps = ()
    seeks_designs = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", f"search+{self.method.name}")
        for trait in ("keeps_convexity", "whole_model"):
            object.__setattr__(self, trait, getattr(self.method, trait))

    def tasks(self) -> list[Task]:
        return [self.run, *(self.method.tasks()[1:] or [search])]


def search(run: Run) -> None:
    Annealing(run).search()
