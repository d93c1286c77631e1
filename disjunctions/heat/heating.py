"""A block is heated, cooled, or neither."""

from __future__ import annotations

from disjunctions.choice import choose
from disjunctions.components import Amount, Block


def heating_or_cooling(block: Block, heating: Amount, cooling: Amount) -> None:
    """
    [   heater    ]  v  [   cooler    ]  v  [       adiabatic       ]
    [ cooling = 0 ]     [ heating = 0 ]     [ heating = cooling = 0 ]
    """
    choose(
        block,
        heater={"no_cooling": cooling == 0},
        cooler={"no_heating": heating == 0},
        adiabatic={"no_duty": [heating == 0, cooling == 0]},
    )
