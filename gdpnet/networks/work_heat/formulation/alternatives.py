"""A boundary's alternatives by what they mean, whichever formulation wrote their disjuncts."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from gdpnet.networks.common.grid import Cell
from transforms.components import Block, Expression

WAYS = ("forward", "backward")
"""Forward is in reading order."""
WORKING = ("compressor", "turbine")
MACHINES = (*WORKING, "valve")
PASSAGES = ("pipe", *MACHINES)


class Alternative(NamedTuple):
    """A boundary lists these as its `alternatives`. Exactly one of them stands on it."""

    kind: str
    """`wall`, `exchanger`, or one of PASSAGES."""
    way: str | None
    carrier: str | None
    """None if it serves whatever the blocks hold."""
    terms: tuple[Block, ...]
    """The disjuncts to choose for it, the outermost first."""


def between(model: Block, a: Cell, b: Cell) -> tuple[Block, str]:
    """The boundary of two blocks, and the way that leads from the first to the second."""
    return model.boundary[str(min(a, b)), str(max(a, b))], WAYS[a > b]


def terms_of(edge: Block, kinds: Collection[str], way: str | None = None) -> list[Block]:
    """One disjunct for each alternative of these kinds, in one way or in both."""
    return [x.terms[-1] for x in edge.alternatives if x.kind in kinds and way in (None, x.way)]


def how_many(terms: Collection[Block]) -> Expression:
    return sum(term.binary_indicator_var for term in terms)


def way_to(edge: Block, kind: str, way: str | None = None, carrier: str | None = None) -> tuple[Block, ...]:
    """The disjuncts that put this on the boundary. None do if the formulation has ruled it out."""
    found = (x for x in edge.alternatives if (x.kind, x.way) == (kind, way) and x.carrier in (None, carrier))
    return next((x.terms for x in found), ())


def standing(edge: Block, chosen: Collection[Block] | None = None) -> Alternative:
    """Among the `chosen` disjuncts, or else by the values that the model holds."""
    if chosen is None:
        return next(x for x in edge.alternatives if all(term.indicator_var.value for term in x.terms))
    return next(x for x in edge.alternatives if x.terms[-1] in chosen)


def mounted(edge: Block, shaft: int) -> list[Block]:
    """The disjuncts that put the boundary's machine on a shaft. With no choice of shaft, it is on that."""
    return terms_of(edge, WORKING) if edge.component("shaft") is None else [edge.shaft.on[shaft]]


def without_utility(here: Block, exchanges: bool) -> Block:
    """The disjunct of a block that has no heater or cooler, and `exchanges` heat with another or does not."""
    own = here.heat.component("process" if exchanges else "adiabatic")
    return here.heat.none if own is None else own


def ports(here: Block, stream: str, port: str) -> Block | None:
    """The choice whether a block has this `feed` or `product`. None if the flows alone settle that."""
    return here.fluid.holds[stream].component(port)


def has_port(model: Block, here: Block, stream: str, port: str) -> Expression:
    """1 if a block has this `feed` or `product`, and else 0."""
    choice = ports(here, stream, port)
    if choice is None:
        return here.component(port)[stream] / model.layout.flows[stream]
    return choice.open.binary_indicator_var
