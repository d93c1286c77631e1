"""A small set of an infeasible model's constraints and disjunctions that cannot all hold."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from transforms.algebra.hazards import BlindSpots
from transforms.algebra.program import GLOBAL
from transforms.components import Block, Component
from transforms.errors import Infeasible, Unsupported
from transforms.lab.aside import compute, read
from transforms.model.problem import Problem
from transforms.rewriting.scaling import rescaled
from transforms.search.neighbourhood import Neighbourhoods
from transforms.solvers.selection import default_for

T = TypeVar("T")


def needed(items: Sequence[T], conflict_without: Callable[[list[T], float], bool], seconds: float) -> list[T]:
    """Drop items by halves while a conflict is proved without them. Empty if time ends before any go."""
    dropped, pending, deadline = list[T](), [list(items)], time.monotonic() + seconds
    while pending and (left := deadline - time.monotonic()) > 0:
        group = pending.pop()
        if conflict_without(dropped + group, min(left, seconds / 8)):
            dropped += group
        elif len(group) > 1:
            pending += [group[len(group) // 2 :], group[: len(group) // 2]]
    gone = set(dropped)
    return [item for item in items if item not in gone] if dropped or not pending else []


def conflicts(model: Block, time_limit: float = 20.0) -> list[str]:
    """Their names. They are proved to conflict within the variables' bounds. Empty if none is shown."""
    try:
        return compute(rescaled(read(model)), _conflicts, 2 * time_limit)
    except (Unsupported, Infeasible):
        return []


def _conflicts(problem: Problem, deadline: float) -> list[str]:
    """What a constraint implies, such as the cases of an `Expr_if`, goes by that constraint's name."""

    def name(component: Component) -> str:
        origin: Component = getattr(component, "origin", component)
        return "" if origin is None else origin.name

    def conflict_without(names: list[str], seconds: float) -> bool:
        gone = set(names)
        disjunctions, live = [], {GLOBAL}
        for disjunction in problem.disjunctions:
            if disjunction.owner in live and (
                disjunction.owner != GLOBAL or name(disjunction.component) not in gone
            ):
                disjunctions.append(disjunction)
                live.update(disjunction.members)
        rows = [r for r in written if r.owner in live and (r.owner != GLOBAL or name(r.source) not in gone)]
        return _is_infeasible(problem.part(disjunctions, rows, problem.lower, problem.upper), seconds)

    written = problem.rows + problem.logic
    parts = [row.source for row in written if row.owner == GLOBAL]
    parts += [disjunction.component for disjunction in problem.disjunctions if disjunction.owner == GLOBAL]
    seconds = deadline - time.monotonic()
    if not conflict_without([], seconds / 2):
        return []
    return needed(
        [*dict.fromkeys(filter(None, map(name, parts)))], conflict_without, deadline - time.monotonic()
    )


def _is_infeasible(problem: Problem, seconds: float) -> bool:
    try:
        box = problem.propagation().settle()
        problem.lower, problem.upper = box.lower, box.upper
        program = Neighbourhoods(problem).program((), ())
    except Infeasible:
        return True
    bound = default_for(program).solve(program, seconds).bound
    return bound == math.inf and BlindSpots(program).below(math.inf) is None
