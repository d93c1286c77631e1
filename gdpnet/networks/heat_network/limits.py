"""The demands and limits of a heat exchanger network, and what lifts each."""

from __future__ import annotations

from typing import Any

from gdpnet.networks.common import equipment
from gdpnet.networks.common.case import Limits
from gdpnet.networks.heat_network.case import HeatNetworkCase, Step

_LIFTED = {"max_units": None, "max_branches": None, "min_branch_share": 0.0}


def caps(case: HeatNetworkCase) -> dict[str, float]:
    """The limits on units and branches that are set, by key."""
    return {f"settings.{key}": level for key in _LIFTED if (level := getattr(case.settings, key))}


def limits(case: HeatNetworkCase) -> Limits:
    settings, loose = case.settings, dict[str, Any](equipment.lifted(case.costs))
    loose |= {
        f"settings.{key}": None
        for key in ("forbidden_matches", "required_matches", "max_pressure_ratio")
        if getattr(settings, key)
    }
    loose |= {f"settings.{key}": off for key, off in _LIFTED.items() if getattr(settings, key)}
    if case.existing and case.retrofit.max_changes is not None:
        loose["retrofit.max_changes"] = None
    loose |= {"settings.zones": "together"} if settings.zones == "apart" else {}
    loose |= {} if settings.splits else {"settings.splits": True}
    loose |= {"settings.companders": "allowed"} if settings.companders == "required" else {}
    loose |= {"settings.temperature": ["1 K", "3000 K"]} if settings.temperature else {}
    targets = {
        f"streams.{s.name}.target_temperature": {
            f"streams.{s.name}.target_temperature": None,
            f"streams.{s.name}.type": "hot" if s.is_hot else "cold",
            f"streams.{s.name}.heat_capacity_flow": f"{s.heat_capacity_flow} kW/K",
            f"streams.{s.name}.duty": None,
            f"streams.{s.name}.route": [_spelt(step) for step in s.steps] or None,
        }
        for s in case.streams
        if s.target_temperature
    }
    return {key: {key: value} for key, value in loose.items()} | targets


def _spelt(step: Step) -> dict[str, Any]:
    """A default route follows from the target temperature, so it has to be written out."""
    pressure = step.pressure and [f"{end} MPa" for end in step.pressure]
    flow = step.heat_capacity_flow and f"{step.heat_capacity_flow} kW/K"
    return {
        "step": step.step,
        "pressure": pressure,
        "heat_capacity_flow": flow,
        "efficiency": step.efficiency,
    }
