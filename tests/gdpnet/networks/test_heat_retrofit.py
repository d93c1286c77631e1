import copy
import math
import warnings
from pathlib import Path

import pyomo.environ as pyo
import pytest
from heat_cases import UNITS
from pyomo.gdp import Disjunct

import gdpnet
from disjunctions.heat.exchanger import logarithmic_mean
from gdpnet.errors import InputError, InputWarning
from gdpnet.networks.common.given import DesignError
from gdpnet.networks.kinds import Kind

AREA = 500 / (0.5 * 70)
"""Of E today. Its streams run parallel, 120 K apart less a tenth of the duty, so 1,000 kW need 100 m²."""
SHORT = {"iteration_limit": 6, "relaxation": False}


def stream(name, supply, target, flow=10, **more):
    ends = {"supply_temperature": supply, "target_temperature": target}
    return {"name": name, **ends, "heat_capacity_flow": flow, "film_coefficient": 1, **more}


def data(**tables):
    steam = {"name": "steam", "type": "hot", "supply_temperature": 520, "price": 100}
    water = {"name": "water", "type": "cold", "supply_temperature": 280, "price": 10}
    return {
        "kind": "heat-network",
        "units": UNITS,
        "settings": {"min_approach": 10},
        "costs": {"annual_factor": 0.2, "exchanger": {"fixed": 1000, "linear": 10}},
        "streams": [stream("H", 450, 350), stream("C", 330, 430)],
        "utilities": [utility | {"film_coefficient": 1} for utility in (steam, water)],
        "existing": [
            {"name": "E", "hot": "H", "cold": "C", "duty": 500},
            {"name": "heater", "hot": "steam", "cold": "C"},
            {"name": "cooler", "hot": "H", "cold": "water"},
        ],
    } | tables


def bought(result):
    return {row["name"]: row for row in result.design.rows()["changes"] if row["change"] != "unused"}


def summary(result):
    return result.design.rows()["retrofit"][0]


def rows_of(design, table="exchangers"):
    return [{key: x for key, x in row.items() if x is not None} for row in design.as_written().rows()[table]]


@pytest.fixture(scope="module")
def enlarged():
    case = gdpnet.load(data(retrofit={"added_area": {"fixed": 500, "linear": 10}, "max_changes": 1}))
    return case, gdpnet.solve(case, "gdp.bigm", relaxation=False)


