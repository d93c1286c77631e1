"""A method for each disjunction, a head start, and trees that branch."""

import time

import pyomo.environ as pyo
import pytest
from battery import KNOWN
from pyomo.gdp import Disjunction

import gdpnet
from gdpnet import BigM, Hull, Mixed, MultipleBigM


def twins():
    """Big-M relaxes each half to 3.6, and the hull to its optimum of 6. The third choice costs nothing."""
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(["a", "b", "c"], bounds=(0, 10)) for _ in range(2))
    m.pick = Disjunction(
        ["a", "b", "c"], rule=lambda m, i: [[m.x[i] + m.y[i] >= 9], [m.x[i] + m.y[i] >= 6, m.y[i] >= m.x[i]]]
    )
    m.total = pyo.Objective(expr=sum(m.x[i] + m.y[i] for i in "ab"))
    return m


@pytest.mark.parametrize(
    ("method", "relaxation"),
    [
        (Mixed({"pick[a]": Hull()}), 9.6),
        (Mixed({"pick[*]": Hull()}), 12),
        (Mixed({"pick[b]": BigM(), "pick[a]": MultipleBigM()}, default=Hull()), 9.6),
        ("hybrid", 12),
    ],
)
def test_each_disjunction_gets_its_method(method, relaxation):
    result = gdpnet.solve(twins(), method, relaxation=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(12))
    assert result.relaxation == pytest.approx(relaxation)
    assert method != "hybrid" or "2 of 3" in result.message


def test_a_pattern_that_matches_nothing_is_named():
    result = gdpnet.solve(twins(), Mixed({"valve*": Hull()}))
    assert result.status == "unsupported" and "valve*" in result.message and "pick[a]" in result.message


@pytest.mark.parametrize("name", [name for name in KNOWN if "nest" in name])
def test_a_nested_disjunction_may_differ_from_its_parent(name):
    build, answer, _ = KNOWN[name]
    last = gdpnet.disjunctions(build()).disjunction.iloc[-1]
    assert gdpnet.solve(build(), Mixed({last: Hull()})).objective == pytest.approx(answer, abs=1e-5)


def test_indicators_need_no_bounds():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.apart = Disjunction(expr=[[m.x <= 2], [m.x >= 7]])
    m.distance = pyo.Objective(expr=(m.x - 5) ** 2)
    result = gdpnet.solve(m, "indicator")
    assert (result.status, result.objective) == ("optimal", pytest.approx(4, abs=1e-5))


def test_the_hull_grows_the_smaller_tree():
    big_m, hull = (gdpnet.solve(twins(), method) for method in ("lbb-bigm", "lbb-hull"))
    assert big_m.status == hull.status == "optimal" and hull.nodes == 1 < big_m.nodes
    assert [step["node"] for step in big_m.trace] == list(range(1, big_m.nodes + 1))
    assert f"{big_m.nodes} nodes" in gdpnet.plot_tree(big_m).axes[0].get_title()


def test_lbb_branches_a_node_that_its_limit_does_not_settle():
    result = gdpnet.solve(KNOWN["bilinear"][0](), "lbb", solver_options={"limits/totalnodes": 0})
    assert result.nodes > 1 and result.status != "infeasible"


class Waiting(gdpnet.Method):
    name = "waiting"

    def run(self, run):
        while run.best[1] is None and not run.over:
            time.sleep(0.05)


def test_a_row_says_who_found_its_design():
    case = gdpnet.load("hydrogen-1", {"settings.headers": 1})
    assert gdpnet.solve(case, "bigm").found_by == "bigm"
    helped = gdpnet.solve(case, gdpnet.HeadStart(Waiting()), time_limit=30)
    assert (helped.method, helped.found_by) == ("search+waiting", "search")
