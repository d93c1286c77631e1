"""Interval arithmetic and propagation lose no point."""

import contextlib
import random

import pytest
from disguises import HIGH, LOW, TERMS, Disguise, Puzzle

from transforms.algebra import intervals
from transforms.algebra.expr import FUNCTIONS, operate
from transforms.model.problem import Problem


@pytest.mark.parametrize("op", ["*", "^", *FUNCTIONS])
def test_a_value_lies_in_the_image_and_its_argument_in_the_preimage(op):
    rng, seen = random.Random(op), 0
    for _ in range(500):
        a, b = (tuple(sorted(rng.choice([0, rng.uniform(-9, 9)]) for _ in range(2))) for _ in range(2))
        b = (rng.choice([-2, -1, -0.5, 0.6, 2, 3, 1.5]),) * 2 if op == "^" else b
        x, y = (rng.choice([*ends, rng.uniform(*ends)]) for ends in (a, b))
        with contextlib.suppress(ValueError, ArithmeticError):
            value = operate(op, x, y)
            low, high = intervals.image(op, a, b)
            assert low - 1e-9 <= value <= high + 1e-9, (a, b, x, y)
            low, high = intervals.preimage(op, intervals.outward(value, value), a, b)
            assert low - 1e-9 <= x <= high + 1e-9, (a, b, x, y)
            seen += 1
    assert seen > 100


@pytest.mark.parametrize("term", TERMS)
def test_the_settled_box_holds_every_sampled_design(term):
    rng, seen = random.Random(0), 0
    for seed in range(8):
        puzzle = Puzzle(seed, term)
        points = [[rng.uniform(LOW, HIGH) for _ in range(3)] for _ in range(300)]
        if designs := [x for x in points if puzzle.violation(x) <= 0]:
            model = puzzle.build(Disguise())
            problem = Problem(model, first=list(model.x.values()))
            box, columns = problem.propagation().settle(), [problem.find(x) for x in model.x.values()]
            for design in designs:
                assert all(box.lower[j] <= x <= box.upper[j] for j, x in zip(columns, design, strict=True))
            seen += len(designs)
    assert seen
