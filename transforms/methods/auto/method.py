"""One process proves the bound with SCIP, while the other finds designs."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass

from transforms.algebra.program import GLOBAL
from transforms.errors import Infeasible, Unbounded, Unsupported
from transforms.methods.algebraic.bigm import BigM
from transforms.methods.algebraic.hull import Hull
from transforms.methods.algebraic.reformulation import Reformulated, Reformulation
from transforms.methods.auto.reading import Nature, is_large, nature_of
from transforms.methods.auto.rounds import approximate_in_rounds
from transforms.methods.auto.twin import stronger_twin
from transforms.methods.branch_and_check import BranchAndCheck
from transforms.methods.enveloped.outer import Approximation
from transforms.methods.search import search
from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.rewriting.bounds import defined_throughout
from transforms.rewriting.standard import StandardForm
from transforms.running.run import Run
from transforms.running.safeguard import prove_by_pieces
from transforms.running.worker import Task
from transforms.search.annealing import start_plainly
from transforms.search.neighbourhood import Neighbourhoods

_WIDE_GAP = 0.15
_HELP_SECONDS = 8.0


@dataclass(frozen=True)
class Auto(Reformulation):
    """SCIP works on big-M, or on the hull where that does not fit, and is cut off by the best design."""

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
        return [self._race, _assist]

    def _race(self, run: Run) -> None:
        """A race does not repeat, so the clock shares out the time under a node limit too."""
        run.work.is_clock = False
        self.run(run)

    def run(self, run: Run) -> None:
        run.work.count_in("node", run.options)
        if twin := stronger_twin(run):
            self._prove(twin)
        if not run.over and run.bound < math.inf:
            self._prove(run)

    def _prove(self, run: Run) -> None:
        hints, nature = hints_of(run.problem.model), nature_of(run.problem)
        if nature.value:
            run.count(plan=f"the model is {nature.value}")
        if nature is not Nature.HINTED and is_large(run.problem) and _solve_directly(run):
            return
        if hints.master and run.options.solvers.names["minlp"] == "scip":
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
        hinted = nature is Nature.HINTED
        reformulated.solve(
            priorities=reformulated.priorities(),
            heuristics=not hinted,
            cheap_nodes=hinted and not hints.tighten,
        )


def _solve_directly(run: Run) -> bool:
    """Big-M written with no copy in Pyomo. False if a row has no M, or is not defined throughout its box."""
    problem = run.problem
    for row in (row for row in problem.rows if row.owner != GLOBAL):
        least, most = row.body.range(problem.lower, problem.upper)
        if row.lower - least == math.inf or most - row.upper == math.inf:
            return False
        if row.body.terms and not defined_throughout(row.body, problem.lower, problem.upper):
            return False
    program = Neighbourhoods(problem).program((), ())
    run.built(program.size())

    run.prove(program.objective.range(program.lower, program.upper)[0])
    outcome = run.branch(program, run.budget, run.options.gap / 2, run.prove, back=list)
    if outcome.unbounded:
        raise Unbounded
    return run.prove(outcome.bound) or outcome.bound == math.inf


def _assist(run: Run) -> None:
    """The second core's work ends in the search, whatever comes first."""
    nature = nature_of(run.problem)
    if nature is not Nature.HINTED and run.problem.disjunctions:
        with contextlib.suppress(Infeasible, Unsupported):
            start_plainly(run)
            share = {Nature.NONLINEAR: 0.3, Nature.NEARLY_LINEAR: 0.7}.get(
                nature, 0.5 if is_large(run.problem) else 0.8
            )
            own = run.detour(run.budget * share)
            if nature is Nature.NONLINEAR:
                own.finder = "loa"
                Approximation(own, 2.0).iterate()
            else:
                approximate_in_rounds(own)
            run.adopt(own)
    search(run)


def _help_search(run: Run) -> None:
    """While the gap is wide, a better design is worth more than a few seconds of proof."""
    if run.gap_to(run.bound) > _WIDE_GAP:
        search(run.detour((run.budget / 8).at_most(_HELP_SECONDS)))
