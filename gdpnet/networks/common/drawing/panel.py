"""A drawing of a known size in inches, so that its labels can be given room of their own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gdpnet.networks.common.drawing.figure import INK, Figure

FONT = 8
_TITLE = 0.4


class Panel(NamedTuple):
    title: str
    width: float
    height: float
    paint: Callable[[Any], None]
    """Gets axes in inches, with y downwards; or ordinary axes, if there is a `legend`."""
    legend: Sequence[str] | None = None


@cache
def extent(text: str) -> tuple[float, float]:
    """The width and height of a label."""
    lines, font = text.split("\n"), FontProperties(size=FONT)
    widths = (text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return 1.06 * max(widths) / 72, 0.14 * len(lines)


def write(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, **{"size": FONT, "ha": "center", "va": "center", "color": INK, **style})


def arrow(axes: Axes, start: Sequence[float], end: Sequence[float], colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.2}
    axes.annotate("", (end[0], end[1]), (start[0], start[1]), arrowprops=style)


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 7) + 0.0:.4g}"


def compose(panels: Sequence[Panel]) -> Figure:
    """One below the other."""

    def margins(panel: Panel) -> tuple[float, float, float]:
        if panel.legend is None:
            return 0.15, 0.15, 0.15
        columns = 1 + (len(panel.legend) - 1) // 16
        return 0.9, 0.3 + columns * (0.6 + max(extent(name)[0] for name in panel.legend)), 0.6

    width = max(4.0, *(panel.width + sum(margins(panel)[:2]) for panel in panels))
    top = height = sum(_TITLE + panel.height + margins(panel)[2] for panel in panels)
    figure = Figure(figsize=(width, height))
    for panel in panels:
        left, _, below = margins(panel)
        figure.text(0.15 / width, (top - 0.18) / height, panel.title, size=10, weight="bold", va="center")
        top -= _TITLE + panel.height
        axes = figure.add_axes((left / width, top / height, panel.width / width, panel.height / height))
        top -= below
        panel.paint(axes)
        if panel.legend is None:
            axes.set(xlim=(0, panel.width), ylim=(panel.height, 0))
            axes.set_axis_off()
        else:
            axes.spines[["top", "right"]].set_visible(False)
            axes.ticklabel_format(useOffset=False, style="plain")
            columns = 1 + (len(panel.legend) - 1) // 16
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=FONT, ncols=columns)
    return figure
