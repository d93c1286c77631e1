"""The streams around a block of the model."""

from __future__ import annotations

from typing import Any

from gdpnet.grid import Cell, Pair


def key(pair: Pair) -> tuple[str, str]:
    return str(pair[0]), str(pair[1])


def feeds_into(model: Any, block: Cell) -> list[Any]:
    return [model.feed[source.name, str(block)] for source, cell in model.layout.feeds if cell == block]


def links_into(model: Any, block: Cell) -> list[Any]:
    return [model.link[key(link)] for link in model.layout.into(block)]


def outlets(model: Any, block: Cell) -> list[Any]:
    """The product, then the links to other blocks."""
    return [model.block[str(block)].product, *(model.link[key(link)] for link in model.layout.out_of(block))]
