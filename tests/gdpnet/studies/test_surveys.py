import csv
import io
import json
import os
import time

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import gdpnet
from transforms.lab import batch
from transforms.lab.statistics import Statistics
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP, shared_envelopes
from transforms.running import worker
from transforms.solvers import warm


def corner(sense=pyo.minimize):
    m = pyo.ConcreteModel("corner")
    m.x, m.y = pyo.Var(bounds=(-10, 10)), pyo.Var(bounds=(-10, 10))
    m.pick = Disjunction(expr=[[m.x >= 8, m.y >= 1], [m.x >= 0, m.y >= 6]])
    m.total = pyo.Objective(expr=sense * (m.x + m.y), sense=sense)
    return m


def counted(table):
    return Statistics(*table[list(Statistics._fields)].iloc[0])


@pytest.mark.parametrize("jobs", [1, 4])
def test_the_bounds_are_in_each_models_own_sense(jobs):
    table = gdpnet.relaxations({"low": corner, "high": corner(pyo.maximize)}, jobs=jobs)
    assert list(table.target + " " + table.method) == ["low bigm", "low hull", "high bigm", "high hull"]
    assert list(table.linear_relaxation) == pytest.approx([-23 / 7, 6, 23 / 7, -6])
    assert list(table.sense) == ["minimize"] * 2 + ["maximize"] * 2
    assert list(table.filter(like="lp_").iloc[0]) == [4, 2, 5, 10]


@pytest.mark.slow
def test_a_spawned_worker_gives_the_same(monkeypatch):
    monkeypatch.setattr(worker, "START_METHOD", "spawn")
    assert list(gdpnet.relaxations(corner()).linear_relaxation) == pytest.approx([-23 / 7, 6])


@pytest.mark.parametrize("strengthen", [True, False])
def test_the_bound_is_that_of_compare(strengthen):
    given = "pooling-haverly1", ["hull", "bigm"]
    compared = gdpnet.compare(*given, strengthen=strengthen, relaxation="linear", node_limit=1)
    table = gdpnet.relaxations(*given, strengthen=strengthen)
    assert list(table.linear_relaxation) == list(compared.linear_relaxation)


def test_shared_envelopes_are_those_made_alone():
    def written(narrowed):
        linear = LinearGDP(problem, narrowed).problem
        return linear.lower, linear.upper, [(row.body.key(), *row[1:4]) for row in linear.rows]

    problem = Problem(gdpnet.load("hen-4-streams").build())
    alone = [written(narrowed) for narrowed in (True, False, True)]
    with shared_envelopes():
        assert [written(narrowed) for narrowed in (True, False, True)] == alone
        assert LinearGDP(problem).terms is LinearGDP(problem, False).terms
    assert alone[0] != alone[1]


@pytest.mark.parametrize("hull", [False, True])
def test_a_pool_of_rows_changes_no_lp_value(hull, monkeypatch):
    def levels():
        lp = warm.WarmLP(program)
        first = lp.solve(duals=True)
        for row in program.rows:
            assert row.lower - 1e-5 <= row.body.value(first.point) <= row.upper + 1e-5
        raised = program.rows[0]._replace(body=program.objective, lower=1.1 * first.bound, upper=float("inf"))
        return first.bound, lp.solve(passing=[raised]).bound, lp.solve().bound

    linear = LinearGDP(Problem(gdpnet.load("hen-4-streams").build())).problem
    program = Lifted(linear, lambda _: hull).program
    whole = levels()
    assert whole[1] == pytest.approx(1.1 * whole[0])
    monkeypatch.setattr(warm, "LARGE", 1)
    monkeypatch.setattr(warm, "TALL", 0)
    assert levels() == pytest.approx(whole, rel=1e-7)


@pytest.mark.parametrize("large", [1, warm.LARGE])
def test_a_model_with_no_bound_says_why(large, monkeypatch):
    monkeypatch.setattr(warm, "LARGE", large)
    monkeypatch.setattr(warm, "TALL", 0)
    empty, endless, held, twice = (corner() for _ in range(4))
    empty.cap = pyo.Constraint(expr=empty.x + empty.y <= -15)
    for m in (endless, held):
        m.z = pyo.Var()
        m.total.expr += m.z
    held.floor = pyo.Constraint(expr=held.z >= 0.5 * held.x + 0.5 * held.y)
    twice.other = pyo.Objective(expr=twice.x)
    table = gdpnet.relaxations([empty, endless, twice, held], "hull")
    assert list(table.status) == ["infeasible", "unbounded", "unsupported", "done"]
    assert "several objectives" in table.message[2]
    assert table.linear_relaxation[:3].isna().all()
    assert table.linear_relaxation[3] == pytest.approx(9)


def test_a_row_that_fails_costs_only_itself():
    def method(name, action):
        return type(name, (gdpnet.BigM,), {"name": name, "linear_bound": lambda *_: action()})()

    odd = {"stalls": lambda: time.sleep(60), "dies": lambda: os._exit(7), "raises": lambda: 1 / 0}
    table = gdpnet.relaxations(corner(), [*map(method, odd, odd.values()), "loa", "hull"], time_limit=2)
    assert list(table.status) == ["time-limit", "error", "error", "unsupported", "done"]
    for message, words in zip(table.message, ["2 s", "status 7", "ZeroDivision", "no linear"], strict=False):
        assert words in message
    assert table.linear_relaxation[4] == pytest.approx(6)


