"""Draw the picture of a block superstructure that the README and the manual open with."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

INK, FAINT, FLOW, UNIT, HEAT = "#222222", "#777777", "#2166ac", "#d95f02", "#c8402f"
ROWS, COLUMNS, WIDTH = 2, 3, 1.4
STYLES = {
    "Unrestricted": {"color": FAINT, "linewidth": 1.5, "linestyle": (0, (3, 3))},
    "Semi-restricted": {"color": UNIT, "linewidth": 6},
    "Completely restricted": {"color": INK, "linewidth": 6},
}
MEANINGS = {
    "Unrestricted": "A stream crosses unchanged,\nas in a pipe.",
    "Semi-restricted": "A stream is changed as it crosses,\nas by a turbine, valve or membrane.",
    "Completely restricted": "No stream crosses. It is a wall, or an\nexchanger if heat passes through it.",
}
# Each boundary by its two ends, in blocks from the lower left corner.
BOUNDARIES = {
    "Unrestricted": [((1, 1), (1, 2)), ((2, 0), (2, 1)), ((1, 0), (1, 1))],
    "Semi-restricted": [((2, 1), (2, 2))],
    "Completely restricted": [((0, 1), (1, 1)), ((1, 1), (2, 1)), ((2, 1), (3, 1))],
}


def draw() -> Figure:
    figure = Figure(figsize=(10.4, 3.2), facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-1.05, 8.05), ylim=(-0.5, 2.3))
    axes.set_axis_off()

    def arrow(start, end, colour=FLOW):
        style = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "mutation_scale": 16}
        axes.annotate("", (end[0] * WIDTH, end[1]), (start[0] * WIDTH, start[1]), arrowprops=style)

    def label(x, y, text, colour=INK, align="center"):
        axes.text(x * WIDTH, y, text, color=colour, ha=align, va="center", fontsize=11)

    axes.add_patch(Rectangle((0, 0), COLUMNS * WIDTH, ROWS, facecolor="#f3f5f7", edgecolor=INK))
    for row in range(ROWS):
        for column in range(COLUMNS):
            label(column + 0.5, ROWS - row - 0.5, f"Block\n{row + 1}.{column + 1}", FAINT)
    for kind, boundaries in BOUNDARIES.items():
        for (x0, y0), (x1, y1) in boundaries:
            axes.plot([x0 * WIDTH, x1 * WIDTH], [y0, y1], solid_capstyle="butt", **STYLES[kind])

    for x in range(COLUMNS + 1):
        arrow((x - 0.25, 1.5), (x + 0.25, 1.5))
        arrow((x + 0.25, 0.5), (x - 0.25, 0.5))
    label(-0.08, 1.72, "Gas in", FLOW, "right")
    label(3.08, 1.72, "Gas out", FLOW, "left")
    label(3.08, 0.72, "Hot oil in", FLOW, "left")
    label(-0.08, 0.72, "Hot oil out", FLOW, "right")
    arrow((1.5, 0.72), (1.5, 1.3), HEAT)
    label(1.56, 0.84, "heat", HEAT, "left")
    label(2, 2.13, "turbine", UNIT)
    label(1.5, -0.27, "One design on a 2 x 3 grid: a gas is heated, and then expanded.")

    for place, (kind, meaning) in enumerate(MEANINGS.items()):
        top = 2.05 - 0.8 * place
        axes.plot([5.25, 5.25], [top, top - 0.58], solid_capstyle="butt", **STYLES[kind])
        axes.text(5.4, top, kind, va="top", fontsize=11, fontweight="bold", color=INK)
        axes.text(5.4, top - 0.21, meaning, va="top", fontsize=10, color=INK)
    return figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).with_name("superstructure.png"), dpi=110, metadata={"Software": None})
