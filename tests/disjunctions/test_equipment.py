"""Each building block alone, in a model of a researcher's own."""

import pyomo.environ as pyo
import pytest

import transforms
from disjunctions import CostLaw, Gas, State, companders, compression, exchanger, expansion

METHODS = ["bigm", "hull", "lbb"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("fixed", "expected"), [(100, 100 + 10), (2000, 1000)])
def test_an_exchanger_is_bought_if_it_pays(method, fixed, expected):
    m = pyo.ConcreteModel()
    m.duty = pyo.Var(bounds=(0, 100))
    sides = (400, 400 - m.duty), (280, 280 + m.duty)
    exchanger(m, m.duty, *sides, transfer_coefficient=0.5, min_approach=10, law=CostLaw(fixed, linear=1))
    m.objective = pyo.Objective(expr=m.cost + 10 * (100 - m.duty))
    assert transforms.solve(m, method).objective == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_turbine_replaces_a_valve_if_it_can_drive_the_compressor(method):
    m = pyo.ConcreteModel()
    m.after = pyo.Var(["up", "down"], bounds=(100, 500))
    m.up, m.down, m.shafts = pyo.Block(), pyo.Block(), pyo.Block()
    gas = Gas(heat_capacity_flow=1, heat_capacity_ratio=2)
    compression(m.up, State(200, 1), State(m.after["up"], 4), gas, CostLaw(10))
    expansion(m.down, State(400, 4), State(m.after["down"], 1), gas, CostLaw(30), valve_cost=1)
    companders(m.shafts, {"up": m.up}, {"down": m.down})
    m.objective = pyo.Objective(expr=m.up.cost + m.down.cost + m.shafts.drive["up"].electricity)
    result = transforms.solve(m, method)
    assert (result.objective, result.choices["down.choice"]) == (pytest.approx(40), ["down.turbine"])


def test_a_cost_law_finds_its_least_inside_the_range():
    assert CostLaw(10, linear=-4, coefficient=1, exponent=2).range(5) == (6, 15)
