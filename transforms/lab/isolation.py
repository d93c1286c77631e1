"""One disjunction, taken out of its model."""

from __future__ import annotations

from transforms.algebra.program import GLOBAL, NumberedDisjunction
from transforms.model.problem import Problem
from transforms.rewriting.bounds import complete_bounds
from transforms.rewriting.standard import StandardForm


def outermost(problem: Problem, choice: NumberedDisjunction) -> NumberedDisjunction:
    return choice if choice.owner == GLOBAL else outermost(problem, problem.disjunction_of(choice.owner))


def inside(problem: Problem, choice: NumberedDisjunction) -> set[int]:
    """Its disjuncts, and those nested in them."""
    members = set(choice.members)
    for other in problem.disjunctions:  # a disjunction comes after the one around it
        if other.owner in members:
            members.update(other.members)
    return members


def isolated(problem: Problem, choice: NumberedDisjunction) -> Problem:
    """The disjunction at the top, with the bounds that the methods see, and no other row or objective."""
    members = inside(problem, choice)
    lower, upper = complete_bounds(StandardForm(problem))
    count = len(problem.disjuncts)
    lower[:count], upper[:count] = problem.lower[:count], problem.upper[:count]
    nested = [other for other in problem.disjunctions if other.owner in members]
    rows = [row for row in problem.rows + problem.logic if row.owner in members]
    return problem.part([choice._replace(owner=GLOBAL), *nested], rows, lower, upper)
