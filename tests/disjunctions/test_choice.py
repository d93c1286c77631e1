import pyomo.environ as pyo
import pytest

import transforms
from disjunctions import choose, connection


def test_a_connection_carries_nothing_or_at_least_its_minimum():
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(bounds=(0, 10))
    m.pipe = pyo.Block()
    connection(m.pipe, m.flow, min_flow=4)
    m.objective = pyo.Objective(expr=(m.flow - 2.5) ** 2)
    assert transforms.solve(m).choices == {"pipe.choice": ["pipe.present"]}
    assert m.flow.value == pytest.approx(4)


@pytest.mark.parametrize("method", ["bigm", "hull", "lbb"])
def test_a_nested_alternative_is_never_chosen_without_its_parent(method):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    choose(m, low={"cap": m.x <= 1}, high={"floor": m.x >= 5}, never=None)
    choose(m.high, warm={"floor": m.x >= 6}, hot={"floor": m.x >= 8})
    m.objective = pyo.Objective(expr=m.x - 10 * m.high.hot.binary_indicator_var)
    assert transforms.solve(m, method).objective == pytest.approx(-2)
