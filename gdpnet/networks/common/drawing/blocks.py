"""The block grid with its boundary types."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from gdpnet.networks.common.design import Rows
from gdpnet.networks.common.drawing.figure import COLD, FAINT, HOT, INK
from gdpnet.networks.common.drawing.network import UNIT
from gdpnet.networks.common.drawing.panel import Panel, arrow, extent, write

_STYLES = {"unrestricted": (":", 1.2), "semi-restricted": ("--", 1.8), "completely restricted": ("-", 3.0)}


def block_grid(blocks: Mapping[str, str], boundaries: Rows, crossing: Mapping[frozenset[str], str]) -> Panel:
    """`blocks` labels those at work, and `crossing` what passes a boundary."""
    names = [*blocks, *(row[side] for row in boundaries for side in ("first", "second"))]
    place = {name: [int(part) - 1 for part in name[1:].split(".")] for name in names}
    labels = {name: f"{name}\n{blocks.get(name) or 'idle'}" for name in place}
    width, height = (max(extent(label)[i] for label in labels.values()) + 0.25 for i in (0, 1))
    width = max(width, 1.3)
    gap = max(extent(label)[0] for label in ("", *crossing.values())) + 0.4
    step = width + gap, height + 0.9
    centre = {
        name: (c * step[0] + width / 2 + 0.05, r * step[1] + height / 2 + 0.05)
        for name, (r, c) in place.items()
    }
    right, bottom = (
        max(at[i] for at in centre.values()) + half + 0.05 for i, half in enumerate((width / 2, height / 2))
    )

    def paint(axes: Axes) -> None:
        for name, (x, y) in centre.items():
            fill, ink = (UNIT, INK) if blocks.get(name) else ("white", FAINT)
            axes.add_patch(Rectangle((x - width / 2, y - height / 2), width, height, fc=fill, ec=ink))
            write(axes, x, y, labels[name], color=ink)
        for row in boundaries:
            (x1, y1), (x2, y2) = centre[row["first"]], centre[row["second"]]
            x, y, (dash, weight) = (x1 + x2) / 2, (y1 + y2) / 2, _STYLES[row["type"]]
            crossed = bool(row["direction"])  # then half of the wall gives way to the label
            if y1 == y2:
                wall = (x, x), (y - height / 2, y - 0.02 if crossed else y + height / 2)
                ends, at = [(x1 + width / 2, y - 0.15), (x2 - width / 2, y - 0.15)], (x, y + 0.17)
            else:
                wall = (x - width / 2, x if crossed else x + width / 2), (y, y)
                ends = [(x - width / 4, y1 + height / 2), (x - width / 4, y2 - height / 2)]
                at = (x + gap / 2 - 0.1, y)
            axes.plot(*wall, dash, color="#555555", linewidth=weight)
            if crossed:
                colour = HOT if row.get("holds") == "exchanger" else COLD
                start, end = ends[:: 1 if row["direction"] == "forward" else -1]
                arrow(axes, start, end, colour)
                write(axes, *at, crossing.get(frozenset((row["first"], row["second"])), ""), color=colour)
        for i, (name, (dash, weight)) in enumerate(_STYLES.items()):
            axes.plot(
                (0.05 + 1.6 * i, 0.4 + 1.6 * i), (bottom + 0.25,) * 2, dash, color="#555555", linewidth=weight
            )
            write(axes, 0.48 + 1.6 * i, bottom + 0.25, name, ha="left")

    return Panel("Block grid", max(right + gap / 2, 5.1), bottom + 0.4, paint)
