"""The demands and limits of a hydrogen network, and what lifts each."""

from __future__ import annotations

from typing import Any

from gdpnet.networks.common.case import Limits
from gdpnet.networks.hydrogen.case import HydrogenCase


def limits(case: HydrogenCase) -> Limits:
    settings, loose = case.settings, dict[str, Any]()
    for sink in case.sinks:
        loose |= {f"sinks.{sink.name}.flow": "0 mol/s", f"sinks.{sink.name}.min_purity": "0 %"}
        loose |= {f"sinks.{sink.name}.max_impurities.{name}": None for name in sink.max_impurities}
    loose |= {f"utilities.{u.name}.max_flow": None for u in case.utilities if u.max_flow is not None}
    loose |= {
        f"settings.{key}": None
        for key in ("max_connections", "min_flow", "max_flow")
        if key in settings.model_fields_set
    }
    if case.pressures_count and case.new_compressor_limit is not None:
        loose["settings.max_new_compressors"] = 10**6
    if settings.headers < len(case.sinks):
        loose["settings.headers"] = len(case.sinks)
    return {key: {key: value} for key, value in loose.items()}
