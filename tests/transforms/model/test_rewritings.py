"""Reading, rescaling and lowering keep the value of an expression, relative to that value, over its box.

The reference is exact to 60 digits. The only allowance is for what a change in the last digits of the
variables does to the exact value, which no arithmetic in doubles could avoid.
"""

import math
import random

import mpmath
import pyomo.environ as pyo
import pytest

from transforms.algebra.expr import Expr
from transforms.algebra.program import Program
from transforms.model.problem import Problem
from transforms.rewriting.scaling import Scaler
from transforms.solvers.preparing.lowering import Lowered

RELATIVE = 1e-10
WIDE = [(-600, 600), (0, 60), (-45, -30), (-3, 4), (-1e-3, 1e-2), (-1e-12, 1e-12), (1e-9, 30)]
POSITIVE = [(0, 1), (1e-14, 1e-9), (1e-6, 1e9), (0.5, 3), (1e6, 1e6 + 4)]
ANGLES = [(-1.5, 1.5), (-1e-10, 1e-10), (100, 101)]

# Each takes the functions, x within one of the boxes, and y within 0.5 to 3.
EXPRESSIONS = {
    "logistic": (lambda f, x, y: 1 / (1 + f.exp(x)), WIDE),
    "logistic with numbers": (lambda f, x, y: 7 * y / (-3 - 0.02 * f.exp(1 - x)), WIDE),
    "logistic as a power": (lambda f, x, y: (2 + f.exp(x * y / 3)) ** -1, WIDE),
    "share": (lambda f, x, y: 5 * f.exp(x) / (4 + f.exp(x)), WIDE),
    "share and more": (lambda f, x, y: (y + f.exp(x)) / (1 + 3 * f.exp(x)), WIDE),
    "log of a logistic": (lambda f, x, y: f.log(0.5 / (1 + f.exp(x))), WIDE),
    "log10 of a product": (lambda f, x, y: f.log10(f.exp(x) * y), WIDE),
    "sinh": (lambda f, x, y: f.sinh(x), WIDE),
    "sinh of a product": (lambda f, x, y: 1e12 * f.sinh(x * y / 3), WIDE),
    "cosh": (lambda f, x, y: f.cosh(x), WIDE),
    "tanh": (lambda f, x, y: f.tanh(x), WIDE),
    "exp": (lambda f, x, y: y * f.exp(x), WIDE),
    "tan": (lambda f, x, y: f.tan(x), ANGLES),
    "log10": (lambda f, x, y: f.log10(x / 1e10), POSITIVE),
    "entropy": (lambda f, x, y: x * f.log(x), POSITIVE),
    "entropy with numbers": (lambda f, x, y: 3 * x * (f.log(1e-10 * x) - 1), POSITIVE),
    "entropy of a share": (lambda f, x, y: x * f.log(x / y), POSITIVE),
    "entropy with a factor": (lambda f, x, y: y * x * f.log(x), POSITIVE),
    "variable power": (lambda f, x, y: x**y, POSITIVE[1:]),
    "number to a power": (lambda f, x, y: 1.5**x, WIDE),
    "root": (lambda f, x, y: f.sqrt(x) / y, POSITIVE),
    "power of a sum": (lambda f, x, y: (x + y - 1e6) ** 4, POSITIVE),
    "polynomial of polynomials": (lambda f, x, y: (1 + 1e-5 * x * y) * (2 - 1e-6 * x**2) ** 2, WIDE),
    "product far from zero": (lambda f, x, y: (x + 2e4) * (y - 1e5), POSITIVE),
}
CASES = [(name, box) for name, (_, boxes) in EXPRESSIONS.items() for box in boxes]


def samples(name, box):
    """Points all over the box and at every distance from zero, with their values and the errors allowed."""
    rng, (low, high), function = random.Random(f"{name}{box}"), box, EXPRESSIONS[name][0]
    small = (rng.choice([-1, 1]) * 10 ** rng.uniform(-20, 3) for _ in range(40))
    for x in (low, high, *(rng.uniform(low, high) for _ in range(15)), *small):
        if x and low <= x <= high:
            y = rng.uniform(0.5, 3)
            with mpmath.workdps(60):
                exact, *moved = (
                    function(mpmath, mpmath.mpf(x) * (1 + dx), mpmath.mpf(y) * (1 + dy))
                    for dx, dy in ((0, 0), (1e-14, 0), (0, 1e-14))
                )
                error = RELATIVE * abs(exact) + sum(abs(other - exact) for other in moved)
            yield x, y, float(exact), float(error)


def read(name, box):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=box), pyo.Var(bounds=(0.5, 3))
    m.goal = pyo.Objective(expr=EXPRESSIONS[name][0](pyo, m.x, m.y))
    return Problem(m, first=[m.x, m.y]).program()


@pytest.mark.parametrize(("name", "box"), CASES)
def test_reading_keeps_the_value_and_the_range_holds_it(name, box):
    program = read(name, box)
    low, high = program.objective.range(program.lower, program.upper)
    for x, y, exact, error in samples(name, box):
        assert abs(program.objective.value([x, y]) - exact) <= error, (x, y)
        assert low - error <= exact <= high + error, (x, y)


@pytest.mark.parametrize(("name", "box"), CASES)
def test_rescaling_keeps_the_value(name, box):
    scaler = Scaler(program := read(name, box))
    scaled, units = scaler.program(program).objective, scaler.units
    for x, y, exact, error in samples(name, box):
        level = units.objective * scaled.value([units.inward(0, x), units.inward(1, y)])
        assert abs(level - exact) <= error, (x, y)


def completed(lowered: Program, point):
    """With the values that its rows give to the new columns."""
    point, rows = [*point, *[0.0] * (len(lowered.lower) - len(point))], iter(lowered.rows)
    for row in rows:
        first, *others = row.body.linear
        if lowered.lower[first] == 0 and others and others[0] == first + 1:  # the two signs of a column
            point[first], point[first + 1] = max(point[others[1]], 0), max(-point[others[1]], 0)
            assert row.body.value(point) == next(rows).body.value(point) == 0
        else:
            point[first] = -Expr().add(row.body).restrict({first: 0.0}).value(point)
    return point


@pytest.mark.parametrize(("name", "box"), CASES)
def test_lowering_keeps_the_value(name, box):
    """No solver's operator follows tanh through zero to more than 1e-15, unless the box lies close to it."""
    program = read(name, box)
    lowered = Lowered(program).program
    operands = [a for _, op, a, _ in program.objective.all_terms() if op == "tanh"]
    for x, y, exact, error in samples(name, box):
        error += sum(1e-15 * abs(exact / math.tanh(a.value([x, y]))) for a in operands)
        assert abs(lowered.objective.value(completed(lowered, [x, y])) - exact) <= error, (x, y)


def test_tanh_is_lowered_to_its_series_in_a_box_close_to_zero():
    program = read("tanh", (-3, 4))
    program.lower[0], program.upper[0] = -1e-3, 1e-3
    lowered = Lowered(program).program
    for x in (1e-17, -1e-9, 1e-3):
        assert lowered.objective.value(completed(lowered, [x, 1])) == pytest.approx(math.tanh(x), 1e-14, 0)
