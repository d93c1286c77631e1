"""The two formulations of the block grid have the same designs, and every exact method finds the best."""

import warnings
from functools import cache
from pathlib import Path
from random import Random

import pytest
from helpers import proved, reaches, seeds

import gdpnet
from gdpnet.networks.work_heat.search.known import move_to
from gdpnet.networks.work_heat.strengthen import STRENGTHENINGS
from transforms.checking.check import check_point
from transforms.model.problem import Problem
from transforms.search.moves import point_near

EXTENSIVE, INTENSIVE = ({"settings.formulation": name} for name in ("extensive", "intensive"))
LADDER = {
    "blocks-expander": (-202_474.2, -211_951),
    "blocks-intercooling": (635_414.9, 460_944),
    "blocks-compander": (81_109.8, 42_406),
    "blocks-recuperator": (22_371.98, 5_326),
}
"""The optimum and the hull's LP value, both from a separate model of the same grid."""
ALONE = {"hints": False, "time_limit": 300}


@cache
def on_ladder(name, method):
    return proved(name, LADDER[name][0], rel=1e-6, method=method, **ALONE)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        (name, method) if name != "blocks-recuperator" else slow(name, method)
        for name in LADDER
        for method in ("bigm", "hull", "lbb-hull")
    ],
)
def test_the_named_methods_prove_the_ladder(name, method):
    assert on_ladder(name, method).found_by == method


@pytest.mark.parametrize("name", ["blocks-expander", "blocks-intercooling", slow("blocks-compander")])
@pytest.mark.parametrize("method", ["loa", "gloa"])
def test_outer_approximation_reaches_the_same_designs(name, method):
    result = reaches(name, LADDER[name][0] + 0.1, method=method, **ALONE)
    assert result.objective == pytest.approx(LADDER[name][0], rel=1e-5)


@pytest.mark.parametrize("name", LADDER)
def test_the_hulls_lp_is_strong_and_valid(name):
    optimum, reference = LADDER[name]
    problem = Problem(gdpnet.load(name).build())
    assert reference <= gdpnet.Hull().linear_bound(problem) <= optimum


@pytest.mark.parametrize("method", ["bigm", "hull", "lbb-hull"])
def test_two_runs_agree_in_every_figure(method):
    first = on_ladder("blocks-intercooling", method)
    second = gdpnet.solve("blocks-intercooling", method, **ALONE)
    for figure in ("objective", "bound", "root_bound", "nodes", "choices"):
        assert getattr(first, figure) == getattr(second, figure), figure


def machines(design):
    return sorted(design.machines.type), list(design.shafts.drive)


CHOICES = [
    ("blocks-expander", {"costs.electricity_revenue": 500}, machines, (["turbine"], ["generator"])),
    ("blocks-expander", {"costs.electricity_revenue": 200}, machines, (["valve"], [])),
    ("blocks-compander", {"costs.electricity": 600}, lambda d: machines(d)[0], ["compressor", "turbine"]),
    (
        "blocks-compander",
        {"costs.electricity": 100, "costs.electricity_revenue": 50},
        machines,
        (["compressor", "valve"], ["motor"]),
    ),
    ("blocks-recuperator", {"grid.rows": 1}, lambda d: list(d.boundaries.holds), ["exchanger"]),
    (
        "blocks-recuperator",
        {"grid.rows": 1, "utilities.steam.price": 1, "utilities.water.price": 1},
        lambda d: list(d.boundaries.holds),
        ["wall"],
    ),
]


@pytest.mark.parametrize(("name", "prices", "read", "expected"), CHOICES)
def test_each_choice_goes_both_ways_as_a_price_changes(name, prices, read, expected):
    case = gdpnet.load(name, prices)
    results = [gdpnet.solve(case, method, **ALONE) for method in ("bigm", "lbb-hull")]
    results.append(reaches(case.with_changes(INTENSIVE), results[0].objective + 0.1))
    assert [result.status for result in results[:2]] == ["optimal"] * 2
    for result in results:
        assert read(result.design) == expected
        assert result.objective == pytest.approx(results[0].objective, rel=1e-5)
        assert list(result.design.tables) == list(results[0].design.tables)


def assert_design_is_not_cut_off(case, result):
    """In the extensive formulation, with every valid inequality as an ordinary constraint."""
    case = case.with_changes(EXTENSIVE)
    model = case.build([item.name for item in STRENGTHENINGS if item.fits(case) and item.keeps_every_design])
    model.hints.cuts = []
    problem = Problem(model)
    point = point_near(problem, move_to(model, result.design.rows()), 60)
    assert point is not None
    assert check_point(problem, point).objective == pytest.approx(result.objective, rel=2e-3, abs=50)


