"""Exchangers and prices in plain Python, for the checks of the kinds that have them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import Checklist, TableRow
from gdpnet.networks.common.equipment import Law


def check_price(
    checklist: Checklist, case: Case, what: str, row: TableRow, law: Law[Any], size: str
) -> float:
    """The annual cost of a unit whose `area` or `power` is in the row, after testing its size and `cost`."""
    checklist.within(f"the {size} of {what}", row[size], law.min_size or 0.0, law.max_size)
    own = max(row[size], 0.0) * case.in_own_unit(size)
    cost = law.factor * max(0.0, law.fixed + law.linear * own + law.coefficient * own**law.exponent)
    cost *= vars(case)["costs"].annual_factor
    checklist.equal(f"the cost of {what}", row["cost"], cost)
    return cost


def check_exchanger(
    checklist: Checklist,
    row: TableRow,
    temperatures: tuple[float, ...],
    films: tuple[float, float],
    approach: float,
) -> None:
    """`temperatures` are the hot inlet and outlet, then the cold ones, as the balances give them."""
    name = row["name"]
    for column, level in zip(("hot_in", "hot_out", "cold_in", "cold_out"), temperatures, strict=True):
        checklist.equal(f"{column} of {name}", row[column], level)
    checklist.within(f"the duty of {name}", row["duty"], low=0.0)
    first, second = temperatures[0] - temperatures[3], temperatures[1] - temperatures[2]
    # Measured against the temperatures: a difference cannot be more exact than they are.
    checklist.within(f"the approach of {name}", min(first, second), low=approach, scale=0.1 * temperatures[0])
    if min(first, second) > 0:
        mean = (first * second * (first + second) / 2) ** (1 / 3)
        most = row["area"] * mean / (1 / films[0] + 1 / films[1])
        checklist.within(f"for its area, the duty of {name}", row["duty"], high=most)


def log_mean(a: float, b: float) -> float:
    return (a - b) / math.log(a / b) if abs(a - b) > 1e-7 * a else (a + b) / 2


def check_heat_flow(checklist: Checklist, row: TableRow, hot: Sequence[float], cold: Sequence[float]) -> None:
    """The second law for an exchanger whose sides each have one heat capacity, from their ends."""
    giving, taking = (row["duty"] / log_mean(*ends) for ends in (hot, cold))
    checklist.second_law(row["name"], taking - giving, abs(giving))
