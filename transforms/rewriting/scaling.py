"""Rescale and shift a problem whose numbers lie far from 1, where the solvers' tolerances would decide it.

The change is exact: the columns keep their numbers, and `Units` leads back. A problem of ordinary size is
left as it is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from transforms.algebra.expr import Expr, has_pole
from transforms.algebra.hazards import NEAR_POLE, unsafe_row
from transforms.algebra.program import Program, Row
from transforms.algebra.units import Unit, Units
from transforms.errors import Infeasible
from transforms.interpreter.deadline import check_time
from transforms.interpreter.garbage import uncollected
from transforms.model.problem import Problem
from transforms.rewriting.sizes import column_sizes, exp_size, is_thin

_ROOMY = 128.0
"""What is large is brought down to this size, not to 1: too small an estimate harms less than too large."""


@uncollected()
def rescaled(problem: Problem) -> Problem:
    """The problem in units that suit the solvers, with `original` and `units` set."""
    program = Program(problem.lower, problem.upper, problem.integer, problem.rows, problem.objective)
    if any(map(float.__gt__, problem.lower, problem.upper)) or not any(_oddities(program)):
        return problem
    lower, upper = list(problem.lower), list(problem.upper)
    try:  # what the rows imply stands in for bounds that are missing
        bounded = all(map(math.isfinite, lower + upper))
        implied = problem if bounded else problem.propagation().settle()
        for column, (low, high) in enumerate(zip(implied.lower, implied.upper, strict=True)):
            if math.isinf(upper[column] - lower[column]) and not is_thin(low, high):
                lower[column], upper[column] = low, high
    except Infeasible:
        pass
    scaler = Scaler(replace(program, lower=lower, upper=upper))
    scaled, twin = scaler.program(program), problem.copy()
    if _wide_columns(scaled) > _wide_columns(program):  # terms that are meant to be negligible misled the fit
        other = Scaler(replace(program, lower=lower, upper=upper), trust_bounds=True)
        if _unsafe_rows(by_bounds := other.program(program)) < _unsafe_rows(scaled):
            scaler, scaled = other, by_bounds
    twin.lower, twin.upper, twin.rows, twin.objective = (
        scaled.lower,
        scaled.upper,
        scaled.rows,
        scaled.objective,
    )
    twin.logic = [row._replace(body=scaler.shifted(row.body)) for row in problem.logic]
    twin.cuts, twin.units = [scaler.row(row) for row in problem.cuts], scaler.units
    return twin


def _wide_columns(program: Program) -> int:
    return sum(1e7 < high - low < math.inf for low, high in zip(program.lower, program.upper, strict=True))


def _unsafe_rows(program: Program) -> int:
    return sum(unsafe_row(replace(program, rows=[row], objective=Expr())) is not None for row in program.rows)


def _oddities(program: Program) -> Iterator[bool]:
    """True for each number that a problem of ordinary size does not have."""
    reach = []
    for low, high in zip(program.lower, program.upper, strict=True):
        size = max(abs(low), abs(high))
        reach.append(size if low == high else min(size, 100.0) if math.isfinite(size) else 1.0)
        if low < high:
            yield size < 1e-2 or 1e8 < size < math.inf or _origin(low, high) != 0
    for row in (Row(program.objective, -math.inf, math.inf), *program.rows):
        check_time()
        body = row.body
        sizes = [abs(c) * reach[column] for column, c in body.linear.items()]
        factors = [abs(c) for column, c in body.linear.items() if reach[column]]
        for c, op, a, b in body.all_terms():
            factors += [abs(c), *(abs(x) for expr in (a, b) if expr for x in expr.linear.values())]
            if op != "*":
                low, high = a.range(program.lower, program.upper)
                yield abs(a.constant) > 1e4 or (has_pole(op, b) and 0 < low < NEAR_POLE)
                yield op == "exp" and (low > 10 or high < -10)
        sizes += [abs(c) * 10 for c, *_ in body.terms]
        if factors:
            yield min(factors) < 1e-5 or max(factors) > 1e5 or 0 < max(sizes, default=1) < 5e-2
            for side in (row.lower, row.upper):
                yield 0 < abs(side - body.constant) < 1e-5 * min(*factors, 1) or 1e8 < abs(side) < math.inf


def _origin(low: float, high: float) -> float:
    """The end nearest to zero, if the column lies far from there."""
    near = low if low > 0 else high if high < 0 else 0.0
    far = abs(near) > 1e3 * (high - low) or (abs(near) >= 1e4 and not 10 * abs(near) < high - low < math.inf)
    return near if far and not is_thin(low, high) else 0.0


def _unit(size: float) -> float:
    wanted = size if size < 1 else max(size / _ROOMY, 1.0)
    return 2.0 ** round(math.log2(min(max(wanted, 1e-290), 1e290)))


class Scaler:
    """Chooses units from a program's rows and box, and writes forms in them."""

    def __init__(self, program: Program, trust_bounds: bool = False) -> None:
        self._fixed = program.fixed_columns()
        self._origins = [_origin(low, high) for low, high in zip(program.lower, program.upper, strict=True)]
        self._shifts = any(self._origins)
        lower, upper = (
            [end - origin for end, origin in zip(ends, self._origins, strict=True)]
            for ends in (program.lower, program.upper)
        )
        rows = [row._replace(body=self.shifted(row.body)) for row in program.rows]
        shifted = Program(lower, upper, program.integer, rows, self.shifted(program.objective))
        self._box, self._sizes = (lower, upper), column_sizes(shifted, trust_bounds)
        self._units = [
            1.0 if whole or column in self._fixed else _unit(size)
            for column, (size, whole) in enumerate(zip(self._sizes, program.integer, strict=True))
        ]
        self._clear_poles(shifted)
        self._tame_powers(shifted)
        sizes = self._scaled(shifted.objective)[1]
        goal = (
            1.0
            if not sizes
            else _unit(max(sizes) if max(sizes) < 1 else max(min(sizes), max(sizes) / 1e6, 1))
        )
        columns = {
            column: Unit(*unit) for column, unit in enumerate(zip(self._units, self._origins, strict=True))
        }
        self.units = Units({column: unit for column, unit in columns.items() if unit != Unit()}, goal)

    def _clear_poles(self, program: Program) -> None:
        """A column under a logarithm or in a divisor is kept well above zero, if its range allows."""
        for expr in (program.objective, *(row.body for row in program.rows)):
            for _, op, a, b in expr.all_terms():
                if has_pole(op, b) and not a.constant:
                    for column in a.columns():
                        low, high = program.lower[column], program.upper[column]
                        if low > 0 and high / low < 1e16 and not program.integer[column]:
                            unit = _unit(min(max(low / NEAR_POLE / 4, high / 1e7), 1))
                            self._units[column] = min(self._units[column], unit)

    def _tame_powers(self, program: Program) -> None:
        """A column under a high power is brought to size 1, or that power would need a tiny coefficient."""
        for expr in (program.objective, *(row.body for row in program.rows)):
            for _, op, a, b in expr.all_terms():
                for column in a.linear if op == "^" and b is not None and b.constant > 3 else ():
                    if not program.integer[column] and column not in self._fixed and self._sizes[column] > 1:
                        self._units[column] = _unit(self._sizes[column] * _ROOMY)

    def program(self, program: Program) -> Program:
        lower, upper = (
            [self.units.inward(column, end) for column, end in enumerate(ends)]
            for ends in (program.lower, program.upper)
        )
        objective = Expr().add(self._scaled(self.shifted(program.objective))[0], 1 / self.units.objective)
        return Program(lower, upper, program.integer, [self.row(row) for row in program.rows], objective)

    def row(self, row: Row) -> Row:
        check_time()
        body, sizes = self._scaled(self.shifted(row.body))
        low, high, body.constant = row.lower - body.constant, row.upper - body.constant, 0.0
        noise = 1e-15 * max(
            abs(side) for side in (row.lower, row.upper, row.body.constant) if math.isfinite(side)
        )
        sides = [abs(side) for side in {low, high} if noise < abs(side) < math.inf]
        if not sizes:  # all its columns are fixed, so it is measured by their terms
            sizes = [abs(c * self._fixed[j]) for j, c in row.body.linear.items() if self._fixed.get(j)]
        unit = _unit(_typical(sizes, sides))
        return row._replace(body=Expr().add(body, 1 / unit), lower=low / unit, upper=high / unit, unit=unit)

    def shifted(self, expr: Expr) -> Expr:
        """With each column counted from its origin, and the fixed ones as numbers."""
        try:
            if expr.terms or not self._fixed.keys().isdisjoint(expr.linear):
                expr = expr.restrict(self._fixed)
        except Infeasible:  # undefined at the fixed values, which the method will find
            return expr
        return self._moved(expr) if self._shifts else expr

    def _moved(self, expr: Expr) -> Expr:
        parts = [expr.constant, *(c * self._origins[column] for column, c in expr.linear.items())]
        constant = math.fsum(parts)
        moved = Expr(constant if abs(constant) > 1e-15 * max(map(abs, parts)) else 0.0, dict(expr.linear))
        moved.terms = [(c, op, self._moved(a), b and self._moved(b)) for c, op, a, b in expr.terms]
        return moved

    def _scaled(self, expr: Expr) -> tuple[Expr, list[float]]:
        """The same value from the new columns, with operands of a fair size; and the sizes of its addends."""
        scaled = Expr(expr.constant, {column: c * self._units[column] for column, c in expr.linear.items()})
        sizes = [abs(c) * self._sizes[column] for column, c in expr.linear.items()]
        for c, op, a, b in expr.terms:
            if op in ("exp", "sin", "cos", "tanh"):
                level = exp_size(a, *self._box) if op == "exp" else 0.0
                argument = self._scaled(a)[0]
                argument.constant -= level
                scaled.add_term(c * math.exp(level), op, argument)
                sizes.append(abs(c) * math.exp(level))
                continue
            x, unit, size = self._operand(a, op, b)
            if op == "*" and b is not None:
                y, other_unit, other_size = self._operand(b, op, None)
                scaled.add_term(c * unit * other_unit, op, x, y)
                sizes.append(abs(c) * size * other_size)
            elif op == "log":
                scaled.add_term(c, op, x).constant += c * math.log(unit)
                sizes.append(abs(c))
            else:
                power = b.constant if b else 1.0
                scaled.add_term(c * unit**power, op, x, b)
                if op == "xlogx":
                    scaled.add(x, c * unit * math.log(unit))
                sizes.append(abs(c) * 2.0 ** min(max(power * math.log2(size), -900), 900))
        return scaled, sizes

    def _operand(self, expr: Expr, op: str, exponent: Expr | None) -> tuple[Expr, float, float]:
        """The operand over its unit, that unit, and its size."""
        scaled, sizes = self._scaled(expr)
        size = _typical(sizes, [abs(scaled.constant)] if scaled.constant else [])
        unit = _unit(size)
        if len(scaled.linear) == 1 and not scaled.terms and not scaled.constant:
            unit = 2.0 ** round(math.log2(abs(*scaled.linear.values())))
        elif has_pole(op, exponent) and (least := expr.range(*self._box)[0]) > size * 1e-12:
            unit = min(unit, _unit(min(least / NEAR_POLE / 4, 1)))
        if exponent and abs(exponent.constant * math.log2(unit)) > 900:
            unit = 1.0
        return Expr().add(scaled, 1 / unit), unit, size


def _typical(sizes: Sequence[float], constants: Sequence[float]) -> float:
    """The size of a sum: that of its middle addend, but not far below its largest variable one."""
    ranked = sorted([*sizes, *constants]) or [1.0]
    return max(ranked[(len(ranked) - 1) // 2], max(sizes, default=0.0) / 1e4, 1e-290)
