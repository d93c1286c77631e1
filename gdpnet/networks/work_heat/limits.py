"""The demands and limits of a work and heat network, and what lifts each."""

from __future__ import annotations

from typing import Any

from gdpnet.networks.common import equipment
from gdpnet.networks.common.case import Limits
from gdpnet.networks.work_heat.case import WorkHeatCase


def limits(case: WorkHeatCase) -> Limits:
    loose: dict[str, Any] = equipment.lifted(case.costs)
    for stream in case.streams:
        loose |= {f"streams.{stream.name}.target_temperature": None} if stream.target_temperature else {}
        keys = [
            "product_temperature",
            *["target_pressure", "product_pressure"] * (stream.final_pressure != stream.supply_pressure),
        ]
        loose |= {f"streams.{stream.name}.{key}": None for key in keys if getattr(stream, key)}
    loose |= {
        f"settings.{key}": None
        for key in ("max_pressure_ratio", "max_machines_per_shaft")
        if getattr(case.settings, key)
    }
    return {key: {key: value} for key, value in loose.items()}
