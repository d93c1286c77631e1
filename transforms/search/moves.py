"""The moves that any GDP allows, and a model's own, all as changes to a set of chosen disjuncts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from random import Random
from typing import NamedTuple

from transforms.algebra.program import Point
from transforms.errors import Infeasible
from transforms.model.hints import Move, hints_of
from transforms.model.problem import Problem
from transforms.search.neighbourhood import Neighbourhoods
from transforms.solvers.budget import Budget
from transforms.solvers.scip import SCIP

_NEAR = 1e-5
"""The share of its range by which a column may differ from a value that is known of it."""


class Proposal(NamedTuple):
    """The disjuncts to choose, the disjunctions to leave open, and guesses, all by number."""

    chosen: set[int]
    free: set[int]
    guesses: Mapping[int, float] = {}


Mover = Callable[[Collection[int], Random], Proposal]


class Moves:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.hints = hints_of(problem.model)
        self._disjunct = {id(disjunct): i for i, disjunct in enumerate(problem.disjuncts)}
        self._choice = {id(disjunction.component): i for i, disjunction in enumerate(problem.disjunctions)}
        self._disjunction_of = {
            member: i for i, disjunction in enumerate(problem.disjunctions) for member in disjunction.members
        }
        self._neighbours: list[list[int]] = []

    def hinted(self, repeatable: bool = False) -> list[Mover]:
        def mover(move: Callable[..., Move]) -> Mover:
            def propose(chosen: Collection[int], rng: Random) -> Proposal:
                terms = {self.problem.disjuncts[i] for i in chosen if i >= 0}
                return self.apply(move(self.problem.model, terms, rng), chosen)

            return propose

        return [
            mover(move)
            for move in (*(() if repeatable else self.hints.unrepeatable_moves), *self.hints.moves)
        ]

    def start(self, rng: Random) -> Proposal:
        """The model's own start, or else a random few choices made and the rest open."""
        if self.hints.start:
            return self.apply(self.hints.start(self.problem.model, rng), ())
        count = rng.randint(0, min(4, len(self.problem.disjunctions)))
        return Proposal(
            {rng.choice(disjunction.members) for disjunction in rng.sample(self.problem.disjunctions, count)},
            set(),
        )

    def apply(self, move: Move, chosen: Collection[int]) -> Proposal:
        new = set(() if move.fresh else chosen)
        for member in (self._disjunct[id(term)] for term in move.choose if id(term) in self._disjunct):
            disjunction = self.problem.disjunctions[self._disjunction_of[member]]
            new.difference_update(disjunction.members if disjunction.exclusive else ())
            new.add(member)
        free = {self._choice[id(disjunction)] for disjunction in move.free if id(disjunction) in self._choice}
        columns = ((self.problem.find(variable), guess) for variable, guess in move.guesses)
        inward = self.problem.units.inward
        return Proposal(new, free, {c: inward(c, guess) for c, guess in columns if c is not None})

    def open_related(self, chosen: Collection[int], rng: Random) -> Proposal:
        """Open a cluster of disjunctions that share variables or constraints, and a few others."""
        count, neighbours = len(self.problem.disjunctions), self._related()
        free = [rng.randrange(count)]
        for _ in range(rng.randint(4, 20)):
            near = neighbours[rng.choice(free)]
            free.append(rng.choice(near) if near and rng.random() < 0.8 else rng.randrange(count))
        return Proposal(set(chosen), set(free))

    def force_change(self, chosen: Collection[int], rng: Random) -> Proposal:
        """Likewise, but one of them must change."""
        new, free, _ = self.open_related(chosen, rng)
        index = rng.choice(sorted(free))
        members = self.problem.disjunctions[index].members
        others = [member for member in members if member not in chosen]
        if others:
            new = new.difference(members) | {rng.choice(others)}
            free.remove(index)
        return Proposal(new, free)

    def _related(self) -> list[list[int]]:
        if not self._neighbours:
            problem = self.problem
            users: dict[int, set[int]] = {member: {index} for member, index in self._disjunction_of.items()}
            rows = [(row.owner, row.body.columns()) for row in problem.rows + problem.logic]
            for owner, columns in rows:
                for column in columns if owner >= 0 else ():
                    users.setdefault(column, set()).add(self._disjunction_of[owner])
            linked = [
                set().union(*(users.get(c, ()) for c in columns)) for owner, columns in rows if owner < 0
            ]
            near: list[set[int]] = [set() for _ in problem.disjunctions]
            for group in [*users.values(), *linked]:
                for index in group:
                    near[index] |= group
            self._neighbours = [sorted(group) for group in near]
        return self._neighbours


def point_near(problem: Problem, move: Move, budget: Budget | float) -> Point | None:
    """The best point with the move's choices, and next to its guesses. SCIP settles all that is left open."""
    chosen, free, guesses = Moves(problem).apply(move, ())
    near = problem.copy()
    near.lower, near.upper = list(problem.lower), list(problem.upper)
    for column, guess in guesses.items():
        low, high = problem.lower[column], problem.upper[column]
        room, guess = _NEAR * min(high - low, 1e3 * max(abs(guess), 1.0)), min(max(guess, low), high)
        near.lower[column], near.upper[column] = max(guess - room, low), min(guess + room, high)
    try:
        return SCIP.solve(Neighbourhoods(near).program(chosen, free), budget, 1e-5).point
    except Infeasible:
        return None
