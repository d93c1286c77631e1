import json
import time

import numpy as np
import pytest
from helpers import reaches

import gdpnet
from gdpnet.networks.work_heat.flowsheets.media import Media, entropies, temperatures
from gdpnet.networks.work_heat.flowsheets.walks import Walks
from gdpnet.networks.work_heat.search.known import Known
from gdpnet.networks.work_heat.stages import stages_needed
from gdpnet.solving.solver import _attempt

NO_GRID = {"grid": None}


def train(supply, target, changes=None):
    """Air, on the costs of the compander. No machine has a ratio above 3."""
    air = {"name": "air", "fluid": "dry gas", "flow": 2, "film_coefficient": 0.3}
    air |= {"supply_temperature": 305, "target_temperature": 305}
    own = {
        "streams": [air | {"supply_pressure": supply, "target_pressure": target}],
        "settings.temperature": [280, 480],
        "settings.max_pressure_ratio": 3,
        "settings.valves": "off",
    }
    return gdpnet.load("blocks-compander", NO_GRID | own | (changes or {}))


def finds(case, effort, seed=0):
    walks, found = Walks(case, seed), []
    for news in walks.steps():
        found += news
        if walks.effort >= effort:
            break
    return found


@pytest.mark.parametrize(
    ("supply", "target", "changes", "stages"),
    [
        (1, 2.9, {}, 1),
        (1, 20, {}, 3),
        (1, 20, {"settings.temperature": [280, 380]}, 5),
        (1, 2.9, {"costs.compressor.max_size": 100}, 3),
        (40, 1, {}, 4),
    ],
)
def test_the_first_flowsheets_have_the_stages_that_the_limits_need(supply, target, changes, stages):
    case = train(supply, target, changes)
    assert stages_needed(case, case.streams[0]) == stages
    assert len(finds(case, 25)[0].rows["machines"]) >= stages


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("blocks-compander", {"settings.gain_and_lose": True, "settings.formulation": "intensive"}),
        ("blocks:2:1x2:35", {"streams.S1.min_flow": 0.5}),
        ("blocks-compander", {"streams.gas.min_flow": 1, "costs.exchanger.min_size": 30}),
        ("work-heat-refrigeration", {"grid": {"rows": 2, "columns": 3}}),
    ],
)
def test_a_sized_flowsheet_costs_the_same_on_the_grid(name, changes):
    case = gdpnet.load(name, NO_GRID | changes)
    find = [find for find in finds(case, 40) if find.fits][-1]
    result = _attempt(case.on_grid(find.size), Known(find.rows), False, time.monotonic() + 100, 100, {})
    assert result.objective == pytest.approx(find.cost, rel=1e-4)
    assert gdpnet.check(case, result).passed


def test_a_case_with_no_grid_is_solved_saved_and_drawn():
    case = train(1, 20)
    result = gdpnet.solve(case, "search", iteration_limit=8)
    assert (result.status, result.bound, result.found_by) == ("feasible", None, "search")
    assert list(result.design.machines.type).count("compressor") >= 3
    blocks = result.design.blocks
    assert f"it has {blocks.row.max()} x {blocks.column.max()} blocks, the smallest" in result.message
    saved = json.loads(json.dumps(result.to_dict()))
    assert gdpnet.check(case, saved).passed
    assert saved["changes"] == case.changes
    assert "grid" in gdpnet.Result.from_dict(saved).drawings()


def test_the_walks_repeat_for_a_seed_and_do_not_depend_on_a_roomy_grid():
    cases = (gdpnet.load("blocks-compander", {"grid": {"rows": n, "columns": n}}) for n in (8, 12))
    first, second = (finds(case, 60, seed=3) for case in cases)
    assert first and first == second


def test_a_large_grid_gets_its_design_without_its_model():
    case = gdpnet.load("blocks-compander", {"grid": {"rows": 12, "columns": 12}})
    result = reaches(case, 78_473, time_limit=200)
    assert "lies in 2 x 3 of the blocks" in result.message
    assert (result.bound, result.found_by) == (None, "search")
    assert gdpnet.check(case, result).passed


def test_a_grid_that_is_too_small_is_said_to_be():
    result = gdpnet.solve(train(1, 20, {"grid": {"rows": 1, "columns": 2}}), diagnose=False)
    assert result.status == "infeasible"
    assert "the grid is too small for a flowsheet of about" in result.message
    assert "blocks hold" in result.message


def test_a_proof_on_a_chosen_grid_is_none_for_the_case():
    result = gdpnet.solve(train(2, 2, {"streams.air.target_temperature": 350}), "hull")
    assert (result.status, result.bound, result.gap, result.found_by) == ("feasible", None, None, "hull")
    assert "a size taken from the data; that grid has no better design" in result.message
    assert all(step.bound is None for step in result.history)
    impossible = gdpnet.solve(train(2, 2, {"streams.air.target_temperature": 470}), "hull")
    assert (impossible.status, impossible.conflicts) == ("no-solution", [])


def test_building_with_no_grid_says_which_it_took():
    with pytest.warns(gdpnet.InputWarning, match="the model has 1 x 5 blocks"):
        assert len(train(1, 20).build(False).block) == 5
    with pytest.warns(gdpnet.InputWarning, match="the model has 2 x 3 blocks"):
        train(1, 20, {"grid": {"rows": 2}}).build(False)


def test_a_fault_is_named_with_no_grid_too():
    with pytest.raises(gdpnet.InputError, match="there is no fluid"):
        train(1, 20, {"streams.air.fluid": "gaz"})


def test_the_sizing_has_the_states_of_the_check():
    case = gdpnet.load("work-heat-lng")
    media = Media(case)
    for name, fluid in media.layout.fluids.items():
        medium, isobar = media.of[name], fluid.isobar(2.0)
        heats = np.linspace(isobar.enthalpy(100), isobar.enthalpy(350), 12)
        saturation = media.saturation(np.full(12, 2.0 + medium.offset))
        levels = temperatures(heats, saturation, np.array(medium.capacities))
        assert levels == pytest.approx([*map(isobar.temperature, heats)])
        found = entropies(fluid, heats, levels, np.full(12, 2.0), saturation)
        assert found == pytest.approx([*map(isobar.entropy, heats)], abs=1e-4)
