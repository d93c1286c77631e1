"""A purifier is installed, or it is not."""

from __future__ import annotations

from disjunctions.choice import choose
from disjunctions.components import Amount, Block


def purifier(
    block: Block,
    feed: Amount,
    feed_hydrogen: Amount,
    product: Amount,
    *,
    purity: float,
    recovery: float,
    max_feed: float,
) -> None:
    """
    [                  present                    ]     [   absent    ]
    [ purity * product = recovery * feed_hydrogen ]  v  [ feed = 0    ]
    [ feed <= max_feed                            ]     [ product = 0 ]
    """
    choose(
        block,
        present={"recovery": purity * product == recovery * feed_hydrogen, "capacity": feed <= max_feed},
        absent={"no_feed": feed == 0, "no_product": product == 0},
    )
