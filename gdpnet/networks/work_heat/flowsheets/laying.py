"""Find the grids that hold a flowsheet, and write it as the rows that a design has there."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import product
from random import Random
from typing import Any

from gdpnet import limits
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.flowsheets.media import Media
from gdpnet.networks.work_heat.flowsheets.sizing import states
from gdpnet.networks.work_heat.formulation.layout import Layout
from gdpnet.networks.work_heat.search.placement import Placement, blocks_needed
from gdpnet.networks.work_heat.search.plans import Plan, signature

Size = tuple[int, int]
Rows = dict[str, list[dict[str, Any]]]

ANY_SIZE = limits.GRID_SIDE, limits.GRID_SIDE
_SPARE = 6
"""The most idle blocks, and blocks of detours, that a grid is tried with."""


class Grids:
    """A plan always lies on a grid in the same way, whatever larger grid that is part of."""

    def __init__(self, media: Media) -> None:
        self.media = media
        self._layouts: dict[Size, Layout] = {}
        self._fits: dict[tuple[Hashable, Size], bool] = {}

    def sizes(self, plan: Plan, within: Size) -> list[Size]:
        """Those worth trying, the smallest first, and of those the squarest."""
        need = blocks_needed(plan, self.media.loops)
        turns = self.media.case.grid.heat_boundaries == "both"
        found = [
            (rows, columns)
            for rows, columns in product(*(range(1, min(side, need + 1) + 1) for side in within))
            if need <= rows * columns <= need + max(_SPARE, need // 2)
            and not (turns and columns < rows <= within[1])
        ]
        return sorted(found, key=lambda size: (size[0] * size[1], max(size), size))

    def holds(self, plan: Plan, within: Size) -> bool:
        """The roomy grids come first, since a plan is soon placed there."""
        sizes = sorted(self.sizes(plan, within), key=lambda size: (-min(size), -max(size)))
        return any(self._fit(plan, size) for size in sizes[:3])

    def smallest(self, plan: Plan, within: Size) -> Size | None:
        return next((size for size in self.sizes(plan, within) if self._fit(plan, size)), None)

    def _fit(self, plan: Plan, size: Size) -> bool:
        key = signature(plan, shafts=False), size
        if key not in self._fits:
            self._fits[key] = self._place(plan, size).fits
        return self._fits[key]

    def _place(self, plan: Plan, size: Size) -> Placement:
        if size not in self._layouts:
            self._layouts[size] = Layout(self.media.case, size)
        layout, rng = self._layouts[size], Random(0)
        placed = Placement(layout, plan, rng)
        return Placement(layout, plan, rng) if placed.gave_up else placed

    def _turn(self, placed: Placement, size: Size) -> None:
        """Mirror it, so that the first block that was placed, mostly a feed, lies towards the top left."""
        first = next(iter(placed.holder))
        image = min(self._layouts[size].grid.symmetries(keep_rows=True), key=lambda image: image[first])
        placed.at = {stop: image[cell] for stop, cell in placed.at.items()}
        placed.holder = {image[cell]: name for cell, name in placed.holder.items()}
        placed.pipes = {(image[a], image[b]): machine for (a, b), machine in placed.pipes.items()}

    def rows(self, plan: Plan, size: Size) -> Rows:
        """As much of a design's tables as `move_to` reads."""
        placed, (equations, values) = self._place(plan, size), states(self.media, plan)
        self._turn(placed, size)
        stop_at = {cell: stop for stop, cell in placed.at.items() if stop in equations.before}
        onward = {a: (b, machine) for (a, b), machine in placed.pipes.items()}
        entered = {b for _, b in placed.pipes}
        tables: Rows = {name: [] for name in ("blocks", "flows", "machines", "exchangers")}
        for name, (state, _) in equations.spans.items():
            cells = [cell for cell, holder in placed.holder.items() if holder == name]
            cell: Cell | None = next((cell for cell in cells if cell not in entered), cells[0])
            flow = float(values.flow[state, 0])
            for _ in cells:
                assert cell
                stop, (following, machine) = stop_at.get(cell), onward.get(cell, (None, None))
                first, state = (equations.before[stop], equations.after[stop]) if stop else (state, state)
                exchanges = any(stop in (unit.stop, unit.to) for unit in equations.exchangers if unit.to)
                row = {"name": str(cell), "stream": name, "pressure": float(values.pressure[first, 0])}
                row |= {"feed": flow * (cell not in entered), "product": flow * (not following)}
                for end, i in (("inlet", first), ("middle", first + exchanges), ("outlet", state)):
                    row[f"{end}_temperature"] = float(values.temperature[i, 0])
                    row[f"{end}_enthalpy"] = float(values.enthalpy[i, 0])
                tables["blocks"].append(row)
                pipe = {"from": str(cell), "to": str(following)}
                tables["flows"] += [{**pipe, "flow": flow}] if following else []
                if machine:
                    tables["machines"].append({**pipe, "type": machine.kind, "shaft": machine.shaft})
                    state = equations.after[machine]
                cell = following
        for unit in equations.exchangers:
            sides = str(placed.at[unit.stop]), str(placed.at[unit.to]) if unit.to else unit.stop.utility
            hot, cold = sides[:: -1 if unit.kind == "heater" else 1]
            tables["exchangers"].append({"hot": hot, "cold": cold})
        return tables | {"shafts": [{"shaft": n, "drive": drive} for n, drive in equations.drives.items()]}
