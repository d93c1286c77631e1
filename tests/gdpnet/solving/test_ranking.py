"""Further solutions come cheapest first, each with a bound that holds for its place."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import gdpnet
from gdpnet.solving.alternatives import ranked, with_alternatives
from gdpnet.solving.result import Result

pytestmark = pytest.mark.refuting


def found(sign, *figures):
    sense = "minimize" if sign > 0 else "maximize"
    return [
        Result(
            "m",
            "feasible",
            sign * cost,
            bound and sign * bound,
            sense=sense,
            verified=True,
            values={"x": cost},
        )
        for cost, bound in figures
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bound_that_left_out_a_design_does_not_go_before_it(sign):
    best = ranked(found(sign, (110, 80), (100, 100), (120, 120)), 1e-4)
    rows = [(sign * r.objective, sign * r.bound, r.status) for r in (best, *best.alternatives)]
    assert rows == [(100, 80, "feasible"), (110, 80, "feasible"), (120, 120, "feasible")]
    assert best.gap == pytest.approx(0.2) and best.values == {"x": 100}
    assert best.history[-1].objective == sign * 100 and not best.alternatives[0].alternatives


def test_a_later_design_may_close_the_first_gap_or_refute_its_bound():
    assert ranked(found(1, (110, 100), (100, 90)), 1e-4).status == "optimal"
    for first in (105, None):
        best = ranked(found(1, (110, first), (100, 100)), 1e-4)
        assert (best.status, best.bound, best.gap) == ("feasible", None, None)


def test_the_model_keeps_the_values_of_the_new_headline():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.where = Disjunction(expr=[[m.x >= 1], [m.x >= 4], [m.x >= 7]])
    m.goal = pyo.Objective(expr=m.x)
    poor = gdpnet.solve(m, "bigm", excluded=[[m.where.disjuncts[0].name]])
    poor.status, poor.bound = "feasible", 0.5
    best = with_alternatives(
        poor, m, True, 3, {}, lambda model, **given: gdpnet.solve(model, "bigm", **given)
    )
    assert [r.objective for r in (best, *best.alternatives)] == pytest.approx([1, 4, 7])
    assert (best.status, best.bound, m.x.value) == ("feasible", 0.5, pytest.approx(1))
    assert [term.indicator_var.value for term in m.where.disjuncts] == [True, False, False]
