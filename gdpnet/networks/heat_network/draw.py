"""The exchanger grid diagram and the composite curves."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.patches import Circle

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.common.drawing.figure import COLD, HOT, INK
from gdpnet.networks.common.drawing.panel import Panel, amount, arrow, extent, write

_COLUMN, _BRANCH = 1.15, 0.5
_FILLS = {"exchanger": "white", "heater": "#f8d7d2", "cooler": "#d4e4f4"}


def _groups(units: Rows) -> list[Rows]:
    """From the hot end: each heater, each stage, each cooler."""
    stages = sorted({row["stage"] for row in units if row["stage"]})
    heaters, coolers = ([[row] for row in units if row["type"] == kind] for kind in ("heater", "cooler"))
    return [*heaters[::-1], *([row for row in units if row["stage"] == stage] for stage in stages), *coolers]


def _exchangers(design: Design) -> Panel | None:
    rows = design.rows()
    units, groups = rows["exchangers"], _groups(rows["exchangers"])
    machines = {
        row["name"]: f"\nthen {row['type']}" + f", {amount(row['power'])} kW" * (row["type"] != "valve")
        for row in rows["machines"]
    }
    shown = {*machines, *(row[row_side] for row in units for row_side in ("hot", "cold"))}
    legs = sorted((leg for leg in rows["legs"] if leg["name"] in shown), key=lambda leg: leg["type"] != "hot")
    if not legs:
        return None
    labels = {
        leg["name"]: leg["name"]
        + (f", {amount(leg['pressure'])} MPa" if leg["pressure"] else "")
        + machines.get(leg["name"], "")
        for leg in legs
    }
    left = max(extent(label)[0] for label in labels.values()) + 0.2
    column = {
        row["name"]: left + 0.35 + (i + 0.5) * _COLUMN for i, row in enumerate(r for g in groups for r in g)
    }
    right, level, bottom = left + 0.7 + max(len(units), 1) * _COLUMN, {}, 0.3
    own = {
        leg["name"]: [mine for g in groups if (mine := [r for r in g if r[leg["type"]] == leg["name"]])]
        for leg in legs
    }
    for name, served in own.items():
        level[name] = bottom
        bottom += 0.15 + _BRANCH * max(map(len, served), default=1)

    def paint(axes: Axes) -> None:
        spots: dict[str, list[float]] = {row["name"]: [] for row in units}
        for leg in legs:
            y, hot = level[leg["name"]], leg["type"] == "hot"
            colour, way = (HOT, 1) if hot else (COLD, -1)
            start, end = (left, right)[::way]
            write(axes, 0, y, labels[leg["name"]], ha="left")
            arrow(axes, (start, y), (end, y), colour)
            write(axes, start + way * 0.2, y - 0.11, f"{leg['inlet_temperature']:.1f}", color=colour)
            for branches in own[leg["name"]]:
                first, last = column[branches[0]["name"]] - 0.38, column[branches[-1]["name"]] + 0.38
                for i, row in enumerate(branches):
                    low = y + i * _BRANCH
                    axes.plot((first, first, last, last), (y, low, low, y), color=colour, linewidth=1.2)
                    spots[row["name"]].append(low)
                after = f"{branches[0][leg['type'] + '_out']:.1f}"
                write(axes, last + 0.2 if hot else first - 0.2, y - 0.11, after, color=colour)
        for row in units:
            x, ys = column[row["name"]], spots[row["name"]]
            axes.plot([x] * len(ys), ys, color=INK, linewidth=1)
            for y in ys:
                axes.add_patch(Circle((x, y), 0.15, fc=_FILLS[row["type"]], ec=INK, zorder=4))
                write(axes, x, y, row["name"][0].upper() + row["name"].split()[-1], size=7, zorder=5)
            write(axes, x, max(ys) + 0.25, f"{amount(row['duty'])} kW")

    return Panel("Exchangers (E), heaters (H) and coolers (C); in K", right + 0.05, bottom - 0.2, paint)


def _composite_curves(design: Design) -> Panel | None:
    curves = dict(iter(design.composite_curves.groupby("curve", sort=False)))

    def paint(axes: Axes) -> None:
        for name, rows in curves.items():
            axes.plot(
                rows.heat, rows.temperature, marker=".", color=HOT if name == "hot" else COLD, label=name
            )
        axes.set(xlabel="heat, kW", ylabel="K")

    return (
        Panel("Composite curves at the least utility", 5.5, 3.2, paint, ["hot", "cold"]) if curves else None
    )


DRAWINGS = {"exchangers": _exchangers, "composite-curves": _composite_curves}
