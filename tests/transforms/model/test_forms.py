"""Whichever way Pyomo lets a model be written, it is read as what it means."""

import itertools
import math
import random

import cloudpickle
import pyomo.environ as pyo
import pytest
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.gdp import Disjunct
from pyomo_forms import FORMS, gap, grown, smooth_max

import gdpnet
import transforms
from transforms.checking.evaluation import Values
from transforms.interpreter.packing import clone, pack
from transforms.model.problem import Problem
from transforms.solvers import highs

REPRESENTATIONS = ["SOS2", "BIGM_BIN", "BIGM_SOS1", "CC", "DCC", "DLOG", "LOG", "MC", "INC"]
HEURISTICS = ("search", "mpec", "ldsda", "loa", "gdpopt.loa")


def assert_proves(model, answer, method="auto"):
    result = transforms.solve(model, method, time_limit=30)
    if answer is None:
        assert result.status == "infeasible", result
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(answer, 1e-4, 1e-5)), result
    return result


def with_gap(least=0):
    m = pyo.ConcreteModel()
    m.goal = pyo.Objective(expr=gap(m, least))
    return m


@pytest.mark.parametrize("name", FORMS)
def test_the_default_proves_it(name):
    build, answer = FORMS[name]
    assert_proves(model := build(), answer)
    assert answer is None or transforms.check_values(model).passed


@pytest.mark.parametrize(
    "name", ["smoothed_maximum_under_a_logarithm", "entropy_from_zero_in_a_disjunct", "curve_in_a_disjunct"]
)
def test_the_hull_proves_it(name):
    assert_proves(FORMS[name][0](), FORMS[name][1], "hull")


@pytest.mark.slow
@pytest.mark.parametrize("method", transforms.METHODS)
@pytest.mark.parametrize("name", FORMS)
def test_no_method_is_wrong(name, method):
    build, answer = FORMS[name]
    result = transforms.solve(build(), method, iteration_limit=30 if method == "search" else None)
    if answer is None:
        assert result.status == "infeasible" or (method in HEURISTICS and result.objective is None), result
        return
    slack = 1e-4 * max(1, abs(answer))
    assert result.status in ("optimal", "feasible", "unsupported", "no-solution"), result
    assert result.bound is None or result.bound <= answer + slack, result
    assert result.objective is None or result.objective >= answer - slack, result
    assert result.status != "optimal" or result.objective <= answer + 2 * slack, result


def test_a_reference_brings_in_what_lies_outside_the_model():
    m = pyo.ConcreteModel()
    m.part = with_gap()
    m.floor = pyo.Constraint(expr=m.part.x >= 4)
    m.part.floor = pyo.Reference(m.floor)
    assert_proves(m.part, 6)
    m.term = Disjunct()
    m.term.floor = pyo.Constraint(expr=m.part.x >= 8)
    m.part.other = pyo.Reference(m.term.floor)
    assert "term.floor, which lies in a disjunct outside" in transforms.solve(m.part).message


@pytest.mark.parametrize("count", [pyo.atleast, pyo.atmost, pyo.exactly])
@pytest.mark.parametrize("wanted", [-0.5, 0.5, 1, 1.5, 2 + 1e-12, 3.5])
@pytest.mark.parametrize("wrap", [lambda x: x, pyo.lnot, lambda x: pyo.lor(x, False)])
def test_a_count_matches_its_truth_table(count, wanted, wrap):
    m = pyo.ConcreteModel()
    m.b = pyo.BooleanVar(range(3))
    m.rule = pyo.LogicalConstraint(expr=wrap(count(wanted, m.b)))
    for values in itertools.product([False, True], repeat=3):
        for b, value in zip(m.b.values(), values, strict=True):
            b.fix(value)
        assert (highs.solve(Problem(m).program(), 10).point is not None) == pyo.value(m.rule.expr)


def curves(form, side, points, levels, at):
    """One curve for each place, over a variable that a row holds there."""
    m = pyo.ConcreteModel()
    m.i = pyo.RangeSet(0, len(at) - 1)
    m.x, m.y = pyo.Var(m.i, bounds=(points[0], points[-1])), pyo.Var(m.i, bounds=(-20, 20))
    m.held = pyo.Constraint(m.i, rule=lambda m, i: m.x[i] == at[i])
    rule = dict.fromkeys(m.i, levels)
    m.curve = pyo.Piecewise(m.i, m.y, m.x, pw_pts=points, f_rule=rule, pw_constr_type=side, pw_repn=form)
    m.goal = pyo.Objective(expr=sum(m.y.values()), sense=pyo.maximize if side == "UB" else pyo.minimize)
    return m


@pytest.mark.parametrize("side", ["EQ", "LB", "UB"])
@pytest.mark.parametrize("form", REPRESENTATIONS)
def test_a_piecewise_follows_its_breakpoints(form, side):
    m = curves(form, side, [0, 2, 4, 6, 8], [5, 1, -4, 6, 2], at=[0, 1, 3, 5.5, 7, 8])
    assert_proves(m, 5 + 3 - 1.5 + 3.5 + 4 + 2, "bigm")
    assert len(gdpnet.disjunctions(m)) == 6
    if not form.startswith("BIGM"):  # Pyomo's own variables get values that meet its rows
        assert all(row.slack() > -1e-6 for row in m.component_data_objects(pyo.Constraint))
    m.y[2].value += 1 if side == "UB" else -1
    assert transforms.check_values(m).where == "curve[2]"


@pytest.mark.parametrize(("side", "total"), [("EQ", 1 + 1 + 5), ("UB", 1 + 4 + 5)])
@pytest.mark.parametrize("form", ["SOS2", "DCC", "LOG"])
def test_a_step_takes_both_its_values(form, side, total):
    assert_proves(curves(form, side, [0, 2, 2, 4, 8], [1, 1, 4, 6, 6], at=[1, 2, 3]), total, "bigm")


