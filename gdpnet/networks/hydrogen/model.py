"""The hydrogen network as a GDP. Variables are indexed by node names such as `source CRU` and `header H1`."""

from __future__ import annotations

import math

import pyomo.environ as pyo

from disjunctions import booster, connection, purifier, shared_compressor
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.equipment import add_equipment, capital_costs, compressor_at
from gdpnet.networks.hydrogen.formulation.flows import bought, flow, laid, load, periods, yearly
from gdpnet.networks.hydrogen.formulation.layout import HYDROGEN, Layout, Line, Node, key
from gdpnet.networks.hydrogen.formulation.running import running_costs
from transforms.components import Block, Expression


def build(case: HydrogenCase) -> Block:
    """With modes, the flows and balances of each are in `model.mode[name]`, and the equipment is shared."""
    model = pyo.ConcreteModel()
    model.layout = layout = Layout(case)
    if case.modes:
        model.mode = pyo.Block([mode.name for mode in case.modes])
        for mode in case.modes:
            model.mode[mode.name].layout = Layout(case.in_mode(mode))
    for period in periods(model):
        _add_variables(period, period.layout)
    _add_connections(model, case, layout)
    for period in periods(model):
        _add_supplies(period, period.layout.case, period.layout)
        _add_mixers(period, period.layout)
        _add_sinks(period, period.layout.case, period.layout)
        _add_purifiers(period, period.layout.case, period.layout)
    _add_existing_compressors(model, layout)
    if case.priced:
        add_equipment(model, case)
    _add_new_compressors(model, case, layout)
    if case.settings.max_connections is not None:
        counted = [
            block.present.indicator_var for block in (*model.connection.values(), *model.booster.values())
        ]
        model.connection_cap = pyo.LogicalConstraint(expr=pyo.atmost(case.settings.max_connections, counted))
    if case.priced:
        model.cost = pyo.Expression(list(items := running_costs(model) | capital_costs(model)), rule=items)
    model.total = pyo.Expression(expr=sum(model.cost.values()) if case.priced else yearly(model, bought))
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
    """With modes, a pipe that is laid may stand idle in some of them."""
    least = case.settings.min_flow
    if case.modes:
        model.connection = pyo.Block([key(line) for line in layout.lines])
        for line, block in model.connection.items():
            first, *others = (period.flow[line] for period in periods(model))
            connection(block, first, carried=others)
    for period in periods(model) if least or not case.modes else ():
        period.connection = pyo.Block(period.flow.index_set())
        for line, block in period.connection.items():
            connection(block, period.flow[line], least)


def _in_every_mode(model: Block, lines: list[Line]) -> list[Expression]:
    return [period.flow[key(line)] for period in periods(model) for line in lines]


def _add_supplies(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.source_balance = pyo.Constraint(pyo.Any)
    model.utility_limit = pyo.Constraint(pyo.Any)
    for source in case.sources:
        taken = flow(model, layout.out_of(Node("source", source.name)))
        model.source_balance[source.name] = taken <= source.flow if source.optional else taken == source.flow
    for utility in case.utilities:
        if utility.max_flow is not None:
            taken = flow(model, layout.out_of(Node("utility", utility.name)))
            model.utility_limit[utility.name] = taken <= utility.max_flow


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
    """A machine works before the headers or after them, so no gas bypasses the headers through it.

    If direct pipes are allowed, it may also take from supplies and deliver to sinks on either side.
    """
    model.compressor = pyo.Block(pyo.Any)
    for machine in layout.nodes("compressor"):
        inlets, outlets = layout.into(machine), layout.out_of(machine)
        if not inlets:
            continue
        after = [line for line in inlets + outlets if line[0].type == "header" or line[1].type == "sink"]
        before = [line for line in inlets + outlets if line not in after]
        if layout.case.settings.direct_pipes:
            before += [line for line in outlets if line[1].type == "sink"]
            after += [line for line in inlets if line[0].type != "header"]
        duties = {
            "before_headers": _in_every_mode(model, before),
            "after_headers": _in_every_mode(model, after),
        }
        block = model.compressor[machine.name]
        capacity = max(period.layout.capacity(machine) for period in periods(model))
        passing = [flow(period, inlets) for period in periods(model)]
        shared_compressor(block, duties, passing if layout.case.modes else passing[0], capacity)
        block.only_offgas_is_purified = pyo.LogicalConstraintList()
        for inlet in (line for line in inlets if line[0].type in ("utility", "product")):
            for outlet in (line for line in outlets if line[1].type == "purifier"):
                block.only_offgas_is_purified.add(laid(model, inlet).implies(~laid(model, outlet)))


def _add_new_compressors(model: Block, case: HydrogenCase, layout: Layout) -> None:
    model.booster = pyo.Block([*map(str, layout.boosters)])
    for site, lines in layout.boosters.items():
        block = model.booster[str(site)]
        booster(block, _in_every_mode(model, lines))
        if case.settings.max_flow is not None:  # the lines share the pipe to or from the machine
            fits = [flow(period, lines) <= case.settings.max_flow for period in periods(model)]
            block.shared_pipe = pyo.ConstraintList(rule=fits) if case.modes else pyo.Constraint(expr=fits[0])
        any_line = pyo.lor(*(laid(model, line) for line in lines))
        block.needed = pyo.LogicalConstraint(expr=any_line.equivalent_to(block.present.indicator_var))
    if case.new_compressor_limit is not None and layout.boosters:
        added = [block.present.indicator_var for block in model.booster.values()]
        if case.old_compressors:
            added = [model.equipment[compressor_at(site)].new.indicator_var for site in layout.boosters]
        model.compressor_cap = pyo.LogicalConstraint(expr=pyo.atmost(case.new_compressor_limit, added))
