"""The same program with no `abs`, which some of Pyomo's interfaces cannot pass on."""

from __future__ import annotations

import math
from collections.abc import Hashable

from transforms.algebra.expr import Expr, call, unit_expr
from transforms.algebra.program import Program, Row

_LARGEST_M = 1e6


def without_abs(program: Program) -> Program:
    """An operand becomes its part above zero less its part below, in new columns after the given ones."""
    result = Program([*program.lower], [*program.upper], [*program.integer], [], Expr(), program.switches)
    known: dict[Hashable, Expr] = {}

    def rewritten(expr: Expr) -> Expr:
        new = Expr(expr.constant, dict(expr.linear))
        for c, op, a, b in expr.terms:
            a, b = rewritten(a), b and rewritten(b)
            if op != "abs":
                new.add_term(c, op, a, b)
                continue
            if (key := a.key()) not in known:
                known[key] = _magnitude(result, a)
            new.add(known[key], c)
        return new

    result.objective = rewritten(program.objective)
    rows = [row._replace(body=rewritten(row.body)) for row in program.rows]
    result.rows += rows
    return result


def _magnitude(program: Program, x: Expr) -> Expr:
    low, high = x.range(program.lower, program.upper)
    if low >= 0 or high <= 0:
        return Expr().add(x, 1 if low >= 0 else -1)
    above, below = (unit_expr(program.add_column(0.0, end)) for end in (high, -low))
    program.rows.append(Row(Expr().add(above).add(below, -1).add(x, -1), 0.0, 0.0))
    if max(high, -low) <= _LARGEST_M:
        positive = unit_expr(program.add_column(0.0, 1.0, whole=True))
        program.rows.append(Row(Expr().add(above).add(positive, -high), -math.inf, 0.0))
        program.rows.append(Row(Expr().add(below).add(positive, -low), -math.inf, -low))
    else:
        program.rows.append(Row(call("*", above, below), -math.inf, 0.0))
    return Expr().add(above).add(below)