def test_the_variables_inside_a_piecewise_may_be_used():
    for form, binary in (("CC", "CC_bin_y"), ("BIGM_BIN", "bin_y")):
        m = curves(form, "EQ", [0, 2, 4, 6, 8], [5, 1, -4, 6, 2], at=[0])
        m.held.deactivate()
        m.last = pyo.Constraint(expr=m.curve[0].component(binary)[4] == 1)
        result = transforms.solve(m, "bigm")
        assert result.objective == pytest.approx(2) if form == "CC" else "another pw_repn" in result.message


def test_a_piecewise_linear_function_agrees_with_pyomo():
    rng, grid = random.Random(0), list(itertools.product(range(3), repeat=2))
    m = pyo.ConcreteModel()
    m.f = PiecewiseLinearFunction(tabular_data={point: rng.uniform(-5, 5) for point in grid})
    m.x = pyo.Var(range(4), range(2), bounds=(-1, 3))
    at = {key: rng.uniform(0, 2) for key in m.x}
    m.held = pyo.Constraint(list(at), rule=lambda m, *key: m.x[key] == at[key])
    m.goal = pyo.Objective(expr=sum(m.f(m.x[i, 0], m.x[i, 1]) for i in range(4)))
    assert_proves(m, sum(m.f(at[i, 0], at[i, 1]) for i in range(4)), "bigm")


def test_a_value_off_its_domain_is_no_design():
    m = FORMS["listed_domain"][0]()
    transforms.solve(m, "bigm")
    assert m.x.value in m.sizes
    m.x.set_value(7.5, skip_validation=True)
    assert transforms.check_values(m).where == "x"
    m.x.fix()
    assert_proves(m, None)


def test_what_an_external_function_cannot_do_is_named():
    m = with_gap()
    m.f = pyo.ExternalFunction(lambda x: {}[x])
    m.row = pyo.Constraint(expr=m.f(m.x) <= 1)
    assert "fit a Piecewise" in transforms.solve(m).message
    m.x.fix(2)
    assert transforms.solve(m).message.startswith("row: 'f' fails at its fixed arguments")


def test_a_smoothed_maximum_keeps_its_floor():
    m = with_gap()
    m.y = pyo.Var(bounds=(0.5, 2))
    m.goal.expr = smooth_max(m.x - 1, m.y * m.y)
    problem = Problem(m)
    assert problem.objective.range(problem.lower, problem.upper) == pytest.approx((0.25, 8), abs=1e-4)


def test_a_long_recurrence_over_many_variables_is_one_row():
    m = pyo.ConcreteModel()
    m.inflow, m.kept, level = pyo.Var(range(5000), bounds=(0, 1)), pyo.Var(), 0
    m.kept.fix(0.9995)
    for inflow in m.inflow.values():
        level = m.kept * level + 0.0001 * level + inflow
    m.full = pyo.Constraint(expr=level >= 3)
    problem = Problem(m)
    (row,) = problem.rows
    weights = [row.body.linear[problem.find(inflow)] for inflow in m.inflow.values()]
    assert weights == pytest.approx([0.9996 ** (4999 - t) for t in range(5000)])


def test_deep_nonlinear_nesting_gives_shallow_rows_of_the_same_value():
    m = with_gap()
    m.goal.expr = grown(m.x, 500, pyo.sqrt)
    problem = Problem(m)
    point = [5.0] * len(problem.variables)
    for row in problem.rows[3:]:  # each sets one new column
        point[max(row.body.linear)] -= row.body.value(point)
        assert len(list(row.body.all_terms())) < 200
    assert problem.objective.value(point) == pytest.approx(grown(5, 500, math.sqrt), rel=1e-12)


def test_a_recurrence_of_conditions_has_one_disjunction_a_step():
    m = with_gap(4)
    stock = m.x
    for _ in range(60):
        stock = pyo.Expr_if(m.x >= 5, stock + 1, stock - 1)
    m.goal.expr = stock
    assert len(Problem(m).choices) == 61
    assert_proves(m, 66, "bigm")


def test_a_long_recurrence_may_be_switched_by_a_parameter():
    m = with_gap(4)
    m.carried, stock = pyo.Param(mutable=True, initialize=1), 0
    for _ in range(1000):
        stock = pyo.Expr_if(m.carried >= 1, stock + m.x, 1 / (m.carried - 1))
    m.goal.expr = stock
    assert_proves(m, 6000, "bigm")


def test_conditions_too_deep_inside_each_other_are_refused():
    m = with_gap()
    for i in range(2000):
        m.goal.expr = pyo.Expr_if(m.x <= i / 250, m.goal.expr, i)
    result = transforms.solve(m)
    assert result.status == "unsupported" and result.message.startswith("goal: its conditions lie too deep")


@pytest.mark.parametrize("copy", [clone, lambda m: cloudpickle.loads(pack(m, m))])
@pytest.mark.parametrize(
    "name", ["named_recurrence", "unnamed_recurrence", "recurrence_that_shares_its_parts"]
)
def test_a_deep_model_is_copied(name, copy):
    model = FORMS[name][0]()
    model.notes = {"goal": [model.goal.expr]}
    twin = copy(model)
    model.x.value, twin.x.value = 1, 2
    assert Values().of(twin.notes["goal"][0]) == pytest.approx(2 * Values().of(model.goal.expr))
    assert_proves(twin, FORMS[name][1], "bigm")


def test_a_deep_model_is_compared():
    build, answer = FORMS["unnamed_recurrence"]
    assert list(transforms.compare(build(), ["bigm", "hull"]).objective) == pytest.approx([answer] * 2)
