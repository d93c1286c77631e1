"""Take out of a design the units that do nothing, which a solver stopped early often leaves in."""

from __future__ import annotations

from collections.abc import Iterable

from transforms.algebra.program import Point
from transforms.checking.polish import polish
from transforms.components import Block
from transforms.errors import Infeasible
from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.solvers.budget import Budget

Design = tuple[float, Point]


def without_idle_units(problem: Problem, design: Design, budget: Budget | float) -> Design:
    """A unit goes only if the design passes its check without it, and costs no more."""
    find = hints_of(problem.model).idle
    tried: set[tuple[int, ...]] = set()
    while find:
        problem.load(design[1])
        removals = [
            members for terms in find(problem.model) if (members := _members(problem, terms)) not in tried
        ]
        if not removals:
            break
        tried.update(removals)
        if leaner := _after(problem, design, [member for members in removals for member in members], budget):
            design = leaner
        elif len(removals) > 1:
            for members in removals:
                design = _after(problem, design, members, budget / len(removals)) or design
    return design


def _members(problem: Problem, disjuncts: Iterable[Block]) -> tuple[int, ...]:
    columns = (problem.find(disjunct.binary_indicator_var) for disjunct in disjuncts)
    return tuple(column for column in columns if column is not None and column < len(problem.disjuncts))


def _after(problem: Problem, design: Design, members: Iterable[int], budget: Budget | float) -> Design | None:
    point = list(design[1])
    for member in members:
        for other in problem.disjunction_of(member).members:
            point[other] = float(other == member)
    chosen = problem.enforced(point)
    for disjunct, parent in enumerate(problem.parent):
        if parent not in chosen:
            point[disjunct] = 0.0
    try:
        point = problem.fixed(point).reduced().clip(point)
    except Infeasible:
        return None
    found = polish(problem, point, 0.0) or polish(problem, point, budget)
    return found if found and found[0] <= design[0] + 1e-7 * abs(design[0]) else None
