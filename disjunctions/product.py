"""Which product a block gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo.gdp import Disjunct, Disjunction

from disjunctions.choice import Alternative, fill


def product(
    block: Any, outflow: Any, products: Mapping[str, Alternative], none: Alternative | None = None
) -> None:
    """
    [       gives[p]        ]           [    none     ]
    [ what product p needs  ]  v ... v  [ outflow = 0 ]

    `none` holds any further constraints of a block without a product. If it is None, the block must give one.
    """
    block.gives = Disjunct(list(products))
    for name, needs in products.items():
        fill(block.gives[name], needs)
    terms = list(block.gives.values())
    if none is not None:
        block.none = Disjunct()
        fill(block.none, {"no_product": outflow == 0, **none})
        terms.append(block.none)
    block.choice = Disjunction(expr=terms)
