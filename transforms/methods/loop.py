"""The master-and-subproblem loop of `gloa`, `loa` and `auto`. GDPopt's algorithms have their own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from transforms.algebra.program import Point, Row
from transforms.rewriting.excluding import Structure, other_than
from transforms.running.run import Run
from transforms.solvers.outcome import Outcome


@dataclass
class Loop:
    """A master picks a structure, `subproblem` finds a design of it, and `cuts` tell the later masters."""

    run: Run
    subproblem: Callable[[Structure, Point], Point | None]
    cuts: Callable[[Row, Point, Point | None], object] = lambda *_: None
    """It gets the row that rules the structure out, the master's point, and the design."""
    column: Callable[[int], int | None] = int
    """Where each indicator is in the master."""
    seen: dict[Structure, Row] = field(default_factory=dict)

    def iterate(self, masters: Iterator[Outcome]) -> None:
        """Each is asked for once the cuts of the one before it are made."""
        while not self.run.over and (outcome := next(masters, None)):
            if outcome.point is not None:
                self.visit(outcome.point)

    def visit(self, picked: Point, again: bool = True) -> Row:
        """One turn, which a master that is a single tree asks for from within its solve."""
        structure = frozenset(self.run.problem.enforced(picked))
        if again or structure not in self.seen:
            design = self.subproblem(structure, picked)
            self.seen[structure] = other_than(self.run.problem, structure, self.column)
            self.cuts(self.seen[structure], picked, design)
        return self.seen[structure]

    def log_master(self, outcome: Outcome) -> Outcome:
        chosen = self.run.problem.enforced(outcome.point) if outcome.point else ()
        self.run.log_solve("master", chosen, outcome.objective, outcome.point is not None)
        return outcome

    def log_subproblem(self, structure: Structure, design: Point | None) -> Point | None:
        value = self.run.problem.objective.value(design) if design else math.inf
        self.run.log_solve("subproblem", structure, value, bool(design))
        return design
