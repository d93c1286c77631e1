"""The default method: one process finds designs while another proves the bound."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

from transforms.errors import Unsupported
from transforms.methods.algebraic.bigm import BigM
from transforms.methods.algebraic.hull import Hull
from transforms.methods.algebraic.reformulation import Reformulated, Reformulation
from transforms.methods.branch_and_check import BranchAndCheck
from transforms.methods.search import search
from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.rewriting.standard import StandardForm
from transforms.running.result import relative_gap
from transforms.running.run import Run
from transforms.running.safeguard import prove_by_pieces
from transforms.running.worker import Task

_WIDE_GAP = 0.15
_HELP_SECONDS = 8.0


@dataclass(frozen=True)
class Auto(Reformulation):
    """`search` feeds its designs to SCIP, which works on big-M, or on the hull where big-M does not fit."""

    name = "auto"
    seeks_designs = True

    def apply(self, standard: StandardForm) -> str | None:
        try:
            return BigM().apply(standard)
        except Unsupported:
            return Hull().apply(standard)

    def linear_bound(self, problem: Problem) -> float:
        return BigM().linear_bound(problem)

    def tasks(self) -> list[Task]:
        return [self.run, search]

    def run(self, run: Run) -> None:
        hints = hints_of(run.problem.model)
        if hints.outline and run.options.solvers.names["minlp"] == "scip":
            with contextlib.suppress(Unsupported):  # a relaxation may lack the rows that bound a variable
                if BranchAndCheck(self, run).prove(before_long_proof=_help_search):
                    return
        try:
            reformulated = Reformulated(self, run)
        except Unsupported:
            if prove_by_pieces(run):
                return
            raise
        reformulated.bound_linearly()
        reformulated.solve(priorities=reformulated.priorities(), heuristics=False, lean=not hints.tighten)


def _help_search(run: Run) -> None:
    """While the gap is wide, a better design is worth more than a few seconds of proof."""
    if relative_gap(run.objective, run.bound) > _WIDE_GAP:
        search(run.detour(min(_HELP_SECONDS, run.remaining / 8)))
