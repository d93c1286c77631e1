"""The exchanger grid diagram and the composite curves."""

from __future__ import annotations

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.common.drawing.figure import COLD, HOT, INK
from gdpnet.networks.common.drawing.panel import Panel, amount, arrow, extent, write
from gdpnet.networks.heat_network.formulation.columns import Spot, columns, is_split, positions, spot
from gdpnet.networks.heat_network.formulation.places import by_stage
from gdpnet.networks.heat_network.targets.curves import composite_curves, grand_composite_curve

_BRANCH, _MARGIN, _HALF, _RADIUS = 0.48, 1.1, 0.58, 0.13
_FILLS = {"exchanger": "white", "heater": "#f8d7d2", "cooler": "#d4e4f4"}
_SIGNS = {"exchanger": "", "heater": "+", "cooler": "\N{MINUS SIGN}"}
_CLEAR = {"bbox": {"fc": "white", "ec": "none", "pad": 0.3}, "zorder": 3}
_PINCH, _CHANGED = "#1b9e77", "#e08a00"


class _Grid:
    def __init__(self, design: Design) -> None:
        self.rows, self.units = design.rows(), design.units
        self.exchangers = {row["name"]: row for row in self.rows["exchangers"]}
        self.changes = {row["name"]: row for row in self.rows.get("changes", ())}
        places = self.rows.get("places") or by_stage(self.rows["exchangers"], {*design.legs.name})
        shown = {row["name"] for row in self.rows["machines"]} | {place["stream"] for place in places}
        self.legs = [leg for leg in self.rows["legs"] if leg["name"] in shown]
        self.legs.sort(key=lambda leg: leg["type"] != "hot")
        self.groups = [positions([p for p in places if p["stream"] == leg["name"]]) for leg in self.legs]
        self.left = max((extent(self._label(leg))[0] for leg in self.legs), default=0) + 0.2
        self.x = {at: self.left + _MARGIN + x for at, x in columns(self.groups).items()}
        lasts = (groups[-1] for groups in self.groups if groups and len(groups[-1]) == 1)
        coolers = [spot(last) for (last,) in lasts if self.exchangers[last["exchanger"]]["type"] == "cooler"]
        end = max(
            (x + 0.5 * bool(coolers and at not in coolers) for at, x in self.x.items()),
            default=self.left + _MARGIN,
        )
        self.x, self.right = self.x | dict.fromkeys(coolers, end), end + _MARGIN
        self.y: dict[Spot, float] = {}
        self.levels = [0.3]
        for groups in self.groups:
            own = {spot(p): self.levels[-1] + _BRANCH * (p["branch"] - 1) for group in groups for p in group}
            self.y |= own
            self.levels.append(max(own.values(), default=self.levels[-1]) + _BRANCH + 0.06)

    def _amount(self, row: dict[str, Any], column: str) -> str:
        return f"{amount(row[column])} {self.units[column]}"

    def _label(self, leg: dict[str, Any]) -> str:
        label = leg["name"] + (f", {self._amount(leg, 'pressure')}" if leg["pressure"] else "")
        for row in (row for row in self.rows["machines"] if row["name"] == leg["name"]):
            label += f"\nthen {row['type']}" + f", {self._amount(row, 'power')}" * (row["type"] != "valve")
            if change := self.changes.get(f"{row['type']} after {row['name']}"):
                label += f" ({change['change']})"
        return label

    def paint(self, axes: Axes) -> None:
        for leg, groups, y in zip(self.legs, self.groups, self.levels, strict=False):
            self._paint_leg(axes, leg, groups, y)
        for name, row in self.exchangers.items():
            spots = [(self.x[at], self.y[at]) for at in ((name, "hot"), (name, "cold")) if at in self.x]
            axes.plot(*zip(*spots, strict=True), color=INK, linewidth=0.8, zorder=2)
            for x, y in spots:
                circle = axes.add_patch(Circle((x, y), _RADIUS, fc=_FILLS[row["type"]], ec=INK, zorder=4))
                if name in self.changes:
                    circle.set(edgecolor=_CHANGED, linewidth=2.4)
                write(axes, x, y, _SIGNS[row["type"]] + _short(name), size=7, zorder=5)
                vars(circle)["tip"] = vars(axes.texts[-1])["tip"] = self._tip(row)
            write(axes, spots[-1][0], spots[-1][1] + 0.22, amount(row["duty"]), **_CLEAR)
            if change := self.changes.get(name):
                words = change["change"].replace(" and ", ",\n")
                style = {"color": _CHANGED, "size": 7, "weight": "bold", "va": "bottom", **_CLEAR}
                write(axes, spots[0][0], spots[0][1] - 0.17, words, **style)

    def _tip(self, row: dict[str, Any]) -> str:
        lines = [f"{row['name']}: " + ", ".join(self._amount(row, key) for key in ("duty", "area", "cost"))]
        for side in ("hot", "cold"):
            flow = f", at {self._amount(row, side + '_flow')}" if row.get(f"{side}_flow") else ""
            ends = f"{row[side + '_in']:.1f} to {row[side + '_out']:.1f} {self.units['hot_in']}"
            lines.append(f"{row[side]}: {ends}{flow}")
        return "\n".join(lines)

    def _paint_leg(self, axes: Axes, leg: dict[str, Any], groups: list[Rows], y: float) -> None:
        side = leg["type"]
        colour, way = (HOT, 1) if side == "hot" else (COLD, -1)
        start, end = (self.left, self.right)[::way]
        write(axes, 0, y, self._label(leg), ha="left")
        arrow(axes, (start, y), (end, y), colour)

        def note(x: float, height: float, temperature: float) -> None:
            write(axes, x, height - 0.1, f"{temperature:.1f}", color=colour, size=7, **_CLEAR)

        note(start + way * 0.2, y, leg["inlet_temperature"])
        flowing, course = groups[::way], [(start, leg["inlet_temperature"])]
        for group, after in zip(flowing, [*flowing[1:], None], strict=False):
            rows, xs = [self.exchangers[p["exchanger"]] for p in group], [self.x[spot(p)] for p in group]
            first, last = (min(xs) - _HALF, max(xs) + _HALF)[::way]
            mixed = leg["outlet_temperature"]
            if after:
                mixed = self.exchangers[min(after, key=lambda p: p["order"])["exchanger"]][f"{side}_in"]
            for place, row, x in zip(group, rows, xs, strict=True):
                low = self.y[spot(place)]
                note(x + way * 0.33, low, row[f"{side}_out"])
                if is_split(group) and place["order"] == 1:
                    axes.plot((first, first, last, last), (y, low, low, y), color=colour, linewidth=1.2)
                    flow = row.get(f"{side}_flow")
                    text = f"({flow:.3g})" if flow and flow < 999 else f"({flow:.0f})" if flow else ""
                    text = text or f"({place['share']:.0%})"
                    write(axes, first + way * 0.23, low - 0.1, text, color=colour, size=7, **_CLEAR)
            if is_split(group):
                note(last + way * 0.2, y, mixed)
            course += [(xs[::way][0] - way * 0.2, course[-1][1]), (xs[::way][-1] + way * 0.2, mixed)]
        for level in self._pinches(leg):
            along, temperatures = zip(*course[::-way], strict=True)
            if temperatures[0] - 0.01 <= level <= temperatures[-1] + 0.01:
                x = float(np.interp(level, temperatures, along))
                axes.plot([x], [y - 0.2], "v", color=_PINCH, markersize=5, zorder=4.5)

    def _pinches(self, leg: dict[str, Any]) -> list[float]:
        own = [row["contribution"] for row in self.rows.get("streams", ()) if row["name"] == leg["stream"]]
        way = 1 if leg["type"] == "hot" else -1
        return [row["shifted_pinch"] + way * own[0] for row in self.rows.get("pinches", ()) if own]


