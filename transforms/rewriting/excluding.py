"""Rule structures out of a problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, Row
from transforms.model.problem import Problem

Structure = frozenset[int]
"""The disjuncts in force, and GLOBAL."""


def other_than(problem: Problem, structure: Structure, column: Callable[[int], int | None] = int) -> Row:
    """The row that rules one structure out. `column` tells where each indicator went."""
    changes = Expr()
    for disjunction in (
        disjunction for disjunction in problem.disjunctions if disjunction.owner in structure
    ):
        for member in disjunction.members:
            at, chosen = column(member), member in structure
            if at is not None and (chosen or not disjunction.exclusive):
                changes.add(Expr(1.0, {at: -1.0}) if chosen else Expr(0.0, {at: 1.0}))
    return Row(changes, 1.0, math.inf)


def excluding(problem: Problem, structures: Sequence[Collection[str]]) -> Problem:
    """Each structure is given by the names of its disjuncts."""
    if not structures:
        return problem
    numbers = {disjunct.name: i for i, disjunct in enumerate(problem.disjuncts)}
    rest = problem.copy()
    rest.excluded = {frozenset({GLOBAL, *(numbers[name] for name in names)}) for names in structures}
    rest.logic = problem.logic + [other_than(problem, structure) for structure in rest.excluded]
    return rest
