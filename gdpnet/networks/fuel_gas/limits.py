"""The demands and limits of a fuel gas network, and what lifts each."""

from __future__ import annotations

from typing import Any

from gdpnet.networks.common.case import Limits
from gdpnet.networks.fuel_gas.case import FuelGasCase
from transforms.components import Expression


def limits(case: FuelGasCase) -> Limits:
    loose: dict[str, Any] = {}
    for sink in case.sinks:
        for key, limit in sink:
            if isinstance(limit, dict):
                loose |= {f"sinks.{sink.name}.{key}.{name}": None for name in limit}
            elif limit and key not in ("name", "price", "energy_revenue"):
                loose[f"sinks.{sink.name}.{key}"] = None
    plenty: Expression = 100 * (
        sum(s.max_flow for s in case.sources) + sum((s.flow or (0,))[0] for s in case.sinks)
    )
    for source in case.sources:
        loose[f"sources.{source.name}.max_flow"] = (
            plenty if case.unitless else f"{plenty} {case.unit('flow')}"
        )
        loose |= {f"sources.{source.name}.max_use": None} if source.max_use < 1 else {}
    loose |= {f"pools.{pool.name}.max_flow": None for pool in case.pools if pool.max_flow is not None}
    return {key: {key: value} for key, value in loose.items()}
