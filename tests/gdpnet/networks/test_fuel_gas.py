import math
import random

import pytest
from fuel_gas_cases import POOLED, YEAR, chain, dear_compression, plant, work
from helpers import (
    assert_exact_methods_agree,
    assert_strengthenings_keep_the_optimum,
    assert_tampering_is_caught,
    proved,
    seeds,
)

import gdpnet
from gdpnet.networks.fuel_gas.formulation.blending import blending_bound


@pytest.mark.parametrize("name", ["fuel-gas-lng", "fuel-gas-lng-pools"])
def test_the_lng_plant_is_proved_just_above_the_cost_of_blending(name):
    assert proved(name, 66_735_400).objective >= 66_733_970


def test_the_blending_bound_is_the_linear_program():
    assert blending_bound(gdpnet.load("fuel-gas-lng")) == pytest.approx(66_733_970, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "use", "blending", "published"),
    [
        ("fuel-gas-lng", "2.716 %", 70_069_409, 70_136_064),
        ("fuel-gas-lng-pools", "4.51 %", 69_176_625, 69_259_363),
    ],
)
def test_capping_end_flash_gas_as_in_the_paper_gives_its_cost(name, use, blending, published):
    """The cost of blending alone is that of a separate linear program."""
    case = gdpnet.load(name, {"sources.EFG.max_use": use})
    assert blending_bound(case) == pytest.approx(blending, rel=1e-6)
    assert proved(case, published, rel=2e-3).objective >= blending


@pytest.mark.parametrize(("name", "expected"), [("pooling-haverly1", -400), ("pooling-adhya1", -549.803)])
def test_pooling_problems_are_proved(name, expected):
    assert proved(name, expected).unit == ""


@pytest.mark.parametrize(
    ("limit", "value", "rich"),
    [
        ("composition", {"CH4": [80, 100]}, 0.6),
        ("energy_demand", 560, 0.4),
        ("heating_value", [600, 700], 0.5),
        ("min_ratio", {"CH4": {"N2": 9}}, 0.8),
        # At 75 % methane the molar mass is 19.
        ("wobbe_index", [600 / math.sqrt(19 / 28.96), 2000], 0.5),
    ],
)
def test_each_sink_limit_binds(limit, value, rich):
    proved(plant({f"sinks.burner.{limit}": value}), rich * 1e6)


def test_the_wobbe_index_has_an_upper_limit_too():
    limit = [0, 600 / math.sqrt(19 / 28.96)]
    result = proved(plant({"sinks.burner.wobbe_index": limit, "sources.rich.price": -1e6 / YEAR}), -0.5e6)
    assert result.design.headers.wobbe_index[0] == pytest.approx(limit[1])


def test_compression_heats_the_gas_and_a_cooler_takes_it_back():
    power = work(16) / 0.8
    result = proved(plant({"sinks.burner.pressure": 16, "sinks.burner.temperature": [250, 300]}), 130 * power)
    assert list(result.design.machines.power) == pytest.approx([power])


def test_expansion_cools_the_gas_and_the_dew_point_calls_for_a_heater():
    power, least = -work(1 / 16) * 0.8, 450 + 5 / 9 * (5.15 / 100 - 312)
    heating = 40 * (least - 300) + power
    changes = {
        "sources.lean.pressure": 16,
        "sources.rich.max_flow": 0,
        "sinks.burner.moisture_dew_point": 450,
    }
    proved(plant(changes), 10 * power + 20 * heating)


def test_the_hydrocarbon_dew_point_is_a_lower_limit():
    least = 500 + 5 / 9 * (2.33e-4 - 2.8e-2 - 305)
    proved(plant({"sinks.burner.hydrocarbon_dew_point": 500}), 20 * 40 * (least - 300))


def test_where_compression_is_dear_a_pool_pays_and_the_methods_agree():
    proved(dear_compression(), 100 * work(16) / 0.8)
    table = gdpnet.compare(dear_compression(pools=[{"name": "cold"}]), relaxation=False).set_index("method")
    assert list(table.status) == ["optimal", "optimal", "feasible", "optimal"]
    assert list(table.objective[["bigm", "hull", "lbb"]]) == pytest.approx([POOLED] * 3, rel=1e-4)
    assert table.verified["loa"] and table.objective["loa"] >= POOLED * (1 - 1e-6)


