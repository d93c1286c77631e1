import random

import pyomo.environ as pyo
import pytest
from helpers import (
    assert_exact_methods_agree,
    assert_infeasible,
    assert_strengthenings_keep_the_optimum,
    assert_tampering_is_caught,
    proved,
    seeds,
)

import gdpnet
from gdpnet.networks.hydrogen.formulation.target import pinch_target


def variant(name, **settings):
    return gdpnet.load(name, {f"settings.{key}": value for key, value in settings.items()})


def small(**tables):
    """100 at 90 % from a 100 % utility and an 80 % source takes 50 of each."""
    return gdpnet.load(
        {
            "kind": "hydrogen",
            "units": {"flow": "mol/s", "purity": "%", "pressure": "bar"},
            "utilities": [{"name": "plant", "purity": 100, "pressure": 20}],
            "sources": [{"name": "purge", "flow": 60, "purity": 80, "pressure": 20}],
            "sinks": [{"name": "unit", "flow": 100, "min_purity": 90, "pressure": 20}],
            "settings": {"headers": 1, "header_pressure": 20},
            **tables,
        }
    )


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("hydrogen-1", {"max_connections": 12}, 457.400),
        ("hydrogen-1", {"max_connections": 13}, 348.620),
        ("hydrogen-1", {"max_connections": 14}, 284.671),
        ("hydrogen-1", {"max_connections": 15}, 273.384),
        ("hydrogen-1", {}, 268.821),
        ("hydrogen-1", {"headers": 4}, 268.821),
        ("hydrogen-1", {"headers": 6}, 268.821),
        ("hydrogen-2", {"compressors": False, "max_connections": 15}, 79.909),
        ("hydrogen-2", {}, 79.909),
        ("hydrogen-2-psa", {}, 61.040),
    ],
)
def test_the_papers_cases_are_proved(name, settings, expected):
    case = variant(name, **settings)
    assert len(proved(case, expected).design.connections) <= case.settings.max_connections


@pytest.mark.parametrize(("name", "headers", "cap"), [("hydrogen-1", 1, 10), ("hydrogen-2", 2, 18)])
def test_too_few_connections_are_proved_infeasible(name, headers, cap):
    assert_infeasible(variant(name, headers=headers, max_connections=cap))


def test_eleven_connections_send_one_source_whole_to_fuel():
    """The sinks take 3950.3 and the sources less CNHT give 3326.6. The mix is 81.35 %, above 80.61."""
    result = proved(variant("hydrogen-1", headers=1, max_connections=11), 3950.3 - (3784 - 457.4))
    assert result.design.headers.purity[0] == pytest.approx(81.351, abs=1e-3)
    assert len(result.design.connections) == 11


def test_four_methods_agree_on_one_header():
    table = gdpnet.compare(variant("hydrogen-1", headers=1, max_connections=12), relaxation=False)
    assert list(table.status) == ["optimal"] * 4
    assert list(table.objective) == pytest.approx([506.611] * 4, abs=1e-3)


def test_the_pinch_target_is_the_published_one():
    assert pinch_target(gdpnet.load("hydrogen-1")) == pytest.approx(268.821, abs=1e-3)
    assert pinch_target(gdpnet.load("hydrogen-2")) == pytest.approx(79.909, abs=1e-3)


def test_an_impurity_limit_binds():
    limited = {
        "sources.purge.impurities": {"H2S": "1000 ppm", "CO": 5},
        "sinks.unit.max_impurities.H2S": "200 ppm",
    }
    result = proved(small().with_changes(limited), 80)
    assert result.design.sinks.impurity_CO[0] == pytest.approx(1)


def test_a_least_flow_pushes_more_to_fuel():
    proved(small(), 50)
    proved(small().with_changes({"settings.min_flow": 15, "settings.max_connections": 4}), 55)


def test_dilution_may_exceed_the_demand():
    """With no pipe from the sources to fuel, all 120 must be diluted to 98 %, at 9 to 1."""
    sources = [{"name": name, "flow": 60, "purity": 80, "pressure": 20} for name in "ab"]
    case = small(sources=sources).with_changes({"sinks.unit.flow": 10, "sinks.unit.min_purity": 98})
    model = case.build()
    for name in "ab":
        model.connection[f"source {name}", "fuel"].absent.indicator_var.fix(True)
    proved(model, 9 * 120)


