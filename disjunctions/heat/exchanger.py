"""A counter-current heat exchanger is present or absent."""

from __future__ import annotations

from collections.abc import Callable

from pyomo.environ import Var

from disjunctions.choice import choose
from disjunctions.components import Amount, Block, Relation
from disjunctions.cost import CostLaw, span

Side = tuple[Amount, Amount]
"""An inlet and an outlet temperature."""
Mean = Callable[[Amount, Amount], Amount]

_GAUSS = (
    (0.5, 128 / 450),
    *(
        (0.5 + side * (5 - sign * 2 * (10 / 7) ** 0.5) ** 0.5 / 6, (322 + sign * 13 * 70**0.5) / 1800)
        for sign in (1, -1)
        for side in (1, -1)
    ),
)
"""The five nodes and weights of Gauss-Legendre quadrature from 0 to 1."""


def exchanger(
    block: Block,
    duty: Amount,
    hot: Side,
    cold: Side,
    *,
    transfer_coefficient: float,
    min_approach: float,
    law: CostLaw,
    mean: Mean | None = None,
) -> None:
    """
    [                   present                     ]     [  absent  ]
    [ min_approach <= hot_end <= hot in - cold out  ]     [          ]
    [ min_approach <= cold_end <= hot out - cold in ]  v  [ duty = 0 ]
    [ duty <= U * area * mean(hot_end, cold_end)    ]     [ area = 0 ]
    [ cost >= law(area)                             ]     [ cost = 0 ]

    The block gets the variables of a `Surface`. The `mean` is Chen's by default.
    """
    widest = span(hot[0] - cold[1])[1], span(hot[1] - cold[0])[1]
    surface = Surface(block, span(duty)[1] / transfer_coefficient, widest, min_approach, law, mean=mean)
    choose(
        block,
        present=surface.transfers(duty, hot, cold, transfer_coefficient),
        absent={"nothing": [amount == 0 for amount in (duty, block.area, block.cost)]},
    )


class Surface:
    """Gives a block the variables `area`, `cost`, `hot_end`, `cold_end` and `mean`, for any of several uses.

    `most` bounds the duty over U, and `widest` the two end differences.
    """

    def __init__(
        self,
        block: Block,
        most: float,
        widest: tuple[float, float],
        min_approach: float,
        law: CostLaw,
        *other_laws: CostLaw,
        mean: Mean | None = None,
    ) -> None:
        self.block, laws = block, dict.fromkeys((law, *other_laws))
        self._mean = mean or chen_mean
        block.hot_end, block.cold_end = (Var(bounds=(min_approach, max(min_approach, end))) for end in widest)
        block.mean = Var(
            bounds=(min_approach, max(min_approach, self._mean(block.hot_end.ub, block.cold_end.ub)))
        )
        block.area = Var(bounds=(0, max(min(max(x.min_size, most / min_approach), x.max_size) for x in laws)))
        block.cost = Var(bounds=(0, max(0.0, *(x.range(block.area.ub)[1] for x in laws))))
        self._bought = {x: x.bought(block.cost, block.area) for x in laws}

    def transfers(
        self, duty: Amount, hot: Side, cold: Side, transfer_coefficient: Amount, law: CostLaw | None = None
    ) -> dict[str, Relation]:
        block = self.block
        return {
            "approach": [block.hot_end <= hot[0] - cold[1], block.cold_end <= hot[1] - cold[0]],
            "mean_difference": block.mean <= self._mean(block.hot_end, block.cold_end),
            "transfer": duty <= transfer_coefficient * block.area * block.mean,
            **self._bought[law or next(iter(self._bought))],
        }


def chen_mean(a: Amount, b: Amount) -> Amount:
    """Chen's logarithmic mean, as a product of roots that a solver can see to be concave."""
    return a ** (1 / 3) * b ** (1 / 3) * ((a + b) / 2) ** (1 / 3)


def logarithmic_mean(a: Amount, b: Amount) -> Amount:
    """By quadrature of the integral of `a ** t * b ** (1 - t)`, which is concave and has no pole at `a = b`.

    It is never above the true mean, and within 2e-6 of it while one end is at most 100 times the other.
    """
    return sum(weight * a**node * b ** (1 - node) for node, weight in _GAUSS)
