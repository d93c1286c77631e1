"""The design sized on real fluids: its figures against CoolProp, its check, and where it is shown."""

import copy
import io
import json
from pathlib import Path

import numpy as np
import pytest

import gdpnet
import transforms
from gdpnet.cli import display
from gdpnet.networks.common.real import model_part
from gdpnet.networks.work_heat.real.review import review
from gdpnet.outputs.saving import as_workbook
from gdpnet.solving.refitting import solve_refitting

pytestmark = pytest.mark.filterwarnings("ignore::gdpnet.errors.InputWarning")


def props_si(*arguments):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(*arguments)


@pytest.fixture(scope="module")
def cycle():
    """A propane cycle as the model found it, sized afresh."""
    case, result = (
        gdpnet.load("work-heat-propane"),
        gdpnet.load_result(Path(__file__).with_name("propane-cycle.json")),
    )
    review(case, result.design)
    return case, result


def cooled(fluid, pressure, first, last, coolant, span):
    stream = {"flow": 1, "supply_temperature": first, "target_temperature": last, "supply_pressure": pressure}
    water = {"type": "cold", "supply_temperature": coolant[0], "target_temperature": coolant[1], "price": 10}
    return gdpnet.load(
        {
            "kind": "work-heat",
            "units": gdpnet.load("work-heat-propane").units,
            "grid": {"rows": 1, "columns": 1},
            "settings": {"min_approach": 2, "temperature": span, "pressure": [pressure, pressure]},
            "costs": {"exchanger": {"fixed": 10, "linear": 1}},
            "fluids": [fluid],
            "streams": [{"name": "gas", "fluid": fluid["name"], "film_coefficient": 1, **stream}],
            "utilities": [{"name": "coolant", "film_coefficient": 1, **water}],
        }
    )


def test_each_exchanger_has_the_area_and_approach_of_a_fine_integration(cycle):
    real, shares = cycle[1].real_design, np.linspace(0, 1, 1001)
    blocks = real.blocks.set_index("name")
    for row in real.exchangers.itertuples():
        sides = []
        for name, ends in ((row.hot, (row.hot_out, row.hot_in)), (row.cold, (row.cold_in, row.cold_out))):
            if name in blocks.index and blocks.stream[name] == "refrigerant":
                block = blocks.loc[name]
                heats = np.interp(shares, [0, 1], sorted([block.inlet_enthalpy, block.outlet_enthalpy]))
                sides.append(props_si("T", "H", 1e3 * heats, "P", 1e6 * block.pressure, "Propane"))
            else:
                sides.append(np.interp(shares, [0, 1], ends))
        gaps, resistance = sides[0] - sides[1], 1 / 2 + (1 / 3 if row.name == "cooler 1" else 1 / 1.5)
        assert row.area == pytest.approx(
            row.duty * resistance * np.mean(2 / (gaps[1:] + gaps[:-1])), rel=0.002
        )
        assert gaps.min() > 5 - 0.002 and row.approach == pytest.approx(gaps.min(), abs=0.02)


@pytest.mark.parametrize(
    ("fluid", "name", "data"),
    [
        ({"name": "CO2"}, "CO2", (8, 390, 303, (290, 310), [295, 400])),
        (
            {"name": "mix", "composition": {"Propane": 0.5, "Butane": 0.5}},
            "Propane[0.5]&Butane[0.5]",
            (1, 370, 305, (290, 300), [300, 380]),
        ),
    ],
)
def test_a_cooler_is_integrated_near_the_critical_point_and_through_a_mixtures_glide(fluid, name, data):
    pressure, first, last, coolant, _ = data
    (row,) = gdpnet.solve(cooled(fluid, *data), "bigm").real_design.exchangers.itertuples()
    levels = np.linspace(last, first, 200)
    heats = props_si("H", "T", levels, "P", 1e6 * pressure, name) / 1e3
    gaps = levels - np.interp(heats, heats[[0, -1]], coolant)
    assert row.duty == pytest.approx(heats[-1] - heats[0], rel=1e-5)
    assert row.area == pytest.approx(2 * np.sum(2 * np.diff(heats) / (gaps[1:] + gaps[:-1])), rel=0.005)


def test_the_models_area_and_approach_get_a_warning(cycle):
    notes = " ".join(cycle[1].design.notes)
    assert "cooler 1 needs 70." in notes and "exchanger 1 needs" not in notes
    assert "exchanger 1 has an approach of 4.8" in notes


