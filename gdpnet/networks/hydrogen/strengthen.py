"""Valid inequalities for hydrogen networks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import pyomo.environ as pyo

from disjunctions import is_bought
from gdpnet.networks.common.strengthening import Strengthening
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.flows import bought, flow, laid, load, periods
from gdpnet.networks.hydrogen.formulation.layout import FUEL, Line, Node, key
from gdpnet.networks.hydrogen.formulation.target import pinch_target
from transforms.components import Block, Expression

_SORTING_SINKS = 10
"""More would give the sorting rows coefficients that differ too widely."""


Adder = Callable[[Block, HydrogenCase, Block], None]


def _in_each_mode(add: Adder) -> Adder:
    """What holds for a plant with one mode holds for the flows of each mode."""

    def add_to_each(block: Block, case: HydrogenCase, model: Block) -> None:
        if case.modes:
            block.mode = pyo.Block(list(model.mode))
        for period in periods(model):
            add(block.mode[period.index()] if case.modes else block, period.layout.case, period)

    return add_to_each


def _pinch_target(block: Block, case: HydrogenCase, model: Block) -> None:
    target = pinch_target(case)
    if target is not None:
        block.least_utility = pyo.Constraint(expr=bought(model) >= target * (1 - 1e-8))


def _connectivity(block: Block, case: HydrogenCase, model: Block) -> None:
    """Every source and sink with a flow has a pipe."""
    layout = model.layout
    optional = [Node("source", source.name) for source in case.sources if source.optional]
    block.has_a_pipe = pyo.LogicalConstraintList()
    for node in layout.nodes("source", "sink"):
        if layout.capacity(node) > 0 and node not in optional:
            block.has_a_pipe.add(
                pyo.lor(*(laid(model, line) for line in layout.into(node) + layout.out_of(node)))
            )


def _paths(block: Block, case: HydrogenCase, model: Block) -> None:
    """Follow each inlet of a header to each outlet. No path carries more than its narrower end allows."""
    layout = model.layout
    block.header = pyo.Block(pyo.Any)
    for header in layout.nodes("header"):
        if all(layout.content(origin) for origin, _ in layout.into(header)):
            _paths_through(block.header[header.name], model, header)


def _paths_through(block: Block, model: Block, header: Node) -> None:
    layout = model.layout
    inlets, outlets = layout.into(header), layout.out_of(header)
    block.flow = pyo.Var([str(a) for a, _ in inlets], [str(b) for _, b in outlets], bounds=(0, None))
    block.sums, block.needs_pipe = pyo.ConstraintList(), pyo.ConstraintList()

    def path(inlet: Line, outlet: Line) -> Expression:
        return block.flow[str(inlet[0]), str(outlet[1])]

    for inlet in inlets:
        block.sums.add(sum(path(inlet, outlet) for outlet in outlets) == model.flow[key(inlet)])
    for outlet in outlets:
        block.sums.add(sum(path(inlet, outlet) for inlet in inlets) == model.flow[key(outlet)])
        for c in layout.components:
            mixed = sum(layout.content(inlet[0])[c] * path(inlet, outlet) for inlet in inlets)
            block.sums.add(mixed == model.carried[*key(outlet), c])
        for inlet in inlets:
            most = layout.capacity(inlet[0], outlet[1])
            for line in (line for line in (inlet, outlet) if most < layout.capacity(*line)):
                block.needs_pipe.add(path(inlet, outlet) <= most * laid(model, line).get_associated_binary())


def _allocation(block: Block, case: HydrogenCase, model: Block) -> None:
    """Whatever mixes it on the way, the gas at each sink, purifier and the fuel is a blend of the supplies.

    This is the pinch target's linear program on the model's own flows, so it also prices the purifiers.
    """
    layout = model.layout
    supplies, ends = layout.nodes("utility", "source", "product"), layout.nodes("sink", "purifier", "fuel")
    pairs = [(s, end) for s in supplies for end in ends if end.type != "purifier" or s.type == "source"]
    most = {key(pair): layout.capacity(*pair) for pair in pairs}
    block.flow = pyo.Var(list(most), bounds=lambda _, *pair: (0, most[pair]))
    block.sums = pyo.ConstraintList()
    for supply in supplies:
        block.sums.add(
            flow(block, (p for p in pairs if p[0] == supply)) == flow(model, layout.out_of(supply))
        )
    for end in ends:
        if shares := [pair for pair in pairs if pair[1] == end]:
            inlets = [line for line in layout.into(end) if line[0].type != "residue"]
            block.sums.add(flow(block, shares) == flow(model, inlets))
            for c in layout.components:
                blend = [layout.content(pair[0])[c] * block.flow[key(pair)] for pair in shares]
                block.sums.add(sum(blend) == load(model, inlets, c))


def _useful_headers(block: Block, case: HydrogenCase, model: Block) -> None:
    """A header with any pipe has an inlet and serves a sink. Otherwise its gas could go to fuel directly."""
    layout = model.layout
    headers = layout.nodes("header")
    # One that serves only fuel can still save a compressor, or dispose of a purifier's product.
    has_other_uses = case.compressors or case.purifiers or any(h in layout.boosters for h in headers)
    has_other_uses = has_other_uses or case.settings.max_flow is not None  # or be a second pipe to fuel
    has_other_uses = has_other_uses or case.priced or bool(case.modes)  # or a cheaper or a shared one
    block.rules = pyo.LogicalConstraintList()
    for header in headers:
        fed = pyo.lor(*(laid(model, line) for line in layout.into(header)))
        serving = [laid(model, line) for line in layout.out_of(header) if line[1] != FUEL]
        block.rules.add(pyo.lor(*serving).implies(fed))
        if not has_other_uses:
            block.rules.add((fed | laid(model, (header, FUEL))).implies(pyo.lor(*serving)))


def _header_order(block: Block, case: HydrogenCase, model: Block) -> None:
    """Sort the headers that are alike by the sinks they serve, the largest sink first."""
    layout = model.layout
    sinks = sorted(layout.nodes("sink"), key=layout.capacity, reverse=True)[:_SORTING_SINKS]

    def rank(header: Node) -> Expression:
        return sum(
            2**i * laid(model, (header, k)).get_associated_binary() for i, k in enumerate(reversed(sinks))
        )

    block.sorted = pyo.ConstraintList()
    alike = defaultdict(list)
    for header in case.all_headers:
        alike[header.pressure, header.position].append(Node("header", header.name))
    for first, second in (pair for headers in alike.values() for pair in pairwise(headers)):
        block.sorted.add(rank(first) >= rank(second))


def _least_investment(block: Block, case: HydrogenCase, model: Block) -> None:
    """What is bought costs its fixed part, and at least the law's least rate for the size that it adds.

    Equipment that is kept or unused adds nothing, so the right-hand side is then at most zero.
    """
    block.price = pyo.Constraint(pyo.Any)
    for name, item in model.equipment.items():
        rate = item.law.least_rate(item.size.ub) or 0.0
        if item.law.fixed or rate:
            block.price[name] = item.cost >= item.law.fixed * is_bought(item) + rate * (
                item.size - item.there
            )


STRENGTHENINGS = (
    Strengthening("pinch-target", _in_each_mode(_pinch_target)),
    Strengthening("connectivity", _in_each_mode(_connectivity)),
    Strengthening("paths", _in_each_mode(_paths)),
    Strengthening("useful-headers", _useful_headers, keeps_every_design=False),
    Strengthening(
        "header-order", _header_order, keeps_every_design=False, fits=lambda case: not case.existing
    ),
    Strengthening("allocation", _in_each_mode(_allocation), fits=lambda case: case.priced),
    Strengthening("least-investment", _least_investment, fits=lambda case: case.priced),
)
