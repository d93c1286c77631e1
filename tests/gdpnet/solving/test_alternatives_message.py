"""More solutions differ in their disjuncts, and the message claims no more than that."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import gdpnet


def test_binaries_alone_are_not_said_to_have_no_other_solution():
    m = pyo.ConcreteModel()
    m.on = pyo.Var(range(2), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=m.on[0] + m.on[1] >= 1)
    m.cost = pyo.Objective(expr=m.on[0] + 2 * m.on[1])
    result = gdpnet.solve(m, "bigm", solutions=2)
    assert result.status == "optimal" and not result.alternatives
    assert "no other design was sought" in result.message and "there is no other" not in result.message
    m.x = pyo.Var(bounds=(0, 1))
    m.side = Disjunction(expr=[[m.x <= 0.2], [m.x >= 0.8]])
    assert (
        "2 of 3 structures: there is no other choice of disjuncts"
        in gdpnet.solve(m, "bigm", solutions=3).message
    )
