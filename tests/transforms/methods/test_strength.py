"""How tight each reformulation is, against values derived by hand."""

import pyomo.environ as pyo
import pytest
from battery import KNOWN, plane, random_gdp
from pyomo.gdp import Disjunction

import gdpnet
import transforms


def two_boxes():
    """Minimise x + y, with x >= 8 or y >= 6, and both at least 1 in the first case and 0 in the second.

    Big-M, with a for the first indicator, has x >= -10 + 18 a and y >= -10 + 16 (1 - a), and the other two
    rows x >= -10 + 10 (1 - a) and y >= -10 + 11 a. At a = 5/14, x = -25/7 and y = 2/7; at a = 16/27,
    x = 2/3 and y = -94/27. So its relaxation is -23/7. The hull's is the optimum, 6.
    """
    m = plane(-10, 10)
    m.pick = Disjunction(expr=[[m.x >= 8, m.y >= 1], [m.x >= 0, m.y >= 6]])
    m.objective = pyo.Objective(expr=m.x + m.y)
    return m


def relaxations(model, methods):
    return list(transforms.compare(model, methods, relaxation=3.0).relaxation)


def test_the_hull_is_tighter_by_a_hand_derived_amount():
    found = gdpnet.strength(two_boxes(), ["bigm", "hull", "mbigm", "cutting-plane"])
    assert list(found.methods.relaxation) == pytest.approx([-23 / 7, 6, 6, 6], abs=1e-4)
    assert list(found.methods.gap_closed) == pytest.approx([0, 1, 1, 1], abs=1e-4)
    assert found.methods.relaxation_solved.all() and (found.methods.root_bound <= 6 + 1e-6).all()
    assert (found.methods.smallest_coefficient[0], found.methods.largest_coefficient[0]) == (1, 18)
    assert list(found.m_values.m) == [18, 11, 10, 16]
    (row,) = found.disjunctions.itertuples()
    assert (row.fractional_bigm, row.fractional_hull, row.largest_m) == pytest.approx(
        (5 / 14, 0, 18), abs=1e-5
    )


@pytest.mark.parametrize(
    "seed", [0, 1, 3, 4, 6, *(pytest.param(x, marks=pytest.mark.slow) for x in (7, 9, 10, 12, 13))]
)
def test_the_hull_is_at_least_as_tight_on_linear_and_convex_models(seed):
    model, _ = random_gdp(seed)
    table = transforms.compare(model, ["bigm", "hull", "hull-exact", "mbigm"], relaxation=2.0)
    sign = model.objective.sense
    big_m, *others = table.relaxation
    for other, solved in zip(others, table.relaxation_solved[1:], strict=True):
        assert not solved or sign * other >= sign * big_m - 1e-3 * max(1, abs(big_m))
    assert table.status[0] == "infeasible" or table.relaxation_solved[[0, 2]].all()


def test_a_basic_step_tightens_the_hull():
    """x and y each lie at 0 or 4. Each hull alone lets x + y = 2 hold; together they need 4."""
    m = plane(0, 4)
    m.first = Disjunction(expr=[[m.x <= 0], [m.x >= 4]])
    m.second = Disjunction(expr=[[m.y <= 0], [m.y >= 4]])
    m.enough = pyo.Constraint(expr=m.x + m.y >= 2)
    m.objective = pyo.Objective(expr=m.x + m.y)
    together = gdpnet.Prepared([gdpnet.BasicSteps([["first", "second"]])], gdpnet.Hull())
    assert relaxations(m, ["hull", together]) == pytest.approx([2, 4])
    wrong = gdpnet.Prepared([gdpnet.BasicSteps([["first", "third"]])], gdpnet.Hull())
    assert "third is no open disjunction" in transforms.solve(m, wrong).message


def test_tightening_bounds_tightens_big_m():
    assert relaxations(two_boxes(), ["tighten+bigm"]) == pytest.approx([6])


