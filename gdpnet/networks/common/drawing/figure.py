"""Figures that need no screen and no pyplot, and that show themselves in a notebook."""

from __future__ import annotations

import html
import io
import re
import zlib
from typing import Any

import matplotlib
import matplotlib.figure
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

HOT, COLD, INK, FAINT = "#c8402f", "#2166ac", "#222222", "#b8b8b8"
COLOURS = ("#2166ac", "#d95f02", "#1b9e77", "#7570b3", "#e7298a", "#66a61e", "#a6761d", "#666666")
DASHES = ("-", "--", "-.", ":")


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure in which a dollar sign is a dollar sign."""

    def draw(self, renderer: Any) -> None:
        for text in self.findobj(Text):
            if "\\mathdefault" not in text.get_text():
                text.set_parse_math(False)
        super().draw(renderer)

    def svg(self, salt: str = "") -> str:
        """An element for a web page, with its text as text. `salt` keeps its ids apart from another's.

        An artist with the attribute `tip` shows that text under the pointer.
        """
        buffer, tipped = io.StringIO(), self.findobj(lambda artist: hasattr(artist, "tip"))
        for number, artist in enumerate(tipped):
            artist.set_gid(f"tip{number}-{zlib.crc32(salt.encode())}")
        settings: Any = {"svg.fonttype": "none", "svg.hashsalt": salt}
        with matplotlib.rc_context(settings):
            self.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        tips = {artist.get_gid(): f"<title>{html.escape(vars(artist)['tip'])}</title>" for artist in tipped}
        text = re.sub(r'<g id="(tip[\d-]+)">', lambda tag: tag[0] + tips.get(tag[1], ""), buffer.getvalue())
        return text[text.index("<svg") :]

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=90, metadata={"Software": None})
        return buffer.getvalue()


def plain(text: object) -> str:
    """A label that Matplotlib's legend does not hide for its leading underscore."""
    return f"\N{ZERO WIDTH SPACE}{text}" if str(text).startswith("_") else str(text)


def chart(title: str, x: str, y: str, size: tuple[float, float] = (7.5, 4.2)) -> tuple[Figure, Any]:
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#ececec")
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 12) + 0.0:,.10g}"))
    return figure, axes


def legend(figure: Figure, axes: Axes) -> None:
    """Beside the axes, where it covers nothing."""
    count = len(axes.get_legend_handles_labels()[0])
    if count:
        figure.legend(loc="outside right upper", frameon=False, fontsize=9, ncols=1 + (count - 1) // 16)
