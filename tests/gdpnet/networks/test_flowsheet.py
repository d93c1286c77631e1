"""Shafts, drives and shared utilities in the work and heat flowsheet."""

import pytest
from work_heat_cases import LET_DOWN, plant

import gdpnet


def labels(result):
    return {text.get_text() for axes in result.plot("flowsheet").axes for text in axes.texts}


def test_a_shaft_joins_its_machines_and_its_drive():
    lifted = {"supply_pressure": 0.1, "target_pressure": 0.4}
    changes = {"settings__splits": False, "settings__formulation": "extensive"}
    result = gdpnet.solve(plant([LET_DOWN, lifted], columns=4, **changes), time_limit=5)
    links = result.design.pipes.query("stream == 'work'").set_index(["from", "to"]).power
    assert {*links.index} == {("turbine 1", "shaft 1"), ("motor 1", "shaft 1"), ("shaft 1", "compressor 1")}
    assert links["turbine 1", "shaft 1"] + links["motor 1", "shaft 1"] == pytest.approx(
        links["shaft 1", "compressor 1"], rel=1e-4
    )
    assert {"shaft", "motor"} <= {*result.design.equipment.type} and {"shaft 1", "motor 1"} <= labels(result)


def test_a_utility_that_shares_a_block_is_listed():
    streams = [
        {"supply_pressure": 0.1, "supply_temperature": 400, "target_temperature": 350},
        {"supply_pressure": 0.1, "target_temperature": 290},
    ]
    water = {"name": "water", "type": "cold", "supply_temperature": 200, "film_coefficient": 2, "price": 10}
    costs = {"costs__cooler": {"fixed": 50}, "costs__exchanger": {"fixed": 1}, "utilities": [water]}
    result = gdpnet.solve(plant(streams, settings__gain_and_lose=True, **costs))
    graph = result.design.flowsheet
    link = graph.edges["multi-stream exchanger 1", "cooler 1", 0]
    assert (link["stream"], link["power"]) == ("water", pytest.approx(0.5203 * 60, rel=1e-4))
    assert graph.nodes["cooler 1"]["type"] == "cooler" and "cooler 1\nwater" in labels(result)
