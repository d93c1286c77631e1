"""The paper's MINLP beside the GDP."""

import random
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from fuel_gas_cases import POOLED, chain, dear_compression, plant, work
from helpers import assert_exact_methods_agree, proved, seeds
from pyomo.gdp import Disjunct, Disjunction

import gdpnet
from gdpnet.networks.fuel_gas.paper.counts import counts
from gdpnet.networks.fuel_gas.paper.netting import net_out

PAPER = {"settings.formulation": "paper"}
PAGE = Path(__file__).parents[3] / "docs" / "fuel-gas.md"


def paper(case):
    return gdpnet.load(case, PAPER) if isinstance(case, str) else case.with_changes(PAPER)


def assert_same_optimum(case):
    gdp, printed = (gdpnet.solve(c, "bigm", time_limit=20, diagnose=False) for c in (case, paper(case)))
    assert gdp.status in ("optimal", "infeasible"), gdp
    assert printed.status == gdp.status, printed
    if gdp.status == "optimal":
        assert printed.objective == pytest.approx(gdp.objective, rel=2e-4, abs=1e-4)
        assert gdpnet.check(case, printed).passed


def test_it_has_binaries_and_no_disjunction():
    model = paper("fuel-gas-lng-pools").build(strengthen=False)
    assert not list(model.component_data_objects((Disjunction, Disjunct, pyo.LogicalConstraint)))
    assert gdpnet.disjunctions(paper("pooling-haverly1")).empty
    with pytest.raises(ValueError, match="the model has no disjunction"):
        gdpnet.explain(paper("pooling-haverly1"))


def test_the_lng_plant_has_the_optimum_and_the_tables_of_the_gdp(tmp_path):
    gdp, printed = (proved(case, 66_735_400) for case in ("fuel-gas-lng", paper("fuel-gas-lng")))
    columns = [{name: list(table) for name, table in r.design.tables.items()} for r in (gdp, printed)]
    assert columns[0] == columns[1]
    assert printed.strengthenings == ["blending-bound"]
    gdpnet.save_result(printed, tmp_path / "result.json")
    assert gdpnet.check(paper("fuel-gas-lng"), gdpnet.load_result(tmp_path / "result.json")).passed


@pytest.mark.slow
def test_the_report_shows_the_design(tmp_path):
    gdpnet.save_result(proved(paper("pooling-haverly1"), -400), tmp_path / "report.html")
    assert "Flowsheet" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_one_pool_to_a_sink_gives_a_design_of_the_whole_case():
    case = paper("fuel-gas-lng-pools")
    found = proved(case.with_changes(case.restrictions()["one pool to a sink"]), 66_735_400)
    assert gdpnet.check(case, found).passed


def test_a_pooling_problem_is_proved():
    proved(paper("pooling-haverly1"), -400, strengthen=False)


def test_gas_passes_from_pool_to_pool_and_from_sink_to_sink():
    flows = proved(paper(chain()), -18).design.flows
    assert list(flows.route) == ["feed", "direct", "direct", "jump"]


@pytest.mark.parametrize(
    "tables", [{"pools": [{"name": "cold"}]}, {"grid": {"rows": 1, "columns": 2, "jump_flows": False}}]
)
def test_gas_is_cooled_before_it_is_compressed(tables):
    design = proved(paper(dear_compression(**tables)), POOLED).design
    assert list(design.boundaries.type) == ["semi-restricted"]


@pytest.mark.parametrize(
    ("limit", "value", "cost"),
    [
        ("min_ratio", {"CH4": {"N2": 9}}, 0.8e6),
        ("wobbe_index", [600 / (19 / 28.96) ** 0.5, 2000], 0.5e6),
        ("hydrocarbon_dew_point", 500, 20 * 40 * (200 + 5 / 9 * (2.33e-4 - 2.8e-2 - 305))),
    ],
)
def test_sink_limits_bind(limit, value, cost):
    proved(paper(plant({f"sinks.burner.{limit}": value})), cost)


