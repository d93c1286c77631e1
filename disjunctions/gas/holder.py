"""A gas holder has room, or it is full and flares."""

from __future__ import annotations

from disjunctions.choice import choose
from disjunctions.components import Amount, Block


def holder(block: Block, level: Amount, capacity: float, flared: Amount) -> None:
    """
    [    room     ]  v  [       full       ]
    [ flared = 0  ]     [ level = capacity ]
    """
    choose(block, room={"no_flare": flared == 0}, full={"level": level == capacity})
