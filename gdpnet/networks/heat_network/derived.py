"""The tables that follow from a heat network's case, exchangers and legs."""

from __future__ import annotations

from collections.abc import Mapping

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
        hot = stream.steps[0].step == "compress" if stream.steps else stream.is_hot
        for number in range(len(stream.steps) + 1):
            leg = legs[f"{stream.name}/{number + 1}" if stream.steps else stream.name]
            leg |= {"stream": stream.name, "heat_capacity_flow": stream.heat_capacity_flow}
            leg |= {} if number else {"pressure": stream.supply_pressure, "type": "hot" if hot else "cold"}
    exchangers = [
        {key: cell for key, cell in row.items() if not key.endswith(("_branch", "_flow"))}
        for row in tables["exchangers"]
    ]
    for row in exchangers:
        row["type"] = "heater" if row["hot"] not in legs else "exchanger" if row["cold"] in legs else "cooler"
    is_staged = not case.is_free and not getattr(case, "existing", None)
    places = by_stage(exchangers, legs) if is_staged else [*map(dict, tables["places"])]
    machines = [*map(dict, tables["machines"])]
    return assemble(case, exchangers, places, [*legs.values()], machines, dict(costs)).rows()
