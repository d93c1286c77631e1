"""Valves, fixed costs, and what becomes of unused gas."""

import copy
import random

import pyomo.environ as pyo
import pytest
from fuel_gas_cases import POOLED, chain, dear_compression, plant, work
from helpers import assert_strengthenings_keep_the_optimum, proved, seeds
from pyomo.gdp import Disjunct

import gdpnet
import transforms
from gdpnet.networks.fuel_gas.design import design
from gdpnet.networks.fuel_gas.formulation.blending import blending_bound
from gdpnet.solving.checking import check_design

POWER = -0.8 * work(1 / 16)
"""What an expander takes from the gas of `let_down`."""


def let_down(valves, changes=None, **tables):
    usual = {"sources.rich": None, "sources.lean.pressure": 16, "settings.valves": valves}
    return plant(usual | (changes or {}), **tables)


def labels(result):
    return {text.get_text() for axes in result.plot("flowsheet").axes for text in axes.texts}


@pytest.mark.parametrize(
    ("valves", "fixed", "kind", "cost"),
    [
        ("off", {"expander": 500, "valve": 7}, "expander", 10 * POWER + 500),
        ("allowed", {}, "valve", 0),
        ("allowed", {"valve": 7}, "valve", 7),
        ("allowed", {"valve": 1e5, "expander": 500}, "expander", 10 * POWER + 500),
        ("required", {"valve": 1e5, "expander": 500}, "valve", 1e5),
    ],
)
def test_the_cheaper_of_valve_and_expander_is_built(valves, fixed, kind, cost):
    found = proved(let_down(valves, {"costs.fixed": fixed}), cost).design
    assert list(found.machines.type) == [kind]
    assert found.headers.temperature[0] == pytest.approx(300 if kind == "valve" else 300 - POWER / 40)
    assert found.costs.get(f"{kind}s", 0) == pytest.approx(cost)


def test_an_expander_saves_the_cooler_that_a_valve_needs():
    changes = {"sinks.burner.temperature": [100, 250], "costs.fixed": {"cooler": 900, "valve": 7}}
    proved(let_down("allowed", changes), 10 * POWER)
    proved(let_down("required", changes), 7 + 900 + 30 * 40 * 50)


def test_a_heater_has_its_fixed_cost():
    proved(plant({"sinks.burner.temperature": [310, 400], "costs.fixed.heater": 900}), 900 + 20 * 40 * 10)


def test_fixed_costs_decide_whether_to_cool_before_compressing():
    case, direct = dear_compression(pools=[{"name": "cold"}]), 100 * work(16) / 0.8
    proved(case.with_changes({"costs.fixed": {"compressor": 1e5, "cooler": 2e4}}), POOLED + 1.2e5)
    proved(case.with_changes({"costs.fixed": {"compressor": 1e5, "cooler": direct}}), direct + 1e5)


@pytest.mark.parametrize("order", [("high", "burner"), ("burner", "high")])
def test_a_valve_stands_between_blocks_in_either_direction(order):
    sinks = {
        "high": {"name": "high", "flow": 1, "pressure": 16},
        "burner": {"name": "burner", "flow": 1, "pressure": 1, "inlets": ["high"]},
    }
    result = proved(let_down("allowed", {"costs.fixed.valve": 7}, sinks=[sinks[name] for name in order]), 7)
    assert result.design.machines[["type", "from", "to"]].values.tolist() == [["valve", "high", "burner"]]
    assert list(result.design.boundaries.type) == ["semi-restricted"]
    assert "1\nvalve" in labels(result)


def test_equipment_that_does_nothing_is_not_paid_for():
    case = plant({"settings.valves": "allowed", "costs.fixed": {"heater": 900, "valve": 7}})
    model = case.build()
    model.block["B1.1"].utility.heater.indicator_var.fix(True)
    for feed in model.feed.values():
        feed.valve.indicator_var.fix(True)
    assert transforms.solve(model, "bigm").objective == pytest.approx(914)
    found = design(case, model)
    assert found.machines.empty
    assert check_design(case, found.rows(), found.costs, 0.0).passed


def test_the_check_holds_valves_and_fixed_costs_to_the_case():
    case = let_down("allowed", {"costs.fixed.valve": 7})
    saved = proved(case, 7).to_dict()
    assert "is not allowed" in gdpnet.check(case.with_changes({"settings.valves": "off"}), saved).failures[0]
    assert not gdpnet.check(case.with_changes({"costs.fixed.valve": 8}), saved).passed
    for table, column, value in [
        ("machines", "power", 5.0),
        ("machines", "type", "expander"),
        ("headers", "temperature", 290.0),
    ]:
        altered = copy.deepcopy(saved)
        altered["tables"][table][0][column] = value
        assert not gdpnet.check(case, altered).passed, column
    assert "is not allowed" in gdpnet.check(let_down("required"), gdpnet.solve(let_down("off"))).failures[0]


