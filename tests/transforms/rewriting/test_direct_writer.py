"""Big-M and the hull, written directly, have the LP value of Pyomo's transformations."""

from random import Random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.search.neighbourhood import Neighbourhoods
from transforms.solvers.warm import WarmLP


def drawn(seed):
    """Every disjunct holds the origin, and has an equation, an upper side and a lower one."""
    rng, m = Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=lambda *_: (rng.uniform(-9, -1), rng.uniform(1, 9)))

    def body():
        return sum(rng.uniform(-2, 2) * m.x[i] for i in rng.sample(range(4), 3))

    def rows():
        return [body() == 0, body() <= rng.uniform(0, 1), body() >= rng.uniform(-1, 0)]

    m.pick = Disjunction(range(3), rule=lambda *_: [rows() for _ in range(rng.randint(2, 3))])
    prices = sum(rng.uniform(0, 2) * d.binary_indicator_var for c in m.pick.values() for d in c.disjuncts)
    m.goal = pyo.Objective(expr=body() + prices)
    return m


def pyomos(model, name):
    for transformation in (name, "core.relax_integer_vars"):
        pyo.TransformationFactory(transformation).apply_to(model)
    pyo.SolverFactory("scip_direct").solve(model)
    return pytest.approx(pyo.value(model.goal), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_lp_is_pyomos(seed):
    problem = Problem(drawn(seed))
    big_m, hull = (WarmLP(Lifted(problem, lambda _, on=on: on).program).solve().bound for on in (False, True))
    assert big_m == pyomos(drawn(seed), "gdp.bigm") and hull == pyomos(drawn(seed), "gdp.hull")
    assert big_m < hull
    assert WarmLP(Neighbourhoods(problem).program((), ())).solve().bound == pytest.approx(big_m)


@pytest.mark.parametrize("seed", range(4))
def test_a_neighbourhood_is_pyomos_big_m_with_its_disjunct_fixed(seed):
    found = WarmLP(Neighbourhoods(Problem(model := drawn(seed))).program({0}, ())).solve().bound
    model.pick[0].disjuncts[0].indicator_var.fix(True)
    assert found == pyomos(model, "gdp.bigm")
