"""A design that the user gives: its cost, its faults, and a solve that starts from it."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from battery import linear
from heat_cases import COMPRESSED, network, stream

import gdpnet
import transforms

ROOT = Path(__file__).parents[3]
SIX, SAVED = ROOT / "examples" / "hen-4-streams-design.csv", ROOT / "tests" / "saved"
FREE = {"settings.structure": "free"}
BY_AREA = {"costs.exchanger": {"fixed": 100, "linear": 10}}
TWO_TO_ONE = [stream("A", 500, 400), stream("B", 450, 350), stream("C", 300, 400, 2)]


def rows(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")))


def fault(case, design):
    with pytest.raises(gdpnet.InputError) as caught:
        gdpnet.evaluate(case, design)
    return str(caught.value)


@pytest.mark.parametrize(("changes", "cost"), [({}, 170_217.5), (FREE, 170_201.5)])
def test_a_network_is_costed_on_the_mean_of_its_structure(changes, cost):
    case = gdpnet.load("hen-4-streams", changes)
    result = gdpnet.evaluate(case, SIX)
    assert (result.status, result.bound, result.objective) == ("feasible", None, pytest.approx(cost, abs=0.1))
    assert gdpnet.check(case, result).passed
    assert gdpnet.evaluate(case, result).objective == pytest.approx(result.objective, rel=1e-12)


def test_given_duties_stay_and_blank_ones_are_optimised():
    design = pd.read_csv(SIX)
    result = gdpnet.evaluate("hen-4-streams", design.assign(duty=[600, None, None, None, None, None]))
    by_hand = [[600, q, 1950, 3000 - q, 250, 4400 - q] for q in range(2470, 2511, 10)]
    least = min(gdpnet.evaluate("hen-4-streams", design.assign(duty=duties)).objective for duties in by_hand)
    assert result.design.exchangers.duty[0] == 600 and least - 20 < result.objective <= least


def test_a_split_that_the_stages_cannot_hold_is_costed_and_checked():
    case = network(TWO_TO_ONE, BY_AREA)
    design = rows("hot,cold,duty,cold_position,cold_flow A,C,100,1,0.8 B,C,100,1,")
    result = gdpnet.evaluate(case, design)
    ends = [(500 - 425, 100), (450 - 300 - 100 / 1.2, 50)]
    areas = [2 * 100 / (a * b * (a + b) / 2) ** (1 / 3) for a, b in ends]
    assert result.objective == pytest.approx(200 + 10 * sum(areas))
    assert "stages cannot hold" in result.message and gdpnet.check(case, result).passed
    assert gdpnet.evaluate(case, design.drop(columns="cold_flow")).objective <= result.objective
    saved = result.to_dict()
    saved["tables"]["exchangers"][0]["area"] *= 0.99
    assert not gdpnet.check(case, saved).passed


def test_blank_branch_flows_keep_the_least_share():
    case = network(TWO_TO_ONE, BY_AREA | {"settings.min_branch_share": 0.49})
    result = gdpnet.evaluate(case, rows("hot,cold,cold_position A,C,1 B,C,1"))
    assert result.design.exchangers.cold_flow.tolist() == pytest.approx([0.98, 1.02])


def test_branches_in_a_stage_end_at_one_temperature():
    result = gdpnet.evaluate(network(TWO_TO_ONE, BY_AREA), rows("hot,cold,stage A,C,1 B,C,1"))
    assert result.design.exchangers.cold_out.tolist() == pytest.approx([400, 400]) and not result.message


def test_a_stream_in_segments_is_held_to_the_approach_inside():
    parts = [{"target_temperature": 400, "duty": 90}, {"target_temperature": 350, "duty": 10}]
    vapour = {"name": "V", "supply_temperature": 410, "segments": parts, "film_coefficient": 1}
    assert gdpnet.evaluate(network([vapour, stream("C", 290, 390)]), rows("hot,cold V,C")).objective == 100
    vapour["segments"] = [{"target_temperature": 360, "duty": 10}, {"target_temperature": 350, "duty": 90}]
    said = fault(network([vapour, stream("C", 290, 390)]), rows("hot,cold V,C"))
    assert "is -20 K inside, below its limit of 10 K" in said


def test_a_machine_is_costed_by_hand():
    design = {"exchangers": [], "machines": [{"name": "G/1", "type": "compressor"}]}
    assert gdpnet.evaluate(network([COMPRESSED]), design).objective == pytest.approx(200 + 5 * 200)
    assert "G ends at 1 MPa, and its target is 4 MPa" in fault(network([COMPRESSED]), {"exchangers": []})


@pytest.mark.parametrize(("name", "printed"), [("1-2", 1_081_000), ("2-2", 296_000), ("2-4", 330_000)])
def test_a_papers_network_costs_what_it_prints(name, printed):
    result = gdpnet.evaluate(f"pressure-{name}", ROOT / "examples" / "onishi-2014" / f"pressure-{name}")
    assert result.objective == pytest.approx(printed, rel=2e-3)


@pytest.mark.parametrize(
    ("column", "cells", "said"),
    [
        ("duty", [700, 2200, 1950, 800, 250, 2200], "H1 ends at 360 K, and its target is 370 K"),
        ("duty", [100, 2600, None, None, None, None], "approach of E2 is 6.66667 K at its hot end, below"),
        ("hot", ["H11", "H2", "H1", "HU", "H1", "H2"], "E1: there is no hot stream or utility 'H11'"),
        ("hot_position", None, "the order along H1 is not told"),
        ("duty", [-1, 2200, 1950, 800, 250, 2200], "row 1: exchangers.E1.duty: must be greater than"),
    ],
)
def test_a_design_that_cannot_work_says_why(column, cells, said):
    assert said in fault("hen-4-streams", pd.read_csv(SIX).assign(**{column: cells}))


def test_the_limits_of_the_case_are_named():
    small = gdpnet.load("hen-4-streams", {"costs.exchanger.max_size": 80})
    assert "the area of E2 is 89.0" in fault(small, SIX)
    barred = gdpnet.load("hen-4-streams", {"settings.forbidden_matches": [["H1", "C2"]]})
    assert "H1 and C2 may not exchange heat" in fault(barred, SIX)
    assert "but not for fuel-gas" in fault("pooling-haverly1", SIX)


def test_an_edited_workbook_in_the_cases_units_is_read_again(tmp_path):
    case = network([stream("H", 500, 400), stream("C", 300, 400)], {"units.power": "MW"})
    first = gdpnet.evaluate(case, rows("hot,cold,duty H,C,0.06 H,water, steam,C,"))
    gdpnet.save_result(first, tmp_path / "r.xlsx")
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None)
    assert sheets["exchangers"]["duty [MW]"].tolist() == pytest.approx([0.06, 0.04, 0.04])
    sheets["exchangers"] = sheets["exchangers"].iloc[:1].assign(**{"duty [MW]": 0.1})
    with pd.ExcelWriter(tmp_path / "r.xlsx") as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    assert (first.objective, gdpnet.evaluate(case, tmp_path / "r.xlsx").objective) == pytest.approx(
        (780, 100)
    )


def test_the_command_writes_the_usual_files(run):
    outputs = ("--json", "r.json", "--xlsx", "r.xlsx", "--csv", "r.csv")
    status, out, _ = run("evaluate", "hen-4-streams", SIX, *outputs)
    assert status == 0 and "170,218" in out
    assert run("check", "hen-4-streams", "r.json")[0] == 0
    assert all("170,218" in run("evaluate", "hen-4-streams", name)[1] for name in ("r.json", "r.xlsx"))
    assert "use --xlsx or --json" in run("evaluate", "hen-4-streams", "r.csv")[2]
    status, _, err = run("evaluate", "hen-4-streams", "r.xlsx", "--xlsx", "r.xlsx")
    assert status == 2 and "overwrite the given design" in err


HYDROGEN = {
    "kind": "hydrogen",
    "units": {"flow": "mol/s", "purity": "%"},
    "settings": {"headers": 1},
    "utilities": [{"name": "plant", "purity": 100}],
    "sources": [{"name": "purge", "flow": 80, "purity": 80}],
    "sinks": [{"name": "unit", "flow": 100, "min_purity": 90}],
}
PIPES = rows("from,to plant,H1 purge,H1 purge,fuel H1,unit")


def test_hydrogen_keeps_its_flows_and_fills_the_rest():
    assert gdpnet.evaluate(HYDROGEN, PIPES).objective == pytest.approx(50)
    assert gdpnet.evaluate(HYDROGEN, PIPES.assign(flow=[None, 30, None, None])).objective == pytest.approx(70)


def test_hydrogen_has_its_flows_in_each_mode():
    modes = [{"name": "full", "share": 0.5}, {"name": "low", "share": 0.5, "sinks": {"unit": {"flow": 60}}}]
    case = gdpnet.load(HYDROGEN | {"modes": modes})
    result = gdpnet.evaluate(case, PIPES)
    assert result.objective == pytest.approx((50 + 30) / 2)
    assert gdpnet.evaluate(case, result).objective == pytest.approx(40)
    started = gdpnet.solve(case, "bigm", start=result)
    assert started.found_by == "start" and started.values


def test_hydrogen_names_what_is_broken():
    said = fault(HYDROGEN, PIPES.assign(flow=[40, 60, 20, 100]))
    assert "the purity of sink unit is 88, below its limit of 90" in said
    assert "takes in 110 mol/s and gives out 100" in fault(HYDROGEN, PIPES.assign(flow=[50, 60, 20, 100]))
    assert "source purge has no pipe for its 80 mol/s" in fault(HYDROGEN, PIPES.iloc[[0, 3]])


@pytest.mark.parametrize(
    "name", ["pressure-3-2", "hydrogen-2-psa", pytest.param("work-heat-lng", marks=pytest.mark.slow)]
)
def test_a_saved_result_costs_the_same_again(name):
    path = SAVED / f"{name}.json"
    assert gdpnet.evaluate(name, path).objective == pytest.approx(json.loads(path.read_text())["objective"])


def test_work_heat_names_what_does_not_fit():
    tables = json.loads((SAVED / "work-heat-lng.json").read_text())["tables"]
    tables["flows"][0]["to"] = "B9.9"
    assert "there is no block 'B9.9'" in fault("work-heat-lng", {"tables": tables})


@pytest.mark.parametrize("method", ["bigm", "lbb", "search"])
def test_no_method_returns_worse_than_its_start(method):
    result = gdpnet.solve("hen-4-streams", method, start=SIX, hints=False, node_limit=1, iteration_limit=1)
    assert result.objective < 170_218 and result.found_by == "start"
    assert result.values, "the model itself holds the design"
    assert gdpnet.check(gdpnet.load("hen-4-streams"), result).passed


def test_a_method_that_beats_its_start_has_the_credit():
    case = network([stream("H", 500, 400), stream("C", 300, 400)])
    result = gdpnet.solve(case, "bigm", start=rows("hot,cold H,water steam,C"))
    assert (result.status, result.objective, result.found_by) == ("optimal", pytest.approx(100), "bigm")


def test_a_start_beyond_the_stages_is_kept_and_has_no_bound():
    case = network(TWO_TO_ONE, BY_AREA)
    start = gdpnet.evaluate(case, rows("hot,cold,cold_position A,C,1 B,C,1"))
    result = gdpnet.solve(case, "bigm", start=start)
    assert (result.status, result.bound, result.found_by) == ("feasible", None, "start")
    assert result.objective == pytest.approx(start.objective) and "lies outside" in result.message


def test_the_free_search_begins_from_the_start():
    case = gdpnet.load("hen-4-streams", FREE)
    assert gdpnet.solve(case, "search", start=SIX, iteration_limit=1).objective <= 170_201.5


def test_any_model_starts_from_a_result_or_from_names():
    first = transforms.solve(linear(), "bigm")
    again = transforms.solve(linear(), "hull", start=first)
    assert (again.status, again.objective, again.found_by) == ("optimal", pytest.approx(7), "start")
    assert gdpnet.solve(linear(), "hull", start={"pick_disjuncts[0]": 1}).found_by == "hull"
    with pytest.raises(gdpnet.InputError, match="no value for any"):
        gdpnet.solve(linear(), start={"nothing": 1})


@pytest.mark.slow
def test_a_work_heat_design_is_filled_refused_and_started_from():
    case = gdpnet.load("blocks-expander")
    best = gdpnet.solve(case, gap=1e-2)
    tables = best.design.as_written().tables
    blank = tables | {"exchangers": tables["exchangers"].assign(duty=None)}
    assert gdpnet.evaluate(case, blank).objective == pytest.approx(best.objective, rel=1e-2)
    doubled = tables | {"exchangers": tables["exchangers"].assign(duty=2 * tables["exchangers"].duty)}
    said = fault(case, doubled)
    assert "the approach of heater 1 is -21.9" in said
    doubled["exchangers"]["duty"] *= 3
    assert "is then at its limit of 480 K" in fault(case, doubled)
    again = gdpnet.solve(case, "bigm", start=best, node_limit=1, hints=False)
    assert again.objective <= best.objective + 1e-6 and again.values and again.found_by == "start"
