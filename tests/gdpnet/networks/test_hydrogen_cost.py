"""Hydrogen by cost, with modes and as a retrofit. Flows are in mol/s, and 1 mol/s is 3600 kmol a year."""

import copy
import random

import pytest

import gdpnet
from gdpnet.networks.common.given import DesignError
from gdpnet.networks.hydrogen import today

LIFT = 8.314462618e-3 * 313.15 * 3.5 * (2 ** (2 / 7) - 1) / 0.75
"""The kW that double the pressure of 1 mol/s."""
BASE = {
    "kind": "hydrogen",
    "units": {"flow": "mol/s", "purity": "%", "pressure": "bar", "price": "USD/kmol", "length": "m"}
    | {"capital_cost": "USD", "power": "kW", "power_price": "USD/kWh", "fuel_price": "USD/GJ"},
    "settings": {"objective": "cost", "headers": 1, "header_pressure": 20},
    "costs": {"operating_hours": 1000, "annual_factor": 0.5, "power": 0.1, "pipe_length": 100}
    | {"pipe": {"fixed": 10}, "compressor": {"fixed": 4000, "linear": 20}},
    "utilities": [{"name": "plant", "purity": 100, "pressure": 20, "price": 2}],
    "sources": [{"name": "purge", "flow": 60, "purity": 80, "pressure": 20}],
    "sinks": [{"name": "unit", "flow": 100, "min_purity": 90, "pressure": 40}],
}
PSA = {"name": "PSA", "recovery": 0.9, "product_purity": 100, "inlet_pressure": 20}
MODES = [{"name": "low", "share": 0.75}, {"name": "high", "share": 0.25, "sinks": {"unit": {"flow": 160}}}]
TODAY = {
    "pipes": [{"from": a, "to": b} for a, b in (("plant", "H1"), ("H1", "unit"), ("purge", "fuel"))],
    "compressors": [{"name": "K", "at": "unit", "power": 100 * LIFT}],
}


def case(changes=None, **tables):
    return gdpnet.load(BASE | tables, changes)


def solved(changes=None, strengthen=True, **tables):
    result = gdpnet.solve(case(changes, **tables), "bigm", gap=1e-7, strengthen=strengthen)
    assert result.status == "optimal", result.message
    return result


def changes_of(result):
    return {row["name"]: row["change"] for row in result.design.rows()["changes"]}


def test_every_cost_item_by_hand():
    result = solved({"costs.fuel": 1})
    heat = 0.8 * 241.8 + 0.2 * 802.3
    assert result.costs == pytest.approx(
        {
            "utility": 50 * 3600 * 2,
            "power": 100 * LIFT * 1000 * 0.1,
            "fuel_credit": -10 * 3600 * heat / 1000,
            "pipes": 4 * 100 * 10 * 0.5,
            "compressors": (4000 + 20 * 100 * LIFT) * 0.5,
            "purifiers": 0,
        },
        rel=1e-6,
    )
    assert result.unit == "USD/year"
    assert result.design.rows()["pressures"][-1] == {
        "type": "new compressor",
        "name": "at sink unit",
        "inlet_pressure": 20,
        "outlet_pressure": 40,
    }


def test_a_high_ratio_takes_stages():
    assert solved({"sinks.unit.pressure": 80}).design.compressors.power[0] == pytest.approx(200 * LIFT)


def test_direct_pipes_run_along_the_axes():
    places = {
        "utilities.plant.position": [0, 0],
        "sources.purge.position": [30, 0],
        "sinks.unit.position": [10, 5],
    }
    result = solved(places | {"settings.direct_pipes": True, "sources.purge.optional": True})
    assert result.design.headers.empty
    assert result.costs["pipes"] == pytest.approx((15 + 25) * 10 * 0.5)


def test_a_header_at_a_higher_pressure_saves_the_compressor():
    headers = [{"name": "LP"}, {"name": "HP", "pressure": 40}]
    changes = {"settings.headers": None, "utilities.plant.pressure": 40, "sources.purge.pressure": 40}
    result = solved(changes, headers=headers)
    assert list(result.design.headers.name) == ["HP"] and result.design.compressors.empty


