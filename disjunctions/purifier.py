"""A purifier is installed, or it is not."""

from __future__ import annotations

from typing import Any

from disjunctions.choice import choose


def purifier(
    block: Any,
    feed: Any,
    feed_hydrogen: Any,
    product: Any,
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