def test_more_area_is_priced_by_what_is_added(enlarged):
    _, result = enlarged
    investment = 500 + 10 * (100 - AREA)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.2 * investment, rel=1e-3))
    assert {name: row["change"] for name, row in bought(result).items()} == {"E": "enlarged"}
    expected = {"running_cost_today": 55_000, "saving": 55_000, "investment": investment}
    expected["payback"] = investment / 55_000
    assert {key: summary(result)[key] for key in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", ["gdp.bigm", "gdp.hull"])
def test_a_new_unit_is_bought_where_more_area_is_dear(method):
    case = data(retrofit={"added_area": {"fixed": 5000}, "move": {"fixed": 5000}, "max_changes": 1})
    result = gdpnet.solve(case, method, relaxation=False, gap=1e-3)
    assert [row["change"] for row in bought(result).values()] == ["new"]
    assert summary(result)["investment"] == pytest.approx(1000 + 10 * (100 - AREA), rel=2e-3)


def test_a_spare_unit_moves_for_a_fifth_of_its_price():
    case = data(streams=[*data()["streams"], stream("D", 460, 470)], retrofit={"max_changes": 1})
    case["existing"] += [
        {"name": "spare", "hot": "H", "cold": "D", "area": 100, "duty": 0, "hot_position": 2},
        {"name": "heater D", "hot": "steam", "cold": "D"},
    ]
    case["existing"][0]["hot_position"] = 1
    result = gdpnet.solve(case, "gdp.bigm", relaxation=False)
    assert {name: row["change"] for name, row in bought(result).items()} == {"spare": "moved"}
    assert result.objective == pytest.approx(100 * 100 + 0.2 * 0.2 * (1000 + 10 * 100), rel=1e-4)


def test_with_no_change_allowed_spare_area_is_put_to_use():
    case = data(retrofit={"max_changes": 0})
    case["existing"][0]["area"] = 40  # 2 Q / (120 - Q / 10) = 40 at 800 kW
    result = gdpnet.solve(case, "gdp.bigm", relaxation=False)
    assert not bought(result)
    assert (result.objective, summary(result)["saving"]) == pytest.approx((200 * 110, 300 * 110), rel=1e-4)


def test_a_compressor_is_free_up_to_its_power():
    route = {"supply_pressure": 0.1, "target_pressure": 0.2, "route": [{"step": "compress"}], "type": "hot"}
    case = data(streams=[stream("G", 300, None, 2, **route)], retrofit={"added_power": {"linear": 7}})
    case["costs"] |= {"compressor": {"fixed": 9000, "linear": 50}, "electricity": 3}
    case["existing"] = [{"name": "G/1", "type": "compressor", "power": 100}]
    with warnings.catch_warnings(action="ignore"):
        result = gdpnet.solve(case, "gdp.bigm", relaxation=False)
    power = 2 * 300 * (2 ** (1 - 1 / 1.4) - 1)
    assert bought(result)["compressor after G/1"]["added"] == pytest.approx(power - 100, rel=1e-4)
    assert result.objective == pytest.approx(3 * power + 0.2 * 7 * (power - 100), rel=1e-4)


@pytest.mark.parametrize(("structure", "steps"), [("stages", 30), ("free", 200_000)])
def test_with_the_optimum_as_the_existing_plant_nothing_is_bought(structure, steps):
    case = gdpnet.load("hen-4-streams", {"settings.structure": structure, "units.power": "kW"})
    best = gdpnet.solve(case, "search", iteration_limit=steps, relaxation=False)
    assert best.objective < 155_000
    result = gdpnet.solve(case.with_changes({"existing": rows_of(best.design)}), "search", **SHORT)
    assert not bought(result)
    assert result.objective == pytest.approx(best.objective - best.costs["exchangers"], rel=1e-4)
    assert ("not those of the free structure" in result.message) == (structure == "free")


@pytest.mark.slow
def test_a_retrofit_of_ten_streams_gets_a_good_design_and_a_bound():
    plant = Path(__file__).parents[3] / "examples" / "hen-10-streams-plant.csv"
    result = gdpnet.solve(gdpnet.load("hen-10-streams", {"existing": str(plant)}), time_limit=60)
    assert 19_219 < result.bound <= 51_033
    assert result.objective < 58_000


def awkward(**settings):
    """A heater in mid-stream, an uneven split with two units on a branch, and two units out of order."""
    rows = [
        ("A", "H", "C", 100, 1, 1, {"cold_branch": 1, "cold_flow": 7}),
        ("B", "K", "C", 200, 2, 1, {"cold_branch": 1, "cold_flow": 7}),
        ("D", "K", "C", 250, 1, 1, {"cold_branch": 2, "cold_flow": 3}),
        ("mid", "steam", "C", None, None, 2, {}),
        ("F", "H", "C", 50, 2, 3, {}),
    ]
    keys = ("name", "hot", "cold", "duty", "hot_position", "cold_position")
    existing = [dict(zip(keys, row, strict=False)) | row[-1] for row in rows]
    existing += [{"name": f"cooler {name}", "hot": name, "cold": "water"} for name in "HK"]
    streams = [stream("H", 480, 350), stream("K", 440, 360), stream("C", 330, 430)]
    return data(streams=streams, existing=existing, settings={"min_approach": 10} | settings)


@pytest.mark.parametrize("settings", [{}, {"structure": "free"}, {"min_approach": 40}])
def test_todays_plant_is_a_design_whatever_its_structure(settings):
    with warnings.catch_warnings(action="ignore"):
        case = gdpnet.load(awkward(**settings) | {"retrofit": {"max_changes": 0}})
    result = gdpnet.solve(case, "search", iteration_limit=1, relaxation=False)
    today = 400 * 100 + (1300 + 800 - 600) * 10
    assert summary(result)["running_cost_today"] == pytest.approx(today)
    assert result.objective <= today * (1 + 1e-6)
    assert case.today.courses["C"] == [[["A", "B"], ["D"]], [["mid"]], [["F"]]]


@pytest.mark.parametrize("settings", [{"max_branches": 1}, {"max_units": 5}, {"min_branch_share": 0.45}])
def test_old_units_and_splits_count_towards_the_caps(settings):
    case = awkward(**settings)
    case["existing"][3]["area"] = case["existing"][5]["area"] = case["existing"][6]["area"] = 100
    result = gdpnet.solve(case | {"retrofit": {"max_changes": 0}}, "gdp.bigm", relaxation=False, gap=0.5)
    design = result.design
    assert len(design.exchangers) <= settings.get("max_units", 7)
    assert design.places.branch.max() <= settings.get("max_branches", 2)
    assert design.places.share.min() >= settings.get("min_branch_share", 0) - 1e-6


def test_a_result_serves_as_the_next_existing_table(tmp_path):
    case = gdpnet.load(awkward() | {"retrofit": {"max_changes": 0}})
    result = gdpnet.solve(case, "search", iteration_limit=1, relaxation=False)
    result.design.exchangers.to_csv(tmp_path / "plant.csv", index=False)
    again = case.with_changes({"existing": str(tmp_path / "plant.csv")})
    assert again.today.courses == case.today.courses
    assert again.today.running_cost == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", [0, 1])
def test_no_strengthening_cuts_off_a_checked_design(seed):
    case = gdpnet.load(awkward())
    plain, strong = case.build(False), case.build(True)
    result = gdpnet.solve(plain, "search", seed=seed, **SHORT)
    assert bought(result)
    assert [*strong.strengthening] == ["purchase-floors", "utility-targets"]
    for variable in plain.component_data_objects(pyo.Var, descend_into=True):
        strong.find_component(variable.name).set_value(variable.value, skip_validation=True)
    for term in plain.component_data_objects(Disjunct, descend_into=True):
        strong.find_component(term.name).indicator_var.value = term.indicator_var.value
    for unit in (*strong.match.values(), *strong.service.values(), *strong.existing.values()):
        if unit.absent.indicator_var.value:  # these then mean nothing, and may hold any value
            unit.mean.value = unit.hot_end.value = unit.cold_end.value = unit.mean.lb
    for block in strong.strengthening.values():
        for row in block.component_data_objects(pyo.Constraint):
            assert min(row.lslack(), row.uslack()) > -1e-3, row.name


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("changes", "change", "unused", "with nothing added"),
        ("changes", "investment", 1.0, "investment of E"),
        ("retrofit", "payback", 1.0, "payback"),
        ("retrofit", "running_cost_today", 60_000.0, "today's running cost"),
    ],
)
def test_the_check_finds_a_false_account(enlarged, table, column, value, fault):
    case, result = enlarged
    saved = copy.deepcopy(result.to_dict())
    saved["tables"][table][0][column] = value
    assert any(fault in failure for failure in gdpnet.check(case, saved).failures)


