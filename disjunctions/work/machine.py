"""What stands on a semi-restricted boundary: a compressor, a turbine or a valve."""

from __future__ import annotations

from collections.abc import Mapping

from disjunctions.choice import Alternative, choose
from disjunctions.components import Amount, Block


def machine(
    block: Block,
    inlet: Amount,
    outlet: Amount,
    *,
    ideal_work: Amount,
    compression: Amount,
    expansion: Amount,
    efficiency: float,
    kinds: Mapping[str, Alternative],
) -> None:
    """
    [           compressor             ]     [             turbine             ]     [      valve      ]
    [ outlet >= inlet, no expansion    ]  v  [ outlet <= inlet, no compression ]  v  [ outlet <= inlet ]
    [ efficiency * compression = ideal ]     [ expansion = -efficiency * ideal ]     [ no work         ]

    `kinds` names those that may stand here, each with what else holds for it, such as its cost.
    """
    physics = working(inlet, outlet, ideal_work, compression, expansion, efficiency)
    valve = {"drop": outlet <= inlet, "no_work": [compression == 0, expansion == 0]}
    rows = dict(zip(("compressor", "turbine", "valve"), (*physics, valve), strict=True))
    choose(block, **{kind: {**rows[kind], **more} for kind, more in kinds.items()})


def working(
    inlet: Amount,
    outlet: Amount,
    ideal_work: Amount,
    compression: Amount,
    expansion: Amount,
    efficiency: float,
) -> tuple[Alternative, Alternative]:
    """The constraints of a machine that compresses, and of one that expands."""
    return (
        {"rise": outlet >= inlet, "work": efficiency * compression == ideal_work, "only": expansion == 0},
        {"drop": outlet <= inlet, "work": expansion == -efficiency * ideal_work, "only": compression == 0},
    )
