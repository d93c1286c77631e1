"""What kind of model it is, and so what the second core does."""

from __future__ import annotations

from enum import Enum

from transforms.methods.algebraic.reformulation import LARGE
from transforms.model.convexity import is_convex
from transforms.model.hints import hints_of
from transforms.model.problem import Problem


class Nature(Enum):
    HINTED = ""
    LINEAR = "linear, so HiGHS races SCIP"
    CONVEX = "convex, so outer approximation of each term races SCIP"
    NEARLY_LINEAR = "almost linear, so HiGHS works on its envelopes while SCIP proves"
    NONLINEAR = "nonconvex, so local solves and LOA find designs while SCIP proves"


def nature_of(problem: Problem) -> Nature:
    hints = hints_of(problem.model)
    moves = hints.moves or hints.unrepeatable_moves
    if hints.start or moves or hints.restrictions or hints.heuristics or hints.branch_first:
        return Nature.HINTED
    curved = sum(bool(row.body.terms) for row in problem.rows) + bool(problem.objective.terms)
    if not curved:
        return Nature.LINEAR
    if is_convex(problem):
        return Nature.CONVEX
    return Nature.NEARLY_LINEAR if curved <= 0.03 * len(problem.rows) else Nature.NONLINEAR


def is_large(problem: Problem) -> bool:
    return len(problem.lower) + len(problem.rows) > LARGE