@pytest.mark.parametrize("pools", [[], [{"name": "cold"}]])
def test_on_a_named_grid_the_model_places_the_product(pools):
    case = dear_compression(grid={"rows": 1, "columns": 2, "jump_flows": False}, pools=pools)
    design = proved(case, POOLED).design
    assert list(design.boundaries.type) == ["semi-restricted"]
    assert list(design.flows.route) == ["feed", "direct"]


def test_gas_passes_from_pool_to_pool_and_from_sink_to_sink():
    flows = proved(chain(), 7 - 2 * 5 - 5 * 3).design.flows
    assert dict(zip(flows.to, flows.route, strict=True)) == {
        "a": "feed",
        "b": "direct",
        "near": "jump",
        "far": "direct",
    }


def test_inlets_hold_on_a_named_grid():
    proved(chain(grid={"rows": 2, "columns": 2, "jump_flows": False}), -18)
    proved(chain(grid={"rows": 1, "columns": 3}), 0)


def test_the_lng_plant_fits_a_named_grid():
    proved(gdpnet.load("fuel-gas-lng", {"grid": {"rows": 2, "columns": 3}}), 66_735_400)


def test_the_check_rejects_any_altered_figure():
    case = dear_compression(pools=[{"name": "cold"}])
    result = gdpnet.solve(case)
    for table, columns in {
        "flows": ["flow"],
        "headers": ["flow", "delivered", "temperature", "pressure", "cooling", "x_CH4", "heating_value"],
        "machines": ["power", "outlet_pressure"],
        "flare": ["flow"],
    }.items():
        for column in columns:
            assert_tampering_is_caught(case, result, table, column)
    for key, value in {
        "pools.cold.max_flow": 0.5,
        "sinks.burner.inlets": ["lean"],
        "sinks.burner.composition.N2": [0, 40],
        "sinks.burner.wobbe_index": [700, 900],
        "sinks.burner.moisture_dew_point": 600,
        "sources.lean.max_use": 0.4,
        "costs.cooler": 6,
    }.items():
        assert not gdpnet.check(case.with_changes({key: value}), result).passed, key


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"sources.lean.composition.N2": 40}, "sources.lean.composition: adds up to 90 %"),
        ({"sources.lean.pressure": None}, "sources.lean.pressure: is required"),
        ({"sinks.burner.inlets": ["leen"]}, "did you mean 'lean'"),
        ({"sinks.burner.flow": [2, 1]}, "sinks.burner.flow: must go from low to high"),
        ({"sinks.burner.price": "1 EUR/kmol"}, "one currency, but this has EUR and USD"),
        ({"units.flow": None}, "units.flow: is required"),
        (
            {"components.N2.molar_mass": None, "sinks.burner.wobbe_index": [1, 2]},
            "N2.molar_mass: is required",
        ),
    ],
)
def test_faults(changes, fault):
    with pytest.raises(gdpnet.InputError, match=fault):
        plant(changes)


@seeds(4, 8)
def test_strengthenings_keep_the_optimum(seed):
    rng = random.Random(seed)
    case = {
        "kind": "fuel-gas",
        "sources": [
            {
                "name": f"s{i}",
                "max_flow": rng.randint(3, 9),
                "price": rng.randint(1, 9),
                "quality": {"q": rng.randint(-1, 5)},
            }
            for i in range(3)
        ],
        "pools": [{"name": f"p{i}", "max_flow": rng.choice([4, 4, 9])} for i in range(1 + seed % 2)],
        "sinks": [
            {
                "name": f"k{i}",
                "flow": [0, rng.randint(3, 8)],
                "price": rng.randint(4, 12),
                "quality": {"q": [-1, rng.randint(1, 4)]},
            }
            for i in range(2)
        ],
    }
    if seed % 4 == 2:
        case["grid"] = {"rows": 1, "columns": 3, "jump_flows": seed > 4}
    assert_strengthenings_keep_the_optimum(gdpnet.load(case))


def test_the_exact_methods_agree():
    assert_exact_methods_agree(dear_compression(pools=[{"name": "cold"}]), POOLED)
