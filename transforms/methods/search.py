"""The neighbourhood search as a method."""

from __future__ import annotations

from dataclasses import dataclass, replace

from transforms.methods.base import Method
from transforms.run import Run
from transforms.search.annealing import Annealing


@dataclass(frozen=True)
class Search(Method):
    """A heuristic for any GDP. It follows the model's hints, and claims no bound."""

    name = "search"

    def run(self, run: Run) -> None:
        problem = run.problem
        run.built(replace(problem.program(), rows=problem.rows + problem.logic).size())
        Annealing(run).search()
