"""The strengthenings of heat networks that rest on physics or on bypassed legs."""

import random

import pytest
from heat_cases import network, random_streams, stream
from helpers import assert_strengthenings_keep_the_optimum, proved, reaches, seeds

import gdpnet
import transforms
from transforms.algebra.program import Program
from transforms.model.problem import Problem
from transforms.rewriting.masters import master_alone
from transforms.solvers import scip

LAWS = [
    {"fixed": 100, "linear": 4},
    {"fixed": 50, "coefficient": 20, "exponent": 0.6},
    {"fixed": 150, "linear": -1, "coefficient": 0.2, "exponent": 2, "min_size": 1},
    {"fixed": 20, "linear": 9, "coefficient": -2, "exponent": 0.5},
]


def random_plant(rng):
    """One or two streams on routes, beside plain ones, with every setting drawn at random."""
    streams = random_streams(rng, rng.randint(2, 3))
    for routed in rng.sample(streams, rng.randint(1, 2)):
        routed["supply_pressure"], routed["target_pressure"] = rng.sample([1, rng.choice([2, 3])], 2)
        if rng.random() < 0.5:
            steps = rng.sample(["compress", "expand"], 2)
            routed["route"] = [{"step": s, "heat_capacity_flow": rng.uniform(1, 4)} for s in steps]
    changes = {
        "settings.stages": rng.randint(1, 3),
        "settings.heat_capacity_ratio": 1.4,
        "settings.efficiency": rng.choice([1, 0.7]),
        "settings.valves": rng.choice(["off", "allowed", "required"]),
        "settings.joule_thomson": rng.choice([-5, 0, 10]),
        "settings.companders": rng.choice(["off", "allowed"]),
        "settings.intermediate_utilities": rng.random() < 0.3,
        "settings.self_exchange": rng.random() < 0.3,
    }
    return network(
        streams, changes | {f"costs.{k}": rng.choice(LAWS) for k in ("exchanger", "compressor", "turbine")}
    )


def assert_the_cuts_admit(model):
    """The design that the model holds, with the strengthenings' own variables left to the solver."""
    problem = Problem(model)
    point, lower, upper = problem.start(), list(problem.lower), list(problem.upper)
    for column in set().union(*(row.body.columns() for row in problem.rows)) | set(
        range(len(problem.disjuncts))
    ):
        play = 0 if problem.integer[column] else 1e-6 * max(1, abs(point[column]))
        lower[column], upper[column] = (
            max(lower[column], point[column] - play),
            min(upper[column], point[column] + play),
        )
    assert len(problem.cuts) > 10
    program = Program(lower, upper, problem.integer, problem.cuts, problem.objective)
    # SCIP's dual presolve misjudges a box that is only as wide as its tolerance.
    assert scip.solve(program, 30, 1e-2, settings={"misc/allowstrongdualreds": False}).point is not None


@pytest.mark.parametrize("seed", sorted(set(range(20)) - {4, 8}))  # those two plants have no design
def test_the_outline_and_machine_floors_admit_any_design(seed):
    model = random_plant(random.Random(seed)).build(["outline", "machine-floors"])
    if not gdpnet.solve(model, "search", iteration_limit=5).verified:
        reaches(model, 1e12, method="search")
    assert_the_cuts_admit(model)


@pytest.mark.parametrize(("name", "cost"), [("pressure-1-3", 1_100_000), ("pressure-3-2", 700_000)])
def test_they_admit_designs_with_companders_and_valves(name, cost):
    model = gdpnet.load(name, {"settings.companders": "required"}).build(["outline", "machine-floors"])
    reaches(model, 1.2 * cost, method="search", time_limit=120)
    assert_the_cuts_admit(model)


@seeds(2, 8)
def test_the_order_of_legs_keeps_the_optimum(seed):
    rng = random.Random(seed)
    streams = random_streams(rng, 3)
    low, high = rng.sample([1, 2], 2)
    step = {"step": "compress" if low < high else "expand"}
    streams[low < high] |= {"supply_pressure": low, "target_pressure": high, "route": [step, step]}
    case = network(streams, {"settings.stages": 2, "settings.intermediate_utilities": seed % 4 == 3})
    assert len(case.build("leg-order").strengthening["leg-order"].rules)
    assert_strengthenings_keep_the_optimum(case)


def test_the_outline_knows_the_area_of_parallel_curves():
    """100 kW at 20 K throughout and a U of 0.5 need 10 m2, however many stages share them."""
    case = network(
        [stream("H", 400, 300), stream("C", 280, 380)], {"costs.exchanger.linear": 3, "settings.stages": 3}
    )
    model = case.build()
    program = (
        transforms.BigM().reformulate(master_alone(Problem(model), model.hints.master)).problem.program()
    )
    assert scip.solve(program, 30).bound == pytest.approx(100 + 3 * 10, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"), [("pressure-2-2", 294_284), ("pressure-2-3", 300_830), ("pressure-2-4", 330_000)]
)
def test_example_2_is_proved(name, optimum):
    proved(name, optimum, rel=1e-3, gap=1e-3, time_limit=600)
