"""What helps `auto` on a hydrogen network."""

from __future__ import annotations

from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.layout import key
from transforms import Hints
from transforms.components import Block, Expression


def hints(case: HydrogenCase, model: Block) -> Hints:
    """Which header serves which sink decides most. A design with few headers is one with many, too."""
    layout = model.layout
    headers = layout.nodes("header")

    def without(spare: list[Expression]) -> list[Expression]:
        return [
            model.connection[key(line)].absent for h in spare for line in layout.into(h) + layout.out_of(h)
        ]

    deliveries = [
        model.connection[key(line)].choice for sink in layout.nodes("sink") for line in layout.into(sink)
    ]
    return Hints(
        branch_first=[deliveries],
        restrictions=[without(headers[used:]) for used in range(2, len(headers))],
    )