def _short(name: str) -> str:
    """What fits in a circle: a name's last word, or its first letter and last digits."""
    word = name.split()[-1]
    digits = word[len(word.rstrip("0123456789")) :]
    return word if len(word) <= 3 else "" if word in _SIGNS else (word[0] + digits)[-3:]


def _exchangers(design: Design) -> Panel | None:
    grid, units = _Grid(design), design.units
    key = (
        f"Temperatures in {units['hot_in']}, duties in {units['duty']}, and (branch flows) in "
        f"{units['heat_capacity_flow']}.\nHeaters are marked + and coolers {_SIGNS['cooler']}."
    ) + " A green mark is where a stream passes the pinch." * bool(grid.rows.get("pinches"))
    unused = [name for name, row in grid.changes.items() if row["change"] == "unused"]
    if grid.changes:
        marked = ["An orange ring marks a change to today's plant."] * (len(unused) < len(grid.changes))
        key += "\n" + "\n".join(marked + [fill(f"No longer used: {', '.join(unused)}.", 110)] * bool(unused))
    below = 0.07 * (key.count("\n") - 1)

    def paint(axes: Axes) -> None:
        grid.paint(axes)
        write(axes, 0, grid.levels[-1] + below, key, ha="left")

    width = max(grid.right + 0.05, extent(key)[0])
    return Panel("Exchangers", width, grid.levels[-1] + 0.2 + 2 * below, paint) if grid.legs else None


DRAWINGS = {
    "exchangers": _exchangers,
    "composite-curves": composite_curves,
    "grand-composite-curve": grand_composite_curve,
}
