"""Where the tree branches, and which node it takes next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.running.tree import NodeOrder, best_bound

WHOLE = 1e-5


class Candidate(NamedTuple):
    """A disjunction that is open and in force at a node."""

    disjunction: Any
    """The Pyomo component."""
    weights: list[float]
    """Of its disjuncts, at the node's LP point."""
    fractionality: float
    """The weight that is not on the heaviest."""
    priority: int
    """From the hints. The higher is the more decisive, and 0 is none."""


def priorities(problem: Problem) -> dict[int, int]:
    """By the id of each disjunction that the hints rank."""
    groups = hints_of(problem.model).branch_first
    return {id(item): len(groups) - i for i, group in enumerate(groups) for item in group}


Branching = Callable[[Sequence[Candidate]], Candidate]

BRANCHING: dict[str, Branching] = {
    "priority": lambda all_: max(all_, key=lambda c: (c.fractionality > WHOLE, c.priority, c.fractionality)),
    "most-fractional": lambda all_: max(all_, key=lambda c: c.fractionality),
    "first-fractional": lambda all_: max(all_, key=lambda c: c.fractionality > WHOLE),
}
NODE_ORDERS: dict[str, NodeOrder] = {
    "plunge": best_bound,
    "best-bound": best_bound,
    "depth-first": lambda node: (-node.depth, node.number),
    "breadth-first": lambda node: node.number,
}
"""`plunge` is the best bound, but it also follows nodes down to a leaf."""
