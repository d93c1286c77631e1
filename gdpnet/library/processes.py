"""Process design: the eight-process network, and the multiproduct batch plant."""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

import pyomo.environ as pyo

from disjunctions import Each, choose
from transforms.components import Block, Expression

_UNIT_COSTS = {1: 5, 2: 8, 3: 6, 4: 10, 5: 6, 6: 7, 7: 4, 8: 5}
_PRICES = {2: 1, 3: -10, 4: 1, 5: -15, 9: -40, 10: 15, 14: 15, 17: 80, 18: -65, 19: 25, 20: -60}
_PRICES |= {21: 35, 22: -80, 25: -35}
_MOST_FLOWS = {3: 2, 5: 2, 9: 2, 10: 1, 14: 1, 17: 2, 19: 2, 21: 2, 25: 3}


def eight_process(size: int = 1, seed: int = 0) -> Block:
    """`size` networks of eight processes, with four processes for each to share among them.

    Size 1 with seed 0 is that of Duran and Grossmann (1986), as Türkay and Grossmann (1996) wrote it with
    disjunctions. Any other has its prices moved by up to a fifth.
    """
    rng, m = Random(seed), pyo.ConcreteModel()
    spread = 0.0 if (size, seed) == (1, 0) else 0.2
    m.site = pyo.Block(range(size))
    costs = [
        _add_site(
            site, {stream: price * (1 + rng.uniform(-spread, spread)) for stream, price in _PRICES.items()}
        )
        for site in m.site.values()
    ]
    if size > 1:
        built = [unit.built.indicator_var for site in m.site.values() for unit in site.process.values()]
        m.budget = pyo.LogicalConstraint(expr=pyo.atmost(4 * size, built))
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def _add_site(site: Block, prices: dict[int, float]) -> Expression:
    x = site.flow = pyo.Var(range(2, 26), bounds=lambda _, stream: (0, _MOST_FLOWS.get(stream, 10)))
    processes = {  # what holds if it is built, and what is zero if it is not
        1: (pyo.exp(x[3]) - 1 == x[2], [x[2], x[3]]),
        2: (pyo.exp(x[5] / 1.2) - 1 == x[4], [x[4], x[5]]),
        3: (1.5 * x[9] + x[10] == x[8], [x[9], x[10] - x[8]]),
        4: (1.25 * (x[12] + x[14]) == x[13], [x[12], x[13], x[14]]),
        5: (x[15] == 2 * x[16], [x[15], x[16]]),
        6: (pyo.exp(x[20] / 1.5) - 1 == x[19], [x[19], x[20]]),
        7: (pyo.exp(x[22]) - 1 == x[21], [x[21], x[22]]),
        8: (pyo.exp(x[18]) - 1 == x[10] + x[17], [x[10], x[17], x[18]]),
    }
    site.process, site.rows, site.rules = (
        pyo.Block(list(processes)),
        pyo.ConstraintList(),
        pyo.LogicalConstraintList(),
    )
    for k, (relation, idle) in processes.items():
        choose(site.process[k], built={"yields": relation}, absent={"idle": [flow == 0 for flow in idle]})
    junctions = [
        ((13,), (19, 21)),
        ((17,), (9, 16, 25)),
        ((11,), (12, 15)),
        ((3, 5), (6, 11)),
        ((6,), (7, 8)),
    ]
    for first, second in (*junctions, ((23,), (20, 22)), ((23,), (14, 24))):
        site.rows.add(sum(x[i] for i in first) == sum(x[i] for i in second))
    for stream, other, least, most in ((10, 17, 0.4, 0.8), (12, 14, 2, 5)):
        site.rows.add(x[stream] >= least * x[other])
        site.rows.add(x[stream] <= most * x[other])
    y = {k: unit.built.indicator_var for k, unit in site.process.items()}
    for rule in (
        y[1].xor(y[2]),
        ~(y[4] & y[5]),
        ~(y[6] & y[7]),
        y[4].equivalent_to(y[6] | y[7]),
        y[3].implies(y[8]),
    ):
        site.rules.add(rule)
    fixed = sum(cost * site.process[k].built.binary_indicator_var for k, cost in _UNIT_COSTS.items())
    return 122 + fixed + sum(price * x[stream] for stream, price in prices.items())


def batch_plant(size: int = 4, seed: int = 0) -> Block:
    """Size the vessels of `size` stages, up to four in parallel at each, for as many products."""
    rng, items = Random(seed), range(size)
    return multiproduct_plant(
        demands=[rng.uniform(2e5, 5e5) / size for _ in items],
        volumes=[[rng.uniform(2, 6) for _ in items] for _ in items],
        hours=[[rng.uniform(2, 20) for _ in items] for _ in items],
        prices=[rng.uniform(250, 500) for _ in items],
        parallel=4,
    )


def multiproduct_plant(
    demands: Sequence[float],
    volumes: Sequence[Sequence[float]],
    hours: Sequence[Sequence[float]],
    prices: Sequence[float],
    parallel: int,
) -> Block:
    """In logarithms, which makes it convex. `volumes` (litres a kg) and `hours` go by product and stage."""
    m, products, stages = pyo.ConcreteModel(), range(len(demands)), range(len(prices))
    horizon, smallest, largest = 6000, 250, 2500
    m.vessel = pyo.Var(stages, bounds=(math.log(smallest), math.log(largest)))
    m.units = pyo.Var(stages, bounds=(0, math.log(parallel)))
    m.batch = pyo.Var(products, bounds=lambda _, i: (0, math.log(largest / max(volumes[i]))))
    m.cycle = pyo.Var(
        products, bounds=lambda _, i: (math.log(max(hours[i]) / parallel), math.log(max(hours[i])))
    )
    m.holds = pyo.Constraint(
        products, stages, rule=lambda m, i, j: m.vessel[j] >= math.log(volumes[i][j]) + m.batch[i]
    )
    m.keeps_up = pyo.Constraint(
        products, stages, rule=lambda m, i, j: m.units[j] + m.cycle[i] >= math.log(hours[i][j])
    )
    m.in_time = pyo.Constraint(
        expr=sum(demands[i] * pyo.exp(m.cycle[i] - m.batch[i]) for i in products) <= horizon
    )
    m.stage = pyo.Block(stages)
    for j in stages:
        choose(
            m.stage[j],
            parallel=Each({n: {"count": m.units[j] == math.log(n)} for n in range(1, parallel + 1)}),
        )
    m.cost = pyo.Objective(expr=sum(prices[j] * pyo.exp(m.units[j] + 0.6 * m.vessel[j]) for j in stages))
    return m
