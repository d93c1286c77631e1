"""From a neighbourhood to its best design, cheaply: a linear model picks, and the local solver sizes."""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

from transforms.algebra.program import Point, Row
from transforms.checking.polish import is_sharp
from transforms.errors import Infeasible, Unbounded
from transforms.running.run import Run
from transforms.search.moves import Proposal
from transforms.search.neighbourhood import Neighbourhoods
from transforms.solvers.highs import HIGHS
from transforms.solvers.local import POUNCE, WARM
from transforms.solvers.scip import SCIP

_LOCAL = {"tol": 1e-6, "constr_viol_tol": 1e-6, "acceptable_constr_viol_tol": 1e-6}
_TRIES = 2
"""How often the local solver gets one structure, since another start may serve it better."""


class Design(NamedTuple):
    objective: float
    point: Point
    chosen: frozenset[int]


class Evaluator:
    def __init__(self, run: Run, rng: Random, nodes: int | None = None) -> None:
        """With `nodes`, a solver visits no more than that many in a neighbourhood."""
        self.run, self.problem, self.rng, self.nodes = run, run.problem, rng, nodes
        self._tee = run.options.logs and nodes is None
        """With `nodes` it works inside another solve, whose log it would break up."""
        self.neighbourhoods = Neighbourhoods(run.problem)
        self._reference = run.problem.start()
        """For each column, its value in the last design in which it mattered."""
        self._known: set[int] = set()
        self._tried: dict[tuple[float, ...], tuple[int, Design | None]] = {}
        self._discrete = [column for column, whole in enumerate(run.problem.integer) if whole]

    @property
    def structures(self) -> int:
        """How many different ones have been sized."""
        return len(self._tried)

    def design_at(self, objective: float, point: Point) -> Design:
        return Design(objective, point, frozenset(self.problem.enforced(point)))

    def centre_on(self, design: Design) -> None:
        for row in self.problem.rows:
            if row.body.terms and row.owner in design.chosen:
                for column in row.body.nonlinear_columns():
                    self._reference[column] = design.point[column]
                    self._known.add(column)

    def linearly(self, proposal: Proposal, limit: float, seconds: float) -> Design | None:
        """Open disjunctions are settled on tangents, or with the nonlinear inequalities left out."""
        hopeful = self.rng.random() < 0.5
        self.run.work.charge()
        for column, guess in proposal.guesses.items():
            self._reference[column] = guess
        try:
            program = self.neighbourhoods.program(
                proposal.chosen, proposal.free, lambda row: self._tangent(row, hopeful)
            )
            if program.objective.terms:
                program = replace(program, objective=program.objective.tangent(program.clip(self._reference)))
        except (Infeasible, ValueError, ArithmeticError):
            return None
        seed, budget = self.rng.randrange(2**20), self.run.budget.at_most(seconds)
        outcome = HIGHS.solve(
            program,
            budget,
            0.005,
            seed=seed,
            cutoff=limit,
            for_search=True,
            node_limit=self.nodes,
            tee=self._tee,
        )
        self.run.work.charge(outcome.nodes)
        if outcome.point is None:
            return None
        start, decided = list(outcome.point), set(program.used_columns())
        for column, whole in enumerate(self.problem.integer):
            if not whole and column not in decided:
                start[column] = self._reference[column]
        return self.size(start)

    def globally(self, proposal: Proposal, limit: float, seconds: float) -> Design | None:
        """SCIP on the neighbourhood as it is. With no limit, the first design will do."""
        self.run.work.charge()
        try:
            program = self.neighbourhoods.program(proposal.chosen, proposal.free)
        except Infeasible:
            return None
        run, found = self.run, []

        def offer(point: Point) -> None:
            found.append(point)
            if program.objective.value(point) < run.cutoff():
                run.offer(point)

        outcome = SCIP.solve(
            program,
            run.budget.at_most(seconds),
            run.options.gap / 2,
            seed=self.rng.randrange(2**20),
            cutoff=limit,
            on_point=offer,
            nodes=self.nodes,
            tee=self._tee,
            on_progress=lambda *_: run.over or bool(found and limit == math.inf),
        )
        run.work.charge(outcome.nodes)
        if outcome.point is None:
            return None
        # The neighbourhood may lack rows that have no M, so only a fixed structure shows this.
        trusted = outcome.unbounded and not run.blind.spots and not any(map(is_sharp, program.rows))
        if trusted and SCIP.solve(self.problem.fixed(outcome.point), run.budget).unbounded:
            raise Unbounded
        return self.size(outcome.point, afresh=True)

    def size(self, start: Point, afresh: bool = False, iterations: int = 120) -> Design | None:
        """The best continuous values near a start, with its discrete ones fixed."""
        structure = tuple(start[column] for column in self._discrete)
        tries, best = self._tried.get(structure, (0, None))
        if tries >= _TRIES and not afresh:
            return best
        try:
            program = self.problem.fixed(start).reduced()
        except Infeasible:
            self._tried[structure] = _TRIES, None
            return None
        budget = self.run.budget / 2
        self.run.work.charge()
        if program.is_linear:
            outcome, tries = HIGHS.solve(program, budget, tee=self._tee), _TRIES
        else:
            tuning = _LOCAL | (WARM if afresh else {"mu_init": 10.0})
            outcome = POUNCE.locally(program, start, budget, max_iter=iterations, tee=self._tee, **tuning)
        is_better = best is None or outcome.objective < best.objective
        if outcome.finished and outcome.point is not None and is_better:
            best = self.design_at(outcome.objective, outcome.point)
            if best.objective < self.run.cutoff():
                self.run.offer(best.point)
        self._tried[structure] = tries + 1, best
        return best

    def _tangent(self, row: Row, hopeful: bool) -> Row | None:
        if row.lower != row.upper and (hopeful or not row.body.nonlinear_columns() <= self._known):
            return None
        try:
            return row._replace(body=row.body.tangent(self._reference))
        except (ValueError, ArithmeticError):
            return None
