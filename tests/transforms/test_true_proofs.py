"""No method claims what is false, whatever the numbers or the components of the model."""

import math

import pyomo.environ as pyo
import pytest
from awkward import AWKWARD, curve, either
from disguises import TERMS, assert_invariant
from pyomo.contrib.gdpopt.branch_and_bound import GDP_LBB_Solver
from pyomo.contrib.gdpopt.loa import GDP_LOA_Solver

import gdpnet
import transforms
from transforms.model.problem import Problem
from transforms.rewriting.scaling import rescaled

METHODS = [*transforms.METHODS, "tighten+enumerate", "tighten+hull", "basic-steps+bigm"]


def assert_true(result, answer):
    near = pytest.approx(answer, rel=1e-4, abs=1e-5)
    assert result.status in ("optimal", "feasible", "unsupported", "no-solution"), result
    assert result.status != "optimal" or result.objective == near, result
    assert result.bound is None or result.bound <= answer or result.bound == near, result
    assert result.objective is None or result.objective >= answer or result.objective == near, result


@pytest.mark.parametrize("name", AWKWARD)
def test_the_default_proves_it_and_no_method_is_wrong(name):
    build, answer = AWKWARD[name]
    model = build()
    result = transforms.solve(model, time_limit=20)
    assert result.status == "optimal", result
    assert transforms.check_values(model).passed
    assert_true(result, answer)
    for method in (other for other in METHODS if other != result.method):
        assert_true(
            transforms.solve(build(), method, iteration_limit=30 if method == "search" else None), answer
        )


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("kink", "loa"),
        ("integer_with_no_upper_bound", "enumerate"),
        ("two_neighbours", "hull"),
        ("curve", "lbb"),
    ],
)
def test_a_named_method_takes_it(name, method):
    build, answer = AWKWARD[name]
    result = transforms.solve(build(), method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(answer, abs=1e-5))


@pytest.mark.parametrize("form", ["CC", "DCC", "MC", "INC", "LOG", "DLOG"])
def test_every_form_of_piecewise(form):
    m = pyo.ConcreteModel()
    m.goal = pyo.Objective(expr=curve(m, form))
    result = transforms.solve(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(10))


@pytest.mark.parametrize("name", AWKWARD)
def test_every_disjunction_can_be_explained(name):
    model = AWKWARD[name][0]()
    for disjunction in gdpnet.disjunctions(model).disjunction:
        explanation = gdpnet.explain(model, disjunction, "lbb")
        assert f"Disjunction {disjunction}" in str(explanation) and "array" in explanation.latex()


@pytest.mark.parametrize(
    ("name", "disjunction", "row"),
    [("curve", "make.curve", "segment[3]"), ("two_neighbours", "set", "w[3] ="), ("sigmoid", "pick", "x >=")],
)
@pytest.mark.parametrize("method", ["bigm", "hull"])
def test_the_algebra_of_an_implied_disjunction(name, disjunction, row, method):
    explanation = gdpnet.explain(AWKWARD[name][0](), disjunction, method)
    assert explanation.algebra and row in str(explanation)


@pytest.mark.parametrize("goal", [pyo.log, lambda x: -1 / x, None])
def test_an_unbounded_model_is_called_so_by_every_method(goal):
    for method in METHODS:
        m = pyo.ConcreteModel()
        m.x, m.free = pyo.Var(bounds=(0, 4)), pyo.Var()
        either(m, [m.x <= 1], [m.x >= 3])
        m.goal = pyo.Objective(expr=goal(m.x) if goal else m.free + m.x)
        limits = {} if method == "auto" else {"node_limit": 100, "iteration_limit": 100}
        result = transforms.solve(m, method, **limits)
        assert result.status == "error" and "unbounded" in result.message, result


@pytest.mark.parametrize("power", range(6, 19, 3))
@pytest.mark.parametrize("method", ["auto", "bigm", "hull", "lbb", "loa"])
def test_a_large_m_decides_nothing(power, method):
    m = pyo.ConcreteModel()
    m.x, m.price = pyo.Var(bounds=(0, 10.0**power)), pyo.Var(bounds=(0, 9))
    m.demand = pyo.Constraint(expr=m.x >= 0.5)
    either(m, [m.x == 0], [m.price >= 4])
    m.goal = pyo.Objective(expr=m.x + m.price)
    result = transforms.solve(m, method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.5)), result


def test_a_refusal_names_the_component_and_the_remedy():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.angle = pyo.Constraint(expr=pyo.ceil(m.x) <= 1)
    m.goal = pyo.Objective(expr=m.x)
    result = transforms.solve(m)
    assert result.status == "unsupported"
    assert result.message.startswith("angle: ") and "ceil" in result.message


def test_the_private_methods_that_we_override_exist():
    assert hasattr(GDP_LBB_Solver, "_evaluate_node")
    assert hasattr(GDP_LOA_Solver, "_add_cuts_to_discrete_problem")
    assert hasattr(GDP_LOA_Solver, "_update_augmented_penalty_objective")


@pytest.mark.parametrize(("seed", "term"), list(enumerate(TERMS)))
def test_a_disguise_changes_nothing(seed, term):
    assert_invariant(seed, "auto", term)
    assert_invariant(100 + seed, METHODS[(seed + 1) % len(METHODS)], term)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("term", TERMS)
def test_a_disguise_changes_nothing_under_any_method(method, term):
    for seed in range(2):
        assert_invariant(
            1000 + 100 * METHODS.index(method) + 2 * list(TERMS).index(term) + seed, method, term
        )


def test_terms_that_are_meant_to_be_negligible_do_not_set_the_units():
    problem = rescaled(Problem(gdpnet.load("schedule-ring").build()))
    assert max(high for high in problem.upper if high < math.inf) < 1e6
