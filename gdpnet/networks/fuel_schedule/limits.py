"""The demands and limits of a fuel gas schedule, and what lifts each."""

from __future__ import annotations

from typing import Any

from gdpnet.networks.common.case import Limits
from gdpnet.networks.fuel_schedule.case import FuelScheduleCase


def limits(case: FuelScheduleCase) -> Limits:
    loose: dict[str, Any] = {f"consumers.{c.name}.energy_demand": "0 GJ" for c in case.consumers}
    need = sum(max(consumer.energy_demand) for consumer in case.consumers) / case.settings.period_length
    for producer in case.producers:
        plenty = max(*producer.max_flow, 2000 * need / producer.heating_value)
        loose[f"producers.{producer.name}.max_flow"] = f"{plenty} Nm3/h"
    loose |= {f"backup_fuels.{fuel.name}.max_flow": None for fuel in case.backup_fuels if fuel.max_flow}
    ranges = {f"nodes.{node.name}.pressure": node.pressure for node in case.nodes}
    ranges["settings.pressure"] = case.settings.pressure
    low, high = min(low for low, _ in ranges.values()), max(high for _, high in ranges.values())
    loose |= {key: [f"{low / 10} MPa", f"{high * 10} MPa"] for key in ranges if case.pipes}
    return {key: {key: value} for key, value in loose.items()}
