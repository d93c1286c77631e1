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
    for mode in case.modes:
        for name, own in mode.sinks.items():
            lifts = {"flow": "0 mol/s", "min_purity": "0 %"}
            loose |= {f"modes.{mode.name}.sinks.{name}.{key}": lifts[key] for key, x in own if x is not None}
        capped = [name for name, utility in mode.utilities.items() if utility.max_flow is not None]
        loose |= {f"modes.{mode.name}.utilities.{name}.max_flow": None for name in capped}
    if case.existing and case.retrofit.max_changes is not None:
        loose["retrofit.max_changes"] = None
    for name in ("compressor", "purifier", "pipe") if case.priced else ():
        if (law := getattr(case.costs, name)) and law.max_size is not None:
            loose[f"costs.{name}.max_size"] = None
    if settings.headers < len(case.sinks) and not case.headers:
        loose["settings.headers"] = len(case.sinks)
    return {key: {key: value} for key, value in loose.items()}
