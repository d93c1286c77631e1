"""What the papers of the heat, hydrogen and schedule kinds let a user choose."""

import pytest
from helpers import (
    assert_infeasible,
    assert_strengthenings_keep_the_optimum,
    assert_tampering_is_caught,
    proved,
)

import gdpnet


def pressures(step, **stream):
    ends = (0.1, 0.4)[:: 1 if step == "compress" else -1]
    data = {"name": "S", "supply_temperature": 300, "heat_capacity_flow": 1, "film_coefficient": 1}
    data |= {"supply_pressure": ends[0], "target_pressure": ends[1], "route": [{"step": step}]}
    law = {"fixed": 1}
    return gdpnet.load(
        {
            "kind": "heat-network",
            "units": gdpnet.load("pressure-2-3").units,
            "settings": {
                "min_approach": 5,
                "temperature": [100, 900],
                "heat_capacity_ratio": 2,
                "valves": "required",
            },
            "costs": {"electricity": 1, "exchanger": law, "compressor": law},
            "streams": [data | stream],
        }
    )


def test_a_machine_has_its_own_efficiency():
    proved(pressures("compress"), 301)
    proved(pressures("compress", efficiency=0.75), 401)
    case = pressures("compress", efficiency=0.75, route=[{"step": "compress", "efficiency": 0.6}])
    lost = proved(case, 501).design.exergy.exergy_lost[0]
    assert lost == pytest.approx(298.15 * 0.287682, rel=1e-4)  # ln(800 / 600)
    assert_infeasible(case.with_changes({"settings.max_pressure_ratio": 3}))


def test_a_valve_cools_by_its_streams_coefficient_but_no_more_than_a_turbine_could():
    outlet = gdpnet.solve(pressures("expand", joule_thomson=100)).design.machines.outlet_temperature[0]
    assert outlet == pytest.approx(270)
    assert_infeasible(pressures("expand", joule_thomson=600))


def hydrogen(**changes):
    case = {
        "kind": "hydrogen",
        "units": {"flow": "mol/s", "purity": "%"},
        "settings": {"headers": 2},
        "utilities": [{"name": "plant", "purity": 100}],
        "sources": [{"name": "offgas", "flow": 100, "purity": 80}],
        "sinks": [{"name": "user", "flow": 100, "min_purity": 90}],
    }
    return gdpnet.load(case, {key.replace("__", "."): value for key, value in changes.items()})


def test_a_source_used_in_part_needs_no_pipe_to_fuel():
    assert gdpnet.solve(hydrogen(settings__max_connections=3)).objective == pytest.approx(100)
    case = hydrogen(settings__max_connections=3, sources__offgas__optional=True)
    proved(case, 50)
    assert_strengthenings_keep_the_optimum(case)


def test_no_pipe_carries_more_than_its_limit():
    case = hydrogen(settings__max_flow=60)
    result = proved(case, 50)
    assert result.design.connections.flow.max() <= 60 + 1e-4 and len(result.design.headers) == 2
    assert not gdpnet.check(hydrogen(settings__max_flow=45), result).passed
    assert_strengthenings_keep_the_optimum(case)


def test_surplus_gas_is_let_down_and_flared_once_the_holder_is_full():
    case = gdpnet.load(
        {
            "kind": "fuel-schedule",
            "units": gdpnet.load("schedule-swing").units | {"volume": "Nm3"},
            "settings": {"periods": 3, "temperature": "300 K", "pressure": ["0.3 MPa", "0.6 MPa"]},
            "components": [{"name": "CH4", "molar_mass": "16 kg/kmol"}],
            "producers": [
                {
                    "name": "P",
                    "node": "A",
                    "max_flow": "1000 Nm3/h",
                    "heating_value": "40 MJ/Nm3",
                    "composition": {"CH4": "100 %"},
                }
            ],
            "consumers": [{"name": "F", "node": "A", "energy_demand": "24 GJ"}],
            "low_pressure": {
                "let_down_price": 5,
                "flare_price": 6,
                "capacity": 500,
                "max_recovery": "100 Nm3/h",
            },
        }
    )
    result = proved(case, 5 * 1200 + 6 * 400)
    assert list(result.design.low_pressure.flared) == pytest.approx([0, 100, 300], abs=1e-3)
    assert_tampering_is_caught(case, result, "low_pressure", "flared")
