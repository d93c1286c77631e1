"""The second law, and fluids from CoolProp."""

import math
from pathlib import Path

import pytest
from helpers import assert_infeasible, assert_strengthenings_keep_the_optimum, proved, reaches
from work_heat_cases import ARGON, LET_DOWN, plant

import gdpnet
from gdpnet.networks.work_heat.fluids.fitting import fit
from gdpnet.networks.work_heat.real.review import review

SAVED = Path(__file__).parents[2] / "saved"
HEAVY = {"name": "heavy", "molar_mass": 44, "vapour_enthalpy": {"temperature": 1.7}}


def props_si(*arguments):
    """CoolProp is large, and every fork of a solve pays for what is loaded, so it waits for its use."""
    from CoolProp.CoolProp import PropsSI

    return PropsSI(*arguments)


WARM = {"name": "warm", "type": "hot", "supply_temperature": 310, "film_coefficient": 2, "price": 0}
WATER = {"name": "water", "type": "cold", "supply_temperature": 200, "film_coefficient": 2, "price": 10}


def test_a_turbine_is_at_best_reversible_whatever_ratio_is_given():
    with pytest.warns(gdpnet.InputWarning, match="argon has 1.667 by its heat capacity, which is used"):
        given = plant([LET_DOWN], settings__heat_capacity_ratio=1.4)
    for case in (plant([LET_DOWN]), given):
        result = gdpnet.solve(case)
        assert result.design.machines.power[0] == pytest.approx(66.44, abs=0.01)
        assert result.design.exergy.exergy_lost[0] == pytest.approx(0, abs=1e-3)


def test_each_gas_has_its_own_exponent():
    case = plant([LET_DOWN, LET_DOWN], (ARGON, HEAVY), columns=4)
    expected = [cp * 300 * (1 - 0.25 ** (8.314462618 / m / cp)) for cp, m in ((0.5203, 39.95), (1.7, 44))]
    powers = reaches(case, -95_000, time_limit=60).design.machines.power
    assert sorted(powers) == pytest.approx(sorted(expected), rel=1e-4)


def test_one_reservoir_gives_no_work():
    stream = {"supply_pressure": 0.1, "target_temperature": 300}
    result = proved(plant([stream], columns=3, utilities=[WARM], settings__min_flow=1), 0)
    assert result.design.machines.empty


def test_the_check_refuses_a_turbine_that_beats_a_reversible_one():
    case = plant([LET_DOWN])
    saved = gdpnet.solve(case).to_dict()
    machine, block = (
        saved["tables"]["machines"][0],
        next(b for b in saved["tables"]["blocks"] if b["product"]),
    )
    machine["power"] = saved["tables"]["shafts"][0]["power"] = 71.47
    for end in ("inlet", "outlet"):
        block[f"{end}_temperature"], block[f"{end}_enthalpy"] = 162.64, 162.64 * 0.5203
    assert any("entropy made by turbine 1 is -0.030" in fault for fault in gdpnet.check(case, saved).failures)


def test_an_enthalpy_that_falls_with_pressure_limits_the_turbine():
    dense = {**HEAVY, "vapour_enthalpy": {"temperature": 1.7, "pressure": -30}}
    assert_infeasible(plant([LET_DOWN], (dense,)))  # at an efficiency of 1, it beats the reversible by 9 kW
    assert gdpnet.solve(plant([LET_DOWN], (dense,), settings__efficiency=0.8)).status == "optimal"


@pytest.mark.parametrize(
    ("mixture", "temperatures", "pressures", "error"),
    [
        ((("n-Propane", 1.0),), (245, 350), (0.2, 1.6), 10),
        ((("Water", 1.0),), (280, 350), (0.1, 1.0), 0.2),
        ((("Nitrogen", 1.0),), (250, 400), (0.1, 1.0), 0.7),
        ((("Methane", 0.9), ("Ethane", 0.1)), (120, 300), (0.5, 1.0), 25),
        ((("CarbonDioxide", 1.0),), (290, 400), (9.0, 10.0), 16),
    ],
)
def test_a_fit_is_as_near_as_it_says(mixture, temperatures, pressures, error):
    found, name = fit(mixture, temperatures, pressures), "&".join(f"{n}[{x}]" for n, x in mixture)
    assert found.error < error
    for level in temperatures:
        heat = props_si("H", "T", level, "P", 1e6 * pressures[0], name) / 1e3
        assert found.isobar(pressures[0]).temperature(heat) == pytest.approx(level, abs=found.error + 0.01)


