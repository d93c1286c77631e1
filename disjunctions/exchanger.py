"""A counter-current heat exchanger is present or absent."""

from __future__ import annotations

from typing import Any

from pyomo.environ import Var

from disjunctions.choice import choose
from disjunctions.cost import CostLaw, span


def exchanger(
    block: Any,
    duty: Any,
    hot: tuple[Any, Any],
    cold: tuple[Any, Any],
    *,
    transfer_coefficient: float,
    min_approach: float,
    law: CostLaw,
) -> None:
    """
    [                   present                     ]     [  absent  ]
    [ min_approach <= hot_end <= hot in - cold out  ]     [          ]
    [ min_approach <= cold_end <= hot out - cold in ]  v  [ duty = 0 ]
    [ duty <= U * area * mean(hot_end, cold_end)    ]     [ area = 0 ]
    [ cost >= law(area)                             ]     [ cost = 0 ]

    `hot` and `cold` are each an inlet and an outlet temperature. The block gets the variables `area`,
    `cost`, `hot_end`, `cold_end` and `mean`, the last by Chen's approximation of the logarithmic mean.
    """
    ends = {"hot_end": hot[0] - cold[1], "cold_end": hot[1] - cold[0]}
    for name, difference in ends.items():
        block.add_component(name, Var(bounds=(min_approach, max(min_approach, span(difference)[1]))))
    block.mean = Var(
        bounds=(min_approach, max(min_approach, mean_difference(block.hot_end.ub, block.cold_end.ub)))
    )
    largest = max(law.min_size, span(duty)[1] / (transfer_coefficient * min_approach))
    block.area = Var(bounds=(0, min(largest, law.max_size)))
    choose(
        block,
        present={
            "approach": [block.component(name) <= difference for name, difference in ends.items()],
            "mean_difference": block.mean <= mean_difference(block.hot_end, block.cold_end),
            "transfer": duty <= transfer_coefficient * block.area * block.mean,
            **law.add_cost(block, block.area),
        },
        absent={"nothing": [duty == 0, block.area == 0, block.cost == 0]},
    )


def mean_difference(a: Any, b: Any) -> Any:
    """A product of roots, in which a global solver can see that it is concave."""
    return a ** (1 / 3) * b ** (1 / 3) * ((a + b) / 2) ** (1 / 3)
