"""The streams around a block of the model."""

from __future__ import annotations

from gdpnet.networks.common.grid import Cell, Pair
from transforms.components import Block, Expression


def key(pair: Pair) -> tuple[str, str]:
    return str(pair[0]), str(pair[1])


def machine_choice(model: Block, link: Pair) -> Block:
    """The disjunct that holds the choice of machine for a link between blocks."""
    if link in model.layout.pairs:
        return model.boundary[key(link)].semi_restricted.forward
    return model.boundary[key(link[::-1])].semi_restricted.backward


def feeds_into(model: Block, block: Cell) -> list[Expression]:
    return [model.feed[source.name, str(block)] for source, cell in model.layout.feeds if cell == block]


def links_into(model: Block, block: Cell) -> list[Expression]:
    return [model.link[key(link)] for link in model.layout.into(block)]


def outlets(model: Block, block: Cell) -> list[Expression]:
    """The product, then the links to other blocks."""
    return [model.block[str(block)].product, *(model.link[key(link)] for link in model.layout.out_of(block))]
