"""What helps `auto` on a fuel gas network."""

from __future__ import annotations

from collections.abc import Callable

from gdpnet.networks.common.grid import Pair
from gdpnet.networks.fuel_gas.case import FuelGasCase
from gdpnet.networks.fuel_gas.formulation.streams import key
from gdpnet.networks.fuel_gas.model import has_role
from transforms import Hints
from transforms.components import Block, Expression


def hints(case: FuelGasCase, model: Block) -> Hints:
    """Simple networks come first: one pool to a sink, or none, and then no flow among pools or sinks."""
    if not case.disjunctive:
        return Hints(branch_first=[[product.chosen for product in model.product.values()]])
    layout = model.layout
    sinks, pools = [sink.name for sink in case.sinks], [pool.name for pool in case.pools]
    cells = layout.grid.blocks if case.grid else list(layout.roles)
    place = dict(zip([*sinks, *pools] if case.grid else [*pools, *sinks], cells, strict=False))
    placed = [has_role(model, cell, name) for name, cell in place.items()]

    def only(keep: Callable[[Pair], bool]) -> list[Expression]:
        return placed + [model.boundary[key(pair)].restricted for pair in layout.pairs if not keep(pair)]

    served = [place[name] for name in sinks]
    partners = [{place[p], place[s]} for p, s in zip(pools, sinks, strict=False) if p in place]
    restrictions = [only(lambda pair: set(pair) in partners)]
    if case.thermal:
        level = [model.boundary[key(pair)].unrestricted for pair in layout.pairs if set(pair) in partners]
        machines = [
            restrictions[0] + level + _feeds_at(case, model, p)
            for p in sorted({s.pressure or 0 for s in case.sources})
        ]
        restrictions = machines + restrictions
    if layout.pairs:
        restrictions.append(only(lambda pair: (pair[0] in served) != (pair[1] in served)))
    return Hints(
        branch_first=[[block.role.choice for block in model.block.values()]], restrictions=restrictions
    )


def _feeds_at(case: FuelGasCase, model: Block, pressure: float) -> list[Expression]:
    """The feeds' machines if every block is at this pressure or a little below."""
    feeds = ((source, model.feed[source.name, str(block)]) for source, block in model.layout.feeds)
    let_down = "expander" if case.settings.valves == "off" else "valve"
    return [
        feed.component("compressor" if source.pressure < pressure else let_down) for source, feed in feeds
    ]
