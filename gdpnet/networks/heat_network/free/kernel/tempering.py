"""Parallel tempering: walkers at several temperatures, which trade places now and then."""

from __future__ import annotations

import math

import numpy as np

from gdpnet.networks.heat_network.free.kernel import entry, inner
from gdpnet.networks.heat_network.free.kernel.evaluation import accept
from gdpnet.networks.heat_network.free.kernel.moves import propose
from gdpnet.networks.heat_network.free.kernel.network import (
    Net,
    Plant,
    begin,
    record,
    soil,
    touch,
    undo,
    uniform,
)

RUNG = record("temperature penalty least_penalty decades", "walker")
"""The penalty on excess rises while its walker breaks a rule, and falls back while it does not."""
SOUND = 5e-9
"""The excess that is only rounding."""


@inner
def _evaluate(plant: Plant, net: Net) -> None:
    """From nothing, which also clears what rounding has added up."""
    begin(net)
    net.books.cost = net.books.excess = net.books.unmet = 0.0
    net.books.built = 0
    for node in range(plant.rules[0].streams):
        net.slots[node].excess = 0.0
        touch(plant, net, node)
    for index in range(plant.rules[0].heads, len(net.slots), 2):
        net.slots[index].cost = net.slots[index].excess = 0.0
        net.slots[index].count = 0
        soil(net, index)
    accept(plant, net, 0.0, math.inf)


@entry
def temper(
    plant: Plant,
    slots: np.ndarray,
    journal: np.ndarray,
    notes: np.ndarray,
    books: np.ndarray,
    ladder: np.ndarray,
    odds: tuple[float, ...],
    rounds: int,
    steps: int,
) -> None:
    """In a round, each walker takes `steps` at its rung. The last row of `slots` and of `books` keeps the
    cheapest sound network met.
    """
    best = books[len(books) - 1]
    for turn in range(max(rounds, 1)):
        for rung in ladder:
            net = Net(slots[rung.walker], journal, notes[rung.walker], books[rung.walker])
            if turn == 0:
                _evaluate(plant, net)
            for step in range(steps + 1):
                if step:
                    begin(net)
                    if not (
                        propose(plant, net, rung.decades, odds)
                        and accept(plant, net, rung.penalty, -rung.temperature * math.log(1 - uniform(net)))
                    ):
                        undo(net)
                        continue
                if net.books.cost < best.cost and net.books.excess < SOUND:
                    best.cost = net.books.cost
                    for index in range(len(net.slots)):
                        slots[len(books) - 1][index] = net.slots[index]
            factor = 0.97 if net.books.excess < SOUND else 1.05
            rung.penalty = min(max(rung.penalty * factor, rung.least_penalty), 1e7 * rung.least_penalty)
        for i in range(turn % 2, len(ladder) - 1, 2):
            cold, warm = ladder[i], ladder[i + 1]
            a, b = books[cold.walker], books[warm.walker]
            gain = (a.cost - b.cost + cold.penalty * (a.excess - b.excess)) / cold.temperature
            gain -= (a.cost - b.cost + warm.penalty * (a.excess - b.excess)) / warm.temperature
            if gain > math.log(1 - uniform(net)):
                cold.walker, warm.walker = warm.walker, cold.walker
