"""The neighbourhood search as a method."""

from __future__ import annotations

from dataclasses import dataclass

from transforms.methods.base import Method
from transforms.running.run import Run
from transforms.search.annealing import Annealing


@dataclass(frozen=True)
class Search(Method):
    """A heuristic for any GDP. It follows the model's hints, and claims no bound."""

    name = "search"
    seeks_designs = True

    def run(self, run: Run) -> None:
        run.built(run.problem.size())
        Annealing(run).search()
