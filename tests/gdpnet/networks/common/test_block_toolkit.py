"""A block model of the user's own."""

import itertools
import random

import networkx as nx
import pyomo.environ as pyo
import pytest

import gdpnet
from disjunctions import CostLaw, Unit, boundary
from gdpnet import Grid, InputError, Port

PERMEATE = 100 * 80 / (80 + 42)  # 0.1 c P = 8 and c (100 - P) = 42
BY_HAND = 10 + 0.2 * PERMEATE + 80 - PERMEATE


def membrane(unit, link, origin, end):
    rejection = link.carried["salt"] == 0.1 * link.mixed["salt"]
    return {"rejection": rejection, **CostLaw(fixed=10, linear=0.2).add_cost(unit, link.flow)}


def water(rows=1, columns=3, max_blocks=1, **changes):
    arguments = {
        "contents": {"salt": (0, 1.5)},
        "max_flow": 100,
        "feeds": {
            "effluent": Port(100, {"salt": 0.5}, max_blocks=max_blocks),
            "fresh": Port((0, 80), max_blocks=max_blocks),
        },
        "products": {
            "process": Port(80, {"salt": (0, 0.1)}, max_blocks=max_blocks),
            "discharge": Port((0, 100), max_blocks=max_blocks),
        },
        "semi_restricted": {"membrane": membrane},
    }
    model = gdpnet.block_model(Grid(rows, columns), **arguments | changes)
    model.cost = pyo.Objective(expr=model.source["fresh"].flow + model.unit_cost)
    return model


def stock(model, transformation="gdp.bigm"):
    pyo.TransformationFactory(transformation).apply_to(model)
    assert pyo.check_optimal_termination(pyo.SolverFactory("scip_direct").solve(model, timelimit=60))
    return pyo.value(model.cost)


def texts(figure):
    return "\n".join(text.get_text() for text in figure.axes[0].texts)


@pytest.mark.parametrize("way", ["gdpnet", "gdp.bigm", "gdp.hull"])
def test_water_reuse_has_the_optimum_of_the_hand_calculation(way):
    model = water()
    gdpnet.break_symmetry(model)
    cost = gdpnet.solve(model).objective if way == "gdpnet" else stock(model, way)
    assert cost == pytest.approx(BY_HAND, rel=1e-4)
    streams = gdpnet.block_streams(model)
    (row,) = streams[streams.type == "membrane"].itertuples()
    assert (row.flow, row.salt) == pytest.approx((PERMEATE, 0.122), rel=1e-3)
    assert "membrane\n65.57" in texts(gdpnet.plot_grid(model))


def test_a_rule_that_depends_on_the_place_keeps_its_optimum():
    def last_only(unit, link, origin, end):
        return membrane(unit, link, origin, end) if (origin.column, end.column) == (3, 2) else None

    model = water(semi_restricted={"membrane": last_only})
    gdpnet.break_symmetry(model)
    assert len(model.symmetry) == 0
    assert stock(model) == pytest.approx(BY_HAND, rel=1e-4)


def test_a_jump_has_the_alternatives_of_a_boundary():
    def on_jumps(unit, link, origin, end):
        return membrane(unit, link, origin, end) if link.is_jump else None

    model = water(jumps=True, semi_restricted={"membrane": on_jumps})
    gdpnet.break_symmetry(model)
    assert stock(model) == pytest.approx(BY_HAND, rel=1e-4)
    assert "membrane to B1.3: 65.57" in texts(gdpnet.plot_grid(model))


def test_with_no_membrane_the_effluent_is_only_diluted():
    assert stock(water(semi_restricted=None)) == pytest.approx(64, rel=1e-4)


@pytest.mark.parametrize("max_blocks", [1, None])
@pytest.mark.parametrize(("rows", "columns", "keep_rows"), [(2, 3, False), (3, 3, False), (3, 3, True)])
def test_symmetry_breaking_keeps_an_image_of_every_design(rows, columns, keep_rows, max_blocks):
    model, rng, cut = water(rows, columns, max_blocks), random.Random(0), 0
    gdpnet.break_symmetry(model, keep_rows)
    cells = model.grid.blocks
    ports = [(model.feed, name) for name in model.source] + [(model.product, name) for name in model.sink]
    for _ in range(40):
        sizes = {cell: rng.randrange(4) for cell in cells}
        places = [rng.choice([*cells, None]) for _ in ports]
        kept = []
        for image in model.grid.symmetries(keep_rows):
            for cell in cells:
                model.block[str(image[cell])].throughput.value = sizes[cell]
                for (parts, name), place in zip(ports, places, strict=True) if max_blocks else ():
                    parts[name, str(image[cell])].present.binary_indicator_var.value = int(cell == place)
            kept.append(all(row.slack() >= 0 for row in model.symmetry.values()))
        assert any(kept)
        cut += kept.count(False)
    assert cut > 40


