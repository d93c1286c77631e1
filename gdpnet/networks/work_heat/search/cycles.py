"""A start for a loop whose fluid can condense: it does so after a compressor, and boils before one.

Left to itself, a linear model keeps such a loop a gas, at pressures where it can lift no heat.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

import numpy as np

from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.search.placement import Placement
from gdpnet.networks.work_heat.search.plans import Machine
from transforms.components import Block


class Cycle:
    """`met` has the temperatures of what each block exchanges heat with. It sets the machines' pressures."""

    def __init__(
        self, model: Block, placed: Placement, name: str, met: Mapping[Cell, list[float]], rng: Random
    ) -> None:
        self._model, self._name, self._rng = model, name, rng
        self._fluid = model.layout.fluids[name]
        self._levels = list(_levels(placed, name))
        for before, cells, _ in self._levels:
            if not before.pressure and (others := [t for cell in cells for t in met.get(cell, ())]):
                before.pressure = self._saturated_beyond(others, before.kind == "compressor")

    def choices(self) -> Iterator[Any]:
        """Each level's band of pressure, and its phases at the machines. At a knot, either band may come."""
        for before, cells, after in self._levels:
            blocks = [self._model.block[str(cell)] for cell in cells]
            if before.pressure and self._name in blocks[0].bands:
                pressure = before.pressure * self._rng.uniform(0.999, 1.001)
                band = int(np.searchsorted(self._fluid.knots[1:-1], pressure))
                yield from (block.bands[self._name].band[band] for block in blocks)
            first, last = (block.fluid.holds[self._name].phase for block in (blocks[0], blocks[-1]))
            yield first["inlet"].two_phase if before.kind == "valve" else first["inlet"].vapour
            yield last["outlet"].liquid if after.kind == "valve" else last["outlet"].vapour

    def guesses(self) -> Iterator[tuple[Any, float]]:
        """Each level goes in even steps from one saturated state to the other."""
        for before, cells, after in self._levels:
            if before.pressure:
                isobar = self._fluid.isobar(before.pressure)
                start, end = (isobar.wet[machine.kind != "valve"] for machine in (before, after))
                steps = np.linspace(start, end, len(cells) + 1).tolist()
                for i, block in enumerate(self._model.block[str(cell)] for cell in cells):
                    for state in block.enthalpy:
                        enthalpy = steps[i + (state != "inlet")]
                        yield block.enthalpy[state], enthalpy
                        yield block.temperature[state], isobar.temperature(enthalpy)

    def _saturated_beyond(self, others: list[float], condenses: bool) -> float:
        """The pressure at which the fluid changes phase one or two approaches from the others."""
        margin = self._model.layout.case.settings.min_approach * self._rng.uniform(1, 2)
        aim = max(others) + margin if condenses else min(others) - margin
        line = self._fluid.bubble if condenses else self._fluid.dew
        return float(np.interp(aim, line.levels, self._fluid.knots))


def _levels(placed: Placement, name: str) -> Iterator[tuple[Machine, list[Cell], Machine]]:
    """The loop's blocks from each machine to the next."""
    onward = {a: (b, machine) for (a, b), machine in placed.pipes.items() if placed.holder[a] == name}
    for first, before in onward.values():
        if before:
            cells = [first]
            while not (after := onward[cells[-1]][1]):
                cells.append(onward[cells[-1]][0])
            yield before, cells, after
