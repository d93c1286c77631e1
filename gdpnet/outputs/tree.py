"""The tree of a branch and bound, from a result's trace."""

from __future__ import annotations

import itertools

from gdpnet.errors import InputError
from gdpnet.networks.common.drawing.figure import COLOURS, FAINT, INK, Figure, chart, legend
from gdpnet.networks.common.drawing.panel import amount
from transforms import Result

_FATES = {
    "branched": ("o", COLOURS[0], "branched"),
    "leaf": ("s", COLOURS[2], "leaf, solved globally"),
    "pruned": ("v", COLOURS[1], "pruned by its bound"),
    "infeasible": ("x", INK, "infeasible"),
}
_NAMED, _VALUED = 16, 50
"""Up to so many nodes are labelled with their disjunct, and with their bound."""


def _folded(name: str) -> str:
    """A long name on two lines, so that it stays clear of the axis and of its neighbours."""
    return name.replace("].", "]\n", 1) if len(name) > 30 else name


def plot_tree(result: Result, nodes: int | None = None) -> Figure:
    """The first `nodes` of `lbb`, `lbb-bigm` or `lbb-hull`, each with its bound and what became of it."""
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
    depth = {0: -1}
    for number, step in steps.items():
        depth[number] = depth[step["parent"]] + 1
    shown = (
        f"{len(steps)} nodes"
        if len(steps) >= (result.nodes or 0)
        else f"the first {len(steps)} of {result.nodes} nodes"
    )
    designs = [step["incumbent"] for step in steps.values() if step["incumbent"] is not None]
    best = "" if result.objective is None else f", best design {amount(result.objective)}"
    if designs and not best.endswith(f" {amount(designs[-1])}"):
        best += f" ({amount(designs[-1])} at the last node shown)"
    figure, axes = chart(f"{result.label}: {shown}{best}", "", "depth", (10, 5))
    names = len(steps) <= _NAMED
    for number, step in steps.items():
        at = across[number], depth[number]
        if parent := step["parent"]:
            axes.plot((across[parent], at[0]), (depth[parent], at[1]), color=FAINT, linewidth=0.8)
        if len(steps) <= _VALUED:
            lines = [_folded(step["branch"])] if names else []
            lines += [] if step["value"] is None else [amount(step["value"])]
            paper = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8}
            lower = 0.2 * (not names and number not in children and at[0] % 2)  # leaves stand close
            axes.text(
                at[0],
                at[1] + 0.13 + lower,
                "\n".join(lines).strip(),
                size=7,
                ha="center",
                va="top",
                bbox=paper,
            )
    for fate, (marker, colour, label) in _FATES.items():
        if own := [number for number, step in steps.items() if step["fate"] == fate]:
            places = [across[n] for n in own], [depth[n] for n in own]
            axes.plot(*places, marker, color=colour, label=label, markersize=6 if len(steps) < 80 else 3.5)
    axes.locator_params("y", integer=True)
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    axes.margins(0.12, 0.15)
    axes.yaxis.set_inverted(True)
    legend(figure, axes)
    return figure
