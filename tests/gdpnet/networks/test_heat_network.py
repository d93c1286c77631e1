import random

import pytest
from heat_cases import COMPRESSED, EXPANDED, network, random_streams, stream, utility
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
from gdpnet.networks.heat_network.formulation.pinch import Span, targets

REFERENCES = {
    "hen-4-streams": 154_996,
    "hen-10-streams": 64_139,
    "pressure-1-1": 1_014_680,
    "pressure-1-2": 1_014_680,
    "pressure-1-3": 1_014_680,
    "pressure-2-1": 330_941,
    "pressure-2-2": 294_284,
    "pressure-2-3": 300_830,
    "pressure-2-4": 330_000,
    "pressure-3-1": 441_030,
    "pressure-3-2": 578_294,
    "pressure-3-3": 716_090,
}
PAIR = [stream("H", 400, 300), stream("C", 280, 400)]


@pytest.mark.parametrize("name", ["hen-10-streams", "pressure-2-3", "pressure-2-4", "pressure-3-2"])
def test_the_search_reaches_the_reference(name):
    reaches(name, 1.002 * REFERENCES[name], method="search", iteration_limit=500, time_limit=240)


def test_the_default_reaches_the_reference():
    """Under a work limit the search lacks its compiled move, and is slow to find this."""
    reaches("pressure-1-1", 1.002 * REFERENCES["pressure-1-1"], time_limit=240)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", REFERENCES)
def test_default_options_reach_every_reference(name, seed):
    reaches(name, 1.002 * REFERENCES[name], seed=seed)


@pytest.mark.parametrize("name", ["hen-4-streams", "pressure-3-3"])
def test_small_networks_are_proved(name):
    proved(name, REFERENCES[name])


def test_example_2_gives_the_papers_six_duties():
    design = proved("pressure-2-1", REFERENCES["pressure-2-1"]).design
    assert sorted(design.exchangers.duty) == pytest.approx(
        [36.76, 47.46, 91.98, 102.54, 131.72, 168.76], abs=0.2
    )


