"""A stream is compressed, expanded, throttled, or keeps its pressure."""

from __future__ import annotations

from disjunctions.choice import choose
from disjunctions.components import Amount, Block
from disjunctions.work.machine import working


def pressure_change(
    block: Block,
    inlet: Amount,
    outlet: Amount,
    *,
    ideal_work: Amount,
    compression: Amount,
    expansion: Amount,
    efficiency: float,
    allow_none: bool = True,
    flow: Amount = None,
    allow_expander: bool = True,
    allow_valve: bool = False,
) -> None:
    """
    [           compressor             ]     [            expander             ]     [      none      ]
    [ outlet >= inlet, no expansion    ]  v  [ outlet <= inlet, no compression ]  v  [ outlet = inlet ]
    [ efficiency * compression = ideal ]     [ expansion = -efficiency * ideal ]     [ no work        ]

    `ideal_work` is the isentropic work put in. Given `flow`, there is a fourth alternative, `closed`, with
    no flow and no work, which leaves the two pressures unrelated.

    With `allow_valve`, the pressure may also fall through a `valve`: outlet <= inlet, and no work.
    """
    compressor, expander = working(inlet, outlet, ideal_work, compression, expansion, efficiency)
    no_work = [compression == 0, expansion == 0]
    choose(
        block,
        compressor=compressor,
        expander=expander if allow_expander else None,
        valve={"drop": outlet <= inlet, "no_work": no_work} if allow_valve else None,
        none={"level": outlet == inlet, "no_work": no_work} if allow_none else None,
        closed=None if flow is None else {"no_flow": flow == 0, "no_work": no_work},
    )
