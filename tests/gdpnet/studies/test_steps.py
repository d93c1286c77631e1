"""A method's chain of steps, its names, a user's own step, and the options of big-M and hull."""

import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from battery import KNOWN
from pyomo.gdp import Disjunction
from typer.testing import CliRunner

import gdpnet
from disjunctions import choose
from gdpnet.cli import app
from transforms.model.problem import Problem
from transforms.rewriting.linearise import Linearise


def nested():
    m = pyo.ConcreteModel()
    m.x, m.cost = pyo.Var(bounds=(0, 10)), pyo.Var(["all"], bounds=(0, 100))
    cost = m.cost["all"]
    choose(m, a={}, b={"price": cost >= 80})
    choose(m.a, p={"size": m.x >= 6, "price": cost >= 50}, q={"size": m.x <= 2, "price": cost >= 60})
    m.rule = pyo.LogicalConstraint(expr=m.a.q.indicator_var.implies(m.a.indicator_var))
    m.total = pyo.Objective(expr=cost)
    return m


def optimum(model):
    pyo.SolverFactory("scip_direct").solve(model)
    return pyo.value(model.objective)


@pytest.mark.parametrize(
    ("method", "chain"),
    [
        ("bigm", "bigm"),
        ("mbigm", "lift-nesting mbigm"),
        ("search+tighten+basic-steps+hull", "lift-nesting tighten basic-steps hull"),
        ("tighten", "lift-nesting tighten"),
        ("lbb-bigm", "envelopes bigm"),
        ("gloa", "envelopes hull"),
        ("gdpopt.loa", "lift-nesting"),
        ("search", ""),
    ],
)
def test_each_method_has_its_chain(method, chain):
    found = gdpnet.steps(nested(), method)
    assert [step.name for step in found] == ["model", "logic", *chain.split()]
    assert all(step.sentence.endswith(".") and step.model.x.ub == 10 for step in found)
    assert all(str(step.explain("a.choice")) for step in found)


@pytest.mark.parametrize("master", ["bigm", "hull"])
def test_the_chain_of_loa_ends_with_the_master_that_it_solves(master):
    m, method = nested(), gdpnet.LOA(master=master)
    m.curve = pyo.Constraint(expr=m.x * m.cost["all"] == 400)
    assert [step.name for step in gdpnet.steps(m, method)][-2:] == ["envelopes", master]
    chain = gdpnet.Prepared([gdpnet.Tighten()], method).steps_for(Problem(m))
    assert chain == [gdpnet.Tighten(), Linearise(hull=master == "hull", cuts=False)]


@pytest.mark.parametrize("method", ["bigm", "tighten+hull", "gloa", "lbb-bigm"])
def test_the_last_step_is_what_the_solver_gets(method):
    last, result = gdpnet.steps(nested(), method)[-1], gdpnet.solve(nested(), method, relaxation=True)
    assert last.size == result.size and last.lp_bound == pytest.approx(result.linear_relaxation)


def test_the_table_shows_what_a_step_gains():
    chain = gdpnet.steps(nested(), "tighten+bigm")
    assert [chain[name].lp_bound for name in ("logic", "tighten")] == pytest.approx([13.483, 50], abs=1e-3)
    assert list(chain.table.disjunctions) == [2, 2, 2, 2, 0] and "<table" in chain._repr_html_()
    with pytest.raises(KeyError, match="the chain has model, logic"):
        chain["hull"]


def test_components_lead_to_their_source_and_back():
    m = nested()
    big_m, hull = (gdpnet.steps(m, method)[-1] for method in ("bigm", "hull"))
    assert big_m.source(big_m.model.a.p.size) is m.a.p.size and big_m.source("rule") is m.rule
    assert big_m.source("a.choice") is m.a.choice
    assert [part.name for part in big_m.made_from(m.b.price)] == ["b.price"]
    assert hull.source(hull.model.a.copy["x"]) is hull.source(hull.model.a.p.copy["x"]) is m.x
    assert {"x", "a.copy[x]", "sum_of_copies[x]"} <= {part.name for part in hull.made_from("x")}
    assert "x >= 6*y[a.p] + 6*y[a] - 6" in str(big_m.explain("a.choice"))


def test_values_come_back_in_the_users_units():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1e-5))
    choose(m, low={"end": m.x <= 2e-6}, high={"end": m.x == 7e-6})
    m.total = pyo.Objective(expr=m.x, sense=pyo.maximize)
    chain = gdpnet.steps(m, "hull")
    assert chain["rescale"].model.x.ub > 0.1 and optimum(chain[-1].model) == pytest.approx(7e-6)
    chain[-1].load()
    assert m.x.value == pytest.approx(7e-6) and m.high.indicator_var.value


def test_special_forms_become_disjunctions():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4))
    m.total = pyo.Objective(expr=pyo.Expr_if(m.x <= 1, 3 - m.x, m.x + 2))
    chain = gdpnet.steps(m)
    assert chain["model"].disjunctions == 0 and chain["special-forms"].disjunctions >= 1
    assert optimum(chain[-1].model) == pytest.approx(2)


@pytest.mark.parametrize("name", [name for name, (_, answer, _) in KNOWN.items() if answer is not None])
@pytest.mark.slow
def test_every_model_of_a_chain_has_the_optimum(name):
    build, answer, _ = KNOWN[name]
    for step in gdpnet.steps(build(), "tighten+basic-steps+hull")[1:]:
        assert gdpnet.solve(step.model, "bigm").objective == pytest.approx(answer, rel=1e-3, abs=1e-3)


