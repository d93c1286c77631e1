"""The tables that follow from a fuel gas network's blocks and flows, and the rule that has been corrected."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Rows
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.fuel_gas.case import FuelGasCase, Source
from gdpnet.networks.fuel_gas.design import boundaries
from gdpnet.networks.fuel_gas.formulation.layout import Layout


def derive(
    case: FuelGasCase, tables: Tables, costs: Mapping[str, float], checklist: Checklist
) -> dict[str, Rows]:
    layout, sinks = Layout(case), {sink.name for sink in case.sinks}
    headers = {row["name"] for row in tables["headers"]}
    names = {Cell(r["row"], r["column"]): r["header"] for r in tables["blocks"] if r["header"] in headers}
    cells = {name: cell for cell, name in names.items()}

    def route(origin: str, end: str) -> str:
        if any(source.name == origin for source in case.sources):
            return "feed"
        return "direct" if layout.grid.graph.has_edge(cells[origin], cells[end]) else "jump"

    return {
        "blocks": [
            {"block": str(cell), "row": cell.row, "column": cell.column, "header": names.get(cell)}
            for cell in layout.grid.blocks
        ],
        "boundaries": boundaries(layout, names, [*tables["flows"]], [*tables["machines"]]),
        "flows": [{"route": route(row["from"], row["to"])} for row in tables["flows"]],
        "headers": [{"type": "sink" if row["name"] in sinks else "pool"} for row in tables["headers"]],
    }


class _AsGiven:
    """The case, with each compression exponent as it is written there."""

    def __init__(self, case: FuelGasCase) -> None:
        self._case = case

    def __getattr__(self, name: str) -> Any:
        return getattr(self._case, name)

    def exponent_of(self, source: Source | None) -> float:
        return (source and source.compression_exponent) or self._case.settings.compression_exponent


def corrections(case: FuelGasCase) -> dict[str, FuelGasCase]:
    before = _AsGiven(case)
    raised = [
        f"{source.name if source else 'mixtures'} from {given:g} to {used:.3f}"
        for source in ((*case.sources, None) if case.thermal else ())
        if (used := case.exponent_of(source)) > (given := before.exponent_of(source))
    ]
    rule = (
        "a compression exponent is now at least R / cp, since a smaller one lets a machine beat a "
        f"reversible one. That raises the exponent of {', '.join(raised)}"
    )
    return {rule: cast(FuelGasCase, before)} if raised else {}
