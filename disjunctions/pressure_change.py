"""A stream is compressed, expanded, or keeps its pressure."""

from __future__ import annotations

from typing import Any

from disjunctions.choice import choose


def pressure_change(
    block: Any,
    inlet: Any,
    outlet: Any,
    *,
    ideal_work: Any,
    compression: Any,
    expansion: Any,
    efficiency: float,
    allow_none: bool = True,
    flow: Any = None,
) -> None:
    """
    [           compressor             ]     [            expander             ]     [      none      ]
    [ outlet >= inlet, no expansion    ]  v  [ outlet <= inlet, no compression ]  v  [ outlet = inlet ]
    [ efficiency * compression = ideal ]     [ expansion = -efficiency * ideal ]     [ no work        ]

    `ideal_work` is the isentropic work put in. Given `flow`, there is a fourth alternative, `closed`, with
    no flow and no work, which leaves the two pressures unrelated.
    """
    no_work = [compression == 0, expansion == 0]
    choose(
        block,
        compressor={
            "rise": outlet >= inlet,
            "work": efficiency * compression == ideal_work,
            "only": expansion == 0,
        },
        expander={
            "drop": outlet <= inlet,
            "work": expansion == -efficiency * ideal_work,
            "only": compression == 0,
        },
        none={"level": outlet == inlet, "no_work": no_work} if allow_none else None,
        closed=None
        if flow is None
        else {"no_flow": flow == 0, "no_work": [compression == 0, expansion == 0]},
    )
