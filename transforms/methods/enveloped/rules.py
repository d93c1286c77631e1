"""Where the tree branches, and which node it takes next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

_WHOLE = 1e-5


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


class OpenNode(NamedTuple):
    bound: float
    """That of its parent, on the objective as it is minimised."""
    depth: int
    number: int
    """In the order of creation."""


Branching = Callable[[Sequence[Candidate]], Candidate]
NodeOrder = Callable[[OpenNode], Any]
"""A key: the node with the least is taken next."""

BRANCHING: dict[str, Branching] = {
    "priority": lambda all_: max(all_, key=lambda c: (c.fractionality > _WHOLE, c.priority, c.fractionality)),
    "most-fractional": lambda all_: max(all_, key=lambda c: c.fractionality),
    "first-fractional": lambda all_: max(all_, key=lambda c: c.fractionality > _WHOLE),
}
NODE_ORDERS: dict[str, NodeOrder] = {
    "plunge": lambda node: (node.bound, -node.number),
    "best-bound": lambda node: (node.bound, -node.number),
    "depth-first": lambda node: (-node.depth, node.number),
    "breadth-first": lambda node: node.number,
}
"""`plunge` is the best bound, but it also follows nodes down to a leaf."""