@pytest.mark.parametrize(("fixed", "bought", "paid"), [(1000, 42.8, 550), (1e6, 50, 0)])
def test_a_purifier_is_bought_if_it_pays(fixed, bought, paid):
    """It takes x and gives 0.72 x. With 60 - x = 50 of the purge left to blend, that saves 7.2 mol/s."""
    result = solved(purifiers=[PSA | {"cost": {"fixed": fixed, "linear": 10}}])
    assert result.design.utilities.flow[0] == pytest.approx(bought, rel=1e-5)
    assert result.costs["purifiers"] == pytest.approx(paid, rel=1e-4)


def test_modes_share_equipment_sized_for_the_peak():
    result = solved({"settings.min_flow": 5}, modes=MODES)
    assert result.costs["utility"] == pytest.approx((0.75 * 50 + 0.25 * 100) * 7200, rel=1e-6)
    assert result.costs["power"] == pytest.approx(115 * LIFT * 100, rel=1e-6)
    assert result.costs["compressors"] == pytest.approx((4000 + 20 * 160 * LIFT) * 0.5, rel=1e-6)
    assert result.costs["pipes"] == pytest.approx(2000)


def test_modes_without_prices_give_the_mean_utility():
    result = solved({"settings.objective": "utility", "settings.max_flow": 500}, modes=MODES)
    assert result.objective == pytest.approx(62.5)


def test_a_unit_that_cannot_be_used_says_why():
    changes = {"settings.objective": "utility", "settings.fuel_pressure": 5, "sinks.unit.pressure": 20}
    machine = {"name": "K", "max_flow": 200, "inlet_pressure": 30, "outlet_pressure": 60}
    result = solved(changes, purifiers=[PSA | {"residue_pressure": 1.3}], compressors=[machine])
    assert (
        "PSA cannot be used: its residue at 1.3 bar cannot reach the fuel system at 5 bar" in result.message
    )
    assert "compressor K cannot be used: no gas reaches its inlet at 30 bar" in result.message


def test_a_retrofit_has_its_saving_and_payback():
    result = solved(existing=TODAY)
    assert changes_of(result) == {"pipe source purge -> header H1": "new"}
    (row,) = result.design.rows()["retrofit"]
    assert (row["saving"], row["investment"]) == pytest.approx((50 * 7200, 1000), rel=1e-6)
    assert row["payback"] == pytest.approx(1000 / 360000, rel=1e-6)
    assert "NEW" in result.drawings()["network"].svg()
    assert changes_of(solved({"retrofit.max_changes": 0}, existing=TODAY)) == {}


def test_the_optimum_as_the_existing_plant_buys_nothing():
    best = solved(modes=MODES)
    sizes = dict(zip(best.design.investments.name, best.design.investments["size"], strict=True))
    power = sizes.pop("compressor at sink unit")
    pipes = [
        {**dict(zip(("from", "to"), name.removeprefix("pipe ").split(" -> "), strict=True)), "max_flow": size}
        for name, size in sizes.items()
    ]
    again = solved(
        modes=MODES, existing={"pipes": pipes, "compressors": [{"name": "K", "at": "unit", "power": power}]}
    )
    assert changes_of(again) == {}
    assert again.design.retrofit.saving[0] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("share", "move", "change", "investment", "strengthen"),
    [
        (1, 500, "moved", 500, False),
        (0.5, 500, "moved and enlarged", 4500 + 1000 * LIFT, True),
        (1, 1e5, "unused", 0, True),
    ],
)
def test_an_old_compressor_is_moved_if_that_is_cheaper(share, move, change, investment, strengthen):
    machines = [{"name": "K", "at": "purge", "power": share * 100 * LIFT}]
    existing = TODAY | {"compressors": machines}
    retrofit = {"move": {"fixed": move}, "max_changes": 2}
    result = solved(
        {"existing.running_cost": "800000 USD/year"}, strengthen, existing=existing, retrofit=retrofit
    )
    row = result.design.changes.set_index("name").loc["compressor K"]
    assert (row.change, row.investment) == (change, pytest.approx(investment, rel=1e-6))
    assert result.design.retrofit.saving[0] == pytest.approx(800000 - 360000 - 10000 * LIFT, rel=1e-6)


