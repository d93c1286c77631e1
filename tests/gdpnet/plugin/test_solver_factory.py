"""gdpnet as a solver of Pyomo's."""

import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from battery import either, model
from pyomo.opt import SolverStatus as Status, TerminationCondition as Ending

import gdpnet


def solve(m, **given):
    return pyo.SolverFactory("gdpnet").solve(m, **{"method": "bigm"} | given)


def summary(results):
    solver, problem = results.solver, results.problem
    return solver.termination_condition, solver.status, problem.lower_bound, problem.upper_bound


@pytest.mark.parametrize(
    "imports",
    [
        "import gdpnet; assert 'pyomo' not in sys.modules; import pyomo.environ as pyo",
        "import pyomo.environ as pyo, gdpnet",
    ],
)
def test_the_order_of_imports_is_free(imports):
    check = "assert 'gdpnet' in pyo.SolverFactory and 'gdpnet.hull' in pyo.TransformationFactory"
    subprocess.run([sys.executable, "-c", f"import sys; {imports}; {check}"], check=True)


@pytest.mark.parametrize(("name", "best", "sense"), [("linear", 7, 1), ("maximising", 17, -1)])
def test_an_optimum(name, best, sense):
    with pyo.SolverFactory("gdpnet") as solver:
        assert solver.available() and solver.version() >= (0, 1)
        results = solver.solve(m := model(name), tee=False, timelimit=20, keepfiles=False)
    pyo.assert_optimal_termination(results)
    assert summary(results)[2:] == pytest.approx((best, best), rel=1e-4)
    assert (results.problem.sense, pyo.value(m.objective)) == (sense, pytest.approx(best))


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_infeasible_and_unbounded(sense):
    m = either()
    m.objective.sense, m.middle = sense, pyo.Constraint(expr=(3, m.x, 6))
    assert summary(solve(m)) == (Ending.infeasible, Status.warning, *[sense * math.inf] * 2)
    m.middle.deactivate()
    m.free = pyo.Var()
    m.objective.expr += m.free
    assert summary(solve(m)) == (Ending.unbounded, Status.warning, *[-sense * math.inf] * 2)


def test_a_design_without_proof_is_on_the_right_side():
    results = solve(model("maximising"), method=gdpnet.BigM(m=5))
    assert summary(results) == (Ending.feasible, Status.ok, results.gdpnet.objective, math.inf)
    results = solve(model("linear"), method="search", iteration_limit=5)
    assert summary(results) == (Ending.maxIterations, Status.ok, -math.inf, results.gdpnet.objective)


def test_limits_and_refusals():
    results = solve(model("linear"), timelimit=1e-4)
    assert summary(results)[:2] == (
        Ending.maxTimeLimit,
        Status.ok if results.gdpnet.verified else Status.aborted,
    )
    results = solve(model("linear"), method="mpec")
    assert summary(results) == (Ending.invalidProblem, Status.error, -math.inf, math.inf)
    assert "no complementarity" in results.solver.message
    m = either()
    m.least = pyo.Constraint(expr=m.x >= 3)
    assert summary(solve(m, method=gdpnet.BigM(m=0)))[:2] == (Ending.noSolution, Status.warning)


def test_solutions_and_duals_are_loaded_when_asked():
    m = model("linear")
    m.x.value, m.dual = 9, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.on, m.least = pyo.BooleanVar(), pyo.Constraint(expr=m.y >= 3.5)
    m.rule = pyo.LogicalConstraint(expr=m.on.equivalent_to(m.pick.disjuncts[1].indicator_var))
    results = solve(m, load_solutions=False)
    assert (m.x.value, m.y.value, m.on.value, m.pick.disjuncts[1].indicator_var.value) == (
        9,
        None,
        None,
        None,
    )
    m.solutions.load_from(results)
    assert (m.x.value, m.y.value, m.dual[m.least]) == pytest.approx((1, 3.5, 2))
    assert m.on.value and m.pick.disjuncts[1].indicator_var.value
    m.dual.clear()
    solve(m)
    assert m.dual[m.least] == pytest.approx(2)


def test_options_come_in_three_layers():
    solver = pyo.SolverFactory("gdpnet", options={"method": "hull"})
    solver.options["seed"], solver.options["limits/gap"] = 3, 0.0
    assert (result := solver.solve(either()).gdpnet).method == "hull" and result.seed == 3
    result = solver.solve(either(), options={"seed": 4, "method": "lbb"}, method="bigm").gdpnet
    assert (result.method, result.seed, solver.options.seed) == ("bigm", 4, 3)
    with pytest.raises(ValueError, match="time_limit"):
        solver.solve(either(), time_limt=3)
    with pytest.raises(ValueError, match="nonsense"):
        solver.solve(either(), options={"nonsense": 1})
