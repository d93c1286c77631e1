"""The hydrogen network as a GDP. Variables are indexed by node names such as `source CRU` and `header H1`."""

from __future__ import annotations

import math
from collections.abc import Iterable

import pyomo.environ as pyo

from disjunctions import booster, connection, purifier, shared_compressor
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.layout import HYDROGEN, Layout, Line, Node
from transforms.components import Block, Expression


def key(line: Line) -> tuple[str, str]:
    return str(line[0]), str(line[1])


def flow(model: Block, lines: Iterable[Line]) -> Expression:
    return sum(model.flow[key(line)] for line in lines)


def load(model: Block, lines: Iterable[Line], component: str) -> Expression:
    """The flow of one component along these lines."""
    total = 0
    for line in lines:
        content = model.layout.content(line[0])
        total += (
            content[component] * model.flow[key(line)] if content else model.carried[*key(line), component]
        )
    return total


def laid(model: Block, line: Line) -> Expression:
    return model.connection[key(line)].present.indicator_var


def build(case: HydrogenCase) -> Block:
    model = pyo.ConcreteModel()
    model.layout = layout = Layout(case)
    _add_variables(model, layout)
    _add_connections(model, case, layout)
    _add_supplies(model, case, layout)
    _add_mixers(model, layout)
    _add_sinks(model, case, layout)
    _add_purifiers(model, case, layout)
    _add_existing_compressors(model, layout)
    _add_new_compressors(model, case, layout)
    if case.settings.max_connections is not None:
        counted = [
            block.present.indicator_var for block in (*model.connection.values(), *model.booster.values())
        ]
        model.connection_cap = pyo.LogicalConstraint(expr=pyo.atmost(case.settings.max_connections, counted))
    model.total = pyo.Expression(expr=sum(flow(model, layout.out_of(u)) for u in layout.nodes("utility")))
    return model


def _add_variables(model: Block, layout: Layout) -> None:
    widest = layout.case.settings.max_flow
    most = {
        key(line): min(layout.capacity(*line), math.inf if widest is None else widest)
        for line in layout.lines
    }
    mixers = layout.nodes("header", "compressor")
    mixed = [key(line) for mixer in mixers for line in layout.out_of(mixer)]
    model.flow = pyo.Var(list(most), bounds=lambda _, *line: (0, most[line]))
    model.content = pyo.Var(
        [*map(str, mixers)], layout.components, bounds=lambda _, n, c: layout.content_range(c)
    )
    model.carried = pyo.Var(
        mixed, layout.components, bounds=lambda _, a, b, c: (0, most[a, b] * layout.content_range(c)[1])
    )


