"""The linear GDP loses no design, and its hull is never weaker than its big-M."""

import math
import random
from pathlib import Path

import pyomo.environ as pyo
import pytest
from battery import KNOWN, random_gdp
from helpers import seeds
from pyomo.gdp import Disjunction

import gdpnet
import transforms
from transforms.algebra.expr import operate
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.rewriting.envelopes.lines import OVER, UNDER, lines

OPERATORS = [(op, 0.0) for op in ("exp", "log", "sin", "cos", "abs", "tanh", "xlogx")]
OPERATORS += [("^", p) for p in (2.0, 3.0, 4.0, 5.0, 0.5, 0.6, 1.4, -1.0, -2.0, -3.0, -0.5)]


@pytest.mark.parametrize(("op", "exponent"), OPERATORS)
def test_each_line_stays_on_its_side(op, exponent):
    rng, count = random.Random(0), 0
    for _ in range(60):
        low, high = sorted(rng.choice((0.0, rng.uniform(-9, 9), rng.uniform(-1, 1))) for _ in range(2))
        if op in ("log", "xlogx") or exponent % 1:
            low, high = sorted((abs(low), abs(high)))
        for side in (UNDER, OVER) if low < high else ():
            for rate, level in lines(op, exponent, low, high, side):
                count += 1
                for x in (low + (high - low) * (i + 0.001) / 100.002 for i in range(101)):
                    value = operate(op, x, exponent)
                    assert side * (value - rate * x - level) >= -1e-11 * (1 + abs(value) + abs(level))
    assert count > 60


def violation(problem, owner, point):
    levels = ((row, row.body.value(point)) for row in problem.rows if row.owner == owner)
    return sum(max(row.lower - level, level - row.upper, 0) for row, level in levels)


def assert_not_cut_off(problem, point):
    linear = LinearGDP(problem)
    full, chosen, relaxed = linear.extended(point), problem.enforced(point), linear.problem
    rows = [row for row in relaxed.rows if row.owner in chosen]
    rows += [row for owner in chosen for row in linear.tangents(owner, relaxed.program().clip())]
    for row in rows:
        size = max([1.0, *(abs(c * full[j]) for j, c in row.body.linear.items())])
        assert row.lower - 1e-5 * size <= row.body.value(full) <= row.upper + 1e-5 * size
    for x, low, high in zip(full, relaxed.lower, relaxed.upper, strict=True):
        assert low - 1e-5 * max(1, abs(x)) <= x <= high + 1e-5 * max(1, abs(x))


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "saved").glob("*.json")), ids=lambda p: p.stem
)
def test_no_saved_design_is_cut_off(path):
    result = gdpnet.load_result(path)
    case = gdpnet.load(result.target, result.changes)
    problem = Problem(case.build(strengthen=False))
    point = [result.values.get(x.name, 0.0) if x is not None else 0.0 for x in problem.variables]
    for choice in problem.disjunctions:  # a model may have gained one since
        if choice.owner in problem.enforced(point) and not any(point[member] for member in choice.members):
            point[min(choice.members, key=lambda member: violation(problem, member, point))] = 1.0
    assert_not_cut_off(problem, point)
    strong = Problem(case.build())
    assert transforms.BigM().linear_bound(strong) <= result.objective + 1e-6 * abs(result.objective)


@seeds(9, 18)
def test_random_models_keep_their_optimum_and_the_order_of_the_bounds(seed):
    model = random_gdp(seed)[0]
    result = transforms.solve(model, "bigm")
    if result.objective is not None:
        problem = Problem(model)
        assert_not_cut_off(problem, problem.start())
        big_m, hybrid, hull, propagated = (
            transforms.get_method(m).linear_bound(problem) for m in ("bigm", "hybrid", "hull", "lbb-hull")
        )
        for level in (hybrid, hull):
            assert big_m - 1e-6 <= level <= propagated + 1e-6 <= problem.sign * result.objective + 1e-4


@pytest.mark.parametrize(
    ("case", "plain", "strengthened"),
    [
        ("hydrogen-2-psa", 60.7235, 60.8535),
        ("hen-4-streams", 54_100, 113_496),
        ("pressure-1-1", 544_542, 772_722),
        ("pressure-2-2", 62_889, 114_117),
        ("pressure-3-3", 575_846, 663_709),
        pytest.param("pressure-3-1", 160_271, 262_464, marks=pytest.mark.slow),
        pytest.param("work-heat-lng", -8.6e6, -82_686, marks=pytest.mark.slow),
    ],
)
def test_the_hull_of_a_case_is_as_tight_as_a_plain_implementation(case, plain, strengthened):
    for strengthen, level in ((False, plain), (True, strengthened)):
        problem = Problem(gdpnet.load(case).build(strengthen))
        big_m, hull = (method.linear_bound(problem) for method in (transforms.BigM(), transforms.Hull()))
        assert hull >= max(level, big_m - 1e-7 * abs(big_m))


def product():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 16))
    m.pick = Disjunction(expr=[[m.x <= 1, m.z == m.x * m.y], [m.x >= 3, m.y <= 1, m.z == m.y * m.x]])
    m.goal = pyo.Objective(expr=m.z - m.y / 2, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_the_linear_relaxation_is_that_of_pyomo_on_the_relaxed_model(method):
    relaxed = gdpnet.relax(product(), narrowed=method == "hull")
    assert list(relaxed.terms) == ["term1"] and relaxed.z.ub == 16 - 12 * (method == "hull")
    pyo.TransformationFactory(f"gdp.{method}").apply_to(relaxed)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
    pyo.SolverFactory("appsi_highs").solve(relaxed)
    result = gdpnet.solve(product(), method, relaxation=True)
    assert result.linear_relaxation == pytest.approx(pyo.value(relaxed.objective))
    assert method == "bigm" or result.linear_relaxation == pytest.approx(3.5)  # at the corner (4, 1)


@pytest.mark.parametrize("name", [name for name, (_, answer, _) in KNOWN.items() if answer is not None])
def test_the_relaxed_model_bounds_the_optimum(name):
    build, answer, _ = KNOWN[name]
    result = gdpnet.solve(gdpnet.relax(build()), "bigm")
    assert (1 if result.sense == "minimize" else -1) * (answer - result.objective) >= -1e-5


def test_envelopes_are_explained_and_drawn():
    text = str(gdpnet.explain(product(), method="hull", envelopes=True))
    assert "term1 = x*y" in text and "term1@" in text
    labels = (
        gdpnet.plot_relaxations(product(), None, "y", "z", envelopes=True).axes[0].get_legend_handles_labels()
    )
    assert sum("envelope" in label for label in labels[1]) == 2


def test_a_relaxation_that_timed_out_is_not_ranked():
    rows = [("bigm", 5.0, True, 1.0), ("hull", 2.0, False, 4.0)]
    results = [
        transforms.Result(
            m,
            "feasible",
            10.0,
            verified=True,
            max_violation=0.0,
            relaxation=x,
            relaxation_solved=ok,
            linear_relaxation=lp,
        )
        for m, x, ok, lp in rows
    ]
    transforms.comparison.set_side_by_side(results)
    assert [r.gap_closed for r in results] == [0.0, None]
    assert math.isclose(results[1].linear_gap_closed, 1 / 3, abs_tol=1e-6)
    assert "at least 2" in gdpnet.Result(**vars(results[1]))._repr_html_()
