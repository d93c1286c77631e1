"""The tables of a design, whichever its structure."""

from __future__ import annotations

from gdpnet.networks.common.design import Design, Rows, table
from gdpnet.networks.heat_network.case import HeatNetworkCase, Piece
from gdpnet.networks.heat_network.formulation.places import COLUMNS
from gdpnet.networks.heat_network.targets.capital import utilities_alone
from gdpnet.networks.heat_network.targets.cascade import Stretches, cascade
from gdpnet.networks.heat_network.targets.tables import UNITS, pinch_tables, understood

ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")
STATES = ("inlet_temperature", "outlet_temperature", "inlet_pressure", "outlet_pressure")
_BRANCHES = ("hot_branch", "hot_flow", "cold_branch", "cold_flow")


def assemble(
    case: HeatNetworkCase, exchangers: Rows, places: Rows, legs: Rows, machines: Rows, costs: dict[str, float]
) -> Design:
    flows = {leg["name"]: leg["heat_capacity_flow"] for leg in legs}
    rows = {row["name"]: dict(row) for row in exchangers}
    for place in places:
        side, flow = place["side"], flows[place["stream"]]
        rows[place["exchanger"]] |= {
            f"{side}_branch": place["branch"],
            f"{side}_flow": place["share"] * flow if flow else None,
        }
    columns = ("name", "type", "hot", "cold", "stage", "duty", "area", *ENDS, "cost", *_BRANCHES)
    whole = dict.fromkeys(("stage", "hot_branch", "cold_branch"), "Int64")
    zones = _zones(case, legs)
    tables = {
        "exchangers": table(rows.values(), *columns).astype(whole | dict.fromkeys(_BRANCHES[1::2], "float")),
        "machines": table(machines, "name", "type", *STATES, "power", "driver", "cost"),
        "legs": table(legs, *legs[0]),
        **pinch_tables(sum(zones[1:], zones[0])),
        "streams": understood(case),
        "places": table(places, *COLUMNS),
    }
    alone, saved = utilities_alone(case), {}
    if alone is not None:
        saved = {"utilities_alone": alone, "saving": alone - sum(costs.values())}
    for side, kind in (("hot", "heater"), ("cold", "cooler")):
        saved[f"{side}_utility"] = sum((row["duty"] for row in exchangers if row["type"] == kind), 0.0)
        saved[f"{side}_target"] = sum(getattr(cascade(zone), f"{side}_utility") for zone in zones)
    tables["savings"] = table([saved], *saved)
    money = dict.fromkeys(("cost", "utilities_alone", "saving"), case.objective_unit)
    return Design(tables, costs, UNITS | money)


def _zones(case: HeatNetworkCase, legs: Rows) -> list[Stretches]:
    """The legs as the design has them, in one part for each zone that is kept apart."""
    streams = {stream.name: stream for stream in case.streams}
    apart = case.settings.zones == "apart" and all(stream.zone for stream in case.streams)
    zones: dict[str | None, list[tuple[bool, list[Piece]]]] = {}
    for leg in legs:
        stream, inlet, outlet = streams[leg["stream"]], leg["inlet_temperature"], leg["outlet_temperature"]
        pieces = stream.pieces(case.settings.min_approach / 2)
        if stream.is_straight:
            duty = leg["heat_capacity_flow"] * abs(inlet - outlet) * (abs(inlet - outlet) > 1e-6)
            pieces = [pieces[0]._replace(inlet=inlet, outlet=outlet, duty=duty)]
        zones.setdefault(stream.zone if apart else None, []).append((leg["type"] == "hot", pieces))
    return [Stretches.listing(zone) for zone in zones.values()]
