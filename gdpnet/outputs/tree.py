"""The tree of a branch and bound, from a result's trace."""

from __future__ import annotations

import itertools

from gdpnet.errors import InputError
from gdpnet.networks.common.drawing.figure import COLOURS, FAINT, INK, Figure, chart, legend
from transforms import Result

_FATES = {
    "branched": ("o", COLOURS[0], "branched"),
    "leaf": ("s", COLOURS[2], "leaf, solved globally"),
    "pruned": ("v", COLOURS[1], "pruned by its bound"),
    "infeasible": ("x", INK, "infeasible"),
}
_LABELLED = 24


def plot_tree(result: Result, nodes: int | None = None) -> Figure:
    """The first `nodes` of `lbb`, `lbb-bigm` or `lbb-hull`, each at the height of its bound."""
    steps = {step["node"]: step for step in [s for s in result.trace if "node" in s][:nodes]}
    if not steps:
        raise InputError(f"{result.method} grew no tree here: solve by lbb, lbb-bigm or lbb-hull")
    children: dict[int, list[int]] = {}
    for number, step in steps.items():
        children.setdefault(step["parent"], []).append(number)
    across, leaves = dict[int, float](), itertools.count()

    def place(number: int) -> float:
        below = [place(child) for child in children.get(number, ())]
        across[number] = (below[0] + below[-1]) / 2 if below else next(leaves)
        return across[number]

    place(0)
    known = [step["value"] for step in steps.values() if step["value"] is not None]
    designs = [step["incumbent"] for step in steps.values() if step["incumbent"] is not None]
    best = (designs[-1] if designs else None) if nodes else result.objective
    sign, levels = (
        1 if result.sense == "minimize" else -1,
        [*known, *([best] if best is not None else [])] or [0.0],
    )
    start = sign * min(sign * x for x in levels)
    room = abs((best if best is not None else max(levels, key=lambda x: sign * x)) - start) or 1.0
    beyond = start + sign * 1.25 * room
    height = {
        number: (beyond if step["fate"] == "infeasible" else start)
        if step["value"] is None
        else sign * min(sign * step["value"], sign * beyond)
        for number, step in steps.items()
    }
    shown = (
        f"{len(steps)} nodes"
        if len(steps) >= (result.nodes or 0)
        else f"the first {len(steps)} of {result.nodes} nodes"
    )
    figure, axes = chart(
        f"{result.method}: {shown}", "", f"bound {getattr(result, 'unit', '')}".strip(), (8.5, 4.6)
    )
    for number, step in steps.items():
        if parent := step["parent"]:
            axes.plot(
                (across[parent], across[number]), (height[parent], height[number]), color=FAINT, linewidth=0.8
            )
        if len(steps) <= _LABELLED:
            at, style = (across[number], height[number]), {"textcoords": "offset points", "fontsize": 7}
            axes.annotate(step["branch"], at, (4, 4), rotation=20, **style)  # type: ignore[arg-type]
    for fate, (marker, colour, label) in _FATES.items():
        if own := [number for number, step in steps.items() if step["fate"] == fate]:
            places = [across[n] for n in own], [height[n] for n in own]
            axes.plot(*places, marker, color=colour, label=label, markersize=6 if len(steps) < 80 else 3.5)
    if best is not None:
        axes.axhline(best, color=COLOURS[2], linestyle="--", linewidth=1, label="best design")
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    axes.margins(0.1)
    axes.yaxis.set_inverted(sign > 0)
    legend(figure, axes)
    return figure
