"""Certify convexity by composition rules. A `False` means "not shown", never "shown nonconvex"."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from transforms.algebra.expr import Expr
from transforms.algebra.program import Row
from transforms.model.problem import Problem

_MOST_ENTRIES = 1_000_000
"""Of a Hessian that is still looked at."""


def is_convex(problem: Problem) -> bool:
    """True if every choice of disjuncts leaves a convex program."""
    lower, upper = problem.lower, problem.upper
    fixed = problem.program().fixed_columns()
    rows = [Row(problem.objective, -math.inf, 0.0), *problem.rows]
    return all(row_is_convex(row._replace(body=row.body.restrict(fixed)), lower, upper) for row in rows)


def row_is_convex(row: Row, lower: Sequence[float], upper: Sequence[float]) -> bool:
    signs = (sign for sign, end in ((1.0, row.upper), (-1.0, row.lower)) if math.isfinite(end))
    return all(_convex(row.body, sign, lower, upper) for sign in signs)


def _convex(expr: Expr, sign: float, lower: Sequence[float], upper: Sequence[float]) -> bool:
    """Whether `sign * form` is convex over the box."""
    products = []
    for factor, op, a, b in expr.terms:
        square = op == "^" and b is not None and b.constant == 2
        if not a.terms and b is not None and (square or (op == "*" and not b.terms)):
            products.append((sign * factor, a, a if square else b))
            continue
        bend, slope = shape(op, b.constant if b else 0.0, *a.range(lower, upper))
        if bend * sign * factor <= 0:
            return False
        if a.terms and not (slope and _convex(a, bend * slope, lower, upper)):
            return False
    return _semidefinite(products)


def shape(op: str, exponent: float, low: float, high: float) -> tuple[int, int]:
    """Curvature and direction of an operator on an interval: 1, -1, or 0 for neither."""
    if op == "exp":
        return 1, 1
    if op == "xlogx":
        return 1, 0
    if op == "tanh":
        return -1 if low >= 0 else 1 if high <= 0 else 0, 1
    if op == "log":
        return -1, 1
    if op == "abs" or (op == "^" and exponent > 0 and exponent % 2 == 0):
        return 1, 1 if low >= 0 else -1 if high <= 0 else 0
    if op == "^" and low >= 0:
        return (1, 1) if exponent > 1 else (-1, 1) if exponent > 0 else (1, -1)
    return 0, 0


def _semidefinite(products: list[tuple[float, Expr, Expr]]) -> bool:
    if all(factor > 0 and a is b for factor, a, b in products):
        return True
    if sum(len(a.linear) * len(b.linear) for _, a, b in products) > _MOST_ENTRIES:
        return False
    entries: dict[tuple[int, int], float] = {}
    for factor, a, b in products:
        for (i, x), (j, y) in itertools.product(a.linear.items(), b.linear.items()):
            for at in ((i, j), (j, i)):
                entries[at] = entries.get(at, 0.0) + factor * x * y
    if any(x and entries.get((i, i), 0.0) <= 0 for (i, _), x in entries.items()):
        return False
    for group in map(sorted, nx.connected_components(nx.Graph(list(entries)))):
        if len(group) ** 2 > _MOST_ENTRIES:
            return False
        eigenvalues = np.linalg.eigvalsh([[entries.get((i, j), 0.0) for j in group] for i in group])
        if eigenvalues[0] < -1e-12 * abs(eigenvalues).max():
            return False
    return True
