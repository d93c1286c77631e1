"""Estimate how large each column is at a design, from the rows alone and whatever their units.

The terms of a sum are taken to be of one size, sizes multiply in a product, and the argument of `exp` or
`sin` is of size 1. In logarithms these are linear equations. They are fitted in the sum of absolute errors,
so that a stray number, such as a bound of 1e16, is outvoted. Scaling a row or a variable shifts the fit by
just that factor. A poor estimate costs accuracy, and cannot change what the problem means.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, spsolve

from transforms.algebra.expr import Expr
from transforms.algebra.program import Program
from transforms.interpreter.deadline import check_time

_BOUND_WEIGHT = 0.7
"""A bound is often a loose guess, so it loses against a single row."""
_KNOWN_WEIGHT = 100.0
"""Bounds that keep a column away from zero do tell its size."""
_ROUNDS = 12
_DIRECT = 10_000
"""With more unknowns, a factor of the matrix could fill the memory."""

Size = tuple[float, dict[int, float]]
"""A logarithm to base 2: a number, and multiples of the unknowns."""


def column_sizes(program: Program, trust_bounds: bool = False) -> list[float]:
    """One for each column. That of a whole or unused one is 1."""
    fit = _Fit(program)
    for row in program.rows:
        check_time()
        sides = {side - row.body.constant for side in (row.lower, row.upper) if math.isfinite(side)}
        fit.balance(fit.addends(row.body, sides))
    fit.balance(fit.addends(program.objective, ()))
    ranges = zip(program.lower, program.upper, strict=True)
    widths = [abs(high) if is_thin(low, high) else high - low for low, high in ranges]
    floors = [max(low, -high, 0.0) for low, high in zip(program.lower, program.upper, strict=True)]
    for column, width in enumerate(widths):
        ends = [abs(end) for end in (program.lower[column], program.upper[column]) if math.isfinite(end)]
        if not program.integer[column] and (size := width if len(ends) == 2 else sum(ends)) > 0:
            fit.equate(
                (0.0, {column: 1.0}),
                (math.log2(size), {}),
                _KNOWN_WEIGHT if trust_bounds and len(ends) == 2 else _BOUND_WEIGHT,
            )
        if not program.integer[column] and len(ends) == 2 and width < 100 * floors[column]:
            fit.equate((0.0, {column: 1.0}), (math.log2(max(ends)), {}), _KNOWN_WEIGHT)
    logarithms = np.clip(fit.solve()[: len(widths)], -900, 900)
    sizes = zip(np.exp2(logarithms).tolist(), widths, program.integer, strict=True)
    return [min(size, width) if width > 0 and not whole else 1.0 for size, width, whole in sizes]


def is_thin(low: float, high: float) -> bool:
    """A range so narrow is one value with a margin for rounding, and says nothing of how far it can move."""
    return high - low <= 1e-9 * min(abs(low), abs(high)) < math.inf


def exp_size(argument: Expr, lower: Sequence[float], upper: Sequence[float]) -> float:
    """The natural logarithm of the size of `exp(argument)`: of its values, the one nearest to 1."""
    low, high = argument.range(lower, upper)
    return min(max(min(max(0.0, low), high), -600.0), 600.0)


class _Fit:
    def __init__(self, program: Program) -> None:
        self.program, self.unknowns = program, len(program.lower)
        self.entries: list[tuple[int, int, float]] = []
        self.targets: list[float] = []
        self.weights: list[float] = []

    def equate(self, a: Size, b: Size, weight: float = 1.0) -> None:
        i = len(self.targets)
        self.entries += [(i, j, x) for j, x in a[1].items()] + [(i, j, -x) for j, x in b[1].items()]
        self.targets.append(b[0] - a[0])
        self.weights.append(weight)

    def balance(self, addends: list[Size]) -> Size:
        """The size of their sum."""
        if len(addends) < 2:
            return addends[0] if addends else (0.0, {})
        total, self.unknowns = (0.0, {self.unknowns: 1.0}), self.unknowns + 1
        for addend in addends:
            self.equate(addend, total)
        return total

    def addends(self, expr: Expr, constants: Sequence[float] | set[float]) -> list[Size]:
        integer = self.program.integer
        sizes: list[Size] = [(math.log2(abs(x)), {}) for x in constants if x]
        sizes += [(math.log2(abs(c)), {} if integer[j] else {j: 1.0}) for j, c in expr.linear.items() if c]
        for c, op, a, b in expr.terms:
            level, unknowns = self._term(op, a, b)
            sizes.append((level + math.log2(abs(c)), unknowns))
        return sizes

    def _term(self, op: str, a: Expr, b: Expr | None) -> Size:
        if op in ("exp", "sin", "cos", "tanh"):
            self.equate(self.balance(self.addends(a, ())), (0.0, {}), _BOUND_WEIGHT)
            return exp_size(a, self.program.lower, self.program.upper) / math.log(
                2
            ) if op == "exp" else 0.0, {}
        level, unknowns = self.balance(self.addends(a, [a.constant]))
        if op == "*" and b is not None:
            more, others = self.balance(self.addends(b, [b.constant]))
            return level + more, {j: unknowns.get(j, 0.0) + others.get(j, 0.0) for j in unknowns | others}
        power = b.constant if b is not None else 0.0 if op == "log" else 1.0
        return power * level, {j: power * x for j, x in unknowns.items()}

    def solve(self) -> np.ndarray:
        """By least squares, reweighted."""
        if not self.entries:
            return np.zeros(self.unknowns)
        rows, columns, values = zip(*self.entries, strict=True)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(self.targets), self.unknowns))
        targets, given = np.array(self.targets), np.array(self.weights)
        weights, ridge = given, 1e-7 * sparse.eye_array(self.unknowns)
        fitted = np.zeros(self.unknowns)
        for _ in range(_ROUNDS):
            weighted = matrix.T @ sparse.diags_array(weights)
            normal, side = (weighted @ matrix + ridge).tocsc(), weighted @ targets
            if self.unknowns <= _DIRECT:
                fitted = np.atleast_1d(spsolve(normal, side, "MMD_AT_PLUS_A"))
            else:
                fitted = cg(normal, side, fitted, maxiter=60, M=sparse.diags_array(1 / normal.diagonal()))[0]
            weights = given / np.maximum(np.abs(matrix @ fitted - targets), 1.0)
        return fitted
