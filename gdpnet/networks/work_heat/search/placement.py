"""Lay a plan on the grid: a path of blocks for each stream, with blocks that exchange heat side by side."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.formulation.layout import Layout
from gdpnet.networks.work_heat.search.plans import Machine, Plan, Stop, contacts

_EFFORT = 4000
"""Blocks tried before a plan counts as not fitting."""
_LONGEST_DETOUR = 3


class _Step(NamedTuple):
    carrier: str
    stop: Stop
    after: Stop | None
    machine: Machine | None
    """On the way to the stop."""


class Placement:
    """`at` has each stop's block, and `pipes` each flow from block to block, with its machine if any."""

    def __init__(self, layout: Layout, plan: Plan, rng: Random) -> None:
        self.at: dict[Stop, Cell] = {}
        self.holder: dict[Cell, str] = {}
        self.pipes: dict[tuple[Cell, Cell], Machine | None] = {}
        self._rng, self._effort = rng, 0
        self._cells = rng.sample(layout.grid.blocks, len(layout.grid.blocks))
        self._flows = {cell: sorted(layout.partners(cell), key=self._cells.index) for cell in self._cells}
        self._walls = {cell: {p[p[0] == cell] for p in layout.contacts(cell)} for cell in self._cells}
        self._partners: dict[Stop, list[Stop]] = {}
        for hot, cold in contacts(plan):
            self._partners.setdefault(hot, []).append(cold)
            self._partners.setdefault(cold, []).append(hot)
        loops = {fluid.name for fluid in layout.case.working_fluids}
        busiest = sorted(plan, key=lambda name: -len(plan[name]))
        self._steps = [step for name in busiest for step in _steps(name, plan[name], name in loops)]
        self._stops = len({step.stop for step in self._steps})
        self.fits = self._stops <= len(self._cells) and self._place(0)
        self.gave_up = self._effort > _EFFORT

    def _place(self, index: int) -> bool:
        if index == len(self._steps):
            return True
        step = self._steps[index]
        closing = step.stop in self.at
        spare = len(self._cells) - len(self.holder) - (self._stops - len(self.at))
        for path in self._paths(step, min(spare, _LONGEST_DETOUR)):
            self._effort += 1
            if self._effort > _EFFORT:
                return False
            new = [cell for cell in path if cell not in self.holder]
            legs = dict.fromkeys(pairwise(path)) | ({(path[0], path[1]): step.machine} if step.after else {})
            if any(leg[::-1] in self.pipes for leg in legs):
                continue
            self.holder.update(dict.fromkeys(new, step.carrier))
            self.pipes.update(legs)
            self.at[step.stop] = path[-1]
            if self._contacts_possible() and self._place(index + 1):
                return True
            for cell in new:
                del self.holder[cell]
            for leg in legs:
                del self.pipes[leg]
            if not closing:
                del self.at[step.stop]
        return False

    def _paths(self, step: _Step, detour: int) -> Iterator[list[Cell]]:
        """From the stop before, through free blocks, the shortest first."""
        if step.stop in self.at:
            goals = {self.at[step.stop]}
        else:
            goals = {cell for cell in self._cells if cell not in self.holder}
            for partner in self._partners.get(step.stop, ()):
                goals &= self._walls[self.at[partner]] if partner in self.at else goals
        if step.after is None:
            yield from ([cell] for cell in self._cells if cell in goals)
            return
        paths = [[self.at[step.after]]]
        for _ in range(detour + 1):
            onward = [[*path, cell] for path in paths for cell in self._flows[path[-1]] if cell not in path]
            yield from (path for path in onward if path[-1] in goals)
            paths = [path for path in onward if path[-1] not in self.holder][:50]

    def _contacts_possible(self) -> bool:
        for stop, cell in self.at.items():
            waiting = 0
            for partner in self._partners.get(stop, ()):
                other = self.at.get(partner)
                waiting += other is None
                if other and ((cell, other) in self.pipes or (other, cell) in self.pipes):
                    return False
            if waiting and waiting > sum(wall not in self.holder for wall in self._walls[cell]):
                return False
        return True


def blocks_needed(plan: Plan, loops: Collection[str]) -> int:
    """With no detour."""
    return len({step.stop for name, route in plan.items() for step in _steps(name, route, name in loops)})


def _steps(carrier: str, route: list[Stop | Machine], loop: bool) -> list[_Step]:
    """A machine needs a block on each side, so bare stops are put in where there is none."""
    first = next((i for i, item in enumerate(route) if isinstance(item, Stop)), None)
    if loop and first is None:
        return []
    items = [*route[first:], *route[: (first or 0) + 1]] if loop else route
    steps: list[_Step] = []
    machine = None
    for item in [*items, *([] if items and isinstance(items[-1], Stop) else [Stop()])]:
        if isinstance(item, Stop) or machine or not steps:
            steps.append(
                _Step(
                    carrier,
                    item if isinstance(item, Stop) else Stop(),
                    steps[-1].stop if steps else None,
                    machine,
                )
            )
            machine = None
        if isinstance(item, Machine):
            machine = item
    return steps