def test_a_curved_boiling_point_is_fitted_in_pieces():
    found = fit((("n-Propane", 1.0),), (245, 350), (0.2, 1.6))
    for pressure in (0.25, 0.4, 0.7, 1.3):
        real = props_si("T", "P", 1e6 * pressure, "Q", 1, "Propane")
        assert len(found.knots) > 2 and found.at(found.dew, 0, pressure) == pytest.approx(real, abs=1)


def test_an_unknown_fluid_gets_a_suggestion():
    with pytest.raises(gdpnet.InputError, match="did you mean 'n-Propane'"):
        plant([LET_DOWN], ({"name": "Propan"},))


@pytest.mark.filterwarnings("ignore::gdpnet.errors.InputWarning")
def test_the_papers_design_is_wet_on_real_nitrogen():
    design = gdpnet.load_result(SAVED / "work-heat-lng.json").design
    review(gdpnet.load("work-heat-lng"), design)
    turbine = design.real_fluids.set_index(["name", "quantity"]).real["turbine 1"]
    assert turbine["power"] == pytest.approx(103, abs=1.5) and 2 < turbine["liquid at the outlet"] < 9
    assert "liquid at its outlet" in design.notes[0]
    assert (design.exchangers.area_by_zones / design.exchangers.area - 1).abs().max() > 0.2


def test_a_condensing_cycle_is_found_and_has_the_performance_of_real_propane():
    result = reaches(gdpnet.load("work-heat-propane"), 272_000, time_limit=300)
    units = set(result.design.equipment.type)
    assert {"compressor", "valve", "cooler", "exchanger"} <= units and "two-phase" in {
        *result.design.blocks.inlet_phase
    }
    sized = result.design.sized_again.set_index("name")
    low, high = 1e6 * sized.inlet_pressure["compressor 1"], 1e6 * sized.outlet_pressure["compressor 1"]
    vapour, entropy = (props_si(quantity, "P", low, "Q", 1, "Propane") for quantity in "HS")
    work = (props_si("H", "P", high, "S", entropy, "Propane") - vapour) / 0.8
    by_hand = (vapour - props_si("H", "P", high, "Q", 0, "Propane")) / work
    chilled = 20 * 3 * 10
    assert by_hand <= chilled / sized.power["compressor 1"] <= 1.15 * by_hand  # it subcools, and superheats
    assert chilled / result.design.machines.power.sum() == pytest.approx(by_hand, rel=0.15)


def test_a_largest_ratio_takes_two_machines():
    assert_infeasible(plant([LET_DOWN], settings__max_pressure_ratio=2))
    case = plant(
        [LET_DOWN], columns=3, settings__max_pressure_ratio=2, settings__shafts=2, settings__min_flow=1
    )
    assert len(proved(case, -45_076.65, method="bigm").design.shafts) == 1
    apart = proved(case.with_changes({"settings.max_machines_per_shaft": 1}), -44_776.65, method="bigm")
    assert len(apart.design.shafts) == 2


def test_a_product_may_lie_in_ranges():
    ranges = {"product_temperature": [250, 280], "product_pressure": [0.1, 0.3], "min_flow": 0.5}
    case = plant([{"supply_pressure": 0.4, **ranges}])
    power = gdpnet.solve(case).design.machines.power[0]
    assert power == pytest.approx(0.5203 * 50, rel=1e-4)  # all the flow, as far as the temperature allows
    assert_strengthenings_keep_the_optimum(case)


def test_a_cooler_has_its_own_law():
    stream = {"supply_pressure": 0.1, "target_temperature": 250}
    proved(
        plant([stream], columns=1, utilities=[WATER, WARM], costs__cooler={"fixed": 7}),
        700 + 10 * 0.5203 * 50,
    )


def test_a_block_may_gain_heat_and_then_lose_it():
    """One cooler then serves both streams."""
    streams = [
        {"supply_pressure": 0.1, "supply_temperature": 400, "target_temperature": 350},
        {"supply_pressure": 0.1, "target_temperature": 290},
    ]
    costs = {"costs__cooler": {"fixed": 50}, "costs__exchanger": {"fixed": 1}, "utilities": [WATER]}
    proved(plant(streams, **costs), 2 * 5000 + 10 * 0.5203 * 60)
    both = proved(plant(streams, settings__gain_and_lose=True, **costs), 5100 + 10 * 0.5203 * 60)
    assert math.isclose(both.design.blocks.set_index("stream").middle_temperature["s1"], 350, rel_tol=1e-4)
