"""Small models with known answers, for solvers that are given by name."""

import itertools
import random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from transforms.model.problem import Problem


def program(*features):
    """Its optimum is 1.125, or 1.5 with `integer`, 1.95293 with `quadratic` and 1.6477 with `nonlinear`."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4))
    m.y = pyo.Var(bounds=(0, 4), domain=pyo.Integers if "integer" in features else pyo.Reals)
    m.z, m.w = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.rows = pyo.ConstraintList()
    m.rows.add((1, m.x + 2 * m.y, 6.5))
    rows = {
        "convex": [m.x**2 + m.y**2 <= 100],
        "quadratic": [m.x * m.y <= 2],
        "nonlinear": [pyo.exp(m.x) + abs(m.y - 1) + pyo.tanh(m.x) <= 9],
        "sine": [pyo.sin(m.x) <= m.y],
        "infeasible": [m.x - m.y >= 3.5, m.x - 3 * m.y <= -1],
        "unbounded": [m.z - m.w <= m.x],
    }
    for row in (row for feature in features for row in rows.get(feature, ())):
        m.rows.add(row)
    m.cost = pyo.Objective(expr=7 - m.x - 1.5 * m.y - (m.z if "unbounded" in features else 0))
    return Problem(m).program()


def market_split():
    """No solver closes this in hours. It costs 100 more than its slacks, and has a point that costs 100."""
    rng, m = random.Random(1), pyo.ConcreteModel()
    m.x, m.slack = pyo.Var(range(60), domain=pyo.Binary), pyo.Var(range(14), bounds=(0, 6000))
    m.rows, planted = pyo.ConstraintList(), rng.sample(range(60), 30)
    for i in range(7):
        a = [rng.randrange(100) for _ in m.x]
        m.rows.add(
            sum(a[j] * m.x[j] for j in m.x) + m.slack[i] - m.slack[i + 7] == sum(a[j] for j in planted)
        )
    m.cost = pyo.Objective(expr=100 + sum(m.slack.values()))
    return Problem(m).program()


def spread():
    """Fourteen points in a square, as far apart as they go. There is a design of 12.174."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(14), bounds=(0, 1)), pyo.Var(range(14), bounds=(0, 1))
    m.t = pyo.Var(bounds=(0, 2))
    m.apart = pyo.ConstraintList()
    for j, i in itertools.combinations(range(14), 2):
        m.apart.add((m.x[i] - m.x[j]) ** 2 + (m.y[i] - m.y[j]) ** 2 >= m.t)
    m.side = Disjunction(expr=[[m.x[0] <= 0.4], [m.x[0] >= 0.6]])
    m.distance = pyo.Objective(expr=100 * m.t, sense=pyo.maximize)
    return m
