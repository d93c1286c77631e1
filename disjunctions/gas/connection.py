"""A pipe is laid, or it is not."""

from __future__ import annotations

from collections.abc import Iterable

from disjunctions.choice import choose
from disjunctions.components import Amount, Block


def connection(block: Block, flow: Amount, min_flow: float = 0.0, carried: Iterable[Amount] = ()) -> None:
    """
    [     present      ]     [   absent    ]
    [ flow >= min_flow ]  v  [ flow = 0    ]
    [                  ]     [ carried = 0 ]

    `carried` are amounts that move with the flow, such as its component flows.
    """
    choose(
        block,
        present={"least_flow": flow >= min_flow} if min_flow else {},
        absent={"no_flow": flow == 0, "nothing_carried": [amount == 0 for amount in carried]},
    )
