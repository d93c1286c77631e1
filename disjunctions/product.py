"""Which product a block gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from disjunctions.choice import Alternative, Each, choose


def product(
    block: Any, outflow: Any, products: Mapping[str, Alternative], none: Alternative | None = None
) -> None:
    """
    [       gives[p]        ]           [    none     ]
    [ what product p needs  ]  v ... v  [ outflow = 0 ]

    `none` holds any further constraints of a block without a product. If it is None, the block must give one.
    """
    choose(block, gives=Each(products), none=None if none is None else {"no_product": outflow == 0, **none})
