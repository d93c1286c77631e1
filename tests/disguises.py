"""Seeded models over every function, each of which can be written in many ways that mean the same.

A model is also evaluated in plain Python, so that its oracle is no solver.
"""

import math
import random
from dataclasses import dataclass
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import transforms

NAMES = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
PYOMO = SimpleNamespace(**{name: getattr(pyo, name) for name in NAMES}, choose=pyo.Expr_if)
PYTHON = SimpleNamespace(
    **{name: getattr(math, name) for name in NAMES}, choose=lambda c, a, b: a if c else b
)
LOW, HIGH = -3, 4

# Each takes the functions, two variables in LOW..HIGH, and `k`, which writes a constant.
TERMS = {
    "linear": lambda f, x, y, k: k(2) * x - y,
    "square": lambda f, x, y, k: (x - k(1)) ** k(2),
    "cube": lambda f, x, y, k: x ** k(3) / 8,
    "fourth": lambda f, x, y, k: (x + y - k(1)) ** 4 / 200,
    "product": lambda f, x, y, k: x * (y - k(1)),
    "quotient": lambda f, x, y, k: k(3) * y / (x + k(4)),
    "negative power": lambda f, x, y, k: 4 * (x - 5) ** k(-1),
    "root": lambda f, x, y, k: f.sqrt(x + k(3.5)),
    "fraction": lambda f, x, y, k: (x + 4) ** k(0.6),
    "exp": lambda f, x, y, k: f.exp(k(0.5) * x),
    "log": lambda f, x, y, k: f.log(x + k(3.25)),
    "log10": lambda f, x, y, k: 3 * f.log10(x + y + k(7)),
    "abs": lambda f, x, y, k: abs(x - k(0.5) * y),
    "sin": lambda f, x, y, k: 2 * f.sin(x),
    "cos": lambda f, x, y, k: 2 * f.cos(x + k(1)),
    "tan": lambda f, x, y, k: f.tan(k(0.3) * x),
    "sinh": lambda f, x, y, k: f.sinh(x / k(2)),
    "cosh": lambda f, x, y, k: f.cosh(x / k(2)),
    "tanh": lambda f, x, y, k: 2 * f.tanh(x),
    "steep tanh": lambda f, x, y, k: 2 * f.tanh(k(30) * x),
    "sigmoid": lambda f, x, y, k: 3 / (k(1) + f.exp(-k(20) * x)),
    "entropy": lambda f, x, y, k: (x + 3.5) * f.log(x + k(3.5)) / 3,
    "exponential": lambda f, x, y, k: k(2) ** x / 3,
    "variable power": lambda f, x, y, k: (x + k(4)) ** (y / 5),
    "condition": lambda f, x, y, k: f.choose(x >= k(1.25), y - 1, 2 * x),
}


@dataclass(frozen=True)
class Disguise:
    variable_scales: tuple = (1, 1, 1)
    shifts: tuple = (0, 0, 0)
    row_scales: tuple = (1,)
    constants: str = "number"
    maximise: bool = False

    @classmethod
    def random(cls, rng):
        def scales(count):
            return tuple(rng.choice([1, 10.0 ** rng.randint(-12, 12)]) for _ in range(count))

        kind = rng.choice(["variables", "rows", "shifts", "all"])
        return cls(
            scales(3) if kind in ("variables", "all") else (1, 1, 1),
            tuple(rng.choice([0, 1e5, -1e5]) * (kind in ("shifts", "all")) for _ in range(3)),
            scales(5) if kind in ("rows", "all") else (1,),
            rng.choice(["number", "fixed", "mutable"]),
            rng.random() < 0.5,
        )


