"""A block is heated, cooled, or neither."""

from __future__ import annotations

from typing import Any

from disjunctions.choice import choose


def heating_or_cooling(block: Any, heating: Any, cooling: Any) -> None:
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