def test_a_valve_cannot_raise_the_pressure():
    case = plant({"sinks.burner.pressure": 16, "settings.valves": "required"})
    saved = proved(case, 100 * work(16) / 0.8).to_dict()
    saved["tables"]["machines"][0] |= {"type": "valve", "power": 0.0}
    assert "the pressure ratio of the valve" in gdpnet.check(case, saved).failures[0]


@pytest.mark.parametrize(
    ("key", "value"), [("settings.valves", "allowed"), ("costs.fixed.heater", "5 USD/year")]
)
def test_the_keys_are_refused_where_they_would_do_nothing(key, value):
    with pytest.raises(gdpnet.InputError, match=f"{key}: the formulation 'paper' has no valves"):
        plant({key: value, "settings.formulation": "paper"})
    with pytest.raises(gdpnet.InputError, match=f"{key}: needs temperatures and pressures"):
        chain(units={"flow": "kmol/s", "price": "USD/kmol"}).with_changes({key: value})


def test_the_default_model_has_no_valve_and_no_fixed_cost():
    names = [
        part.name
        for part in dear_compression(pools=[{"name": "cold"}])
        .build()
        .component_objects(descend_into=(pyo.Block, Disjunct))
    ]
    assert any("expander" in name for name in names)
    assert not [name for name in names if "valve" in name or "fixed_cost" in name]


def pooled(seed):
    rng = random.Random(seed)
    kinds = ("compressor", "expander", "valve", "heater", "cooler")
    changes = {
        "settings.valves": ("allowed", "required")[seed % 2],
        "costs.fixed": {kind: rng.uniform(1e3, 5e4) for kind in kinds},
        "sources.rich.pressure": rng.uniform(5, 16),
        "sinks.burner.pressure": rng.uniform(1.5, 4),
        "sinks.burner.temperature": [290, 310],
        "sinks.burner.heating_value": [rng.uniform(450, 700), 800],
    }
    return plant(changes, pools=[{"name": "mixer"}])


@seeds(0, 3)
def test_the_strengthenings_keep_the_optimum(seed):
    assert_strengthenings_keep_the_optimum(pooled(seed))


@seeds(2, 8)
def test_the_strengthenings_cut_off_no_checked_design(seed):
    """The design is made for other prices and to a wide gap, so it need not be the optimum."""
    case = pooled(seed)
    other = case.with_changes({"costs.compressor": 1e4 if seed % 3 else 1})
    plain, strong = other.build(strengthen=False), case.build(["blending-bound", "proportions"])
    assert gdpnet.solve(plain, "bigm", gap=0.3).verified
    found = design(other, plain)
    assert check_design(other, found.rows(), found.costs, pyo.value(plain.total)).passed
    assert pyo.value(plain.gas_cost) >= blending_bound(case) * (1 - 1e-6)
    for stream in (*plain.feed.values(), *plain.link.values()):
        strong.find_component(stream.flow.name).fix(stream.flow.value)
    for name, block in plain.block.items():
        strong.block[name].pressure.fix(block.pressure.value)
    assert gdpnet.solve(strong, "bigm", gap=0.3).verified


def test_gas_that_was_never_bought_is_not_flared():
    case = plant({"sinks.burner.energy_demand": 560})
    result = proved(case, 0.4e6)
    flare = result.design.flare.set_index("name")
    assert dict(flare.flow) == pytest.approx({"rich": 0, "lean": 1.4})
    assert dict(flare.not_bought) == pytest.approx({"rich": 1.6, "lean": 0})
    assert {"rich\n1.6 not bought", "lean\n1.4 flared"} <= labels(result)

    saved = result.to_dict()
    saved["tables"]["flare"][0] |= {"flow": 1.6, "not_bought": 0.0}
    assert not gdpnet.check(case, saved).passed
    for row in saved["tables"]["flare"]:  # as earlier releases saved it
        del row["not_bought"]
    saved["columns"]["flare"].remove("not_bought")
    del saved["column_units"]["not_bought"]
    assert gdpnet.check(case, saved).passed
    assert "rich\n1.6 unused" in labels(gdpnet.Result.from_dict(saved))


def test_priced_gas_with_a_disposal_cost_is_flared():
    flare = gdpnet.solve(plant({"sources.rich.disposal_cost": 1e-3})).design.flare
    assert list(flare.flow) == pytest.approx([2, 1])
    assert list(flare.not_bought) == [0, 0]
