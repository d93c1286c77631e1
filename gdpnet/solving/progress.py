"""The picture of a solve: its incumbent and its bound over time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from gdpnet.networks.common.drawing.figure import COLOURS, Figure, chart, legend, plain
from transforms import Result

Results = Result | Iterable["Results"]


def _flat(results: Results) -> Iterator[Result]:
    if isinstance(results, Result):
        yield results
    else:
        for part in results:
            yield from _flat(part)


def plot_progress(results: Results) -> Figure:
    """Incumbent and bound over time, for a result or for those of one model."""
    shown = [result for result in _flat(results) if result.history]
    unit = getattr(shown[0], "unit", "") if shown else ""
    figure, axes = chart("Incumbent (solid) and bound (dashed)", "seconds", unit or "objective")
    seeds = len({result.seed for result in shown}) > 1
    builds = [getattr(result, "build_label", "") for result in shown]
    for result, build, colour in zip(shown, builds, itertools.cycle(COLOURS)):
        label: str | None = (
            f"{plain(build)}: " * (len(set(builds)) > 1) + result.label + f", seed {result.seed}" * seeds
        )
        for field, dash in (("objective", "-"), ("bound", "--")):
            steps = [(s.seconds, getattr(s, field)) for s in result.history if getattr(s, field) is not None]
            if steps:
                steps.append((max(result.seconds, steps[-1][0]), steps[-1][1]))
                marks = {"marker": "o", "markevery": [-1], "markersize": 4}
                axes.step(*zip(*steps, strict=True), dash, where="post", color=colour, label=label, **marks)
                label = None
    ends = [x for result in shown for x in (result.objective, result.bound) if x is not None]
    if ends:  # the first incumbents and bounds lie far out, and would flatten the rest
        room = max(max(ends) - min(ends), 0.5 * max(map(abs, ends))) or 1.0
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, min(ends) - room), min(high, max(ends) + room))
    axes.set_xlim(left=0)
    legend(figure, axes)
    return figure
