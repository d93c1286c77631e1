"""What a piece of equipment costs."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.environ import Var

from disjunctions.components import Amount, Block, Relation


@dataclass(frozen=True)
class CostLaw:
    """`fixed + linear * size + coefficient * size ** exponent`, for sizes from `min_size` to `max_size`."""

    fixed: float = 0.0
    linear: float = 0.0
    coefficient: float = 0.0
    exponent: float = 1.0
    min_size: float = 0.0
    max_size: float = math.inf

    def __call__(self, size: Amount) -> Amount:
        return self.fixed + self.variable(size)

    def variable(self, size: Amount) -> Amount:
        return self.linear * size + (self.coefficient * size**self.exponent if self.coefficient else 0)

    @property
    def is_concave(self) -> bool:
        """Whether size is cheaper in bulk."""
        return self.coefficient > 0 and self.exponent < 1

    def range(self, largest: float, smallest: float = 0.0) -> tuple[float, float]:
        """The least and most it costs, for sizes from `smallest` to `largest`."""
        largest = max(self.min_size, min(largest, self.max_size))
        sizes = [max(self.min_size, min(smallest, largest)), largest]
        if self.linear * self.coefficient < 0 and self.exponent != 1:
            flat = (-self.linear / (self.coefficient * self.exponent)) ** (1 / (self.exponent - 1))
            sizes += [flat] if sizes[0] < flat < largest else []
        return min(map(self, sizes)), max(map(self, sizes))

    def least_rate(self, largest: float) -> float | None:
        """A rate such that the cost is at least `fixed + rate * size`, for sizes up to `largest`."""
        if self.coefficient < 0 or largest <= 0:
            return None
        return self.linear + (
            self.coefficient * largest ** (self.exponent - 1) if self.exponent <= 1 else 0.0
        )

    def tangents(self, largest: float) -> list[tuple[float, float]]:
        """Lines under a convex law, as base and rate, around the size at which it pays to buy two."""
        if self.coefficient < 0 or self.is_concave:
            return []
        if not self.coefficient or self.exponent == 1:
            return [(self.fixed, self.linear + self.coefficient)]
        usual = (max(self.fixed, 0) / (self.coefficient * (self.exponent - 1))) ** (1 / self.exponent)
        usual = min(usual or largest, largest / 3)
        sizes = [usual * share for share in (0.1, 0.3, 0.45, 0.6, 0.8, 1, 1.25, 1.6, 2.2, 3)]
        rates = [
            self.linear + self.coefficient * self.exponent * size ** (self.exponent - 1) for size in sizes
        ]
        return [(self(size) - rate * size, rate) for size, rate in zip(sizes, rates, strict=True)]

    def add_cost(self, block: Block, size: Amount) -> dict[str, Relation]:
        """Give the block a variable `cost`. Returns the constraints that hold if the equipment is there."""
        most = self.range(span(size)[1])[1]
        block.cost = Var(bounds=(0, max(0.0, most)))  # a fitted law may go below zero, and a price cannot
        return self.bought(block.cost, size)

    def bought(self, cost: Amount, size: Amount) -> dict[str, Relation]:
        smallest = max(self.min_size, _SMALLEST if self.coefficient and self.exponent < 1 else 0.0)
        return {
            "size": [size >= smallest, *([size <= self.max_size] if self.max_size < span(size)[1] else [])],
            "price": cost >= self(size),
            "least_price": cost >= self.range(span(size)[1])[0],
        }


_SMALLEST = 1e-4
"""A root has no derivative at zero, so equipment that is there has at least this size."""


def span(quantity: Amount) -> tuple[float, float]:
    """The bounds of a number, a variable or an expression."""
    if isinstance(quantity, int | float):
        return quantity, quantity
    low, high = compute_bounds_on_expr(quantity)
    if low is None or high is None:
        raise ValueError(f"{quantity} needs bounds")
    return low, high