def reacting(inside, **changes):
    arguments = {
        "contents": {"A": (0, 1), "B": (0, 1), "C": (0, 1)},
        "fractions": True,
        "max_flow": 20,
        "feeds": {"raw": Port(10, {"A": 1})},
        "products": {"out": Port((0, 20), {"A": (0, 1 / 3)})},
    }
    model = gdpnet.block_model(Grid(1, 1), inside=inside, **arguments | changes)
    model.cost = pyo.Objective(expr=model.unit_cost)
    return model


def test_a_reactor_may_change_the_flow_and_one_not_chosen_costs_nothing():
    def cracker(fixed):
        def rule(unit, block):
            unit.rate = pyo.Var(bounds=(0, 10))
            made = [block.generated["A"] == -unit.rate, block.generated["B"] == 2 * unit.rate]
            return {"made": made, **CostLaw(fixed, 1).add_cost(unit, unit.rate)}

        return rule

    model = reacting({"dear": cracker(9), "cheap": cracker(2)})
    assert stock(model) == pytest.approx(2 + 5, rel=1e-4)  # (10 - r) / (10 + r) = 1 / 3
    assert model.sink["out"].flow.value == pytest.approx(15, rel=1e-4)
    drawn = texts(gdpnet.plot_grid(model, label=lambda block: "mine"))
    assert "cheap\nmine" in drawn and "dear" not in drawn


def free(unit, *_):
    unit.size = pyo.Var()
    return {}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_flow": 0}, "max_flow"),
        ({"contents": {"salt": (0, None)}}, "contents: salt"),
        ({"contents": {"salt": (0, 0.4)}}, "effluent: content: salt"),
        ({"contents": {"salts": (0, 1)}}, "did you mean 'salts'"),
        ({"fractions": True}, "add up to 1"),
        ({"products": {"p": 80}}, "gdpnet.Port"),
        ({"semi_restricted": {"pipe": membrane}}, "is taken"),
        ({"semi_restricted": {"m": lambda *_: []}}, "dict of constraints"),
        ({"semi_restricted": {"m": lambda *_: {"row": True}}}, "m: row"),
        ({"inside": {"tank": free}}, "tank: size: needs bounds"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        water(**changes)


def test_a_separator_of_fractions_must_settle_them_all():
    with pytest.raises(InputError, match="all of them but one"):
        gdpnet.block_model(
            Grid(1, 2),
            contents=dict.fromkeys("ABC", (0, 1)),
            fractions=True,
            max_flow=1,
            feeds={"raw": Port(1, {"A": 1})},
            products={"out": Port(1)},
            semi_restricted={"m": lambda _, link, *ends: {"row": link.carried["A"] == 0}},
        )


def test_an_unsolved_model_is_not_drawn():
    with pytest.raises(InputError, match="solve it first"):
        gdpnet.plot_grid(water())


def test_a_boundary_refuses_a_unit_on_a_barred_way():
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(bounds=(0, 1))
    with pytest.raises(ValueError, match="backward"):
        boundary(model, [model.flow], None, units={"backward": {"m": Unit([], {})}})


def test_the_graphs_of_a_grid():
    grid = Grid(3, 3)
    assert {frozenset(edge) for edge in grid.jump_graph().edges} == set(map(frozenset, grid.jumps()))
    assert set(grid.flow_graph(jumps=True).edges) == set(itertools.permutations(grid.blocks, 2))
    assert sorted(grid.flow_graph().edges) == grid.directed_neighbours()
    assert sorted(map(len, nx.connected_components(grid.symmetry_graph()))) == [1, 4, 4]
    with pytest.raises(InputError, match="whole numbers"):
        Grid(0, 2)


def test_juice_is_concentrated_by_osmosis_as_far_as_that_goes_and_then_by_an_evaporator():
    """Of 7.5 t/h of water, osmosis takes 5 for 5 + 0.1 * 5, and the evaporator the rest for 4 + 2 * 2.5."""

    def osmosis(unit, link, origin, end):
        limits = {"no_sugar": link.carried["sugar"] == 0, "osmotic": origin.content["sugar"] <= 0.2}
        return limits | CostLaw(fixed=5, linear=0.1).add_cost(unit, link.flow)

    def evaporator(unit, link, origin, end):
        return {"no_sugar": link.carried["sugar"] == 0} | CostLaw(fixed=4, linear=2).add_cost(unit, link.flow)

    model = gdpnet.block_model(
        gdpnet.Grid(2, 2),
        contents={"sugar": (0, 0.5)},
        max_flow=10,
        feeds={"juice": Port(10, {"sugar": 0.1}, max_blocks=1)},
        products={
            "syrup": Port((0, 10), {"sugar": (0.4, 0.5)}, max_blocks=1),
            "water": Port((0, 10), {"sugar": 0}),
        },
        semi_restricted={"osmosis": osmosis, "evaporator": evaporator},
    )
    model.cost = pyo.Objective(expr=model.unit_cost)
    gdpnet.break_symmetry(model)
    result = gdpnet.solve(model, "hull")
    assert (result.status, result.objective) == ("optimal", pytest.approx(14.5))