class Puzzle:
    """An objective, a row and two disjunctions in three variables. A row is a term, a slope and a limit."""

    def __init__(self, seed, term=None):
        rng = random.Random(seed)
        names = [term or rng.choice([*TERMS]), rng.choice([*TERMS]), "linear"]

        def row(name=None):
            spec = (
                name or rng.choice(names),
                rng.sample(range(3), 3),
                rng.choice([-1, 1]),
                rng.choice([-1, 0.5, 1]),
            )
            inside = [rng.uniform(LOW, HIGH) for _ in range(3)]
            return (*spec, round(self.body(spec, inside) + rng.uniform(-1, 1), 2))

        self.objective, self.row = row(names[0]), row()
        self.disjunctions = [[[row(), row()], [row(names[0])]], [[row()], [row()]]]

    @staticmethod
    def body(spec, x, functions=PYTHON, constant=float):
        name, (i, j, other), sign, slope = spec[:4]
        return sign * TERMS[name](functions, x[i], x[j], constant) + slope * x[other]

    def violation(self, x):
        def of(rows):
            return max(self.body(row, x) - row[4] for row in rows)

        return max(of([self.row]), *(min(map(of, terms)) for terms in self.disjunctions))

    def best_sample(self):
        """The least objective among random points that pass, many on the faces of the box."""
        rng, best, centre = random.Random(0), math.inf, None
        for i in range(3000):
            spread = 3 * 0.998**i
            x = (
                [rng.gauss(c, spread) for c in centre]
                if centre and i % 3
                else [rng.uniform(-4, 5) for _ in range(3)]
            )
            x = [min(max(value, LOW), HIGH) for value in x]
            if self.violation(x) <= 0 and (level := self.body(self.objective, x)) < best:
                best, centre = level, x
        return best

    def build(self, disguise):
        m = pyo.ConcreteModel()
        units = list(zip(disguise.variable_scales, disguise.shifts, strict=True))
        m.x = pyo.Var(
            range(3), bounds=lambda _, i: tuple(units[i][0] * (e + units[i][1]) for e in (LOW, HIGH))
        )
        m.plain = [
            m.x[i] / scale - shift if (scale, shift) != (1, 0) else m.x[i]
            for i, (scale, shift) in enumerate(units)
        ]
        m.fixed, m.mutable, count = pyo.VarList(), pyo.Param(pyo.Any, mutable=True), iter(range(10**6))

        def constant(number):
            if disguise.constants == "fixed":
                (variable := m.fixed.add()).fix(number)
                return variable
            if disguise.constants == "mutable":
                m.mutable[i := len(m.mutable)] = number
                return m.mutable[i]
            return number

        def relation(row):
            scale = disguise.row_scales[next(count) % len(disguise.row_scales)]
            return scale * self.body(row, m.plain, PYOMO, constant) <= scale * constant(row[4])

        m.row = pyo.Constraint(expr=relation(self.row))
        m.pick = Disjunction(
            [0, 1], rule=lambda _, i: [[*map(relation, rows)] for rows in self.disjunctions[i]]
        )
        goal = self.body(self.objective, m.plain, PYOMO, constant)
        m.goal = (
            pyo.Objective(expr=-goal, sense=pyo.maximize) if disguise.maximise else pyo.Objective(expr=goal)
        )
        return m

    def solve(self, disguise, method, sample):
        """The result, after all its claims are tested against the sample and plain Python."""
        model, sign = self.build(disguise), -1 if disguise.maximise else 1
        result = transforms.solve(model, method, time_limit=20)
        context = (method, disguise, result)
        assert result.status != "error", context
        assert result.status != "infeasible" or sample == math.inf, context
        if result.bound is not None:
            assert sign * result.bound <= sample + 2e-5 * max(1, abs(sample)), (sample, *context)
        if result.objective is not None:
            x = [pyo.value(x) for x in model.plain]
            near = [
                [value + step for value in x] for step in (0, -1e-9, 1e-9)
            ]  # a condition has a sharp edge
            assert min(map(self.violation, near)) <= 1e-4, context
            assert min(abs(self.body(self.objective, x) - sign * result.objective) for x in near) < 1e-6, (
                context
            )
        return result


def assert_invariant(seed, method, term=None):
    """A method that proves the plain model must prove the same of it in disguise."""
    puzzle, disguise = Puzzle(seed, term), Disguise.random(random.Random(seed))
    sample = puzzle.best_sample()
    plain, disguised = (puzzle.solve(look, method, sample) for look in (Disguise(), disguise))
    if plain.status in ("optimal", "infeasible"):
        assert disguised.status == plain.status, (disguise, plain, disguised)
    if plain.status == "optimal":
        level = -disguised.objective if disguise.maximise else disguised.objective
        assert level == pytest.approx(plain.objective, rel=2e-4, abs=2e-5), (disguise, plain, disguised)
    if method == "auto":
        assert plain.status in ("optimal", "infeasible"), plain
