"""The boundary between two blocks (Demirel, Li and Hasan 2017)."""

from __future__ import annotations

from collections.abc import Sequence

from disjunctions.choice import choose
from disjunctions.components import Amount, Block, Relation


def boundary(
    block: Block,
    forward: Sequence[Amount] | None,
    backward: Sequence[Amount] | None,
    *,
    pressures: tuple[Amount, Amount] | None = None,
    works: Sequence[Amount] = (),
    duties: Sequence[Amount] = (),
    semi_restricted: bool = True,
) -> None:
    """
    [    unrestricted      ]     [   semi_restricted    ]     [ restricted ]
    [ one pressure         ]     [                      ]     [ no flow    ]
    [ no work, no duty     ]  v  [ no duty              ]  v  [ no work    ]
    [ forward v backward   ]     [ forward v backward   ]     [            ]

    `forward` and `backward` are the flows each way, or None for a way that is barred. The caller may nest
    further choices: a machine in `semi_restricted.forward` or `.backward`, an exchanger in `restricted`.
    Without `pressures` there is no semi-restricted boundary.
    """

    def zero(*amounts: Sequence[Amount] | None) -> list[Relation]:
        return [amount == 0 for group in amounts for amount in group or ()]

    passable = forward is not None or backward is not None
    level = [pressures[0] == pressures[1]] if pressures else []
    choose(
        block,
        unrestricted={"one_pressure": level, "no_work": zero(works), "no_duty": zero(duties)}
        if passable
        else None,
        semi_restricted={"no_duty": zero(duties)} if passable and pressures and semi_restricted else None,
        restricted={"no_flow": zero(forward, backward), "no_work": zero(works)},
    )
    for name in ("unrestricted", "semi_restricted"):
        if block.component(name) is not None:
            choose(
                block.component(name),
                forward=None if forward is None else {"no_backflow": zero(backward)},
                backward=None if backward is None else {"no_backflow": zero(forward)},
            )
