"""The composite curves and the grand composite curve, with their pinches."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from gdpnet.networks.common.design import Design
from gdpnet.networks.common.drawing.figure import COLD, HOT, INK
from gdpnet.networks.common.drawing.panel import Panel


def composite_curves(design: Design) -> Panel | None:
    curves, units = dict(iter(design.composite_curves.groupby("curve", sort=False))), design.units

    def paint(axes: Axes) -> None:
        for name, rows in curves.items():
            axes.plot(rows.heat, rows.temperature, color=HOT if name == "hot" else COLD, label=name)
        pinches = design.rows().get("pinches") or design.rows()["targets"]
        for number, pinch in enumerate(row for row in pinches if row["hot_pinch"] and "hot" in curves):
            at = np.interp(pinch["hot_pinch"] + 1e-5, curves["hot"].temperature, curves["hot"].heat)
            axes.axvline(float(at), color=INK, linestyle=":", linewidth=1, label=None if number else "pinch")
        axes.set(xlabel=f"heat, {units['heat']}", ylabel=units["temperature"])

    return Panel("Composite curves at the least utility", 5.5, 3.2, paint, ["pinch"]) if curves else None


def grand_composite_curve(design: Design) -> Panel | None:
    curve, units = design.tables.get("grand_composite_curve"), design.units
    if curve is None or len(curve) < 2:
        return None

    def paint(axes: Axes) -> None:
        axes.plot(curve.heat, curve.temperature, color=INK, label="net heat")
        for number, level in enumerate(design.pinches.shifted_pinch):
            axes.axhline(level, color=INK, linestyle=":", linewidth=1, label=None if number else "pinch")
        axes.set(xlabel=f"heat, {units['heat']}", ylabel=f"shifted temperature, {units['temperature']}")
        axes.set_xlim(left=0)

    return Panel("Grand composite curve", 5.5, 3.2, paint, ["net heat"])


def cost_targets(design: Design) -> Panel | None:
    rows = design.tables.get("approaches")
    if rows is None or "cost" not in rows:
        return None

    def paint(axes: Axes) -> None:
        for name, colour in (("cost", INK), ("utility_cost", HOT), ("capital_cost", COLD)):
            axes.plot(rows.approach, rows[name], ".-", color=colour, label=name.replace("_", " "))
        axes.set(xlabel=f"least approach, {design.units['approach']}", ylabel=design.units["cost"])

    return Panel("Cost targets", 5.5, 3.2, paint, ["capital cost"])