def varied(seed):
    """A generated case with the keys that change the model's form switched on at random."""
    rng = Random(seed)
    options = [
        {"settings.splits": True},
        {"settings.gain_and_lose": True},
        {"settings.shafts": 2, "settings.max_machines_per_shaft": 1},
        {"settings.max_pressure_ratio": 2.7},
        {"grid.jump_flows": True},
        {"streams.S1.min_flow": 0.5},
        {"streams.S1.target_temperature": None, "streams.S1.product_temperature": [310, 350]},
        {"streams.S1.target_pressure": None, "streams.S1.product_pressure": [1, 4]},
        {"costs.heater": {"fixed": 9000, "linear": 100, "coefficient": 3, "exponent": 1.5}},
        {"utilities.water.target_temperature": 298},
        {f"fluids.{gas} gas.vapour_enthalpy.pressure": -0.3 for gas in ("light", "dry", "heavy")},
    ]
    chosen = [options[seed % len(options)], *rng.sample(options, 2)]
    shape = rng.choice(["1:1x3", "2:1x2", "2:2x2", "2:1x4"])
    with warnings.catch_warnings(action="ignore"):
        return gdpnet.load(f"blocks:{shape}:{seed}", {k: x for changes in chosen for k, x in changes.items()})


@seeds(5, 44)
def test_each_formulation_holds_the_others_designs(seed):
    case = varied(seed)
    found = reaches(case.with_changes(INTENSIVE), 1e12, method="search", seed=seed)
    assert_design_is_not_cut_off(case, found)
    own = reaches(case, 1e12, method="search", seed=seed)
    assert_design_is_not_cut_off(case, own)
    model = case.with_changes(INTENSIVE).build(strengthen=False)
    assert point_near(Problem(model), move_to(model, own.design.rows()), 60) is not None


def test_a_design_with_changes_of_phase_is_not_cut_off():
    saved = gdpnet.load_result(Path(__file__).parents[2] / "saved/work-heat-lng.json")
    assert_design_is_not_cut_off(gdpnet.load("work-heat-lng", {"settings.splits": False}), saved)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["work-heat-lng", "work-heat-refrigeration", "work-heat-propane"])
def test_designs_of_real_and_working_fluids_are_not_cut_off(name):
    case = gdpnet.load(name)
    assert_design_is_not_cut_off(case, gdpnet.solve(case, "search", time_limit=30))
    assert gdpnet.solve(case.with_changes(EXTENSIVE), "search", time_limit=60).verified


@seeds(0, 8)
def test_one_layout_of_each_flowsheet_keeps_the_optimum(seed):
    case = gdpnet.load(f"blocks:{['1:1x3', '2:1x3', '1:2x2', '2:2x2'][seed % 4]}:{seed}")
    valid = [item.name for item in STRENGTHENINGS if item.fits(case) and item.keeps_every_design]
    every = gdpnet.solve(case, "bigm", strengthen=valid, **ALONE)
    assert every.status == "optimal"
    proved(case, every.objective, method="bigm", **ALONE)


def test_auto_proves_the_intensive_model_on_its_twin():
    result = proved(gdpnet.load("blocks-intercooling", INTENSIVE), 635_414.9)
    assert "extensive" in result.plan and "boundary[B1.1,B1.2].semi_restricted" in str(
        result.choices
    ).replace("'", "")


def test_a_changed_model_has_no_twin():
    model = gdpnet.load("blocks-expander", INTENSIVE).build(strengthen=False)
    model.objective.expr = model.cost["machines"]
    assert proved(model, 400).plan == ""


def test_without_splits_each_stream_has_one_path():
    """No turbine takes all 900 kW or so, and with two blocks there is no room for two in series."""
    case = gdpnet.load(
        "blocks-expander", {"grid.columns": 3, "costs.turbine.max_size": 600, "settings.valves": "off"}
    )
    model = case.with_changes({"settings.splits": True} | INTENSIVE).build()
    for block, pressure in zip(model.block.values(), (4, 1, 4), strict=True):
        block.pressure.fix(pressure)
    split = reaches(model, 1e12)
    assert "gas splits or mixes in B1.2" in gdpnet.check(case, split).failures
    for formulation in (INTENSIVE, EXTENSIVE):
        assert (reaches(case.with_changes(formulation), 1e12).design.blocks.flow.round(4) == 6).all()


def test_the_generator_is_seeded_and_says_how_it_is_named():
    assert gdpnet.library.block_case(2, 2, 3, 7) == gdpnet.library.block_case(2, 2, 3, 7)
    assert gdpnet.load("blocks:2:2x3:7").streams != gdpnet.load("blocks:2:2x3:8").streams
    for name, fault in {"blocks:2": "write blocks:STREAMS", "blocks:5:2x2": "one for each block"}.items():
        with pytest.raises(gdpnet.InputError, match=fault):
            gdpnet.load(name)


def test_a_drive_with_nothing_to_turn_is_listed_and_paid_for():
    """The valve costs 400 a year, and the motor 3,000."""
    model = gdpnet.load("blocks-expander", {"costs.turbine": None}).build()
    model.shaft[1].motor.indicator_var.fix(True)
    assert list(proved(model, 3400, method="bigm").design.shafts.drive) == ["motor"]
