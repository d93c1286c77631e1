"""Compressors that are placed, not sized: they only let gas reach a higher pressure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from disjunctions.choice import choose
from disjunctions.components import Amount, Block, Relation


def booster(block: Block, flows: Sequence[Amount]) -> None:
    """
    [ present ]  v  [   absent   ]
    [         ]     [ flows = 0  ]

    `flows` are those that run uphill, and so share this machine.
    """
    choose(block, present={}, absent={"no_flow": [flow == 0 for flow in flows]})


def shared_compressor(
    block: Block, duties: Mapping[str, Sequence[Amount]], throughput: Amount, capacity: float
) -> None:
    """
    [           duty d           ]           [   idle    ]
    [ throughput <= capacity     ]  v ... v  [ flows = 0 ]
    [ flows of other duties = 0  ]           [           ]

    An existing machine takes one of the `duties`, each given as the flows into and out of it.
    """

    def shut(running: str | None) -> list[Relation]:
        return [flow == 0 for duty, flows in duties.items() if duty != running for flow in flows]

    running = {duty: {"capacity": throughput <= capacity, "others_shut": shut(duty)} for duty in duties}
    choose(block, **running, idle={"no_flow": shut(None)})
