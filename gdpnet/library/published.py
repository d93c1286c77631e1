"""Published instances.

The layouts are Sawaya's (2006), with the data as Pyomo's examples give them. `ft06` is Fisher and Thompson's
(1963), and `small-batch` is example 4 of Kocis and Grossmann (1988).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations

from gdpnet.library.packing import fenced_plots, layout_in_circles
from gdpnet.library.processes import multiproduct_plant
from gdpnet.library.scheduling import schedule
from transforms.components import Block

_RECTANGLES = ((5, 6), (7, 5), (3, 3), (2, 3), (9, 7))
_CENTRES = ((15, 10), (50, 80), (30, 50))
_PIPES = dict(zip(combinations(range(5), 2), (300, 240, 210, 50, 100, 150, 30, 120, 25, 60), strict=True))
_RADII = {
    (2, 3): (6, 5),
    (2, 4): (6, 10),
    (2, 5): (6, 10),
    (3, 3): (6, 5, 4),
    (3, 4): (6, 5, 4),
    (3, 5): (6, 10, 4),
}
_AREAS = (40, 50, 60, 35, 75, 20)
_FT06 = (
    ((2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)),
    ((1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)),
    ((2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)),
    ((1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)),
    ((2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)),
    ((1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)),
)


def _clay(radii: tuple[float, ...], count: int) -> Block:
    circles = [(*centre, radius) for centre, radius in zip(_CENTRES, radii, strict=False)]
    return layout_in_circles(
        _RECTANGLES[:count], circles, [_PIPES[pair] for pair in combinations(range(count), 2)]
    )


PUBLISHED: dict[str, Callable[[], Block]] = {
    **{f"CLay0{c}0{n}": partial(_clay, radii, n) for (c, n), radii in _RADII.items()},
    **{
        f"FLay0{n}": partial(fenced_plots, _AREAS[:n], *((3, 100) if n == 4 else (1, 30)))
        for n in range(2, 7)
    },
    "ft06": partial(schedule, _FT06),
    "small-batch": partial(
        multiproduct_plant,
        (200_000, 150_000),
        ((2, 3, 4), (4, 6, 3)),
        ((8, 20, 4), (10, 12, 3)),
        (250, 500, 340),
        3,
    ),
}