@pytest.mark.parametrize(
    ("table", "column", "factor", "fault"),
    [
        ("real_exchangers", "area", 0.98, "the area of"),
        ("real_machines", "power", 0.99, "the power of compressor 1"),
        ("real_blocks", "outlet_temperature", 1.0002, "outlet temperature"),
        ("real_blocks", "inlet_vapour_fraction", 0.9, "vapour fraction"),
        ("real_pipes", "vapour_fraction", 0.9, "the pipe from"),
        ("real_costs", "cost", 0.99, "table costs"),
    ],
)
def test_the_check_of_a_saved_result_covers_the_real_design(cycle, table, column, factor, fault):
    saved = json.loads(json.dumps(cycle[1].to_dict()))
    assert gdpnet.check(cycle[0], saved).passed
    for row in saved["tables"][table]:
        row[column] = row[column] and row[column] * factor
    assert any(fault in x and x.startswith("on real fluids") for x in gdpnet.check(cycle[0], saved).failures)


def test_every_output_leads_with_the_real_design(cycle, capsys):
    from openpyxl import load_workbook

    result = cycle[1]
    assert result.objective == pytest.approx(271_897, abs=1) and result.real_cost == pytest.approx(
        270_063, rel=1e-3
    )
    display.solution(result)
    out = capsys.readouterr().out
    assert out.index("On real fluids, the design costs") < out.index("Exchangers on real fluids")
    assert "The model's" not in out
    page = result._repr_html_()
    assert page.index("total on real fluids") < page.index("States on real") < page.index("The model: costs")
    assert load_workbook(io.BytesIO(as_workbook([result]))).sheetnames[:2] == ["summary", "real_costs"]
    assert next(iter(result._panels().values())).title == "Flowsheet on real fluids"


def test_a_second_search_on_a_narrower_fit_gives_the_real_design_and_nothing_else(cycle):
    case, asked = cycle[0].with_changes({"settings.temperature": [245, 365]}), []

    def solve(case, method, options):
        """The first time, the structure is one that could not be sized."""
        asked.append((case.settings.temperature, options["time_limit"]))
        result = copy.deepcopy(cycle[1])
        result.design = model_part(result.design)
        return result

    wide = solve_refitting(case, transforms.get_method("auto"), {"time_limit": 300}, solve)
    assert asked[0] == ((245, 365), 200) and asked[1][0] == (245, 340) and asked[1][1] < 300
    assert wide.real_design is None  # the model's tables are not of this case, so the whole fails its check

    asked.clear()
    result = solve_refitting(cycle[0], transforms.get_method("auto"), {"iteration_limit": 9}, solve)
    assert result.objective == cycle[1].objective and result.real_cost == pytest.approx(cycle[1].real_cost)
    assert "second search" in result.message and gdpnet.check(cycle[0], result).passed

    asked.clear()
    solve_refitting(case, transforms.get_method("bigm"), {"time_limit": 300}, solve)
    assert asked == [((245, 365), 300)]


def test_the_pressure_between_two_stages_of_a_gas_mixture_is_sized_too():
    gas = {"name": "gas", "composition": {"Methane": 0.8, "Nitrogen": 0.2}}
    case = cooled(gas, 1, 292, 300, (290, 290), [280, 380]).with_changes(
        {
            "grid.columns": 3,
            "settings.pressure": [1, 6],
            "settings.max_pressure_ratio": 3,
            "settings.splits": False,
            "settings.shafts": 1,
            "streams.gas.target_pressure": 6,
            "costs.exchanger": {"fixed": 0.1},
            "costs.compressor": {"fixed": 1},
            "costs.motor": {"fixed": 1},
            "costs.electricity": 500,
        }
    )
    result = gdpnet.solve(case, "bigm", gap=0.5, time_limit=60)
    machines = result.real_design.machines

    def work(low, high):
        entropy, heat = (props_si(x, "T", 292, "P", 1e6 * low, "Methane[0.8]&Nitrogen[0.2]") for x in "SH")
        return (props_si("H", "S", entropy, "P|gas", 1e6 * high, "Methane[0.8]&Nitrogen[0.2]") - heat) / 1e3

    between = machines.outlet_pressure.min()
    assert machines.power.sum() == pytest.approx(work(1, between) + work(between, 6), rel=1e-4)
    assert machines.power.sum() < min(work(1, p) + work(p, 6) for p in (0.98 * between, 1.02 * between))
