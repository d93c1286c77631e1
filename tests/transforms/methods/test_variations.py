"""LOA's start and master, and the tree's rules. None may change the optimum."""

import pyomo.environ as pyo
import pytest
from battery import KNOWN
from pyomo.gdp import Disjunction

import gdpnet
import transforms
from transforms import LOA, LBBBigM, LBBHull
from transforms.methods.enveloped.rules import BRANCHING, NODE_ORDERS

LOAS = [
    {"master": "hull"},
    *({"init_algorithm": name} for name in ("set_covering", "max_binary", "fix_disjuncts", "no_init")),
]


def discs(concave=False):
    """The nearest point to (6, 0) is in the second disc. The last disjunct cannot hold."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(-5, 5))
    rounds = [[(m.x - a) ** 2 + (m.y - b) ** 2 <= 1] for a, b in ((1, 0), (6, 3), (9, 4))]
    m.place = Disjunction(expr=[*rounds, [m.x >= 11]])
    m.cost = pyo.Objective(expr=(m.x - 6) ** 2 + m.y**2)
    if concave:
        m.slack = pyo.Constraint(expr=m.x * m.y <= 40)
    return m


def subproblems(result):
    return [step["disjuncts"] for step in result.trace if step["step"] == "subproblem"]


@pytest.mark.parametrize("concave", [False, True])
@pytest.mark.parametrize("options", LOAS, ids=str)
def test_loa_finds_the_optimum(options, concave):
    result = transforms.solve(discs(concave), LOA(**options))
    assert result.objective == pytest.approx(4, rel=1e-4) and (concave or result.status == "optimal")


@pytest.mark.parametrize("concave", [False, True])
def test_loa_starts_from_given_disjuncts_and_passes_over_an_infeasible_one(concave):
    starts = [["place_disjuncts[3]"], ["place_disjuncts[2]"], ["place_disjuncts[0]"]]
    result = transforms.solve(discs(concave), LOA(init_disjuncts=starts))
    assert subproblems(result)[:2] == starts[1:] and result.objective == pytest.approx(4, rel=1e-4)


def test_loa_starts_from_the_models_values():
    model = discs()
    model.place_disjuncts[2].indicator_var.value = True
    result = transforms.solve(model, LOA(gdpopt=True, init_algorithm="fix_disjuncts"))
    assert subproblems(result)[0] == ["place_disjuncts[2]"]


@pytest.mark.slow
@pytest.mark.parametrize("options", LOAS, ids=str)
@pytest.mark.parametrize("name", KNOWN)
def test_known_answer(name, options):
    build, answer, convex = KNOWN[name]
    result = transforms.solve(build(), LOA(gdpopt=True, **options), time_limit=20)
    assert result.status != "error", result
    if convex and "needs both bounds" not in result.message:
        assert result.status == ("infeasible" if answer is None else "optimal"), result
        assert answer is None or result.objective == pytest.approx(answer, rel=1e-4, abs=1e-5)


def test_wrong_settings_are_named():
    assert "'nowhere'" in transforms.solve(discs(), LOA(init_disjuncts=[["nowhere"]])).message
    for make, options in (
        (LOA, {"master": "x"}),
        (LOA, {"init_algorithm": "x"}),
        (LBBHull, {"node_order": "x"}),
    ):
        with pytest.raises(ValueError, match="'x'"):
            make(**options)
    assert "one of its candidates" in transforms.solve(discs(), LBBBigM(branching=lambda _: None)).message


def test_every_rule_proves_the_same_optimum_by_its_own_tree():
    methods = [LBBBigM(branching=rule) for rule in (*BRANCHING, lambda candidates: candidates[-1])]
    methods += [LBBBigM(node_order=order) for order in (*NODE_ORDERS, lambda node: -node.bound)]
    optimum = gdpnet.solve("strip-packing:4", "bigm").objective
    results = [gdpnet.solve("strip-packing:4", method) for method in methods]
    assert all(r.status == "optimal" and r.objective == pytest.approx(optimum) for r in results)
    assert all(step.bound is None or step.bound <= optimum + 1e-6 for r in results for step in r.history)
    assert len({repr(r.trace) for r in results}) >= 6


@pytest.mark.parametrize(("order", "parents"), [("depth-first", [0, 1, 2]), ("breadth-first", [0, 1, 1])])
def test_the_order_of_nodes(order, parents):
    result = gdpnet.solve("strip-packing:6", LBBHull(node_order=order), node_limit=3)
    assert [step["parent"] for step in result.trace] == parents
