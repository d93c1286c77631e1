import math
import random

import networkx as nx
import pytest
from helpers import (
    assert_exact_methods_agree,
    assert_infeasible,
    assert_strengthenings_keep_the_optimum,
    assert_tampering_is_caught,
    proved,
    reaches,
    seeds,
)

import gdpnet
from transforms.model.problem import Problem

UNITS = {
    "flow": "kg/s",
    "temperature": "K",
    "pressure": "MPa",
    "enthalpy": "kJ/kg",
    "molar_mass": "kg/kmol",
    "film_coefficient": "kW/(m**2*K)",
    "capital_cost": "USD",
    "power_cost": "USD/(kW*year)",
}
GAS = {"name": "gas", "molar_mass": 8.314462618, "vapour_enthalpy": {"temperature": 2}}
BOILING = {
    "name": "boiling",
    "molar_mass": 18,
    "liquid_enthalpy": {"temperature": 1},
    "vapour_enthalpy": {"temperature": 1, "constant": 100},
    "bubble_point": {"constant": 350},
    "dew_point": {"constant": 350},
}
UTILITIES = [
    {"name": "steam", "type": "hot", "supply_temperature": 600, "film_coefficient": 1, "price": 10},
    {"name": "water", "type": "cold", "supply_temperature": 200, "film_coefficient": 1, "price": 2},
]
MACHINES = {"costs.compressor": {"fixed": 200}, "costs.turbine": {"fixed": 300}}


def stream(name, supply, target, flow=1, pressures=(1, 1), fluid="gas"):
    ends = {"supply_temperature": supply} | ({"target_temperature": target} if target else {})
    ends |= {"supply_pressure": pressures[0], "target_pressure": pressures[1]}
    return {"name": name, "fluid": fluid, "flow": flow, "film_coefficient": 1, **ends}


FORMULATION = {}


@pytest.fixture(params=["intensive", "extensive"])
def both(request, monkeypatch):
    """Run the test on each formulation."""
    monkeypatch.setitem(FORMULATION, "formulation", request.param)


def grid(rows, columns, streams, changes=None):
    """Any exchanger costs 100. The gas has R = 1 and cp = 2: four times the pressure doubles T."""
    case = {
        "kind": "work-heat",
        "units": UNITS,
        "grid": {"rows": rows, "columns": columns, "heat_boundaries": "horizontal"},
        "settings": {
            "min_approach": 10,
            "temperature": [190, 500],
            "pressure": [1, 4],
            "heat_capacity_ratio": 2,
            "shafts": 1,
            **FORMULATION,
        },
        "costs": {"electricity": 5, "exchanger": {"fixed": 100}},
        "fluids": [GAS, BOILING],
        "streams": streams,
    }
    return gdpnet.load(case, changes)


def valve():
    changes = {
        **MACHINES,
        "settings.valves": "allowed",
        "costs.valve": 7,
        "fluids.gas.vapour_enthalpy.pressure": -4,
    }
    return grid(1, 2, [stream("X", 400, None, pressures=(4, 1))], changes)


def test_a_valve_is_isenthalpic(both):
    design = proved(valve(), 7).design
    assert sorted(design.blocks.outlet_temperature) == pytest.approx([394, 400])
    assert nx.shortest_path(design.flowsheet, "feed X", "product X") == ["feed X", "valve 1", "product X"]


def test_a_compressor_and_a_turbine_share_a_shaft(both):
    """Each does 400 kW. With twice the flow to compress, a motor makes up 400."""
    streams = [stream("G", 200, None, pressures=(1, 4)), stream("X", 400, None, pressures=(4, 1))]
    case = grid(1, 4, streams, {**MACHINES, "costs.motor": {"fixed": 50}, "grid.heat_boundaries": "vertical"})
    design = proved(case, 500).design
    assert (list(design.shafts.drive), list(design.machines.power)) == (
        ["neither"],
        pytest.approx([400, 400]),
    )
    proved(case.with_changes({"streams.G.flow": 2}), 550 + 5 * 400)


THREE = [stream("H", 400, 300, 2), stream("A", 290, 390), stream("B", 290, 390)]


