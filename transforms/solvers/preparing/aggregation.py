"""Remove the variables that merely repeat another: `x = a * y + b`.

A superstructure is full of them (a temperature across an idle stage, a flow along a pipe). Around a loop
they also repeat each other, which leaves a local solver with a singular system.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from transforms.algebra.expr import Expr
from transforms.algebra.program import Point, Program, Row


@dataclass
class Aggregated:
    program: Program
    aliases: dict[int, Expr]

    def expand(self, point: Sequence[float]) -> Point:
        """A point of the original program."""
        full = list(point)
        for column, expr in reversed(self.aliases.items()):
            full[column] = expr.value(full)
        return full


def aggregate(program: Program) -> Aggregated:
    """The program must be continuous. The result is reduced, so this may raise `Infeasible`."""
    aliases: dict[int, Expr] = {}
    while True:
        known, rows = len(aliases), []
        for row in program.rows:
            body = _substituted(row.body, aliases) if row.lower == row.upper and not row.body.terms else None
            if body is None or len(body.linear) != 2:
                rows.append(row)
                continue
            (kept, b), (gone, a) = sorted(body.linear.items(), key=lambda item: abs(item[1]))
            aliases[gone] = Expr((row.lower - body.constant) / a, {kept: -b / a})
            rows.append(Row(Expr(linear={gone: 1.0}), program.lower[gone], program.upper[gone]))
        if len(aliases) == known:
            return Aggregated(program, aliases)
        rows = [row._replace(body=_substituted(row.body, aliases)) for row in rows]
        objective = _substituted(program.objective, aliases)
        program = Program(program.lower, program.upper, program.integer, rows, objective).reduced()


def _substituted(expr: Expr, aliases: dict[int, Expr]) -> Expr:
    result, pending = Expr(expr.constant), list(expr.linear.items())
    while pending:
        column, factor = pending.pop()
        if column in aliases:
            result.constant += factor * aliases[column].constant
            pending.extend((other, factor * c) for other, c in aliases[column].linear.items())
        else:
            before = result.linear.get(column, 0.0)
            result.add_column(column, -before if abs(before + factor) < 1e-12 * abs(factor) else factor)
    for factor, op, a, b in expr.terms:
        result.add_term(factor, op, _substituted(a, aliases), b and _substituted(b, aliases))
    return result