# Tables 2 and 4 and the text of Onishi et al. (2014): exchangers as hot leg, cold leg, stage and duty, then
# heaters and coolers, machines, and the printed total.
PUBLISHED = {
    "pressure-1-1": (
        [
            ("H1/2", "C1/4", 1, 229.88),
            ("H1/4", "C1/1", 1, 389.08),
            ("H1/2", "C1/1", 3, 170.92),
            ("H1/2", "C1/4", 3, 162.51),
        ],
        ["H1/4"],
        {("H1", 1): "compressor", ("H1", 3): "compressor", ("C1", 3): "turbine"},
        1_207_000,
    ),
    "pressure-1-2": (
        [
            ("H1/2", "C1/1", 1, 237.30),
            ("H1/2", "C1/4", 1, 127.36),
            ("H1/2", "C1/1", 2, 322.70),
            ("H1/1", "C1/2", 3, 265.03),
        ],
        ["H1/4"],
        {("H1", 1): "compressor", ("H1", 3): "compressor", ("C1", 1): "turbine"},
        1_081_000,
    ),
    "pressure-1-3": (
        [("H1/1", "C1/1", 2, 470.20), ("H1/4", "C1/2", 3, 11.37)],
        ["H1/4"],
        {("H1", 3): "compressor", ("C1", 3): "valve"},
        1_153_000,
    ),
    "pressure-2-1": (
        [("H1", "C1", 1, 102.54), ("H1", "C2", 1, 91.98), ("H1", "C2", 2, 168.76)],
        ["H1", "C1", "C2"],
        {},
        331_000,
    ),
    "pressure-2-2": (
        [("H1", "C1", 1, 122.39), ("H1", "C2/4", 3, 204.63), ("H1", "C2/1", 4, 96.17)],
        ["H1", "C1", "C2/4"],
        {("C2", 1): "turbine"},
        296_000,
    ),
    "pressure-2-3": (
        [("H1", "C1", 1, 124.61), ("H1", "C2/4", 2, 188.44), ("H1", "C2/1", 4, 101.51)],
        ["H1", "C1", "C2/4"],
        {("C2", 3): "turbine"},
        303_000,
    ),
    "pressure-2-4": (
        [("H1", "C1", 1, 102.52), ("H1", "C2/2", 1, 92.03), ("H1", "C2/2", 4, 169.71)],
        ["H1", "C1", "C2/4"],
        {("C2", 1): "valve"},
        330_000,
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_network_costs_what_the_paper_says(name):
    exchangers, served, machines, total = PUBLISHED[name]
    duties = {(hot, cold, stage): duty for hot, cold, stage, duty in exchangers}
    # As printed, this one heats C1 to 645.1 K with gas at 650 K, inside the paper's own approach of 5 K.
    model = gdpnet.load(name, {"settings.min_approach": 4.85} if name == "pressure-1-3" else {}).build()
    for at, unit in model.match.items():
        unit.present.indicator_var.fix(at in duties)
        if at in duties:
            unit.duty.bounds = duties[at] - 0.1, duties[at] + 0.1
    for (leg, _), unit in model.service.items():
        unit.present.indicator_var.fix(leg in served)
    for at, step in model.step.items():
        step.component(machines.get(at, "bypass")).indicator_var.fix(True)
    proved(model, total, rel=0.01)


def test_a_pair_of_streams_by_hand():
    """All 100 kW pass at an approach of 20 K, and steam gives the last 20."""
    design = proved(network(PAIR), 200 + 10 * 20).design
    assert list(design.targets.iloc[0][:2]) == pytest.approx([20, 0])
    assert design.composite_curves.values.tolist() == [
        ["hot", 0, 300],
        ["hot", 100, 400],
        ["cold", 0, 280],
        ["cold", 120, 400],
    ]


def test_area_follows_chens_mean_and_the_cases_own_units():
    """U is 0.5 and both ends are 20 K, so the exchanger has 10 m2."""
    streams = [stream("H", 400, 300), stream("C", 280, 380)]
    proved(network(streams, {"costs.exchanger.linear": 3}), 130)
    proved(network(streams, {"costs.exchanger.linear": 3, "units.area": "ft**2"}), 100 + 30 / 0.3048**2)
    proved(network(streams, {"costs.exchanger.linear": 3, "costs.exchanger.min_size": 15}), 145)


def test_celsius_and_fahrenheit_differences_are_not_temperatures():
    assert network(PAIR, {"units.temperature": "degC"}).settings.min_approach == 10
    case = network(PAIR, {"units.temperature": "degF", "units.pressure": "bar", "settings.joule_thomson": 9})
    assert (case.settings.min_approach, case.settings.joule_thomson) == pytest.approx((50 / 9, 50))


def test_forbidden_and_required_matches():
    proved(network(PAIR, {"settings.forbidden_matches": [["H", "C"]]}), 200 + 10 * 120 + 2 * 100)
    required = {"settings.required_matches": [["water", "H"]], "settings.required_duty": 5}
    proved(network(PAIR, required), 300 + 10 * 25 + 2 * 5)


def test_several_utilities_stand_in_series():
    levels = [utility("high", "hot", 500, 10), utility("low", "hot", 360, 1)]
    design = proved(network([stream("C", 280, 400)], {"utilities": levels}), 200 + 70 + 10 * 50).design
    assert list(design.exchangers.hot) == ["low", "high"]


def test_a_split_serves_two_streams_at_once():
    streams = [stream("H", 400, 300, 2), stream("A", 290, 390), stream("B", 290, 390)]
    proved(network(streams), 200)
    proved(network(streams, {"settings.splits": False}), 300 + 10 * 100 + 2 * 100)


def test_machines_valves_and_companders_by_hand():
    """Fourfold compression takes 200 K to 400 K, and fourfold expansion takes it back: 200 kW each."""
    apart = {"settings.forbidden_matches": [["G", "X"]]}
    proved(network([COMPRESSED, EXPANDED], apart), 200 + 5 * 200 + 300)
    proved(network([COMPRESSED, EXPANDED], {**apart, "settings.efficiency": 0.5}), 200 + 5 * 400 + 300)
    valved = proved(
        network([EXPANDED], {"settings.valves": "allowed", "settings.joule_thomson": 2, "costs.valve": 7}), 7
    )
    assert valved.design.machines.outlet_temperature[0] == pytest.approx(394)
    coupled = proved(network([COMPRESSED, EXPANDED], {**apart, "settings.companders": "allowed"}), 500)
    assert coupled.design.machines.driver[0] == "X/1"
    unequal = {**apart, "streams.X.heat_capacity_flow": 2, "settings.companders": "required"}
    assert_infeasible(network([COMPRESSED, EXPANDED], unequal))


def test_a_stream_with_no_route_takes_the_papers_three_steps():
    case = network([stream("H", 400, 300, supply_pressure=1, target_pressure=4)])
    assert list(proved(case, 200 + 5 * 400 + 100 + 2 * 500).design.legs.type) == ["hot", "hot", "cold", "hot"]
    cooled_first = case.with_changes(
        {"settings.intermediate_utilities": True, "settings.temperature": [150, 900]}
    )
    proved(cooled_first, 100 + 2 * 250 + 200 + 5 * 150)


def test_the_problem_table():
    """Linnhoff's four-stream example needs 20 kW of heating and 60 of cooling, pinched at 90 and 80."""
    spans = [Span(20, 135, 2), Span(170, 60, 3), Span(80, 140, 4), Span(150, 30, 1.5)]
    assert targets(spans, 10) == pytest.approx((20, 60, 90, 80))


def test_the_check_rejects_any_altered_figure():
    case = gdpnet.load("pressure-3-2")
    result = reaches(case, 900_000)
    for table, columns in {
        "exchangers": ["duty", "hot_in", "cold_out", "cost"],
        "machines": ["power", "outlet_temperature", "outlet_pressure", "cost"],
        "legs": ["inlet_temperature", "outlet_temperature"],
    }.items():
        for column in columns:
            assert_tampering_is_caught(case, result, table, column)
    for key, value in {
        "settings.min_approach": 60,
        "settings.companders": "off",
        "settings.efficiency": 0.71,
        "streams.H3.film_coefficient": 0.09,
        "costs.compressor.min_size": 900,
        "settings.required_matches": [["HU", "CU"]],
    }.items():
        assert not gdpnet.check(case.with_changes({key: value}), result).passed, key


@pytest.mark.parametrize(
    ("streams", "changes", "fault"),
    [
        ([stream("H", 400, None)], {}, "streams.H.type: is required"),
        ([COMPRESSED], {"costs.compressor": None}, "costs.compressor: is required"),
        ([COMPRESSED], {"streams.G.target_pressure": None}, "streams.G.target_pressure: is required"),
        (PAIR, {"settings.forbidden_matches": [["H", "D"]]}, "no stream or utility 'D'"),
        (PAIR, {"settings.companders": "required"}, "a compander needs"),
        (PAIR, {"utilities.steam.target_temperature": 999}, "a hot utility cannot leave warmer"),
    ],
)
def test_faults(streams, changes, fault):
    with pytest.raises(gdpnet.InputError, match=fault):
        network(streams, changes)


def random_machines(rng):
    compressed = {**COMPRESSED, "supply_temperature": rng.randrange(200, 330, 10), "target_temperature": 300}
    expanded = {**EXPANDED, "target_temperature": 450, "heat_capacity_flow": rng.choice([1, 1.2, 1.5])}
    return network([compressed, expanded], {"costs.turbine.fixed": rng.choice([10, 300])})


@pytest.mark.parametrize("seed", range(5))
def test_allowing_companders_or_valves_never_costs_more(seed):
    case = random_machines(random.Random(seed))
    costs = {}
    for valves in ("off", "allowed"):
        for companders in ("off", "allowed"):
            result = gdpnet.solve(
                case.with_changes({"settings.valves": valves, "settings.companders": companders})
            )
            assert result.status == "optimal"
            costs[valves, companders] = result.objective
    for one in (("off", "allowed"), ("allowed", "off")):
        assert costs["allowed", "allowed"] * (1 - 2e-4) <= costs[one] <= costs["off", "off"] * (1 + 2e-4)


@seeds(4, 8)
def test_strengthenings_keep_the_optimum(seed):
    rng = random.Random(seed)
    case = random_machines(rng) if seed % 4 == 3 else network(random_streams(rng, 3 + seed % 2))
    assert_strengthenings_keep_the_optimum(
        case.with_changes({"settings.stages": 2, "costs.exchanger.linear": seed % 2 * (seed % 4 == 3)})
    )


def test_fifteen_streams_give_a_checked_design():
    case = network(
        random_streams(random.Random(15), 15),
        {"settings.stages": None, "costs.exchanger.coefficient": 20, "costs.exchanger.exponent": 0.8},
    )
    utilities_alone = sum(
        s.heat_capacity_flow * abs(s.target_temperature - s.supply_temperature) * (2 if s.is_hot else 10)
        for s in case.streams
    )
    reaches(case, utilities_alone / 2)


def test_the_exact_methods_agree():
    assert_exact_methods_agree(network([*PAIR, COMPRESSED]))
