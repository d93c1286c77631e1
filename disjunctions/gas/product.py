"""Which product a block gives."""

from __future__ import annotations

from collections.abc import Mapping

from disjunctions.choice import Alternative, Each, choose
from disjunctions.components import Amount, Block


def product(
    block: Block, outflow: Amount, products: Mapping[str, Alternative], none: Alternative | None = None
) -> None:
    """
    [       gives[p]        ]           [    none     ]
    [ what product p needs  ]  v ... v  [ outflow = 0 ]

    `none` holds any further constraints of a block without a product. If it is None, the block must give one.
    """
    choose(block, gives=Each(products), none=None if none is None else {"no_product": outflow == 0, **none})
