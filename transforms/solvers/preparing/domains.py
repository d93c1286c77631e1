"""The same program with the domain of each function as a row, so that no reduction can overlook it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace

from transforms.algebra.expr import Expr, call, unit_expr
from transforms.algebra.hazards import defined_throughout
from transforms.algebra.intervals import xlogx
from transforms.algebra.program import Program, Row

_CLEAR = 1e-8
_TANGENTS = 12


def with_domains(program: Program, invert_roots: bool = False) -> Program:
    """A steep root `w = a ** p` that is held from both sides becomes a column, with `w ** (1 / p) = a`.

    SCIP takes an operand below 1e-9 for zero, where such a root is still far from that, and so rules out true
    points. Its tolerance on the new row only admits too many. With `invert_roots`, every steep root goes so.
    """
    curved = [Row(program.objective, -math.inf, 0.0), *(row for row in program.rows if row.body.terms)]
    sides: dict[Hashable, set[int]] = {}
    for row in curved:
        ways = {way for way, end in ((1, row.lower), (-1, row.upper)) if math.isfinite(end)}
        for key, own in _steep_roots(program, row.body, ways):
            sides.setdefault(key, set()).update(own)
    inverted = {key for key, ways in sides.items() if invert_roots or len(ways) == 2}
    box = program.lower, program.upper
    if not inverted and all(defined_throughout(row.body, *box, entropy=False) for row in curved):
        return program
    stated = replace(program, lower=[*program.lower], upper=[*program.upper], integer=[*program.integer])
    domains: dict[Hashable, Row] = {}
    columns: dict[Hashable, Expr] = {}

    def visit(expr: Expr) -> Expr:
        result = Expr(expr.constant, dict(expr.linear))
        for c, op, a, b in expr.terms:
            steep, a, b = op == "^" and b and (a.key(), b.constant) in inverted, visit(a), b and visit(b)
            low, high = a.range(stated.lower, stated.upper)
            if low < 0 and (op == "log" or (op == "^" and b is not None and b.constant % 1)):
                domains[a.key()] = Row(a, 0.0, math.inf)
            if op == "xlogx" and low < _CLEAR:
                if (key := (a.key(), 1.0)) not in columns:
                    columns[key], rows = _entropy(stated, a, max(high, 0.0))
                    domains.update(((key, i), row) for i, row in enumerate(rows))
                result.add(columns[key], c)
                continue
            if not steep or b is None:
                result.add_term(c, op, a, b)
                continue
            if (key := (a.key(), b.constant)) not in columns:
                columns[key] = unit_expr(stated.add_column(max(low, 0.0) ** b.constant, high**b.constant))
                domains[key] = Row(call("^", columns[key], Expr(1 / b.constant)).add(a, -1), 0.0, 0.0)
            result.add(columns[key], c)
        return result

    stated.objective = visit(program.objective)
    rows = [row._replace(body=visit(row.body)) if row.body.terms else row for row in program.rows]
    stated.rows = rows + list(domains.values())
    return stated


def _steep_roots(program: Program, expr: Expr, ways: set[int]) -> Iterator[tuple[Hashable, set[int]]]:
    """Those whose operand may near zero. `ways` has 1 if the form is held from below, and -1 from above."""
    box = program.lower, program.upper
    for c, op, a, b in expr.terms:
        own, exponent = {way if c > 0 else -way for way in ways}, b.constant if op == "^" and b else 1.0
        if 0 < exponent < 0.5 and (ends := a.range(*box))[0] < 1e-6 and ends[1] > 0:
            yield (a.key(), exponent), own
        for operand, other in ((a, b), (b, a)) if op == "*" and b else ((a, None),):
            if operand.terms:
                rises = other.range(*box)[0] >= 0 if other else op in ("exp", "log") or 0 < exponent < 1
                yield from _steep_roots(program, operand, own if rises else {1, -1})


def _entropy(program: Program, operand: Expr, most: float) -> tuple[Expr, list[Row]]:
    """A column for `x * log(x)` where x may be 0, and its rows. Tangents stand in for the lost convexity.

    At 0, SCIP's own operator for this corrupts its memory and rules out true points. It does not recognise
    `x * log(x + 1e-8)`, which is no more than 1e-8 higher. Its row leaves room for the true value.
    """
    top = min(most, 1e13)
    x = unit_expr(program.add_column(0.0, most))
    level = unit_expr(
        program.add_column(-1 / math.e, max(xlogx(top), 0.0) + _CLEAR if top == most else math.inf)
    )
    rows = [Row(Expr().add(x).add(operand, -1), 0.0, 0.0)]
    rows.append(Row(call("*", x, call("log", Expr(_CLEAR).add(x))).add(level, -1), 0.0, 2 * _CLEAR))
    for power in (k / 2 for k in range(-_TANGENTS, _TANGENTS) if math.exp(k / 2) < top):
        rows.append(Row(Expr().add(level).add(x, -power - 1), -math.exp(power), math.inf))
    return level, rows
