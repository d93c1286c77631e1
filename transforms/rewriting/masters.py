"""Two relaxations of a problem, from the parts of its model that the hints give as the master."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from transforms.algebra.program import NumberedDisjunction, Row
from transforms.components import Component
from transforms.model.problem import Problem


def master_alone(problem: Problem, parts: Sequence[Component]) -> Problem:
    """Just the constraints and disjunctions that lie in these components."""
    inside = _among(parts)
    disjunctions = [disjunction for disjunction in problem.disjunctions if inside(disjunction.component)]
    return _relaxed(problem, disjunctions, lambda row: row.source is None or inside(row.source))


def master_with_linear_rows(problem: Problem, parts: Sequence[Component]) -> Problem:
    """Every disjunction and linear constraint, and the nonlinear ones that lie in these components."""
    inside = _among(parts)
    return _relaxed(problem, problem.disjunctions, lambda row: not row.body.terms or inside(row.source))


def _among(parts: Sequence[Component]) -> Callable[[Component], bool]:
    wanted = set(map(id, parts))

    def inside(item: Component) -> bool:
        if item is None:
            return False
        return id(item) in wanted or id(item.parent_component()) in wanted or inside(item.parent_block())

    return inside


def _relaxed(
    problem: Problem, disjunctions: list[NumberedDisjunction], keep: Callable[[Row], bool]
) -> Problem:
    part = problem.part(disjunctions, list(filter(keep, problem.rows)), problem.lower, problem.upper)
    part.logic, part.cuts = list(filter(keep, problem.logic)), list(filter(keep, problem.cuts))
    part.objective = problem.objective
    return part
