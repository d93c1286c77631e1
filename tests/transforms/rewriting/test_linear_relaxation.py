"""A linear relaxation is the LP of the formulation that it names."""

from random import Random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import gdpnet
from disjunctions import choose


def nested():
    m = pyo.ConcreteModel()
    m.x, m.c = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 100))
    choose(m, a={}, b={"c": m.c >= 80})
    choose(m.a, p={"x": m.x >= 6, "c": m.c >= 50}, q={"x": m.x <= 2, "c": m.c >= 60})
    m.o = pyo.Objective(expr=m.c)
    return m


def drawn(seed):
    """Each disjunct holds one common point, so the model has a design."""
    rng, m = Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=lambda *_: (rng.randint(-9, 0), rng.randint(4, 12)))
    m.x[2].domain = rng.choice([pyo.Reals, pyo.Integers])
    point = [rng.randint(0, 4) for _ in m.x]

    def row():
        weights = {i: rng.choice([-3, -1, 1, 2]) for i in rng.sample(range(3), rng.randint(1, 3))}
        return sum(w * (m.x[i] - point[i]) for i, w in weights.items()) <= rng.uniform(0, 3)

    def fill(block, depth):
        block.term = Disjunct(range(rng.randint(2, 3)))
        block.pick = Disjunction(expr=list(block.term.values()), xor=rng.random() < 0.8)
        for term in block.term.values():
            term.rows = pyo.Constraint(range(3), rule=lambda *_: row())
            if depth and rng.random() < 0.3:
                fill(term, depth - 1)

    m.unit = pyo.Block(range(2), rule=lambda block, _: fill(block, 1))
    m.shared = pyo.Constraint(expr=row())
    m.rule = pyo.LogicalConstraint(
        expr=m.unit[0].term[0].indicator_var.implies(m.unit[1].term[1].indicator_var)
    )
    m.goal = pyo.Objective(
        expr=sum(rng.uniform(-2, 2) * x for x in m.x.values()), sense=rng.choice([pyo.minimize, pyo.maximize])
    )
    return m


def lp_of(model):
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.SolverFactory("scip_direct").solve(model)
    return pyo.value(model.objective)


def test_propagation_is_no_part_of_big_m():
    result = gdpnet.solve(nested(), "bigm", relaxation=True)
    assert result.linear_relaxation == pytest.approx(13.48, abs=0.005)
    assert result.linear_relaxation == pytest.approx(result.relaxation)
    assert gdpnet.steps(nested(), "tighten+bigm")[-1].lp_bound == pytest.approx(50)


@pytest.mark.parametrize("method", ["bigm", "hull", "tighten+bigm"])
@pytest.mark.parametrize("seed", range(6))
def test_on_a_linear_gdp_it_is_the_lp_of_the_reformulated_model(seed, method):
    found = gdpnet.steps(model := drawn(seed), method)[-1].lp_bound
    assert found == pytest.approx(lp_of(gdpnet.reformulate(model, method)), abs=1e-6)


def test_a_nonlinear_row_elsewhere_does_not_tighten_the_m_values():
    m = pyo.ConcreteModel()
    m.x, m.z = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 1))
    m.pick = Disjunction(expr=[[m.x >= 4], [m.x >= 6]])
    m.curve = pyo.Constraint(expr=m.z**2 <= 0.5)
    m.goal = pyo.Objective(expr=m.x)
    assert gdpnet.steps(m, "bigm")[-1].lp_bound == pytest.approx(2.4)  # 4 y = 6 (1 - y)
