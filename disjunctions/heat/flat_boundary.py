"""The boundary between two blocks as one flat disjunction, for a model in extensive variables."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from disjunctions.choice import Alternative, Each, choose
from disjunctions.components import Amount, Block


class Unit(NamedTuple):
    """What may stand on a boundary: the variables that it may make positive, and its constraints."""

    uses: Sequence[Amount]
    constraints: Alternative


def flat_boundary(block: Block, **kinds: Mapping[Hashable, Unit]) -> list[tuple[Amount, list[Block]]]:
    """
    [         wall          ]           [            kind[index]             ]
    [ nothing crosses, and  ]  v ... v  [ its own constraints                ]
    [ nothing is bought     ]           [ what only the others use is zero   ]

    Each keyword is a kind of unit, such as `pipe` or `compressor`, with one `Unit` for each index, such as a
    direction and a stream. Returns every variable that some unit uses, with the disjuncts that use it.
    """
    units = {(kind, index): unit for kind, family in kinds.items() for index, unit in family.items()}
    amounts = {id(amount): amount for unit in units.values() for amount in unit.uses}
    used = {key: set(map(id, unit.uses)) for key, unit in units.items()}
    families: dict[str, Each] = {}
    for (kind, index), unit in units.items():
        others = [amount == 0 for key, amount in amounts.items() if key not in used[kind, index]]
        families.setdefault(kind, Each())[index] = {**unit.constraints, "nothing_else": others}
    choose(block, wall={"nothing": [amount == 0 for amount in amounts.values()]}, **families)
    return [
        (amount, [block.component(kind)[index] for kind, index in units if key in used[kind, index]])
        for key, amount in amounts.items()
    ]
