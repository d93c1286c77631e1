"""Compressors that are placed, not sized: they only let gas reach a higher pressure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from disjunctions.choice import choose


def booster(block: Any, flows: Sequence[Any]) -> None:
    """
    [ present ]  v  [   absent   ]
    [         ]     [ flows = 0  ]

    `flows` are those that run uphill, and so share this machine.
    """
    choose(block, present={}, absent={"no_flow": [flow == 0 for flow in flows]})


def shared_compressor(
    block: Any, duties: Mapping[str, Sequence[Any]], throughput: Any, capacity: float
) -> None:
    """
    [           duty d           ]           [   idle    ]
    [ throughput <= capacity     ]  v ... v  [ flows = 0 ]
    [ flows of other duties = 0  ]           [           ]

    An existing machine takes one of the `duties`, each given as the flows into and out of it.
    """

    def shut(running: str | None) -> list[Any]:
        return [flow == 0 for duty, flows in duties.items() if duty != running for flow in flows]

    running = {duty: {"capacity": throughput <= capacity, "others_shut": shut(duty)} for duty in duties}
    choose(block, **running, idle={"no_flow": shut(None)})
