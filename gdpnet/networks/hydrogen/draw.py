"""The header network, and the curves of the pinch analysis."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from matplotlib.axes import Axes

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.common.drawing.figure import COLD, HOT, INK
from gdpnet.networks.common.drawing.network import FEED, MACHINE, PRODUCT, UNIT, Edge, network
from gdpnet.networks.common.drawing.panel import Panel, amount

_COLOURS = {"utility": FEED, "source": FEED, "header": UNIT, "sink": PRODUCT, "fuel": PRODUCT}
_CHANGED = "#f8c9c0"

End = tuple[str, str]


def _network(design: Design) -> Panel | None:
    rows, nodes, edges = design.rows(), {}, []
    pressures = {(row["type"], row["name"]): row for row in rows.get("pressures", ())}
    changes = {row["name"]: row["change"] for row in rows.get("changes", ()) if row["change"] != "unused"}
    pipes: dict[tuple[End, End], Rows] = defaultdict(list)
    for row in rows["connections"]:
        pipes[(row["from_type"], row["from"]), (row["to_type"], row["to"])].append(row)
    for pipe, flows in pipes.items():
        start, end = (("purifier" if kind in ("product", "residue") else kind, name) for kind, name in pipe)
        for kind, name in (start, end):
            lines = [kind] if kind == "fuel" else [kind, name]
            if row := pressures.get((kind, name), {}):
                levels = (row["inlet_pressure"], row["outlet_pressure"])
                span = dict.fromkeys(amount(level) for level in levels if level is not None)
                lines.append(f"{' to '.join(span)} {design.units['inlet_pressure']}")
            change = changes.get(f"{kind.split()[-1]} {name}")
            colour = _CHANGED if change else _COLOURS.get(kind, MACHINE)
            nodes[kind, name] = "\n".join([*lines, change.upper()] if change else lines), colour
        lines = [
            f"{row['mode'] + ': ' if 'mode' in row else ''}{amount(row['flow'])} at {row['purity']:.1f} %"
            for row in flows
        ]
        change = changes.get(_pipe_name(pipe, list(pipes)))
        edges.append(
            Edge(start, end, "\n".join([*lines, change.upper()] if change else lines), HOT if change else INK)
        )
    title = f"Header network, in {design.units['flow']}" + (", with the changes in red" if changes else "")
    return network(title, nodes, edges, down=False)


def _pipe_name(pipe: tuple[End, End], pipes: list[tuple[End, End]]) -> str:
    """As `changes` has it. A compressor at a site lies in the pipe, and its leg to the site has no name."""
    start, end = pipe
    if end[0].endswith(" compressor"):
        beyond = next(b for a, b in pipes if a == end)
        end = beyond if beyond[0] == "sink" else end
    elif start[0].endswith(" compressor") and end[0] != "sink":
        start = next(a for a, b in pipes if b == start)
    return "pipe " + " -> ".join(kind if kind == "fuel" else f"{kind} {name}" for kind, name in (start, end))


def pinch_panels(design: Design) -> list[Panel]:
    """The composite curves and the surplus diagram of each mode."""
    rows, unit = design.rows(), design.units["flow"]

    def paint(curves: dict[str, Rows], x: str, label: str, pinch: float | None, axes: Axes) -> None:
        for (name, points), colour in zip(curves.items(), (HOT, COLD), strict=False):
            axes.plot([p[x] for p in points], [p["purity"] for p in points], color=colour, label=name)
        if pinch is not None:
            axes.axhline(pinch, color=INK, linestyle=":", linewidth=1, label=f"pinch, {pinch:g} %")
        axes.axvline(0, color=INK, linewidth=0.5)
        axes.set(xlabel=f"{label}, {unit}", ylabel="purity, %", ylim=(0, 102))

    panels = []
    for target in rows["targets"]:
        mode = target.get("mode")
        corners, surplus = (
            [r for r in rows[name] if r.get("mode") == mode] for name in ("composite_curves", "surplus")
        )
        composite = {name: [row for row in corners if row["curve"] == name] for name in ("supplies", "sinks")}
        for title, curves, x, label in (
            ("Composite curves at the least utility", composite, "flow", "flow"),
            ("Surplus diagram", {"surplus": surplus}, "surplus", "hydrogen surplus"),
        ):
            painter = partial(paint, curves, x, label, target["pinch"])
            panels.append(Panel(f"{title}, {mode}" if mode else title, 5.5, 3.2, painter, ["pinch, 99.99 %"]))
    return panels


DRAWINGS = {"network": _network}