def test_a_block_with_two_heat_boundaries_is_a_multi_stream_exchanger(both):
    design = proved(grid(1, 3, THREE), 200).design
    assert list(design.exchangers.unit) == ["multi-stream exchanger 1"] * 2
    assert design.flowsheet.in_degree("multi-stream exchanger 1") == 3


def test_a_stream_splits_where_no_block_has_two_heat_boundaries(both):
    design = proved(grid(2, 2, THREE), 200).design
    assert list(design.blocks[design.blocks.stream == "H"].flow) == pytest.approx([1, 1])


def test_a_stream_splits_and_rejoins_around_two_turbines(both):
    """No turbine takes more than 200 of the 400 kW, and the pressure may not rest between 4 and 1."""
    changes = {"costs.turbine": {"fixed": 300, "max_size": "200 kW"}, "costs.generator": {"fixed": 50}}
    model = grid(1, 3, [stream("X", 400, None, pressures=(4, 1))], changes).build()
    for block, pressure in zip(model.block.values(), (4, 1, 4), strict=True):
        if block.pressure.is_variable_type():
            block.pressure.fix(pressure)
        else:
            block.log_pressure.fix(math.log(pressure))
    design = proved(model, 650).design
    assert list(design.equipment.type).count("mixer") == 1


def test_heat_passes_between_rows_only_if_allowed(both):
    pair = [stream("H", 400, 300), stream("C", 290, 390)]
    assert_infeasible(grid(2, 1, pair))
    proved(grid(2, 1, pair, {"grid.heat_boundaries": "vertical"}), 100)


def test_a_jump_flow_lets_a_stream_be_heated_before_and_after_its_turbine(both):
    """X must enter the turbine at 380 K or more to leave it at 190 K or more. H gives 385 kW."""
    streams = [stream("H", 400, 310, 385 / 180), stream("X", 300, 300, pressures=(4, 1))]
    case = grid(1, 3, streams, {"costs.turbine": {"fixed": 300}, "costs.generator": {"fixed": 50}})
    assert_infeasible(case)
    design = proved(case.with_changes({"grid.jump_flows": True}), 550).design
    assert (list(design.flows.route), design.machines.power[0]) == (["jump"], pytest.approx(385))


@pytest.mark.parametrize(
    "streams",
    [
        [stream("H", 400, 340, fluid="boiling"), stream("C", 300, 380)],
        [stream("C", 300, 360, fluid="boiling"), stream("H", 400, 320)],
    ],
    ids=["dew point", "bubble point"],
)
def test_the_approach_holds_inside_an_exchanger(streams, both):
    """The ends would let all 160 kW pass. Where the phase changes, only 50 + 2 * 40 can."""
    case = grid(2, 2, streams, {"utilities": UTILITIES})
    result = reaches(case, 660.001)
    assert result.objective == pytest.approx(300 + 30 * (10 + 2))
    (failure,) = gdpnet.check(case.with_changes({"settings.min_approach": 11}), result).failures
    assert "the approach inside exchanger 1 is 10" in failure


def test_the_approach_holds_inside_a_cooler(both):
    """Water from 300 to 380 K would be at 355 K where the stream condenses at 350 K."""
    warm = {
        "name": "warm",
        "type": "cold",
        "supply_temperature": 300,
        "target_temperature": 380,
        "film_coefficient": 1,
        "price": 0,
    }
    case = grid(1, 1, [stream("H", 400, 340, fluid="boiling")], {"utilities": [*UTILITIES, warm]})
    proved(case, 100 + 2 * 160)
    proved(case.with_changes({"utilities.warm.target_temperature": 355}), 100)


def test_a_machine_needs_vapour(both):
    liquid = stream("L", 300, None, pressures=(1, 4), fluid="boiling")
    assert_infeasible(grid(1, 2, [liquid], {**MACHINES, "costs.motor": {"fixed": 1}}))


def test_coefficients_follow_the_cases_units():
    changes = {"units.temperature": "degC", "units.pressure": "barg", "units.enthalpy": "J/kg"}
    case = valve().with_changes(changes)
    line = case.fluids[0].vapour_enthalpy
    assert case.coefficients(line) == pytest.approx((2e-3, -4e-2, (-2 * 273.15 + 4 * 1.01325) / 1000))