def test_terms_are_those_of_the_rows_multiplied_out():
    m = pyo.ConcreteModel()
    m.x, m.y, m.unused = pyo.Var(), pyo.Var(), pyo.Var()
    m.n, m.b, m.on = pyo.Var(domain=pyo.Integers), pyo.Var(domain=pyo.Binary), pyo.BooleanVar()
    x, y = m.x, m.y
    m.square = pyo.Constraint(expr=(x + y) ** 2 - x * x <= m.n)  # x y and y^2
    m.cancels = pyo.Constraint(expr=x * y / x + pyo.exp(m.b) - pyo.exp(m.b) == 1)  # y
    m.off = pyo.Constraint(expr=m.unused * x <= 1)
    m.off.deactivate()
    m.pick = Disjunction(
        expr=[
            [x * (pyo.atan(y) + m.b) <= 1],  # x atan(y) and x b
            [pyo.sqrt(x) + pyo.sqrt(x + y) + x / (1 + y) + 2**m.n <= 9],  # a signomial and three others
        ]
    )
    m.rule = pyo.LogicalConstraint(expr=m.on.implies(m.pick.disjuncts[0].indicator_var))
    m.total = pyo.Objective(expr=x * y * m.n)
    assert counted(gdpnet.statistics(m))._asdict() == {
        **{"continuous": 2, "binary": 4, "integer": 1, "disjunctions": 1, "disjuncts": 2, "logic": 1},
        **{"rows": 4, "nonlinear_rows": 3, "nonzeros": 3 + 1 + 3 + 3},
        **{"bilinear": 2, "signomial": 3, "other_nonlinear": 4},
    }


def test_a_reformulation_is_counted():
    assert counted(gdpnet.statistics(corner())) == (2, 2, 0, 1, 2, 0, 4, 0, 4, 0, 0, 0)
    assert counted(gdpnet.statistics(corner(), "bigm")) == (2, 2, 0, 0, 0, 0, 5, 0, 10, 0, 0, 0)
    assert counted(gdpnet.statistics(corner(), "binary-mult")).bilinear == 4
    assert counted(gdpnet.statistics(corner(), "hull")).continuous == 6
    assert "makes no algebra" in gdpnet.statistics(corner(), "loa").message[0]


@pytest.mark.parametrize("survey", [gdpnet.relaxations, gdpnet.statistics])
@pytest.mark.parametrize("given", [{"jobs": 0}, {"time_limit": -1}, {"targets": []}, {"targets": "no-such"}])
def test_bad_input_is_refused(survey, given):
    with pytest.raises(ValueError, match=r"jobs|time.limit|at least one|no-such"):
        survey(**{"targets": corner(), **given})


def test_strength_takes_a_list():
    found = gdpnet.strength([corner(), corner(pyo.maximize)], ["bigm", "hull"])
    assert list(found.methods.linear_relaxation) == pytest.approx([-23 / 7, 6, 23 / 7, -6])
    assert list(found.methods.linear_gap_closed) == [0, 1, 0, 1]
    assert list(found.disjunctions.target) == ["corner", "corner (2)"]
    assert "corner (2)" in repr(found)


def test_the_commands_write_the_tables(run, tmp_path):
    targets = "strip-packing:4", "pooling-haverly1"
    status, out, err = run("relaxations", *targets, "--methods", "hull,loa", "--csv", "-", "--latex", "t.tex")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert status == 0
    assert [row["status"] for row in rows] == ["done", "unsupported"] * 2
    assert float(rows[0]["linear_relaxation"]) == pytest.approx(9)
    assert "loa has no linear relaxation" in err
    assert "strip-packing:4 & hull & done & 9 &" in (tmp_path / "t.tex").read_text()
    status, out, _ = run("statistics", f"mine={targets[0]}", "--json", "-")
    assert json.loads(out)[0]["target"] == "mine"
    assert (status, json.loads(out)[0]["disjunctions"], json.loads(out)[0]["binary"]) == (0, 6, 24)
    assert run("statistics", targets[0], "--method", "nonsense")[0] == 2


def test_ctrl_c_keeps_the_rows_so_far(run, monkeypatch):
    def start(share, started=[], first=batch._Share.start):  # noqa: B006
        if started:
            raise KeyboardInterrupt
        started.append(share)
        return first(share)

    monkeypatch.setattr(batch._Share, "start", start)
    status, out, err = run("relaxations", "strip-packing:4", "strip-packing:5", "--json", "-")
    assert [row["status"] for row in json.loads(out)] == ["done"] * 2 + ["interrupted"] * 2
    assert (status, err.strip()) == (130, "interrupted")


def test_tightening_first_weakens_no_relaxation():
    table = gdpnet.relaxations("blocks-expander", ["hull", "tighten+hull"], strengthen=False)
    plain, tightened = table.linear_relaxation
    assert plain == pytest.approx(-275_448, abs=1) and tightened >= plain - 1e-3


def test_the_strength_command_takes_several_targets(run):
    status, out, _ = run("strength", "strip-packing:3", "strip-packing:4", "--methods", "bigm")
    assert status == 0 and out.count("Where to tighten") == 2 and "strip-packing:4" in out
