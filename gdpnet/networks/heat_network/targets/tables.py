"""Pinch analysis as tables: for `gdpnet targets`, and beside each design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.heat_network.case import HeatNetworkCase, Stream
from gdpnet.networks.heat_network.targets.capital import balanced, capital_cost, least_area, least_units
from gdpnet.networks.heat_network.targets.cascade import Stretches, cascade, utility_loads

UNITS = {
    **dict.fromkeys(
        ("duty", "power", "heat", "hot_utility", "cold_utility", "hot_target", "cold_target"), "kW"
    ),
    **dict.fromkeys(
        ("hot_in", "hot_out", "cold_in", "cold_out", "hot_pinch", "cold_pinch", "shifted_pinch"), "K"
    ),
    **dict.fromkeys(
        ("temperature", "inlet_temperature", "outlet_temperature", "approach", "contribution"), "K"
    ),
    **dict.fromkeys(("supply_temperature", "target_temperature"), "K"),
    **dict.fromkeys(("pressure", "inlet_pressure", "outlet_pressure"), "MPa"),
    **dict.fromkeys(("heat_capacity_flow", "hot_flow", "cold_flow"), "kW/K"),
    "film_coefficient": "kW/(m² K)",
    "area": "m²",
}
_SCALES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0)


def understood(case: HeatNetworkCase, films: bool = True) -> pd.DataFrame:
    """The streams, a row for each piece, and then the utilities."""
    rows = []
    for stream in case.streams:
        for piece in stream.pieces(case.settings.min_approach / 2):
            span = abs(piece.inlet - piece.outlet)
            flow = piece.duty / span if span else None if piece.duty else stream.heat_capacity_flow
            ends = piece.inlet, piece.outlet if stream.target_temperature else None
            kind = "hot" if stream.is_hot else "cold"
            rows.append((stream.name, stream.zone, kind, *ends, flow, piece.duty or None, *piece[3:]))
    for u in case.utilities:
        rows.append(
            (
                u.name,
                None,
                f"{u.type} utility",
                *u.temperatures,
                None,
                None,
                u.film_coefficient,
                case.contribution(u),
            )
        )
    columns = [
        "name",
        "zone",
        "type",
        "supply_temperature",
        "target_temperature",
        "heat_capacity_flow",
        "duty",
    ]
    found = pd.DataFrame(rows, columns=[*columns, "film_coefficient", "contribution"])
    return found if films else found.drop(columns="film_coefficient")


def pinch_tables(stretches: Stretches) -> dict[str, pd.DataFrame]:
    """The hot and cold pinch are known only if all hot streams have one contribution, and all cold ones."""
    found = cascade(stretches)
    halves = [set(stretches.contribution[side * stretches.heat > 0]) for side in (1, -1)]
    pinches = [
        {"shifted_pinch": level}
        | {
            name: level + side * min(half) if len(half) == 1 else None
            for name, side, half in zip(("hot_pinch", "cold_pinch"), (1, -1), halves, strict=True)
        }
        for level in found.pinches
    ]
    least = {"hot_utility": found.hot_utility, "cold_utility": found.cold_utility} | (
        pinches[-1] if pinches else {}
    )
    curves = [
        {
            "curve": "hot" if hot else "cold",
            "heat": heat + found.cold_utility * (not hot),
            "temperature": level,
        }
        for hot in (True, False)
        for heat, level, _ in zip(*stretches.composite(hot), strict=True)
    ]
    return {
        "targets": table([least], "hot_utility", "cold_utility", "hot_pinch", "cold_pinch"),
        "pinches": table(pinches, "shifted_pinch", "hot_pinch", "cold_pinch"),
        "composite_curves": table(curves, "curve", "heat", "temperature"),
        "grand_composite_curve": pd.DataFrame({"heat": found.flows, "temperature": found.levels}),
    }


def analyse(case: HeatNetworkCase, films: bool, costs: bool) -> Design:
    """`films` and `costs` tell whether the user gave those. A stream with no target takes no part."""
    stretches = Stretches.of(case)
    tables = {"streams": understood(case, films), **pinch_tables(stretches)}
    whole, left = balanced(case, stretches)[0], cascade(stretches)
    tables["targets"]["units"] = least_units(whole)
    loads: list[dict[str, Any]] = [
        {"name": u.name, "type": u.type, "duty": load} for u, load in utility_loads(case, stretches)
    ]
    for kind, target in (("hot", left.hot_utility), ("cold", left.cold_utility)) if loads else ():
        if (rest := target - sum(row["duty"] for row in loads if row["type"] == kind)) > 1e-6 * max(
            target, 1
        ):
            loads.append({"name": f"none is {kind} enough", "type": kind, "duty": rest})
    tables["utilities"] = table(loads, "name", "type", "duty")
    tables["zones"] = table(_zones(case), "zone", "hot_utility", "cold_utility", "shifted_pinch")
    if films and len(stretches.heat):
        rows = (_at_approach(case, stretches, scale, costs) for scale in _SCALES)
        tables["approaches"] = pd.DataFrame([row for row in rows if row])
    money = dict.fromkeys(("utility_cost", "capital_cost", "cost"), case.objective_unit)
    return Design(tables, units=UNITS | money, written=case.written_units)


def _zones(case: HeatNetworkCase) -> list[dict[str, Any]]:
    def row(name: str, streams: Sequence[Stream]) -> dict[str, Any]:
        found = cascade(Stretches.of(case, streams))
        pinch = found.pinches[0] if found.pinches else None
        return {
            "zone": name,
            "hot_utility": found.hot_utility,
            "cold_utility": found.cold_utility,
            "shifted_pinch": pinch,
        }

    zones: dict[str, list[Stream]] = {}
    for stream in case.streams:
        zones.setdefault(stream.zone or "no zone", []).append(stream)
    rows: list[dict[str, Any]] = [row(*zone) for zone in zones.items()]
    apart = {key: sum(one[key] for one in rows) for key in ("hot_utility", "cold_utility")}
    return (
        [*rows, {"zone": "all, kept apart", **apart}, row("all together", case.streams)] if rows[1:] else []
    )


def _at_approach(
    case: HeatNetworkCase, stretches: Stretches, scale: float, costs: bool
) -> dict[str, Any] | None:
    """Every contribution grows in proportion. None where the utilities no longer serve."""
    (whole, running), found = balanced(case, stretches, scale), cascade(stretches, scale)
    if running is None:
        return None
    area, units = least_area(whole), least_units(whole, scale)
    row = {"approach": scale * case.settings.min_approach, "hot_utility": found.hot_utility}
    row |= {"cold_utility": found.cold_utility, "units": units, "area": area}
    capital = capital_cost(case, area, units)
    return row | (
        {"utility_cost": running, "capital_cost": capital, "cost": running + capital} if costs else {}
    )
