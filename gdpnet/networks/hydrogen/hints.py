"""What helps `auto` on a hydrogen network."""

from __future__ import annotations

from collections.abc import Iterator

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
        restrictions=[
            *(_simple_plants(case, model) if case.priced else ()),
            *(without(headers[used:]) for used in range(2, len(headers))),
        ],
    )


def _simple_plants(case: HydrogenCase, model: Block) -> Iterator[list[Expression]]:
    """Today's pipes alone. Then every listed compressor in today's duty, or else serving one sink."""
    layout, there = model.layout, case.existing_pipes
    if there:
        yield [block.absent for line, block in model.connection.items() if line not in there]
    spare, served = [], set()
    for machine in layout.nodes("compressor"):
        lines = layout.into(machine) + layout.out_of(machine)
        if any(key(line) in there for line in lines):
            spare += [line for line in lines if key(line) not in there]
            continue
        sinks = [end for _, end in layout.out_of(machine) if end.type == "sink" and end not in served]
        own = max(sinks, key=layout.pressure, default=None)
        served.add(own)
        spare += [line for line in layout.out_of(machine) if line[1] != own]
        spare += [line for line in layout.into(machine) if line[0].type != "header"]
    if spare:
        yield [model.connection[key(line)].absent for line in spare]