def _add_connections(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.connection = pyo.Block(model.flow.index_set())
    for line, block in model.connection.items():
        connection(block, model.flow[line], case.settings.min_flow)


def _add_supplies(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.source_balance = pyo.Constraint(pyo.Any)
    model.utility_limit = pyo.Constraint(pyo.Any)
    for source in case.sources:
        taken = flow(model, layout.out_of(Node("source", source.name)))
        model.source_balance[source.name] = taken <= source.flow if source.optional else taken == source.flow
    for utility in case.utilities:
        if utility.max_flow is not None:
            bought = flow(model, layout.out_of(Node("utility", utility.name)))
            model.utility_limit[utility.name] = bought <= utility.max_flow


def _add_mixers(model: Block, layout: Layout) -> None:
    """Headers and existing compressors: what enters leaves again, at one composition."""
    model.flow_balance = pyo.Constraint(pyo.Any)
    model.component_balance = pyo.Constraint(pyo.Any)
    for mixer in layout.nodes("header", "compressor"):
        inlets, outlets = layout.into(mixer), layout.out_of(mixer)
        if inlets or outlets:
            model.flow_balance[str(mixer)] = flow(model, inlets) == flow(model, outlets)
            for c in layout.components:
                model.component_balance[str(mixer), c] = load(model, inlets, c) == load(model, outlets, c)
    model.one_composition = pyo.Constraint(
        model.carried.index_set(),
        rule=lambda m, a, b, c: m.carried[a, b, c] == m.flow[a, b] * m.content[a, c],
    )


def _add_sinks(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.demand = pyo.Constraint(pyo.Any)
    model.min_purity = pyo.Constraint(pyo.Any)
    model.max_impurity = pyo.Constraint(pyo.Any)
    for sink in case.sinks:
        inlets = layout.into(Node("sink", sink.name))
        model.demand[sink.name] = flow(model, inlets) == sink.flow
        model.min_purity[sink.name] = load(model, inlets, HYDROGEN) >= sink.min_purity * sink.flow
        for name, limit in sink.max_impurities.items():
            model.max_impurity[sink.name, name] = load(model, inlets, f"impurity {name}") <= limit * sink.flow


def _add_purifiers(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.purifier = pyo.Block([unit.name for unit in case.purifiers])
    for unit in case.purifiers:
        block, inlet = model.purifier[unit.name], Node("purifier", unit.name)
        feeds, products = layout.into(inlet), layout.out_of(Node("product", unit.name))
        residue = flow(model, layout.out_of(Node("residue", unit.name)))
        block.feed = pyo.Var(bounds=(0, layout.capacity(inlet)))
        block.feeding = pyo.Constraint(expr=block.feed == flow(model, feeds))
        block.balance = pyo.Constraint(expr=block.feed == flow(model, products) + residue)
        rejected = {c: load(model, feeds, c) - load(model, products, c) for c in layout.components}
        block.rejected = pyo.Var(layout.components, bounds=(0, layout.capacity(inlet)))
        block.rejection = pyo.Constraint(
            layout.components, rule={c: block.rejected[c] == rejected[c] for c in rejected}
        )
        block.residue_holds_them = pyo.Constraint(expr=sum(block.rejected.values()) <= residue)
        purifier(
            block,
            block.feed,
            load(model, feeds, HYDROGEN),
            flow(model, products),
            purity=unit.product_purity,
            recovery=unit.recovery,
            max_feed=layout.capacity(inlet),
        )


def _add_existing_compressors(model: Block, layout: Layout) -> None:
    """A machine works before the headers or after them, so no gas bypasses the headers through it."""
    model.compressor = pyo.Block(pyo.Any)
    for machine in layout.nodes("compressor"):
        inlets, outlets = layout.into(machine), layout.out_of(machine)
        if not inlets:
            continue
        after = [line for line in inlets + outlets if line[0].type == "header" or line[1].type == "sink"]
        sides = {
            "before_headers": [line for line in inlets + outlets if line not in after],
            "after_headers": after,
        }
        duties = {side: [model.flow[key(line)] for line in lines] for side, lines in sides.items()}
        block = model.compressor[machine.name]
        shared_compressor(block, duties, flow(model, inlets), layout.capacity(machine))
        block.only_offgas_is_purified = pyo.LogicalConstraintList()
        for inlet in (line for line in inlets if line[0].type in ("utility", "product")):
            for outlet in (line for line in outlets if line[1].type == "purifier"):
                block.only_offgas_is_purified.add(laid(model, inlet).implies(~laid(model, outlet)))


def _add_new_compressors(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.booster = pyo.Block([*map(str, layout.boosters)])
    for site, lines in layout.boosters.items():
        block = model.booster[str(site)]
        booster(block, [model.flow[key(line)] for line in lines])
        if case.settings.max_flow is not None:  # the lines share the pipe to or from the machine
            block.shared_pipe = pyo.Constraint(expr=flow(model, lines) <= case.settings.max_flow)
        any_line = pyo.lor(*(laid(model, line) for line in lines))
        block.needed = pyo.LogicalConstraint(expr=any_line.equivalent_to(block.present.indicator_var))
    if case.new_compressor_limit is not None and layout.boosters:
        added = [block.present.indicator_var for block in model.booster.values()]
        model.compressor_cap = pyo.LogicalConstraint(expr=pyo.atmost(case.new_compressor_limit, added))
