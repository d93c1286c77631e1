"""The tables that follow from a heat network's case, exchangers and legs."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.design import Rows
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.formulation.places import by_stage
from gdpnet.networks.heat_network.formulation.tables import assemble


def derive(
    case: HeatNetworkCase, tables: Tables, costs: Mapping[str, float], checklist: Checklist
) -> dict[str, Rows]:
    legs = {row["name"]: dict(row) for row in tables["legs"]}
    for stream in case.streams:
        for number, step in enumerate([None, *stream.steps], 1):
            leg = legs[f"{stream.name}/{number}" if stream.steps else stream.name]
            flow = (step and step.heat_capacity_flow) or stream.heat_capacity_flow
            leg |= {"stream": stream.name} | ({"heat_capacity_flow": flow} if stream.is_straight else {})
            leg |= {} if step else {"pressure": stream.supply_pressure}
            cause = step or next(iter(stream.steps), None)
            leg["type"] = "hot" if (cause.step == "compress" if cause else stream.is_hot) else "cold"
    exchangers = [
        {key: cell for key, cell in row.items() if not key.endswith(("_branch", "_flow"))}
        for row in tables["exchangers"]
    ]
    for row in exchangers:
        row["type"] = "heater" if row["hot"] not in legs else "exchanger" if row["cold"] in legs else "cooler"
    places = _places(case, tables, exchangers, legs)
    machines = [*map(dict, tables["machines"])]
    return assemble(case, exchangers, places, [*legs.values()], machines, dict(costs)).rows()


def _places(case: HeatNetworkCase, tables: Tables, exchangers: Rows, legs: Collection[str]) -> Rows:
    """Off the stages they are part of the design, which the check walks. On them, duties give the shares."""
    if "places" not in tables:
        return by_stage(exchangers, legs)
    places = [*map(dict, tables["places"])]
    if case.is_free or not all(row["stage"] for row in exchangers if row["type"] == "exchanger"):
        return places
    staged = {(row["exchanger"], row["side"]): row for row in by_stage(exchangers, legs)}
    found = [
        row | {key: staged[row["exchanger"], row["side"]][key] for key in ("stream", "share")}
        for row in places
    ]
    return found if len(found) == len(staged) else [*staged.values()]
