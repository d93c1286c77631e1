import pytest

import gdpnet
from gdpnet.networks.kinds import Kind


def test_an_infeasible_case_names_its_conflict(tmp_path):
    gdpnet.new_case("hydrogen", tmp_path / "plant.toml")
    result = gdpnet.solve(gdpnet.load(tmp_path / "plant.toml", {"utilities.0.max_flow": 100}))
    assert result.status == "infeasible" and "utilities.hydrogen plant.max_flow" in result.message
    assert any(key.startswith("sinks.") for key in result.conflicts) and len(result.conflicts) <= 3


@pytest.mark.parametrize(
    "name", ["hydrogen-2-psa", "fuel-gas-lng", "pressure-3-2", "work-heat-lng", "schedule-swing"]
)
def test_every_limit_can_be_lifted(name):
    case = gdpnet.load(name)
    lifts = Kind(case.kind).limits(case)
    assert all(dict(case.with_changes(changes)) != dict(case) for changes in lifts.values()) and lifts


@pytest.mark.parametrize(
    ("kind", "changes", "key"),
    [
        ("heat-network", {"utilities": []}, "streams.feed.target_temperature"),
        ("heat-network", {"utilities": [], "settings.structure": "stages"}, "target_temperature"),
        ("work-heat", {"utilities": []}, "streams.plant air.target_temperature"),
        ("fuel-gas", {"sinks.0.heating_value": [790, 800]}, "sinks.boiler.heating_value"),
        ("fuel-schedule", {"consumers.0.backup_fuels": []}, "consumers.furnace.energy_demand"),
    ],
)
def test_every_kind_names_its_conflict(kind, changes, key):
    result = gdpnet.solve(gdpnet.load(Kind(kind).starter, changes))
    assert result.status == "infeasible" and key in result.message
