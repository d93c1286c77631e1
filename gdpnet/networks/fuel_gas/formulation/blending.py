"""What the sinks ask and what the gas costs, whatever the network between sources and sinks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import networkx as nx
import pyomo.environ as pyo

import transforms
from disjunctions.mixing import carried_range
from gdpnet.networks.fuel_gas.case import FuelGasCase, Sink, Source
from gdpnet.networks.fuel_gas.formulation.layout import Layout
from transforms.components import Block, Expression


def contents(case: FuelGasCase, source: Source) -> dict[str, float]:
    """What a unit of a source carries through the network: its components, and its own qualities."""
    return case.composition(source) | {f"quality {name}": level for name, level in source.quality.items()}


def blend(case: FuelGasCase, carried: Mapping[str, Any], name: str) -> Expression:
    """The flow of a property of the components, such as `heating_value`."""
    return sum(getattr(component, name) * carried[component.name] for component in case.components)


def quality(case: FuelGasCase, carried: Mapping[str, Any], name: str) -> Expression:
    if name in case.sources[0].quality:
        return carried[f"quality {name}"]
    return sum(component.quality[name] * carried[component.name] for component in case.components)


def add_sink_limits(
    block: Block, case: FuelGasCase, sink: Sink, flow: Expression, carried: Mapping[str, Any]
) -> None:
    add_purity_limits(block, sink, flow, carried)
    add_property_limits(block, case, sink, flow, carried, flow.ub)


def _open_limits(block: Block) -> None:
    if block.component("at_least") is None:
        block.at_least, block.at_most = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)


def _per_unit_flow(
    block: Block, name: str, amount: Expression, flow: Expression, limits: tuple[float, float]
) -> None:
    block.at_least[name] = amount >= limits[0] * flow
    block.at_most[name] = amount <= limits[1] * flow


def add_purity_limits(block: Block, sink: Sink, flow: Expression, carried: Mapping[str, Any]) -> None:
    """The sink's limits on single components and on their ratios."""
    _open_limits(block)
    for name, limits in sink.composition.items():
        _per_unit_flow(block, f"component {name}", carried[name], flow, limits)
    for name, others in sink.min_ratio.items():
        block.at_least[f"ratio {name}"] = carried[name] >= sum(
            r * carried[other] for other, r in others.items()
        )


def add_property_limits(
    block: Block, case: FuelGasCase, sink: Sink, flow: Expression, carried: Mapping[str, Any], largest: float
) -> None:
    """The sink's limits on qualities, energy and the Wobbe index. `largest` is the most that it takes."""
    _open_limits(block)
    for name, limits in sink.quality.items():
        _per_unit_flow(block, f"quality {name}", quality(case, carried, name), flow, limits)
    if sink.heating_value:
        _per_unit_flow(
            block, "heating value", blend(case, carried, "heating_value"), flow, sink.heating_value
        )
    if sink.energy_demand:
        least, most = sink.energy_demand
        block.energy = pyo.Constraint(expr=(least, blend(case, carried, "heating_value"), most))
    if sink.wobbe_index:
        # Heating value and gravity are taken per largest flow, so that the rows are of order one.
        size, (low, high) = largest or 1.0, sink.wobbe_index
        block.heat, block.mass = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
        block.heat_is = pyo.Constraint(expr=block.heat * size * high == blend(case, carried, "heating_value"))
        block.mass_is = pyo.Constraint(expr=block.mass * size == blend(case, carried, "gravity"))
        block.at_least["wobbe index"] = high**2 * block.heat**2 >= low**2 * block.mass * flow / size
        block.at_most["wobbe index"] = high**2 * block.heat**2 <= high**2 * block.mass * flow / size


def gas_costs(case: FuelGasCase, used: Mapping[str, Any], sinks: Any) -> dict[str, Any]:
    """The cost items that depend only on what the sources give and the sinks get. Revenue is negative."""
    excess = {
        sink.name: blend(case, sinks[sink.name].carried, "heating_value") - (sink.energy_demand or (0,))[0]
        for sink in case.sinks
        if sink.energy_revenue
    }
    rates = {
        "purchase": sum(s.price * used[s.name] for s in case.sources),
        "disposal": sum(s.disposal_cost * (s.max_flow - used[s.name]) for s in case.sources),
        "transport": sum(s.transport_cost * used[s.name] for s in case.sources),
        "sales": -sum(sink.price * sinks[sink.name].flow for sink in case.sinks),
        "excess_energy": -sum(
            sink.energy_revenue * excess[sink.name] for sink in case.sinks if sink.name in excess
        ),
    }
    return {name: case.horizon * rate for name, rate in rates.items()}


def add_sinks(model: Block, case: FuelGasCase, layout: Layout) -> None:
    """`model.sink[name]` has the `flow` it gets, what that has `carried`, and its limits."""
    spans = content_ranges(case)
    model.sink = pyo.Block([sink.name for sink in case.sinks])
    for sink in case.sinks:
        block, (least, most) = model.sink[sink.name], layout.demand(sink.name)
        block.flow = pyo.Var(bounds=(least, most))
        block.carried = pyo.Var(
            list(spans), bounds={k: carried_range(span, most) for k, span in spans.items()}
        )
        add_sink_limits(block, case, sink, block.flow, block.carried)


def content_ranges(case: FuelGasCase) -> dict[str, tuple[float, float]]:
    levels = [contents(case, source) for source in case.sources]
    return {k: (min(level[k] for level in levels), max(level[k] for level in levels)) for k in levels[0]}


def blending_bound(case: FuelGasCase) -> float | None:
    """The least cost if each source could go straight to each sink it can reach, with no equipment.

    It is a linear program, unless a sink limits the Wobbe index.
    """
    layout, model = Layout(case), pyo.ConcreteModel()
    add_sinks(model, case, layout)
    model.direct = pyo.Var([s.name for s in case.sources], list(model.sink), bounds=(0, None))
    model.rows = pyo.ConstraintList()
    for (source, sink), flow in model.direct.items():
        if not nx.has_path(layout.supply, source, sink):
            flow.fix(0)
    used = {source.name: sum(model.direct[source.name, :]) for source in case.sources}
    for source in case.sources:
        model.rows.add(used[source.name] <= source.max_flow * source.max_use)
    for name, sink in model.sink.items():
        model.rows.add(sink.flow == sum(model.direct[:, name]))
        for k, carried in sink.carried.items():
            model.rows.add(
                carried == sum(contents(case, s)[k] * model.direct[s.name, name] for s in case.sources)
            )
    model.cost = pyo.Objective(expr=sum(gas_costs(case, used, model.sink).values()))
    return transforms.solve(model, "bigm", gap=1e-6, time_limit=3).bound