WARMED = {
    "settings.pressure": [0.5, 16],
    "sinks.burner.pressure": 2,
    "sinks.burner.temperature": [400, 500],
    "sources.rich": None,
}


@pytest.mark.parametrize(("heater", "binaries"), [(20, 1), (1000, 2)])
def test_a_compressor_and_an_expander_on_one_pipe_are_no_heater(heater, binaries):
    case, power = paper(plant({**WARMED, "costs.heater": heater})), work(2) / 0.8
    assert counts(case.build())["binary variables"] == binaries
    proved(case, 100 * power + heater * (40 * 100 - power))


def test_work_and_heat_that_cancel_are_netted_out():
    case = paper(plant(WARMED))
    model = case.build()
    cost = gdpnet.solve(model).objective
    feed, here = model.feed["lean", "B1.1"], model.block["B1.1"]
    before = {id(v): v.value for v in model.component_data_objects(pyo.Var)}
    for owner in (feed, here):
        owner.compression.value += 100 / 0.8
        owner.expansion.value += 100 * 0.8
    here.heating.value += 7 - 45
    here.cooling.value += 7
    assert pyo.value(model.total) > cost
    net_out(case, model)
    after = {id(v): v.value for v in model.component_data_objects(pyo.Var)}
    assert after == pytest.approx(before, abs=1e-5)


def test_free_equipment_gives_a_checked_design():
    proved(paper(plant({**WARMED, "sinks.burner.composition.CH4": [40, 100]}, costs={})), 0)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"pools": [{"name": "p"}]}, "pools: the formulation 'paper' cannot place pools on a named grid"),
        ({"sinks.burner.inlets": ["rich"]}, "sinks.burner.inlets: the formulation 'paper' cannot restrict"),
        ({"settings.formulation": "papre"}, "settings.formulation"),
    ],
)
def test_faults(changes, fault):
    with pytest.raises(gdpnet.InputError, match=fault):
        plant(PAPER | changes, grid={"rows": 1, "columns": 2})


@seeds(3, 18)
def test_random_pooling_cases_have_the_same_optimum(seed):
    rng = random.Random(seed)
    sources = [
        {"name": f"s{i}", "max_flow": rng.randint(3, 9), "price": rng.randint(1, 9)}
        | {"quality": {"q": rng.randint(-1, 5)}, "max_use": rng.choice([1, 0.5])}
        for i in range(3)
    ]
    sinks = [
        {"name": f"k{i}", "flow": [rng.choice([0, 1]), rng.randint(3, 8)], "price": rng.randint(4, 12)}
        | {"quality": {"q": [-1, rng.randint(1, 4)]}}
        for i in range(2)
    ]
    case = {"kind": "fuel-gas", "sources": sources, "sinks": sinks}
    if seed % 3 == 2:
        case["grid"] = {"rows": 1, "columns": 3, "jump_flows": seed % 2 == 0}
    else:
        case["pools"] = [{"name": f"p{i}", "max_flow": rng.choice([4, 9])} for i in range(1 + seed % 3)]
        if seed % 2:
            sinks[0]["inlets"] = ["p0", rng.choice(sources)["name"]]
    assert_same_optimum(gdpnet.load(case))


@seeds(3, 18)
def test_random_plants_have_the_same_optimum(seed):
    assert_same_optimum(random_plant(seed))


@pytest.mark.parametrize("seed", [8, 28, 30])
def test_a_plant_that_is_best_left_idle_costs_nothing(seed):
    proved(paper(random_plant(seed)), 0, method="bigm")


