"""Real fluids against CoolProp's own flash, the solid, and the second law in a valve."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import assert_infeasible
from work_heat_cases import LET_DOWN, plant

import gdpnet
from gdpnet.networks.work_heat.fluids import coolprop
from gdpnet.networks.work_heat.fluids.fitting import fit
from gdpnet.networks.work_heat.formulation.outlets import margins, state_at

GAS = (("Methane", 0.88), ("Ethane", 0.07), ("n-Propane", 0.03), ("Nitrogen", 0.02))
HYDROGEN = (("Hydrogen", 0.8), ("Methane", 0.2))
CO2 = (("CarbonDioxide", 1.0),)
RANGES = {
    GAS: (95, 320),
    HYDROGEN: (90, 320),
    CO2: (200, 450),
    (("Nitrogen", 0.1), ("Methane", 0.4), ("Ethane", 0.35), ("n-Propane", 0.15)): (105, 350),
    (("CarbonDioxide", 0.9), ("Nitrogen", 0.1)): (200, 350),
    (("Nitrogen", 0.79), ("Oxygen", 0.21)): (70, 300),
    (("R32", 0.7), ("R125", 0.3)): (220, 400),
    (("Nitrogen", 0.9), ("Water", 0.1)): (260, 500),
    (("Water", 1.0),): (260, 800),
    (("Nitrogen", 1.0),): (60, 300),
    (("n-Propane", 1.0),): (200, 450),
    (("Hydrogen", 1.0),): (18, 300),
}


def flash(mixture, pressure, level):
    from CoolProp import CoolProp

    state = CoolProp.AbstractState("HEOS", "&".join(name for name, _ in mixture))
    state.set_mole_fractions([share for _, share in mixture])
    state.update(CoolProp.PT_INPUTS, 1e6 * pressure, level)
    return state.hmass() / 1e3, state.smass() / 1e3, state.Q()


def assert_agrees(mixture, pressure, count):
    low, high = RANGES[mixture]
    isobar = coolprop.isobar(mixture, pressure, (low, high))
    for level in np.random.default_rng(0).uniform(max(low, isobar.freezing), high, count):
        heat, entropy, quality = flash(mixture, pressure, level)
        assert isobar.temperature(heat) == pytest.approx(level, abs=0.15)
        assert isobar.entropy(heat) == pytest.approx(entropy, abs=5e-3)
        if 0 < quality < 1:
            assert isobar.liquid_share(heat) == pytest.approx(1 - quality, abs=0.02)
        elif heat > isobar.wet[1]:
            assert isobar.liquid_share(heat) == 0


@pytest.mark.parametrize(("mixture", "pressure"), [(GAS, 6), (HYDROGEN, 3), (CO2, 0.1), (CO2, 3), (CO2, 7.5)])
def test_an_isobar_agrees_with_the_flash(mixture, pressure):
    assert_agrees(mixture, pressure, 25)


@pytest.mark.slow
@pytest.mark.parametrize("pressure", [0.1, 1, 3, 4.5, 6, 7.5, 10, 23])
@pytest.mark.parametrize("mixture", RANGES, ids=lambda mixture: "-".join(name for name, _ in mixture))
def test_every_isobar_agrees_with_the_flash(mixture, pressure):
    assert_agrees(mixture, pressure, 40)


def test_a_mixture_with_no_bubble_point_condenses():
    real, model = coolprop.isobar(HYDROGEN, 3, (90, 320)), fit(HYDROGEN, (90, 320), (3, 3))
    assert real.enthalpy(300) - real.enthalpy(105) == pytest.approx(1456, abs=1)
    assert model.at(model.dew, 0, 3) == pytest.approx(132.9, abs=0.1)
    assert abs(model.isobar(3).temperature(real.enthalpy(105)) - 105) <= model.error < 10


def test_a_natural_gas_is_wet_near_its_critical_point():
    wet = 1 - flash(GAS, 6, 212)[2]
    for isobar, error in (
        (coolprop.isobar(GAS, 6, (150, 300)), 0.01),
        (fit(GAS, (150, 300), (6, 6)).isobar(6), 0.45),
    ):
        assert wet > 0.3 and isobar.liquid_share(isobar.enthalpy(212)) == pytest.approx(wet, abs=error)


@pytest.mark.parametrize(
    ("mixture", "pressure", "freezing"), [(CO2, 0.1, 216.59), (CO2, 10, 218.6), (HYDROGEN, 3, 89)]
)
def test_real_properties_end_at_the_solid(mixture, pressure, freezing):
    isobar = coolprop.isobar(mixture, pressure, (60, 320))
    assert isobar.freezing == pytest.approx(freezing, abs=0.01 if mixture == CO2 else 2)
    for ask, beyond in ((isobar.enthalpy, freezing - 5), (isobar.temperature, isobar.enthalpies[0] - 10)):
        with pytest.raises(ValueError, match="triple or melting point"):
            ask(beyond)


FORMULATIONS = pytest.mark.parametrize("formulation", ["intensive", "extensive"])


def carbon_dioxide(stream, **changes):
    return plant([stream], ({"name": "CO2"},), **changes)


@pytest.mark.parametrize(
    "end", [{"target_temperature": 180}, {"supply_temperature": 200}, {"product_temperature": [160, 210]}]
)
def test_a_frozen_supply_or_product_is_refused(end):
    with pytest.raises(gdpnet.InputError, match=rf"s0\.{next(iter(end))}: .* melting point of CO2, 216.59 K"):
        carbon_dioxide({"supply_pressure": 0.1, **end})


@FORMULATIONS
def test_a_turbine_stops_short_of_the_solid(formulation):
    stream = {"supply_pressure": 0.4, "supply_temperature": 260, "product_pressure": [0.1, 0.4]}
    case = carbon_dioxide(stream, settings__formulation=formulation, settings__temperature=[150, 320])
    result = gdpnet.solve(case, time_limit=30)
    assert result.design.blocks.outlet_temperature.min() == pytest.approx(216.592, abs=0.01)
    saved = result.to_dict()
    for block in (block for block in saved["tables"]["blocks"] if block["product"]):
        block["outlet_enthalpy"] -= 10
    assert any("melting point" in fault for fault in gdpnet.check(case, saved).failures)


def test_a_fit_across_the_triple_point_has_no_liquid_below_it():
    found = fit(CO2, (150, 320), (0.1, 5))
    for pressure in (0.1, 0.3, 0.5):
        assert found.at(found.dew, 0, pressure) < 216.592 <= found.coldest(pressure)
    assert found.at(found.dew, 0, 2) == pytest.approx(253.65, abs=2)


def throttled(fluid, stream=LET_DOWN, **changes):
    return plant([stream], (fluid,), settings__valves="required", costs__valve=1, **changes)


def odd(liquid):
    """Its liquid cools in a valve if `liquid` is below 0, and then loses entropy."""
    return {
        "name": "odd",
        "molar_mass": 400,
        "liquid_enthalpy": {"temperature": 2, "pressure": liquid},
        "vapour_enthalpy": {"temperature": 1, "constant": 700},
        "bubble_point": {"constant": 350},
        "dew_point": {"constant": 380},
    }


@FORMULATIONS
def test_the_model_offers_no_valve_that_loses_entropy(formulation):
    assert_infeasible(throttled(odd(-400), settings__formulation=formulation))
    for level in (375, 400):  # the gas gains more than the liquid loses
        case = throttled(
            odd(-400), LET_DOWN | {"supply_temperature": level}, settings__formulation=formulation
        )
        assert gdpnet.solve(case).design.exergy.set_index("name").entropy_made["valve 1"] > 0


def test_the_check_refuses_a_valve_that_loses_entropy():
    saved = gdpnet.solve(throttled(odd(0))).to_dict()
    for block in saved["tables"]["blocks"]:
        block["inlet_enthalpy"] = block["outlet_enthalpy"] = 2 * 300 - 400 * 0.4
    failures = gdpnet.check(throttled(odd(-400)), saved).failures
    assert any("entropy made by valve 1 is -" in fault for fault in failures)


def test_a_real_liquid_may_be_throttled_whatever_its_fit_says():
    stream = {"supply_pressure": 1.6, "target_pressure": 1.2, "supply_temperature": 260}
    case = throttled(
        {"name": "Propane"}, stream, settings__temperature=[245, 350], settings__pressure=[0.2, 1.6]
    )
    result = gdpnet.solve(case)
    assert result.status == "optimal" and "withdrawn" not in result.message
    made = result.design.exergy.set_index("name").entropy_made["valve 1"]
    assert made == pytest.approx(400 / 547 / 260, rel=0.05)  # v dP / T


def test_the_models_state_after_a_valve_is_that_of_the_check():
    layout = throttled(odd(-400)).build().layout
    fluid = layout.fluids["s0"]
    for pressure in (0.1, 0.3):
        isobar = fluid.isobar(pressure)
        for heat in np.linspace(300, 1300, 30):
            found = state_at(fluid, layout.planes("s0"), heat, pressure)
            assert found == pytest.approx((isobar.temperature(heat), isobar.entropy(heat)), abs=1e-7)


@FORMULATIONS
@pytest.mark.parametrize("kind", ["turbine", "valve"])
@pytest.mark.filterwarnings("ignore::gdpnet.InputWarning")
def test_a_machines_outlet_may_not_freeze_before_it_mixes(formulation, kind):
    changes = {
        "settings__temperature": [150, 320],
        "settings__pressure": [0.1, 5],
        "settings__valves": "allowed",
    }
    model = carbon_dioxide(LET_DOWN, settings__formulation=formulation, **changes).build()
    origin, end = model.block.values()
    fluid = model.layout.fluids["s0"]
    end.pressure.value = 0.1
    for i, weight in enumerate(end.bands["s0"].weight.values()):
        weight.value = float(i == 0)
    for level in (150, 215, 218):
        origin.enthalpy["outlet"].value = fluid.isobar(0.1).enthalpy(level)
        (margin,) = margins(model.layout, "s0", kind, origin, end, 1.0, 0.0)
        assert (pyo.value(margin) >= 0) == (level > 216.6)


@pytest.mark.parametrize(("name", "coldest", "highest"), [("Methane", 280, 6), ("Hydrogen", 100, 20)])
def test_a_gas_whose_heat_capacity_rises_is_vapour_throughout(name, coldest, highest):
    fitted = fit(((name, 1.0),), (coldest, 450), (0.3, highest))
    assert fitted.vapour and not fitted.dew
