"""Seeded tiny GDPs, each with the best design that brute force finds on a grid.

A model is drawn as plain functions of x, y and n. NumPy evaluates those on the grid, and Pyomo builds the
model from the same functions, in other units. So the answer owes nothing to the code under test.
"""

import itertools
import math
from random import Random
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import transforms

NUMPY = SimpleNamespace(
    sqrt=np.sqrt, log=np.log, exp=np.exp, cos=np.cos, xlogx=lambda u: np.where(u == 0, 0.0, u * np.log(u))
)
PYOMO = SimpleNamespace(sqrt=pyo.sqrt, log=pyo.log, exp=pyo.exp, cos=pyo.cos, xlogx=lambda u: u * pyo.log(u))
TERMS = {
    "linear": lambda f, x, y, n, k: x - k * y + n,
    "product": lambda f, x, y, n, k: x * y - k * n * x,
    "square": lambda f, x, y, n, k: (x - k) ** 2 - y,
    "root of a difference": lambda f, x, y, n, k: k * f.sqrt(x - y),
    "weighted root": lambda f, x, y, n, k: (n + k) * (y - 0.5 * x + 1) ** 0.5,
    "steep root": lambda f, x, y, n, k: 3 * abs(k) * (y + 2) ** 0.2,
    "steep root of a difference": lambda f, x, y, n, k: k * (x - y) ** 0.3,
    "steep power": lambda f, x, y, n, k: (0.5 * x) ** 7 - k * y,
    "entropy": lambda f, x, y, n, k: k * f.xlogx(x - y + 2),
    "logarithm": lambda f, x, y, n, k: k * f.log(x + y + 2.5),
    "quotient": lambda f, x, y, n, k: (y + k) / (x + n + 1),
    "exponential": lambda f, x, y, n, k: f.exp(0.5 * (x - y)) - k * n,
    "wave": lambda f, x, y, n, k: x * f.cos(n + k * y),
}
X, Y, N = np.meshgrid(np.linspace(0, 4, 65), np.linspace(-2, 2, 65), np.arange(4.0), indexing="ij")
COSTS = -5000, 5000


class Drawn:
    """Two disjunctions. The first sets a cost, and may hold the second. A row may be undefined in places."""

    def __init__(self, seed):
        self.rng = rng = Random(seed)
        self.curves = rng.sample(list(TERMS), 3)
        self.rows = [self._row(0.8) for _ in range(rng.randint(0, 1))]
        self.first = [([self._row(0.4)], self._sum()) for _ in range(rng.randint(2, 3))]
        self.second = [[self._row(0.4)] for _ in range(2)]
        self.prices = [rng.choice([0, 1, -1, 3]) for _ in self.second]
        self.is_nested, self.rule = rng.random() < 0.3, rng.choice([None, None, "implies", "excludes"])
        self.goal, self.sign = self._sum(), rng.choice([1, -1])
        disguised = rng.random() < 0.5
        self.units = [
            10.0 ** rng.randint(-9, 9) if disguised and rng.random() < 0.6 else 1.0 for _ in range(5)
        ]
        self.units[:2] = [2.0 ** round(math.log2(unit)) for unit in self.units[:2]]  # or a root sees rounding
        """Of x, y, the cost, the rows and the objective."""

    def _sum(self):
        rng = self.rng
        names = rng.choice([["linear"], [rng.choice(self.curves)], [rng.choice(self.curves), "linear"]])
        parts = [(rng.choice([1, -1, 0.5, 2]), TERMS[name], rng.choice([0.5, 1, 2, -1.5])) for name in names]
        return lambda *point: sum(c * term(*point, k) for c, term, k in parts)

    def _row(self, share):
        """A function and its limit, which about this share of the grid meets. A few rows nothing meets."""
        body = self._sum()
        levels = _on_grid(body)
        limit = np.nanquantile(levels, share * self.rng.uniform(0.05, 1.2))
        return body, round(float(np.nanmin(levels) - 0.5 if self.rng.random() < 0.05 else limit), 2) + 0.003

    def _structures(self):
        for i, j in itertools.product(range(len(self.first)), range(2)):
            j = None if self.is_nested and i else j
            if not (self.rule and i == 0 and (j == 0) == (self.rule == "excludes")):
                yield i, j

    def brute_force(self):
        """The least of `sign * objective` over the grid, in plain units. Infinite if no point is a design."""
        best = math.inf
        for i, j in self._structures():
            rows, cost = self.first[i]
            levels = _on_grid(cost) + _on_grid(self.goal) + (0 if j is None else self.prices[j])
            for body, limit in (*self.rows, *rows, *(() if j is None else self.second[j])):
                levels = np.where(_on_grid(body) <= limit, levels, np.nan)
            if not np.isnan(levels).all():
                best = min(best, np.nanmin(self.sign * levels))
        return float(best)

    def model(self):
        for_x, for_y, for_cost, for_rows, for_goal = self.units
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(0, 4 * for_x)), pyo.Var(bounds=(-2 * for_y, 2 * for_y))
        m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
        m.cost = pyo.Var(bounds=[end * for_cost for end in COSTS])
        point = PYOMO, m.x / for_x, m.y / for_y, m.n

        def fill(block, rows):
            block.rows = pyo.ConstraintList()
            for body, limit in rows:
                block.rows.add(for_rows * body(*point) <= for_rows * limit)

        fill(m, self.rows)
        m.first = Disjunct(range(len(self.first)))
        for term, (rows, cost) in zip(m.first.values(), self.first, strict=True):
            fill(term, rows)
            term.priced = pyo.Constraint(expr=m.cost == for_cost * cost(*point))
        m.pick = Disjunction(expr=list(m.first.values()))
        home = m.first[0] if self.is_nested else m
        home.second = Disjunct(range(2))
        for term, rows in zip(home.second.values(), self.second, strict=True):
            fill(term, rows)
        home.pick_again = Disjunction(expr=list(home.second.values()))
        chosen = [term.binary_indicator_var for term in home.second.values()]
        if self.is_nested:
            m.tie = pyo.Constraint(expr=sum(chosen) == m.first[0].binary_indicator_var)
        if self.rule:
            then = home.second[0].indicator_var
            m.rule = pyo.LogicalConstraint(
                expr=m.first[0].indicator_var.implies(then if self.rule == "implies" else ~then)
            )
        total = (
            m.cost / for_cost
            + self.goal(*point)
            + sum(p * y for p, y in zip(self.prices, chosen, strict=True))
        )
        m.goal = pyo.Objective(expr=for_goal * total, sense=pyo.minimize if self.sign > 0 else pyo.maximize)
        return m


def _on_grid(function):
    with np.errstate(all="ignore"):
        return np.asarray(function(NUMPY, X, Y, N), dtype=float)


def assert_no_false_claim(seed, method, **options):
    """No bound may pass the grid's best design. The grid may miss a better one."""
    drawn = Drawn(seed)
    model, known = drawn.model(), drawn.brute_force()
    result = transforms.solve(model, method, **{"time_limit": 10, **options})
    assert result.status != "error", (seed, result)
    scale, room = drawn.sign / drawn.units[-1], 1e-5 * max(abs(known), 1)
    assert result.status != "infeasible" or known == math.inf, (seed, known, result)
    assert result.bound is None or scale * result.bound <= known + room, (seed, known, result)
    if result.status == "optimal":
        assert scale * result.objective <= known + 11 * room, (seed, known, result)
    if result.objective is not None:
        assert pyo.value(model.goal) == pytest.approx(result.objective, rel=1e-9, abs=1e-9 * drawn.units[-1])
        assert transforms.check_values(model).passed
    return result