def test_multiple_big_m_turns_a_bound_with_a_negative_coefficient():
    m = plane()
    m.pick = Disjunction(expr=[[-2 * m.x <= -8], [3 - m.x <= -4]])
    m.objective = pyo.Objective(expr=m.x)
    assert transforms.solve(m, "mbigm").objective == pytest.approx(4)


@pytest.mark.parametrize(
    "method", ["mbigm", "binary-mult", "cutting-plane", "psplit", "ldsda", "tighten+bigm"]
)
def test_a_refusal_names_the_disjunction(method):
    m = plane()
    m.pick = Disjunction(expr=[[m.y <= pyo.log(m.x)], [m.y <= 1]])
    m.objective = pyo.Objective(expr=m.x - m.y)
    result = transforms.solve(m, method)
    assert result.status == "unsupported"
    assert "pick_disjuncts[0].constraint[1] of disjunction pick" in result.message


def test_each_strengthening_is_measured():
    table = gdpnet.strength("pooling-haverly1", ["bigm"], time_limit=5).strengthenings.set_index(
        "strengthening"
    )
    assert [table.index[0], table.index[-1]] == ["none", "all"] and len(table) > 3
    assert (table.bound <= -400 + 1e-3).all() and table.relaxation_added["none"] == 0


@pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("bigm", "highs"),
        ("hull", "scip_direct"),
        ("hull", "appsi_highs"),
        ("ric", {"mip": "scip"}),
        ("lbb", "highs"),
    ],
)
@pytest.mark.parametrize("name", ["maximising", "infeasible"])
def test_solvers_by_name(name, method, solver):
    build, answer, _ = KNOWN[name]
    result = transforms.solve(build(), method, solver=solver)
    assert result.status == ("optimal" if answer else "infeasible"), result
    assert result.objective == pytest.approx(answer)


def test_solver_options_reach_the_solver_and_wrong_ones_are_refused():
    result = gdpnet.solve("hydrogen-2", "bigm", solver_options={"limits/totalnodes": 1})
    assert result.nodes <= 1 and result.status != "optimal"
    assert "linear" in transforms.solve(KNOWN["circles"][0](), "bigm", solver="highs").message
    for options, cause in [
        ({"solver": "nosuch"}, "not installed"),
        ({"solver": {"lp": "highs"}}, "unknown solver role"),
        ({"solver_options": {"limits/node": 1}}, "no option 'limits/node'"),
        ({"solver_options": {"limits/gap": -1}}, "cannot be -1"),
        ({"solver_options": {"mip:presolve": 7}}, "HiGHS has no option"),
    ]:
        with pytest.raises(ValueError, match=cause):
            transforms.solve(two_boxes(), **options)


def test_the_trace_follows_the_algorithm():
    trace = transforms.solve(KNOWN["concave_profit"][0](), "loa").trace
    assert {step["step"] for step in trace} == {"cover", "subproblem", "master"}
    assert max(s["value"] for s in trace if s["step"] == "subproblem") == pytest.approx(0.636294, abs=1e-4)
    nodes = transforms.solve(KNOWN["circles"][0](), "lbb").trace
    assert nodes[0]["disjuncts"] == [] and ["pick_disjuncts[0]"] in [node["disjuncts"] for node in nodes]


def test_the_cuts_of_loa_bind():
    """Once each disc is tried, the tangents rule out the other four combinations."""
    m = plane()
    m.disc = Disjunction(expr=[[(m.x - a) ** 2 + (m.y - b) ** 2 <= 1] for a, b in ((3, 4), (8, 6), (6, 8))])
    m.side = Disjunction(expr=[[m.x <= 9], [m.y <= 9]])
    m.objective = pyo.Objective(expr=m.x**2 + m.y**2)
    result = transforms.solve(m, "loa")
    assert next(step["value"] for step in result.trace if step["step"] == "master") == pytest.approx(
        16, rel=1e-3
    )
