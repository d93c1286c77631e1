"""The boundary between two blocks (Demirel, Li and Hasan 2017)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from disjunctions.choice import Alternative, choose
from disjunctions.components import Amount, Block, Relation
from disjunctions.heat.flat_boundary import Unit

WAYS = ("forward", "backward")


def boundary(
    block: Block,
    forward: Sequence[Amount] | None,
    backward: Sequence[Amount] | None,
    *,
    pressures: tuple[Amount, Amount] | None = None,
    works: Sequence[Amount] = (),
    duties: Sequence[Amount] = (),
    semi_restricted: bool = True,
    units: Mapping[str, Mapping[str, Unit]] | None = None,
    pipe: Mapping[str, Alternative] | None = None,
) -> None:
    """
    [    unrestricted      ]     [   semi_restricted    ]     [ restricted ]
    [ one pressure         ]     [                      ]     [ no flow    ]
    [ no work, no duty     ]  v  [ no duty              ]  v  [ no work    ]
    [ forward v backward   ]     [ forward v backward   ]     [            ]

    `forward` and `backward` are the flows each way and the amounts that they carry, or None for a way that
    is barred. `pipe[way]` holds what else is true of an unrestricted flow that way.

    `units[way][kind]` are the alternatives of a semi-restricted boundary, such as a membrane. Each becomes
    the disjunct `semi_restricted.<way>.<kind>`, and what it uses is zero unless it is chosen. Without
    `units`, the caller may nest a choice in `semi_restricted.forward` and `.backward`, as in `restricted`.
    With neither `units` nor `pressures` there is no semi-restricted boundary.
    """
    crossing = {way: flows for way, flows in zip(WAYS, (forward, backward), strict=True) if flows is not None}
    if unknown := {*(units or ()), *(pipe or ())} - {*crossing}:
        raise ValueError(f"`units` and `pipe` go by the open ways {[*crossing]}, not by {sorted(unknown)}")
    fitted = [way for way in crossing if (pressures if units is None else units.get(way))]
    used = {id(x): x for kinds in (units or {}).values() for unit in kinds.values() for x in unit.uses}

    def unused(but: Sequence[Amount] = ()) -> dict[str, Relation]:
        kept = set(map(id, but))
        return {"nothing_else": [amount == 0 for key, amount in used.items() if key not in kept]}

    def one_way(way: str) -> dict[str, Relation]:
        return {"no_backflow": _zero(backward if way == "forward" else forward)}

    level = [pressures[0] == pressures[1]] if pressures else []
    choose(
        block,
        unrestricted={"one_pressure": level, "no_work": _zero(works), "no_duty": _zero(duties), **unused()}
        if crossing
        else None,
        semi_restricted={"no_duty": _zero(duties)} if fitted and semi_restricted else None,
        restricted={"no_flow": _zero(forward, backward), "no_work": _zero(works), **unused()},
    )
    if crossing:
        choose(block.unrestricted, **{way: {**one_way(way), **(pipe or {}).get(way, {})} for way in crossing})
    if fitted and semi_restricted:
        choose(block.semi_restricted, **{way: one_way(way) for way in fitted})
        for way, kinds in (units or {}).items():
            if kinds:
                rows = {kind: {**unit.constraints, **unused(unit.uses)} for kind, unit in kinds.items()}
                choose(block.semi_restricted.component(way), **rows)


def _zero(*amounts: Sequence[Amount] | None) -> list[Relation]:
    return [amount == 0 for group in amounts for amount in group or ()]