def test_a_purifier_recovers_its_share():
    """20 of purge give 0.9 * 16 of pure product, and the other 40 go straight in."""
    unit = {"name": "PSA", "max_feed": 20, "recovery": 0.9, "product_purity": 100, "inlet_pressure": 20}
    case = small(purifiers=[unit]).with_changes({"sinks.unit.min_purity": 92})
    assert proved(case, 100 - 40 - 14.4).design.purifiers.residue[0] == pytest.approx(5.6)


def test_uphill_pipes_get_compressors_that_count_as_connections():
    case = small().with_changes({"sources.purge.pressure": 10, "sinks.unit.pressure": 50})
    design = proved(case, 50).design
    assert set(design.compressors.name) == {"at source purge", "at sink unit"}
    assert len(design.connections) == 6
    proved(case.with_changes({"settings.max_connections": 5}), 100)


def test_existing_compressors_keep_to_their_capacities_and_pressures():
    machines = [{"name": "K1", "max_flow": 30}, {"name": "K2", "max_flow": 12, "outlet_pressure": 25}]
    case = small(compressors=machines).with_changes({"sources.purge.pressure": 10})
    assert list(proved(case, 58).design.compressors.flow) == pytest.approx([30, 12])
    proved(case.with_changes({"compressors.K2.outlet_pressure": 15}), 70)
    proved(case.with_changes({"settings.max_new_compressors": 1}), 50)
    assert_infeasible(case.with_changes({"sinks.unit.pressure": 50}))


def test_the_check_rejects_any_altered_figure():
    case = gdpnet.load("hydrogen-2-psa")
    result = gdpnet.solve(case)
    for table in ("connections", "headers", "sinks", "purifiers", "compressors"):
        for column in ("flow", "purity"):
            assert_tampering_is_caught(case, result, table, column)
    assert not gdpnet.check(case, {**result.to_dict(), "objective": 60}).passed
    for key, value in {
        "settings.max_connections": 19,
        "settings.headers": 1,
        "settings.min_flow": 2,
        "settings.max_new_compressors": 3,
        "sinks.NHT.pressure": 400,
        "sinks.RHT.min_purity": 94,
        "purifiers.PSA.max_feed": 20,
        "purifiers.PSA.recovery": 0.85,
        "utilities.plant.max_flow": 60,
    }.items():
        assert not gdpnet.check(case.with_changes({key: value}), result).passed, key


def test_a_users_constraint_is_not_cut_off_by_symmetry_breaking():
    """Sorted headers would put the largest sink on H1."""
    model = gdpnet.load("hydrogen-1").build()
    model.mine = pyo.Constraint(expr=model.flow["header H1", "sink HCU"] == 0)
    result = gdpnet.solve(model)
    assert result.status == "optimal" and "header-order" in result.message
    assert model.strengthening["header-order"].active
    assert model.flow["header H2", "sink HCU"].value == pytest.approx(2495)


@seeds(2, 12)
def test_strengthenings_keep_the_optimum(seed):
    rng = random.Random(seed)

    def streams(count, purity, low, high):
        return [
            {
                "name": f"S{i}",
                "flow": rng.randint(10, 90),
                purity: rng.randint(low, high),
                "pressure": rng.choice([15, 20, 30]),
            }
            for i in range(count)
        ]

    unit = {"name": "PSA", "max_feed": 30, "recovery": 0.8, "product_purity": 97, "inlet_pressure": 20}
    settings = {
        "headers": 2,
        "header_pressure": 20,
        "max_connections": rng.randint(7, 11),
        "min_flow": seed % 3 * 4,
    }
    case = small(
        sources=streams(2, "purity", 65, 92),
        sinks=streams(2, "min_purity", 75, 96),
        purifiers=[unit] * (seed % 2),
        compressors=[{"name": "K", "max_flow": 40}] * (seed % 4 == 3),
        settings={**settings, "max_new_compressors": 2},
    )
    assert_strengthenings_keep_the_optimum(case)


def test_the_exact_methods_agree():
    assert_exact_methods_agree(small())


@pytest.mark.parametrize("seed", range(4))
def test_a_design_found_while_scip_prunes_its_tree_does_not_crash_it(seed):
    model = gdpnet.load("hydrogen-1").build()
    model.connection["source SRU", "header H1"].absent.indicator_var.fix(True)
    result = proved(model, 268.821, seed=seed)
    assert "crashed" not in result.message
