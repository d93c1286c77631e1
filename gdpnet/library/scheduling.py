"""The job shop."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from random import Random

import pyomo.environ as pyo

from disjunctions import choose
from transforms.components import Block

Job = Sequence[tuple[int, float]]
"""Its operations in order, each a machine and a duration."""


def job_shop(size: int = 5, seed: int = 0) -> Block:
    """Finish `size` jobs soonest. Each visits as many machines, in an order of its own."""
    rng = Random(seed)
    return schedule([[(k, rng.randint(1, 20)) for k in rng.sample(range(size), size)] for _ in range(size)])


def schedule(jobs: Sequence[Job]) -> Block:
    m = pyo.ConcreteModel()
    duration = {(j, machine): length for j, job in enumerate(jobs) for machine, length in job}
    m.start = pyo.Var(list(duration), bounds=(0, sum(duration.values())))
    m.makespan = pyo.Var(bounds=(0, sum(duration.values())))
    end = {operation: m.start[operation] + length for operation, length in duration.items()}
    m.sequence = pyo.ConstraintList()
    for j, job in enumerate(jobs):
        successors = [*(m.start[j, machine] for machine, _ in job[1:]), m.makespan]
        for (machine, _), successor in zip(job, successors, strict=True):
            m.sequence.add(end[j, machine] <= successor)
    m.clash = pyo.Block([(i, j, k) for (i, k), (j, other) in combinations(duration, 2) if k == other])
    for (i, j, k), block in m.clash.items():
        choose(block, first={"ends": end[i, k] <= m.start[j, k]}, second={"ends": end[j, k] <= m.start[i, k]})
    m.finish = pyo.Objective(expr=m.makespan)
    return m