def random_plant(seed):
    rng = random.Random(seed)
    changes = {f"costs.{name}": rng.choice([1, 30, 500]) for name in ("compressor", "expander", "heater")}
    for name in ("rich", "lean"):
        changes[f"sources.{name}.temperature"] = rng.randint(150, 450)
        changes[f"sources.{name}.pressure"] = rng.choice([1, 4, 20])
    pooled = seed % 3 == 2
    sinks = [
        {"name": f"k{i}", "flow": [rng.choice([0, 0.4]), 1], "price": rng.uniform(0, 0.05)}
        | {"pressure": [low := rng.choice([1, 3, 10]), low * rng.choice([1, 2])]}
        | {"temperature": [rng.randint(200, 320), 400], "composition": {"N2": [0, rng.randint(10, 50)]}}
        | {rng.choice(["moisture_dew_point", "hydrocarbon_dew_point"]): rng.randint(350, 500)}
        for i in range(1 if pooled else 2)
    ]
    return plant(changes, sinks=sinks, pools=[{"name": "p"}] if pooled else [])


@pytest.mark.parametrize("name", ["pooling-haverly1", "fuel-gas-lng", "fuel-gas-lng-pools"])
@pytest.mark.slow
def test_the_page_has_the_lp_values(name):
    for label, case in (("paper", paper(name)), ("gdp", gdpnet.load(name))):
        table = gdpnet.compare(case, ["bigm"], strengthen=False, time_limit=8)
        level = table.linear_relaxation[0]
        row = re.search(rf"^\| `{name}` \| `{label}` \| ([^|]*) \|", PAGE.read_text("utf-8"), re.MULTILINE)
        assert float(row[1].replace(",", "")) == pytest.approx(level, rel=1e-6)


def test_compare_and_strength():
    table = gdpnet.compare(paper("pooling-haverly1"), ["bigm", "hull"])
    assert list(table.objective) == pytest.approx([-400] * 2)
    found = gdpnet.strength(paper("pooling-haverly1"), ["bigm"], time_limit=1)
    assert list(found.strengthenings.strengthening) == ["none", "blending-bound", "all"]
    assert found.disjunctions.empty


@pytest.mark.slow
def test_the_exact_methods_agree():
    assert_exact_methods_agree(paper(dear_compression(pools=[{"name": "cold"}])), POOLED)


def test_terms_are_counted_multiplied_out():
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(), pyo.Var(domain=pyo.Binary)
    x, y, z = model.x, model.y, model.z
    model.first = pyo.Constraint(expr=(x + y) ** 2 - x * x <= z)  # x y and y^2
    model.second = pyo.Constraint(expr=x * z * ((y / x) ** 0.5 - 1) == x * y / x)  # x z and (x y)^0.5 z
    assert list(counts(model).values()) == [2, 1, 2, 2, 2]


def test_the_page_has_the_counts():
    cases = [gdpnet.load(name) for name in ("fuel-gas-lng", "fuel-gas-lng-pools")]
    found = [counts(c.build(strengthen=False)) for case in cases for c in (paper(case), case)]
    page = PAGE.read_text(encoding="utf-8")
    for measure in found[0]:
        cells = re.search(rf"^\| {measure.capitalize()} \|(.*)\|$", page, re.MULTILINE)[1].split("|")
        assert [int(cells[i].replace(",", "")) for i in (1, 2, 4, 5)] == [one[measure] for one in found]


@pytest.mark.parametrize("changes", [{}, {"grid": {"rows": 1, "columns": 2}}])
def test_the_rows_in_the_disjuncts_of_the_gdp_are_defined_at_the_origin(changes):
    """Pyomo's hull needs Gurobi for any other row."""
    limits = {"moisture_dew_point": 300, "hydrocarbon_dew_point": 300, "wobbe_index": [100, 2000]}
    model = plant(
        changes | {f"sinks.burner.{k}": x for k, x in limits.items()}, pools=[{"name": "p"}]
    ).build()
    for disjunct in model.component_data_objects(Disjunct, descend_into=(pyo.Block, Disjunct)):
        assert all(
            row.body.polynomial_degree() <= 2 for row in disjunct.component_data_objects(pyo.Constraint)
        )
