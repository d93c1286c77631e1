"""Branch and bound. What a node holds, how it is bounded and branched, and which comes next are values."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar


class Bounded(Protocol):
    @property
    def bound(self) -> float: ...
    @property
    def order(self) -> int: ...


Node = TypeVar("Node", bound=Bounded)
NodeOrder = Callable[[Any], Any]
"""A key: the node with the least is taken next."""


def best_bound(node: Bounded) -> tuple[float, int]:
    """Among equals the newest comes first, which is depth first."""
    return node.bound, -node.order


class BranchAndBound(Generic[Node]):
    """`visit` bounds a node and gives its children, the best first, each with an `order` from `numbers`.

    A node with no children is dropped, so a visit must `close` the bound of whatever may hold a design.
    """

    def __init__(self, root: Node, visit: Callable[[Node], list[Node]], key: NodeOrder = best_bound) -> None:
        self._visit, self._key, self.numbers = visit, key, itertools.count(1)
        self.open: list[tuple[Any, int, Node]] = [(None, 0, root)]
        self._closed = math.inf

    @property
    def open_bound(self) -> float:
        nodes = self.open[:1] if self._key is best_bound else self.open
        return min((node.bound for *_, node in nodes), default=math.inf)

    @property
    def bound(self) -> float:
        return min(self._closed, self.open_bound)

    def close(self, bound: float) -> None:
        self._closed = min(self._closed, bound)

    def step(self, plunges: Callable[[float], bool] | None = None) -> None:
        """Visit the next node, then its first child and so on, while `plunges` says so, given the bound."""
        children = self._visit(heapq.heappop(self.open)[-1])
        while children:
            goes_on = plunges is not None and plunges(min(self.bound, *(child.bound for child in children)))
            for child in children[goes_on:]:
                heapq.heappush(self.open, (self._key(child), child.order, child))
            children = self._visit(children[0]) if goes_on else []
