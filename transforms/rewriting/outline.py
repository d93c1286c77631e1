"""Two relaxations of a problem, from the parts of its model that the hints call its outline."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from transforms.algebra.program import Choice, Row
from transforms.components import Component
from transforms.model.problem import Problem


def outline(problem: Problem, parts: Sequence[Component]) -> Problem:
    """Just the constraints and disjunctions that lie in these components."""
    inside = _among(parts)
    choices = [choice for choice in problem.choices if inside(choice.component)]
    return _relaxed(problem, choices, lambda row: row.source is None or inside(row.source))


def skeleton(problem: Problem, parts: Sequence[Component]) -> Problem:
    """Every disjunction and linear constraint, and the nonlinear ones that lie in these components."""
    inside = _among(parts)
    return _relaxed(problem, problem.choices, lambda row: not row.body.terms or inside(row.source))


def _among(parts: Sequence[Component]) -> Callable[[Component], bool]:
    wanted = set(map(id, parts))

    def inside(item: Component) -> bool:
        if item is None:
            return False
        return id(item) in wanted or id(item.parent_component()) in wanted or inside(item.parent_block())

    return inside


def _relaxed(problem: Problem, choices: list[Choice], keep: Callable[[Row], bool]) -> Problem:
    part = problem.part(choices, list(filter(keep, problem.rows)), problem.lower, problem.upper)
    part.logic, part.cuts = list(filter(keep, problem.logic)), list(filter(keep, problem.cuts))
    part.objective = problem.objective
    return part
