"""The order of the units along one leg, from whichever columns their table has."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any

from gdpnet.networks.heat_network.existing.schema import Existing

Position = list[list[str]]
"""Branches side by side, each with the names of its units in the order of the flow."""


def course(rows: Sequence[Existing], side: str, served: Collection[str]) -> list[Position] | None:
    """The positions from the supply end, or None if the rows do not tell.

    The heaters and coolers are named in `served`. One that has no position stands at the end.
    """
    cells, sign = _cells(rows, [row.name for row in rows], side), -1 if side == "hot" else 1
    is_placed = any(cell["position"] for cell in cells)
    if not is_placed and (found := by_temperature(rows, [row.name for row in rows], side)):
        return found
    for cell in cells if not is_placed else ():
        cell["position"] = cell["stage"] and -sign * cell["stage"]
    placed = sorted((cell for cell in cells if cell["position"]), key=lambda cell: cell["position"])
    rest = sorted((cell["name"] for cell in cells if not cell["position"]), key=lambda name: name in served)
    if sum(name not in served for name in rest) > (0 if placed else 1):
        return None
    positions = []
    for _, group in groupby(placed, lambda cell: cell["position"]):
        branches: dict[int | str, list[str]] = {}
        for cell in group:
            branches.setdefault(cell["branch"] or cell["name"], []).append(cell["name"])
        positions.append(list(branches.values()))
    return positions + [[[name]] for name in rest]


def _cells(rows: Sequence[Any], names: Sequence[str], side: str) -> list[dict[str, Any]]:
    """The columns of one side. If all rows have their temperatures, they come in the order of the flow."""
    cells: list[dict[str, Any]] = [
        {key: getattr(row, f"{side}_{key}") for key in ("position", "branch", "flow", "in", "out")}
        | {"name": name, "stage": row.stage}
        for row, name in zip(rows, names, strict=True)
    ]
    if all(cell["in"] and cell["out"] for cell in cells):
        cells.sort(key=lambda cell: (cell["in"], cell["out"]), reverse=side == "hot")
    return cells


def by_temperature(rows: Sequence[Any], names: Sequence[str], side: str) -> list[Position]:
    """The positions that a result's temperatures tell, or none if a row lacks them.

    Branches begin at one temperature. One goes on where a unit of its flow takes in what it gives out.
    """
    cells, positions = _cells(rows, names, side), []
    if not all(cell["in"] and cell["out"] for cell in cells):
        return []
    while cells:
        heads: dict[int | str, dict[str, Any]] = {}
        for cell in (cell for cell in cells if _same(cell["in"], cells[0]["in"])):
            heads.setdefault(cell["branch"] or cell["name"], cell)
        cells = [cell for cell in cells if cell not in heads.values()]
        branches = [[head] for head in heads.values()]
        for branch in branches if len(branches) > 1 else ():
            for cell in list(cells):
                last = branch[-1]
                alike = cell["branch"] == last["branch"] and _same(cell["flow"], last["flow"])
                if alike and _same(cell["in"], last["out"]):
                    branch.append(cell)
                    cells.remove(cell)
        positions.append([[cell["name"] for cell in branch] for branch in branches])
    return positions


def _same(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and math.isclose(first, second, rel_tol=1e-7)
