"""GDPopt's own algorithms, and our variant of its tree."""

import itertools
import math
import time

import pyomo.environ as pyo
import pytest
from battery import KNOWN, random_gdp
from helpers import proved, seeds

import gdpnet
import transforms
from transforms.methods.logic_based.nodes import Nodes
from transforms.model.problem import Problem
from transforms.rewriting.standard import StandardForm
from transforms.solvers import scip

EXPANDER = -202_474.2


@pytest.mark.parametrize("method", ["gdpopt.lbb", "gdpopt.gloa"])
@pytest.mark.parametrize("name", KNOWN)
def test_known_answer(name, method):
    build, answer, _ = KNOWN[name]
    result = transforms.solve(build(), method, time_limit=20)
    assert result.status == ("infeasible" if answer is None else "optimal"), result
    assert answer is None or result.objective == pytest.approx(answer, rel=1e-4, abs=1e-5)


@seeds(3, 18)
def test_random_models_agree_with_enumeration(seed):
    methods = ["enumerate", "gdpopt.lbb", "gdpopt.gloa", transforms.LBB(subproblem_nodes=1)]
    gdpnet.testing.assert_equivalent_optima(random_gdp(seed)[0], methods)


def test_a_node_is_pyomos_big_m_without_the_open_nonlinear_rows():
    model = StandardForm(Problem(gdpnet.load("blocks-expander").build()), flat=True).model
    gdp = Problem(model)
    left_out = Nodes(gdp, False).left_out(range(len(gdp.disjunctions)))
    plain, enveloped = (scip.solve(Nodes(gdp, on).program((), left_out), 30).bound for on in (False, True))
    for row in gdp.rows:
        if row.body.terms and row.owner >= 0:
            row.source.deactivate()
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert plain == pytest.approx(scip.solve(Problem(model).program(), 30).bound, rel=1e-6)
    assert plain < enveloped <= EXPANDER


def test_the_cuts_of_gloa_raise_the_bound_of_ric():
    ric, gloa = (gdpnet.solve("blocks-expander", f"gdpopt.{name}", hints=False) for name in ("ric", "gloa"))
    assert [ric.objective, gloa.objective] == pytest.approx([EXPANDER] * 2, rel=1e-5)
    assert gloa.status == "optimal" and gloa.iterations < ric.iterations


@pytest.mark.parametrize("method", ["gdpopt.loa", "gdpopt.lbb", "lbb"])
def test_a_run_does_not_depend_on_the_clock(method, monkeypatch):
    def figures(time_limit):
        result = gdpnet.solve("blocks-expander", method, hints=False, time_limit=time_limit)
        assert "time limit" not in result.message
        return result.objective, result.bound, result.nodes, result.iterations, result.values, result.trace

    first, real, delays = figures(60), time.monotonic, itertools.count(step=0.2)
    assert first[0] == pytest.approx(EXPANDER, rel=1e-5)
    slow = type("Clock", (), {"monotonic": staticmethod(lambda: real() + next(delays))})
    monkeypatch.setattr(scip, "time", slow)
    assert figures(6000) == first


def test_scip_stops_at_its_node_limit():
    program = (
        transforms.BigM().reformulate(Problem(gdpnet.load("hen-4-streams").build(False))).problem.program()
    )
    outcome = scip.solve(program, 60, nodes=2, cheap_nodes=True, heuristics=False)
    assert not outcome.finished and outcome.nodes == 2 and math.isfinite(outcome.bound)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("intercooling", 635_414.9), ("compander", 81_109.8)])
def test_lbb_proves_the_block_cases_on_its_own(name, optimum):
    proved(f"blocks-{name}", optimum, method="lbb", hints=False, time_limit=300)
