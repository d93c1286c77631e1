"""A sized structure as the tables of a whole design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gdpnet.networks.common.design import table
from gdpnet.networks.work_heat.case import Stream
from gdpnet.networks.work_heat.formulation.flowsheet import flowsheet
from gdpnet.networks.work_heat.real.plant import Plant
from gdpnet.networks.work_heat.real.sizing import Sized

Row = dict[str, Any]

SIDES = ("hot_in", "hot_out", "cold_in", "cold_out")
_STATE = ("pressure", "temperature", "vapour_fraction")


class _Level(float):
    """A temperature that takes its vapour fraction with it into the pipes of the flowsheet."""

    vapour_fraction: float


def flowsheet_rows(rows: Mapping[str, Sequence[Row]]) -> tuple[list[Row], list[Row]]:
    """The equipment and the pipes."""
    graph = flowsheet(*(list(rows[name]) for name in ("blocks", "flows", "machines", "exchangers", "shafts")))
    units = [{"name": name, **data} for name, data in graph.nodes(data=True)]
    return units, [{"from": a, "to": b, **data} for a, b, data in graph.edges(data=True)]


def whole(plant: Plant, sized: Sized) -> dict[str, pd.DataFrame]:
    def state(end: str, block: Mapping[str, Any], enthalpy: float) -> Row:
        level = _Level(plant.isobar(block["stream"], block["pressure"]).temperature(enthalpy))
        level.vapour_fraction = plant.vapour_fraction(block["stream"], block["pressure"], enthalpy)
        return {f"{end}_temperature": level, f"{end}_vapour_fraction": level.vapour_fraction}

    rows = {name: [dict(row) for row in own] for name, own in sized.rows.items()}
    blocks, leaving = {block["name"]: block for block in rows["blocks"]}, {}
    for block in blocks.values():
        for end in plant.ends:
            block.pop(f"{end}_phase", None)
            block |= state(end, block, block[f"{end}_enthalpy"])
        if block["feed"] and isinstance(stream := plant.carriers[block["stream"]], Stream):
            leaving[f"feed {stream.name}"] = state("outlet", block, plant.supply(stream))[
                "outlet_temperature"
            ]
    for row in rows["machines"]:
        origin, after = blocks[row["from"]], blocks[row["to"]]
        row |= state("inlet", origin, origin["outlet_enthalpy"]) | state(
            "outlet", after, row["outlet_enthalpy"]
        )
        leaving[row["name"]] = row["outlet_temperature"]
    for row in rows["exchangers"]:
        row["utility"] = next((side for side in ("hot", "cold") if row[side] in plant.utilities), None)
    units, pipes = flowsheet_rows(rows)
    for pipe in (pipe for pipe in pipes if "flow" in pipe):
        pipe["temperature"] = pipe["temperature"] or leaving[pipe["from"]]
        pipe["vapour_fraction"] = pipe["temperature"].vapour_fraction
    ends = [f"{end}_{quantity}" for quantity in _STATE for end in ("inlet", "outlet")]
    return {
        "costs": table(({"item": item, "cost": x} for item, x in sized.items.items()), "item", "cost"),
        "pipes": table(pipes, "from", "to", "stream", "flow", *_STATE, "power"),
        "exchangers": table(
            rows["exchangers"], "name", "unit", "hot", "cold", "duty", "area", *SIDES, "approach", "cost"
        ),
        "machines": table(
            rows["machines"], "name", "type", "from", "to", "flow", *ends, "power", "shaft", "cost"
        ).astype({"shaft": "Int64"}),
        "shafts": table(rows["shafts"], "shaft", "drive", "power", "cost"),
        "blocks": table(rows["blocks"], *rows["blocks"][0]),
        "flows": table(rows["flows"], "from", "to", "route", "flow"),
        "equipment": table(units, "name", "type"),
    }