@pytest.fixture(scope="module")
def lng():
    return reaches("work-heat-lng", 285_800, time_limit=400, seed=1)


def test_the_lng_chain_gets_its_best_known_design(lng):
    """The paper's cost rests on parameters that it does not print, so it is no measure."""
    assert lng.objective == pytest.approx(284_412, rel=5e-3)
    assert sorted(lng.design.exchangers.duty) == pytest.approx([43.2, 75.7, 135.6, 283.7, 367.5], abs=0.5)
    assert lng.design.machines.power[0] == pytest.approx(116.4, abs=0.1)
    assert lng.bound is None or -300_000 < lng.bound <= 284_412
    assert nx.is_weakly_connected(lng.design.flowsheet)
    assert not {"mixer", "splitter"} & set(lng.design.equipment.type)


def test_the_lng_chain_has_a_bound_from_its_linear_gdp():
    """A solve that is stopped at its design may have no bound yet."""
    assert -26_021 <= gdpnet.Hull().linear_bound(Problem(gdpnet.load("work-heat-lng").build())) <= 284_412


def test_the_check_rejects_any_altered_figure(lng):
    case = gdpnet.load("work-heat-lng")
    for table, columns in {
        "blocks": ["flow", "feed", "product", "pressure", "inlet_temperature", "outlet_enthalpy"],
        "flows": ["flow"],
        "exchangers": ["duty", "hot_in", "cost"],
        "machines": ["power", "cost"],
        "shafts": ["power", "cost"],
    }.items():
        for column in columns:
            assert_tampering_is_caught(case, lng, table, column)
    for key, value in {
        "grid.heat_boundaries": "vertical",
        "grid.rows": 2,
        "settings.efficiency": 0.69,
    }.items():
        assert not gdpnet.check(case.with_changes({key: value}), lng).passed, key


def test_a_refrigeration_cycle_is_found():
    design = reaches("work-heat-refrigeration", 4e6, time_limit=400).design
    loop = nx.DiGraph(
        [(a, b) for a, b, stream in design.flowsheet.edges(data="stream") if stream == "refrigerant"]
    )
    assert nx.is_strongly_connected(loop)
    assert {"compressor", "turbine", "cooler"} <= {design.flowsheet.nodes[unit]["type"] for unit in loop}
    assert design.blocks[design.blocks["product"] > 0].outlet_temperature.min() == pytest.approx(113.15)


@pytest.mark.slow
@pytest.mark.parametrize(("columns", "seconds", "seed"), [(3, 180, 0), (3, 180, 1), (3, 180, 2), (4, 240, 0)])
def test_the_lng_chain_on_any_seed(columns, seconds, seed):
    reaches(gdpnet.load("work-heat-lng", {"grid.columns": columns}), 285_800, time_limit=seconds, seed=seed)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"streams.X.fluid": "gaz"}, "did you mean 'gas'"),
        ({"streams.X.supply_pressure": 5}, "streams.X.supply_pressure: lies outside settings.pressure"),
        ({"fluids.boiling.dew_point": None}, "fluids.boiling: needs the enthalpy of one phase, or of both"),
        ({"fluids.boiling.vapour_enthalpy.constant": -1}, "no latent heat"),
    ],
)
def test_faults(changes, fault):
    with pytest.raises(gdpnet.InputError, match=fault):
        valve().with_changes(changes)


@seeds(3, 6)
def test_strengthenings_keep_the_optimum(seed, both):
    rng = random.Random(seed)
    pressures = rng.choice([(4, 1), (1, 2), (2, 1)])
    streams = [stream("X", rng.randrange(250, 450, 10), rng.randrange(250, 450, 10), pressures=pressures)]
    drives = {"costs.motor": {"fixed": 50}, "costs.generator": {"fixed": 50}, "costs.electricity_revenue": 4}
    changes = {**MACHINES, **drives, "utilities": UTILITIES, "settings.shafts": 1 + seed % 2}
    assert_strengthenings_keep_the_optimum(grid(1, 2, streams, changes))


def test_the_exact_methods_agree(both):
    assert_exact_methods_agree(valve(), 7)
