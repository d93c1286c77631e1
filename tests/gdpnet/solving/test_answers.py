"""The next best structures, the conflicts of a model, and the multipliers."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import gdpnet


def intervals():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.where = Disjunction(expr=[[m.x <= 1], [pyo.inequality(4, m.x, 4.5)], [m.x >= 7]])
    m.goal = pyo.Objective(expr=(m.x - 5) ** 2 + m.y)
    return m


@pytest.mark.parametrize("method", ["auto", "hull", "lbb-hull"])
def test_the_structures_come_in_order_until_none_is_left(method, tmp_path):
    m = intervals()
    result = gdpnet.solve(m, method, solutions=5)
    gdpnet.save_result(result, tmp_path / "r.json")
    others = gdpnet.load_result(tmp_path / "r.json").alternatives
    assert [r.objective for r in (result, *others)] == pytest.approx([0.25, 4, 16], abs=1e-4)
    assert all(r.status == "optimal" for r in others) and "there is no other" in result.message
    assert m.x.value == pytest.approx(4.5)


def test_the_alternatives_of_a_case_are_checked(run):
    flags = ("hydrogen-1", "--set", "settings.headers=1")
    status, out, _ = run("solve", *flags, "--solutions", 3, "--multipliers", "--json", "r.json")
    result = gdpnet.load_result("r.json")
    assert status == 0 and "next best" in out and "Multipliers" in out
    assert len({repr(r.choices) for r in (result, *result.alternatives)}) == 3
    assert run("check", "hydrogen-1", "r.json")[1].count("passed") == 3


def test_a_conflict_leaves_out_what_has_no_part_in_it():
    m = intervals()
    m.harmless = pyo.Constraint(expr=m.y <= 9)
    m.other = Disjunction(expr=[[m.y <= 1], [m.y >= 2]])
    m.low, m.high = pyo.Constraint(expr=m.x**2 >= 4), pyo.Constraint(expr=m.x + m.y <= 3)
    result = gdpnet.solve(m)
    assert result.status == "infeasible" and sorted(result.conflicts) == ["high", "low", "where"]


@pytest.mark.parametrize(("scale", "sense"), [(1, 1), (1e9, 1), (1e-8, -1)])
def test_a_multiplier_is_the_rate_of_change_of_the_objective(scale, sense):
    m = intervals()
    m.goal.expr, m.goal.sense = sense * m.goal.expr, sense
    m.floor = pyo.Constraint(expr=scale * m.y**2 >= scale * 4)
    m.slack = pyo.Constraint(expr=m.x + m.y <= 9)
    found = gdpnet.solve(m, multipliers=True).multipliers
    assert found.pop("floor") == pytest.approx(sense / (4 * scale), rel=1e-4) and found.pop("slack") == 0
    assert list(found.values()) == pytest.approx([-sense], rel=1e-4)  # 2 * (4.5 - 5)
