"""Solve structures one at a time, each with all its disjunctions settled, and keep a bound on them all."""

from __future__ import annotations

import heapq
import math

from transforms.algebra.program import Point
from transforms.errors import Infeasible, Unbounded
from transforms.model.hints import hints_of
from transforms.rewriting.excluding import Structure
from transforms.running.run import Run
from transforms.search.neighbourhood import Neighbourhoods


class Structures:
    def __init__(self, run: Run, by_nodes: bool = False) -> None:
        """A solve's effort is in seconds, or `by_nodes` in the solver's nodes, which makes it repeatable."""
        self.run, self.by_nodes = run, by_nodes
        self.put_off: list[tuple[float, float, Structure]] = []
        """A heap of those that their effort did not settle: bound, the effort of the last try, structure."""
        self.unseen = -math.inf
        """A bound on the structures that a master has not handed over."""
        self._settled = math.inf
        self._programs = Neighbourhoods(run.problem)

    @property
    def bound(self) -> float:
        return min(self._settled, self.put_off[0][0] if self.put_off else math.inf)

    def report(self, unseen: float = -math.inf) -> bool:
        """Prove what holds of those seen and those unseen together. True if the run is over."""
        self.unseen = max(self.unseen, unseen)
        return self.run.prove(min(self.unseen, self.bound))

    def resume(self) -> None:
        """Give the one of the least bound four times the effort."""
        bound, effort, structure = heapq.heappop(self.put_off)
        if bound >= self.run.cutoff():
            self._settled = min(self._settled, bound)
        else:
            self.solve(structure, bound, 4 * effort)

    def solve(self, structure: Structure, bound: float, effort: float) -> Point | None:
        """Globally. `bound` is known of it already. Gives its best point, if that beats the best design."""
        run = self.run
        try:
            program = self._programs.program(structure, ())
        except Infeasible:
            return None

        # SCIP's optimum may lean on its tolerance by more than the gap. A tighter one settles that.
        for tolerance in (1e-6, 1e-8):
            outcome = run.solve(
                "minlp",
                program,
                math.inf if self.by_nodes else effort,
                run.options.gap / 2,
                cutoff=run.cutoff,
                back=list,
                on_progress=lambda *_: run.over,
                tolerance=tolerance,
                nodes=int(effort) if self.by_nodes else None,
                heuristics=run.objective == math.inf,
                cheap_nodes=not hints_of(run.problem.model).tighten,
            )
            if outcome.unbounded:
                raise Unbounded
            bound = max(bound, outcome.bound)
            if not outcome.finished and not outcome.doubtful:
                heapq.heappush(self.put_off, (bound, effort, structure))
                return outcome.point
            if outcome.point is None or run.gap_to(bound) <= run.options.gap:
                break
        self._settled = min(self._settled, bound)
        return outcome.point
