"""The user's own alternatives, on a boundary or in a block."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from disjunctions import Unit
from gdpnet.errors import InputError
from transforms.components import Block, Expression

Rule = Callable[..., Mapping[str, Any] | None]
"""Gives an alternative's constraints by name, or None where it may not stand."""

_TAKEN = {
    "choice",
    "nesting",
    "no_backflow",
    "nothing_else",
    "as_usual",
    "indicator_var",
    "binary_indicator_var",
}
_TAKEN_KINDS = {"block", "empty", "feed", "pipe", "product"}


def add_units(
    place: Block,
    rules: Mapping[str, Rule],
    arguments: Sequence[Block],
    usual: Sequence[tuple[Any, Any]],
    parts: Sequence[Expression] = (),
) -> dict[str, Unit]:
    """Give each kind the block `place.unit[kind]` for its variables, and call its rule.

    `usual` pairs variables with the values that they keep under a kind whose constraints do not name them.
    `parts` have a known sum, so a kind that sets one of them must set all but one.
    """
    place.unit, units = pyo.Block(pyo.Any), {}
    for kind, rule in rules.items():
        _require_free(kind, kind, kind in _TAKEN_KINDS or hasattr(place, str(kind)))
        own = place.unit[kind]
        rows = rule(own, *arguments)
        if rows is None:
            del place.unit[kind]
            continue
        if not isinstance(rows, Mapping):
            raise InputError(f"{kind}: must return a dict of constraints by name, or None")
        named = {id(x) for label, row in rows.items() for x in _variables(kind, label, row)}
        uses = list(own.component_data_objects(pyo.Var))
        for x in uses:
            if x.lb is None or x.ub is None or not x.lb <= 0 <= x.ub:
                raise InputError(
                    f"{kind}: {x.local_name}: needs bounds that include 0, for when it is absent"
                )
        unnamed = [x for x in parts if id(x) not in named]
        if len(unnamed) < len(parts):
            if len(unnamed) > 1:
                raise InputError(
                    f"{kind}: fractions add up to 1, so set link.carried for all of them but one"
                )
            named |= set(map(id, unnamed))
        kept = [x == level for x, level in usual if id(x) not in named]
        units[kind] = Unit(uses, {**rows, "as_usual": kept})
    return units


def _require_free(kind: str, name: object, taken: bool = False) -> None:
    if taken or not isinstance(name, str) or name in _TAKEN or hasattr(Disjunct, name):
        raise InputError(f"{kind}: the name {name!r} is taken or is no string; choose another")


def _variables(kind: str, label: str, rows: Any) -> list[Expression]:
    _require_free(kind, label)
    found = []
    for row in rows if isinstance(rows, list) else [rows]:
        if not isinstance(row, tuple) and not hasattr(row, "is_expression_type"):
            raise InputError(f"{kind}: {label}: must be a constraint or a list of them, not {row!r}")
        found += [x for part in (row if isinstance(row, tuple) else [row]) for x in identify_variables(part)]
    return found