def test_the_check_counts_the_changes(enlarged):
    case, result = enlarged
    failures = gdpnet.check(case.with_changes({"retrofit.max_changes": 0}), result).failures
    assert failures == ["the number of changes is 1, above its limit of 0"]


def test_the_drawing_marks_the_changes(enlarged):
    svg = enlarged[1].drawings()["exchangers"].svg("grid")
    assert "enlarged" in svg
    assert "No longer used" in svg


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"hot": "X", "cold": "C"}, "there is no hot stream or utility 'X'"),
        ({"hot": "H", "cold": "C", "duty": 1}, "hot_position: is required, since H has several units"),
        ({"type": "compressor", "power": 5}, "no leg that enters a step to compress"),
        ({"hot": "steam", "cold": "water"}, "joins two utilities"),
    ],
)
def test_a_bad_row_is_named(row, message):
    case = data()
    case["existing"].append({"name": "Z", **row})
    with pytest.raises(InputError, match=message):
        gdpnet.load(case)


def test_an_area_too_small_for_todays_duty_is_kept_and_doubted():
    case = data()
    case["existing"][0]["area"] = 10
    with pytest.warns(InputWarning, match="today's duty needs 14.29"):
        assert gdpnet.load(case).today.units["E"].area == 10


@pytest.mark.parametrize("ratio", [1.001, 3, 30, 100])
def test_the_quadrature_lies_just_under_the_logarithmic_mean(ratio):
    assert -1e-12 <= 1 - logarithmic_mean(ratio, 1.0) * math.log(ratio) / (ratio - 1) < 2e-6


def changes(result):
    return {name: row["change"] for name, row in bought(result).items()}


def drawn(duty):
    return [
        {"hot": "H", "cold": "C", "duty": duty},
        {"hot": "steam", "cold": "C"},
        {"hot": "H", "cold": "water"},
    ]


