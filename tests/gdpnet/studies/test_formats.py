"""A solver reads each exported file back, and finds the same optimum."""

import math

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.gdp import Disjunction

import gdpnet

CURVES = {
    "linear": (lambda x: x, 3),
    "abs": (abs, 9),
    "square": (lambda x: 5 - (x - 1) ** 2, 4),
    "tanh": (pyo.tanh, math.tanh(3)),
}


def peak(curve, sense):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-9, 8)), pyo.Var()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-4, None))
    m.pick = Disjunction(expr=[[m.x <= -1], [m.x >= 2, m.x <= 3]])
    m.under, m.most = pyo.Constraint(expr=m.y <= curve(m.x)), pyo.Constraint(expr=m.n <= 7.5)
    m.objective = pyo.Objective(expr=-sense * (m.y + m.n + 100), sense=sense)
    return m


def by_scip(path):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjectiveSense(), solver.getObjVal()


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("name", CURVES)
def test_the_optimum_and_the_sense_survive(name, sense, tmp_path):
    curve, top = CURVES[name]
    best = pytest.approx(-sense * (top + 107), abs=1e-4)
    for ending in (".nl",) if name == "tanh" else (".nl", ".lp", ".mps"):
        gdpnet.export(peak(curve, sense), path := tmp_path / f"m{ending}")
        assert by_scip(path) == (sense.name, best)
        if name in ("linear", "abs") and ending != ".nl":
            solver = highspy.Highs()
            solver.setOptionValue("output_flag", False)
            solver.readModel(str(path))
            solver.run()
            assert solver.getObjectiveValue() == best


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_a_quadratic_objective(ending, tmp_path):
    m = peak(lambda x: x, pyo.maximize)
    m.objective.expr = m.x * m.n - 2 * m.x**2 + 1
    gdpnet.export(m, path := tmp_path / f"m{ending}")
    assert by_scip(path) == ("maximize", pytest.approx(7, abs=1e-4))


def test_a_refusal_names_the_row_and_keeps_the_old_file(tmp_path):
    (path := tmp_path / "m.mps").write_text("old")
    with pytest.raises(gdpnet.InputError, match="under is neither"):
        gdpnet.export(peak(pyo.tanh, pyo.maximize), path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