def test_a_pipe_a_listed_compressor_and_a_purifier_are_enlarged():
    ends = [("plant", "H1"), ("purge", "H1"), ("H1", "K"), ("K", "unit"), ("purge", "PSA"), ("PSA", "H1")]
    pipes = [{"from": a.replace("PSA", "product PSA"), "to": b} for a, b in ends]
    pipes += [{"from": "residue PSA", "to": "fuel", "max_flow": 1}]
    result = solved(
        existing={"pipes": pipes, "purifiers": [{"name": "PSA", "max_feed": 4}]},
        purifiers=[PSA | {"cost": {"fixed": 100, "linear": 10}}],
        compressors=[{"name": "K", "max_flow": 80, "inlet_pressure": 20, "outlet_pressure": 40}],
    )
    bought = dict(zip(result.design.changes.name, result.design.changes.investment, strict=True))
    expected = {"pipe residue PSA -> fuel": 1000, "purifier PSA": 160, "compressor K": 4000 + 400 * LIFT}
    assert bought == pytest.approx(expected, rel=1e-4)
    assert "the plant as it is cannot meet the demands" in result.message


def test_the_check_catches_wrong_money():
    plant = case(existing=TODAY, modes=[MODES[0], MODES[1] | {"sinks": {"unit": {"flow": 80}}}])
    saved = gdpnet.solve(plant, "bigm").to_dict()
    assert gdpnet.check(plant, saved).passed
    for table, column in [
        ("changes", "added"),
        ("changes", "investment"),
        ("retrofit", "saving"),
        ("compressors", "power"),
        ("today", "flow"),
        ("pressures", "outlet_pressure"),
    ]:
        wrong = copy.deepcopy(saved)
        wrong["tables"][table][0][column] *= 0.9
        assert not gdpnet.check(plant, wrong).passed, (table, column)
    for change in ({"costs.fuel": 1}, {"retrofit.max_changes": 0}, {"existing.compressors.K.power": 10}):
        assert not gdpnet.check(plant.with_changes(change), saved).passed, change


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"utilities.plant.price": None}, "price: is required for the objective 'cost'"),
        ({"costs.pipe_length": None}, "utility plant has no position"),
        ({"modes": MODES[:1]}, "add up to 75 %"),
        ({"modes": MODES, "modes.high.sinks.uni": {"flow": 1}}, "there is no sink 'uni'"),
        ({"existing": TODAY, "settings.objective": "utility"}, "needs settings.objective"),
        ({"existing.pipes": [{"from": "plant", "to": "fuel"}]}, "no pipe can run from utility plant to fuel"),
        ({"existing.pipes": [{"from": "plant", "to": "unit"}]}, "set settings.direct_pipes"),
        ({"existing": TODAY, "sources.purge.name": "plant"}, "may mean 'utility plant' or 'source plant'"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(gdpnet.InputError, match=message):
        case(changes)


def test_the_pinch_and_the_surplus():
    found = gdpnet.targets(case())
    assert (found.utility, found.pinch) == pytest.approx((50, 80))
    assert list(found.surplus.surplus) == pytest.approx([0, 5, 0, 8])
    assert gdpnet.targets(case(modes=MODES)).utility == pytest.approx(62.5)
    assert gdpnet.targets(
        case({"costs.purifier.fixed": 1}, purifiers=[PSA])
    ).targets.with_purifiers_and_impurities[0] == pytest.approx(42.8)
    paper = gdpnet.targets("hydrogen-1")
    assert (paper.utility, paper.pinch) == pytest.approx((268.821, 70), abs=1e-3)
    assert "Surplus diagram" in paper.page() and paper.to_dict()["pinch"] == pytest.approx(70)
    with pytest.raises(gdpnet.InputError, match="lack hydrogen above 80 % purity"):
        gdpnet.targets(case({"utilities.plant.max_flow": 45}))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_the_strengthenings_keep_the_cheapest_design(seed):
    rng = random.Random(seed)
    changes = {
        "settings.headers": rng.choice([1, 2]),
        "settings.direct_pipes": rng.random() < 0.5,
        "settings.fuel_pressure": 4,
        "sources.purge.pressure": rng.choice([10, 30]),
        "sources.purge.flow": rng.uniform(40, 120),
        "costs.fuel": rng.uniform(0, 3),
        "costs.pipe": {"fixed": rng.uniform(10, 300), "linear": rng.uniform(0, 2)},
        "costs.compressor": {"fixed": 4000, "coefficient": 200, "exponent": 0.7, "min_size": 30},
        "purifiers": [PSA | {"residue_pressure": 2, "cost": {"fixed": rng.uniform(1e3, 1e5), "linear": 10}}],
        "compressors": [{"name": "L", "max_flow": 70, "inlet_pressure": 10, "outlet_pressure": 45}][
            : seed % 2
        ],
        "modes": MODES if seed % 3 == 1 else [],
        "existing": TODAY | {"running_cost": "1e6 USD/year"} if seed % 4 > 1 else None,
        "retrofit": {"move": {"fixed": 500}} if seed % 4 > 1 else {},
    }
    strong, plain = (gdpnet.solve(case(changes), "bigm", gap=1e-5, strengthen=s) for s in (True, False))
    assert strong.status == plain.status == "optimal"
    assert strong.objective == pytest.approx(plain.objective, rel=1e-4)


@pytest.mark.slow
def test_the_refinery_gets_a_design_and_a_bound():
    result = gdpnet.solve("hydrogen-refinery", time_limit=60)
    assert result.verified and result.bound <= result.objective < 1.05 * result.bound


def bought(result):
    return {name: change for name, change in changes_of(result).items() if change != "unused"}


def summary(result):
    return result.design.rows()["retrofit"][0]


def pipes(*ends):
    return [{"from": a, "to": b} for a, b in ends]


@pytest.mark.parametrize("last", [[("H1", "unit")], [("H1", "K"), ("K", "unit")]])
def test_todays_hydrogen_pipes_buy_nothing(last):
    design = pipes(("plant", "H1"), ("purge", "fuel"), *last)
    result = gdpnet.evaluate(case(existing=TODAY), design)
    assert (result.objective, bought(result)) == (pytest.approx(720_000 + 10_000 * LIFT), {})


def test_a_moved_compressor_needs_a_price_and_counts():
    machines = [{"name": "K", "at": "purge", "power": 50 * LIFT}]
    plant = case(existing=TODAY | {"compressors": machines})
    design = pipes(("plant", "H1"), ("purge", "fuel"), ("H1", "K"), ("K", "unit"))
    with pytest.raises(DesignError, match="K is moved from source purge to sink unit: give retrofit"):
        gdpnet.evaluate(plant, design)
    plant = plant.with_changes({"retrofit.move": {"fixed": 500, "linear": 2}})
    result = gdpnet.evaluate(plant, design)
    assert bought(result) == {"compressor K": "moved and enlarged"}
    assert summary(result)["investment"] == pytest.approx(500 + 100 * LIFT + 4000 + 1000 * LIFT)
    with pytest.raises(DesignError, match="the number of changes is 1, above its limit of 0"):
        gdpnet.evaluate(plant.with_changes({"retrofit.max_changes": 0}), design)


@pytest.mark.parametrize(
    "tables",
    [
        {"existing": TODAY, "modes": MODES},
        {
            "existing": {"pipes": pipes(("plant", "H1"), ("purge", "H1"), ("H1", "L"), ("L", "unit"))},
            "compressors": [{"name": "L", "max_flow": 80, "inlet_pressure": 20, "outlet_pressure": 40}],
        },
    ],
)
def test_a_hydrogen_retrofit_handed_back_costs_the_same(tables):
    plant = case(**tables)
    found = gdpnet.solve(plant, "bigm")
    assert "enlarged" in bought(found).values()
    for again in (gdpnet.evaluate(plant, found), gdpnet.solve(plant, "bigm", start=found)):
        assert (again.objective, bought(again)) == (pytest.approx(found.objective, rel=1e-5), bought(found))


def test_todays_plant_is_solved_once_and_may_lack_a_proof(monkeypatch):
    solve, limits = today.transforms.solve, []

    def unproved(model, method, **options):
        result = solve(model, method, **options)
        if model.component("change_cap") is not None:
            limits.append(options["time_limit"])
            result.status = "feasible"
        return result

    monkeypatch.setattr(today.transforms, "solve", unproved)
    result = gdpnet.solve(case({"costs.fuel": 0.123}, existing=TODAY), "bigm", solutions=2, time_limit=30)
    assert len(limits) == 1 and limits[0] <= 6
    assert "the saving may be smaller" in result.message
    assert summary(result.alternatives[0])["running_cost_today"] == summary(result)["running_cost_today"]