def test_an_unnamed_unit_is_the_old_one_of_its_match():
    same, more = (gdpnet.evaluate(data(), drawn(duty)) for duty in (500, 800))
    assert (same.objective, changes(same), summary(same)["saving"]) == (pytest.approx(55_000), {}, 0)
    assert list(more.design.exchangers.name) == ["E", "heater", "cooler"]
    assert changes(more) == {"E": "enlarged"}
    assert more.objective == pytest.approx(200 * 110 + 0.2 * (1000 + 10 * (40 - AREA)))


@pytest.mark.parametrize("retrofit", [{"added_area": {"fixed": 1e6}}, {"max_changes": 0}])
def test_a_blank_duty_stops_at_the_installed_area(retrofit):
    case = data(retrofit=retrofit)
    case["existing"][0]["area"] = 40
    result = gdpnet.evaluate(case, drawn(None))
    assert (result.objective, changes(result)) == (pytest.approx(200 * 110, rel=1e-5), {})


def test_too_many_changes_are_refused():
    with pytest.raises(DesignError, match="the number of changes is 1, above its limit of 0"):
        gdpnet.evaluate(data(retrofit={"max_changes": 0}), drawn(800))


def test_of_two_units_that_swap_places_the_cheaper_has_moved():
    case = data(retrofit={"move": {"linear": 3}})
    small = {"name": "F", "hot": "H", "cold": "C", "duty": 100, "area": 10, "stage": 2}
    case["existing"] = [case["existing"][0] | {"area": 50, "stage": 1}, small, *case["existing"][1:]]
    design = [drawn(500)[0] | {"name": "E", "stage": 2}, small | {"stage": 1}, *drawn(0)[1:]]
    result = gdpnet.evaluate(case, design)
    assert changes(result) == {"F": "moved"}
    assert result.objective == pytest.approx(400 * 110 + 0.2 * 3 * 10)


def test_an_old_compressor_is_priced_by_the_power_added():
    route = {"supply_pressure": 0.1, "target_pressure": 0.2, "route": [{"step": "compress"}], "type": "hot"}
    case = data(streams=[stream("G", 300, None, 2, **route)], retrofit={"added_power": {"linear": 7}})
    case["costs"] |= {"compressor": {"fixed": 9000, "linear": 50}, "electricity": 3}
    case["existing"] = [{"name": "G/1", "type": "compressor", "power": 100}]
    design = {"exchangers": [], "machines": [{"name": "G/1", "type": "compressor"}]}
    power = 2 * 300 * (2 ** (1 - 1 / 1.4) - 1)
    result = gdpnet.solve(case, "search", start=design, **SHORT)
    assert (result.found_by, result.objective) == (
        "start",
        pytest.approx(3 * power + 1.4 * (power - 100), rel=1e-5),
    )


@pytest.mark.filterwarnings("ignore::gdpnet.errors.InputWarning")
@pytest.mark.parametrize("settings", [{}, {"structure": "free"}, {"min_approach": 40}])
def test_a_heat_retrofit_handed_back_costs_the_same(settings):
    case = gdpnet.load(awkward(**settings))
    found = gdpnet.solve(case, "search", **SHORT)
    again = gdpnet.evaluate(case, found)
    assert (again.objective, changes(again)) == (pytest.approx(found.objective, rel=1e-5), changes(found))
    alone = gdpnet.evaluate(case, found.design.as_written().exchangers)
    assert alone.objective == pytest.approx(found.objective, rel=1e-5)
    model = case.build(False)
    for term in Kind(case.kind).given.move_to(model, again.design.rows()).choose:
        term.indicator_var.fix(True)
    held = gdpnet.solve(model, "gdp.bigm", relaxation=False, gap=0.5)
    assert changes(held).keys() >= {name for name, change in changes(found).items() if change != "new"}
    assert held.bound <= found.objective * (1 + 1e-5)


def test_the_cap_on_changes_is_named_in_a_conflict():
    case = data(retrofit={"max_changes": 0})
    case["existing"] = [{"name": "E", "hot": "H", "cold": "C", "area": 10}]
    result = gdpnet.solve(case, "gdp.bigm", relaxation=False)
    assert "retrofit.max_changes" in result.conflicts


def test_the_next_best_retrofit_is_another_design():
    result = gdpnet.solve(data(retrofit={"max_changes": 1}), "search", solutions=2, **SHORT)
    (other,) = result.alternatives
    assert other.verified and other.objective >= result.objective and other.choices != result.choices


def test_the_existing_table_serves_as_a_design():
    case = awkward()
    result = gdpnet.evaluate(case, case["existing"])
    assert (result.objective, changes(result)) == (pytest.approx(400 * 100 + 1500 * 10), {})
