"""Constraints that keep one of the mirror images of each design."""

from __future__ import annotations

from collections.abc import Iterator

import pyomo.environ as pyo

from gdpnet.networks.common.grid import Cell, Grid
from transforms.components import Block, Expression

Symmetry = dict[Cell, Cell]

_MARKS = 3
"""How many feeds and products are used to tell mirror images apart."""


def break_symmetry(model: Block, keep_rows: bool = False) -> None:
    """Add `model.symmetry` to a `block_model` whose costs and constraints do not depend on the place.

    A symmetry then maps each design to one of equal cost, and some image of each design meets these rows.
    Only symmetries that map each place onto one with the same alternatives are used. With `keep_rows`,
    they must also map rows onto rows.
    """
    grid: Grid = model.grid
    here = {cell: model.block[str(cell)] for cell in grid.blocks}
    cells = {str(cell): cell for cell in grid.blocks}
    held = {cell: frozenset(block.unit) for cell, block in here.items()}
    offered = {(cells[a], cells[b]): frozenset(link.unit) for (a, b), link in model.link.items()}
    symmetries = [
        image
        for image in grid.symmetries(keep_rows)
        if all(held[image[cell]] == kinds for cell, kinds in held.items())
        and all(offered[image[a], image[b]] == kinds for (a, b), kinds in offered.items())
    ]
    marks = [
        {cell: parts[name, str(cell)].present.binary_indicator_var for cell in grid.blocks}
        for wholes, parts in ((model.source, model.feed), (model.sink, model.product))
        for name, whole in wholes.items()
        if whole.max_blocks == 1
    ]
    if marks:
        rows = list(first_of_its_images(marks, symmetries))
    else:
        rows = list(_largest_first({cell: block.throughput for cell, block in here.items()}, symmetries))
    model.del_component("symmetry")
    model.symmetry = pyo.Constraint(range(len(rows)), rule=dict(enumerate(rows)))


def first_of_its_images(
    marks: list[dict[Cell, Expression]], symmetries: list[Symmetry]
) -> Iterator[Expression]:
    """Each mark comes first among its images under the symmetries that leave the earlier marks in place.

    A mark is 1 at one block at most, and 0 at the others.
    """
    return _first(marks[:_MARKS], symmetries, 0)


def _first(
    marks: list[dict[Cell, Expression]], symmetries: list[Symmetry], elsewhere: Expression
) -> Iterator[Expression]:
    """`elsewhere` is 0 if the earlier marks lie where these symmetries leave them, and else at least 1."""
    if not marks or len(symmetries) == 1:
        return
    first = [cell for cell in marks[0] if cell == min(image[cell] for image in symmetries)]
    if len(first) < len(marks[0]):
        yield sum(mark for cell, mark in marks[0].items() if cell not in first) <= elsewhere
    for cell in first:
        keeping = [image for image in symmetries if image[cell] == cell]
        yield from _first(marks[1:], keeping, elsewhere + 1 - marks[0][cell])


def _largest_first(size: dict[Cell, Expression], symmetries: list[Symmetry]) -> Iterator[Expression]:
    """Each block is the largest of its images under the symmetries that leave the earlier blocks in place.

    One of those symmetries brings the largest there, and it permutes the images of each earlier block.
    """
    for cell in size:
        for other in sorted({image[cell] for image in symmetries} - {cell}):
            yield size[cell] >= size[other]
        symmetries = [image for image in symmetries if image[cell] == cell]