def test_reformulate_takes_part_of_a_chain_and_keeps_the_names():
    tight = gdpnet.reformulate(nested(), "tighten")
    assert tight.cost["all"].lb == 50 and tight.choice.ctype is Disjunction
    plain = gdpnet.reformulate(nested(), [gdpnet.Tighten(), "bigm"])
    assert optimum(plain) == pyo.value(plain.total) == pytest.approx(50)
    assert plain.a.p.binary_indicator_var.value == pytest.approx(1)
    assert plain.source_names[plain.cost["all"]] == ("cost[all]",)
    with pytest.raises(gdpnet.InputError, match="at most one method"):
        gdpnet.reformulate(nested(), ["loa", "bigm"])


class Doubled(gdpnet.Step):
    """Measured the cost in halves."""

    name, named, flat = "halves", True, False

    def accepts(self, problem):
        return problem.model.component("cost") is not None or problem.copy_of is not None

    def apply(self, standard):
        model = standard.model
        model.halves = pyo.Var(bounds=(0, 200))
        swap = {id(model.cost["all"]): model.halves / 2}
        for row in [model.total, *(row for _, row in standard.disjunctive)]:
            row.set_value(pyo.expr.replace_expressions(row.expr, swap))

    def invert(self, standard, after, point):
        standard.model.cost["all"].value = point[after.find(standard.model.halves)] / 2
        return super().invert(standard, after, point)


@pytest.mark.parametrize("steps", [[Doubled()], [gdpnet.LiftNesting(), Doubled(), gdpnet.Tighten()]])
def test_a_users_step_has_the_users_names_anywhere_in_a_chain(steps):
    method = gdpnet.Prepared(steps, gdpnet.Hull())
    result = gdpnet.solve(m := nested(), method)
    assert result.status == "optimal" and m.cost["all"].value == pytest.approx(50)
    chain = gdpnet.steps(m, method)
    assert chain["halves"].sentence == "Measured the cost in halves." and chain[-1].model.halves.ub == 200


def test_a_step_may_refuse_and_one_in_doubt_proves_nothing():
    m = nested()
    m.del_component(cost := m.cost)
    m.other = cost
    assert gdpnet.solve(m, gdpnet.Prepared([Doubled()], gdpnet.BigM())).status == "unsupported"
    result = gdpnet.solve(nested(), gdpnet.Prepared([gdpnet.BigM(m=1)], gdpnet.BigM()))
    assert result.status == "unsupported" and "must come last" in result.message


@pytest.mark.slow
def test_the_step_of_the_manual_saves_rows_and_keeps_the_optimum():
    page = (Path(__file__).parents[3] / "docs/lab.md").read_text("utf-8")
    code = next(code for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "ShutFlows" in code)
    exec(code, scope := {})
    chain = scope["chain"]
    assert chain["shut-flows"].size.constraints < chain["settle"].size.constraints
    assert chain["shut-flows"].lp_bound >= chain["settle"].lp_bound - 1e-3
    assert chain[-1].model.boundary["B1.1", "B1.2"].passes
    own, usual = (gdpnet.solve(scope["case"], method) for method in (scope["method"], "bigm"))
    assert own.status == "optimal" and own.objective == pytest.approx(usual.objective, rel=1e-4)


@pytest.mark.parametrize(
    ("m", "status", "row"),
    [
        (1000, "optimal", "cost[all] >= 1000*y[b] - 920"),
        ({"choice": 200, "b.price": 90}, "optimal", "cost[all] >= 90*y[b] - 10"),
        ({"b": 20, None: 500}, "feasible", "cost[all] >= 20*y[b] + 60"),
    ],
)
def test_big_m_takes_m_values_and_proves_only_with_those_that_bounds_justify(m, status, row):
    result = gdpnet.solve(nested(), method := gdpnet.BigM(m=m))
    assert result.status == status and (result.bound is None) == (status == "feasible")
    assert row in str(gdpnet.explain(nested(), "choice", method))
    assert gdpnet.solve(nested(), gdpnet.Prepared([gdpnet.LiftNesting()], method)).status == status


def test_wrong_options_are_refused():
    assert "no such component" in gdpnet.solve(nested(), gdpnet.BigM(m={"c": 5})).message
    with pytest.raises(ValueError, match="0 or more"):
        gdpnet.BigM(m=-1)
    with pytest.raises(ValueError, match="LeeGrossmann"):
        gdpnet.Hull(perspective="mine")


@pytest.mark.parametrize(
    ("perspective", "status"),
    [("FurmanSawayaGrossmann", "optimal"), ("LeeGrossmann", "feasible"), ("GrossmannLee", "no-solution")],
)
def test_only_the_exact_perspective_proves(perspective, status):
    """That of Grossmann and Lee is violated by epsilon times the row at zero, in an unchosen disjunct."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 8))
    choose(m, near={"disc": (m.x - 2) ** 2 <= 1}, far={"disc": (m.x - 6) ** 2 <= 1})
    m.total = pyo.Objective(expr=m.x)
    result = gdpnet.solve(m, method := gdpnet.Hull(perspective=perspective), time_limit=5)
    assert result.status == status and (result.bound is None) == (status != "optimal")
    assert result.objective == (None if status == "no-solution" else pytest.approx(1, abs=1e-4))
    text = str(gdpnet.explain(m, method=method))
    assert ("0.9999" in text, "0.0001" in text) == ("Furman" in perspective, perspective != "LeeGrossmann")


def test_the_command_prints_the_chain():
    words = ["explain", "blocks-expander", "shaft[1]", "--steps", "--method", "hull"]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 0 and "lp_bound" in result.output and "== hull ==" in result.output
