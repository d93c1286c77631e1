"""The design on real fluids, which a design holds beside the model's as tables whose names have a prefix."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from gdpnet.networks.common.design import Design

if TYPE_CHECKING:
    from gdpnet.networks.common.drawing.panel import Panel

PREFIX = "real_"
_COMPARISON = "real_fluids"
"""This table is about the model's design."""

T = TypeVar("T")


def is_real(name: str) -> bool:
    return name.startswith(PREFIX) and name != _COMPARISON


def real_tables(tables: Mapping[str, T]) -> dict[str, T]:
    """Under the names that the model's tables have."""
    return {name.removeprefix(PREFIX): tables[name] for name in tables if is_real(name)}


def real_part(design: Design | None) -> Design | None:
    if design is None or "costs" not in (tables := real_tables(design.tables)):
        return None
    items = tables.pop("costs")
    costs = {item: float(cost) for item, cost in zip(items["item"], items["cost"], strict=True)}
    return Design(tables, costs, design.units, written=design.written)


def model_part(design: Design) -> Design:
    return replace(design, tables={name: table for name, table in design.tables.items() if not is_real(name)})


def on_real_fluids(draw: Callable[[Design], Panel | None]) -> Callable[[Design], Panel | None]:
    """The same drawing, of the real design."""

    def drawn(design: Design) -> Panel | None:
        panel = draw(real) if (real := real_part(design)) else None
        return panel._replace(title=f"{panel.title} on real fluids") if panel else None

    return drawn
