"""Rectangles that must not overlap: constrained layout, farm layout and strip packing (Sawaya 2006)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from random import Random

import pyomo.environ as pyo

from disjunctions import Each, choose
from transforms.components import Block, Expression

Rectangle = tuple[float, float]
"""Length and height."""
Circle = tuple[float, float, float]
"""Centre and radius."""


def constrained_layout(size: int = 4, seed: int = 0) -> Block:
    """Place `size` rectangles in three circles, with the least cost of the pipes between their centres."""
    rng = Random(seed)
    rectangles = [(rng.randint(2, 7), rng.randint(2, 6)) for _ in range(size)]
    radius = 2 + 2.5 * math.sqrt(size)
    circles = [(4 * radius * i, rng.uniform(0, 60), radius) for i in range(3)]
    return layout_in_circles(rectangles, circles, [rng.randint(25, 300) for _ in combinations(rectangles, 2)])


def layout_in_circles(
    rectangles: Sequence[Rectangle], circles: Sequence[Circle], prices: Sequence[float]
) -> Block:
    """`prices` has one for each pair of rectangles, in order."""
    m, items = pyo.ConcreteModel(), range(len(rectangles))
    pairs = list(combinations(items, 2))

    def room(i: int, axis: int) -> tuple[float, float]:
        half = rectangles[i][axis] / 2
        return min(c[axis] - c[2] for c in circles) + half, max(c[axis] + c[2] for c in circles) - half

    m.centre = pyo.Var(items, (0, 1), bounds=lambda _, i, axis: room(i, axis))
    m.distance = pyo.Var(pairs, (0, 1), domain=pyo.NonNegativeReals)
    m.measure, m.inside = pyo.ConstraintList(), pyo.Block(items)
    for i, j, axis in m.distance:
        for way in (1, -1):
            m.measure.add(m.distance[i, j, axis] >= way * (m.centre[i, axis] - m.centre[j, axis]))
    for i, (length, height) in enumerate(rectangles):
        corners = [
            (m.centre[i, 0] + a * length / 2, m.centre[i, 1] + b * height / 2)
            for a in (1, -1)
            for b in (1, -1)
        ]
        fits = [{"corners": [(x - a) ** 2 + (y - b) ** 2 <= r**2 for x, y in corners]} for a, b, r in circles]
        choose(m.inside[i], circle=Each(enumerate(fits)))
    _keep_apart(
        m, [(m.centre[i, 0] - w / 2, m.centre[i, 1] - h / 2, w, h) for i, (w, h) in enumerate(rectangles)]
    )
    pipes = (
        price * (m.distance[i, j, 0] + m.distance[i, j, 1])
        for (i, j), price in zip(pairs, prices, strict=True)
    )
    m.cost = pyo.Objective(expr=sum(pipes))
    return m


def farm_layout(size: int = 4, seed: int = 0) -> Block:
    """Shape and place `size` plots of given areas, within the shortest fence."""
    rng = Random(seed)
    return fenced_plots([rng.randint(20, 80) for _ in range(size)], 1, 15 * math.sqrt(size))


def fenced_plots(areas: Sequence[float], narrowest: float, longest: float) -> Block:
    m, plots = pyo.ConcreteModel(), range(len(areas))
    m.fence = pyo.Var((0, 1), bounds=(0, longest))
    m.corner = pyo.Var(plots, (0, 1), bounds=(0, longest - narrowest))
    m.side = pyo.Var(plots, (0, 1), bounds=lambda _, i, axis: (narrowest, min(areas[i] / narrowest, longest)))
    m.within = pyo.Constraint(plots, (0, 1), rule=lambda m, i, a: m.corner[i, a] + m.side[i, a] <= m.fence[a])
    m.area = pyo.Constraint(plots, rule=lambda m, i: areas[i] / m.side[i, 1] <= m.side[i, 0])
    _keep_apart(m, [(m.corner[i, 0], m.corner[i, 1], m.side[i, 0], m.side[i, 1]) for i in plots])
    m.perimeter = pyo.Objective(expr=2 * (m.fence[0] + m.fence[1]))
    return m


def strip_packing(size: int = 8, seed: int = 0) -> Block:
    """Pack `size` rectangles, unturned, into the shortest piece of a strip 10 wide."""
    rng, m, items = Random(seed), pyo.ConcreteModel(), range(size)
    rectangles = [(rng.randint(1, 9), rng.randint(2, 7)) for _ in items]
    longest = sum(length for length, _ in rectangles)
    m.length = pyo.Var(bounds=(0, longest))
    m.corner = pyo.Var(
        items, (0, 1), bounds=lambda _, i, axis: (0, (longest, 10)[axis] - rectangles[i][axis])
    )
    m.within = pyo.Constraint(items, rule=lambda m, i: m.corner[i, 0] + rectangles[i][0] <= m.length)
    _keep_apart(m, [(m.corner[i, 0], m.corner[i, 1], *rectangles[i]) for i in items])
    m.used = pyo.Objective(expr=m.length)
    return m


def _keep_apart(m: Block, boxes: Sequence[Sequence[Expression]]) -> None:
    """Each box is its lower left corner, its length and its height."""
    m.apart = pyo.Block(list(combinations(range(len(boxes)), 2)))
    for (i, j), block in m.apart.items():
        (x, y, length, height), (other_x, other_y, other_length, other_height) = boxes[i], boxes[j]
        choose(
            block,
            left={"gap": x + length <= other_x},
            right={"gap": other_x + other_length <= x},
            below={"gap": y + height <= other_y},
            above={"gap": other_y + other_height <= y},
        )
