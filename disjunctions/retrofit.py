"""Equipment in a plant that exists is kept as it is, enlarged, bought new, or not used."""

from __future__ import annotations

from pyomo.environ import Var

from disjunctions.choice import choose
from disjunctions.components import Amount, Block
from disjunctions.cost import CostLaw, span


def retrofit(
    block: Block,
    size: Amount,
    installed: Amount,
    *,
    enlarged: CostLaw | None = None,
    new: CostLaw | None = None,
    cost: Amount | None = None,
) -> None:
    """
    [       kept        ]     [         enlarged          ]     [        new        ]     [  unused  ]
    [ size <= installed ]  v  [ size <= installed + added ]  v  [ cost >= new(size) ]  v  [ size = 0 ]
    [ cost = 0          ]     [ cost >= enlarged(added)   ]     [                   ]     [ cost = 0 ]

    `size` is what the service needs. `installed` is what stands there, as a number or an expression. If it
    can only be 0, nothing is kept or enlarged. An alternative that has no law is left out.
    The block gets the variables `added`, if it may be enlarged, and `cost`, unless the caller has its own.
    """
    most, (least_installed, most_installed) = span(size)[1], span(installed)
    room = most - least_installed
    enlarged = enlarged if most_installed > 0 and room > 0 else None
    if enlarged:
        block.added = Var(bounds=(0, min(max(room, enlarged.min_size), enlarged.max_size)))
    if cost is None:
        dearest = [law.range(largest)[1] for law, largest in ((enlarged, room), (new, most)) if law]
        cost = block.cost = Var(bounds=(0, max([0.0, *dearest])))
    as_it_is = {"nothing_added": block.added == 0} if enlarged else {}
    choose(
        block,
        kept={"fits": size <= installed, "free": cost == 0, **as_it_is} if most_installed > 0 else None,
        enlarged={"fits": size <= installed + block.added, **enlarged.bought(cost, block.added)}
        if enlarged
        else None,
        new={**new.bought(cost, size), **as_it_is} if new else None,
        unused={"nothing": [size == 0, cost == 0], **as_it_is},
    )


def is_bought(block: Block) -> Amount:
    """For a block of `retrofit`: 1 if it is enlarged or new, and otherwise 0."""
    terms = (block.component(name) for name in ("enlarged", "new"))
    return sum(term.binary_indicator_var for term in terms if term is not None)
