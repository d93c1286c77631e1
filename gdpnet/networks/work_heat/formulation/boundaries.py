"""The boundaries between blocks, each one nested disjunction."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from disjunctions import Each, boundary, choose, crossing, divisor, machine, mounting
from gdpnet.networks.common.grid import Pair
from gdpnet.networks.work_heat.formulation.alternatives import (
    MACHINES,
    WAYS,
    WORKING,
    Alternative,
    between,
    terms_of,
    way_to,
)
from gdpnet.networks.work_heat.formulation.blocks import add_surface, planes_in
from gdpnet.networks.work_heat.formulation.layout import Layout
from gdpnet.networks.work_heat.formulation.outlets import margins
from transforms.components import Block, Expression

Ends = dict[str, tuple[Block, Block]]
"""For each way, the block that it starts from and the one that it leads to."""


def ends_of(model: Block, pair: Pair) -> Ends:
    first, second = (model.block[str(cell)] for cell in pair)
    return dict(zip(WAYS, ((first, second), (second, first)), strict=True))


def passages(block: Block, way: str) -> list[Expression]:
    """The disjuncts in which fluid crosses a boundary this way."""
    return [kind.component(way) for kind in block.choice.disjuncts if kind is not block.restricted]


def machines_on(block: Block) -> list[Expression]:
    return terms_of(block, MACHINES)


def add_boundary(model: Block, layout: Layout, pair: Pair) -> None:
    """`flow`, `compression` and `expansion` go by way. Forward is in reading order."""
    block, kinds = between(model, *pair)[0], layout.case.machine_kinds
    ends = ends_of(model, pair)
    first, second = ends["forward"]
    block.flow = pyo.Var(WAYS, bounds=(0, layout.most_flow))
    block.compression, block.expansion = (
        pyo.Var(WAYS, bounds=(0, layout.most_energy if kind in kinds else 0))
        for kind in ("compressor", "turbine")
    )
    works = [*block.compression.values(), *block.expansion.values(), *add_machine_costs(block, layout)]
    heat = []
    if pair in layout.heat_pairs:
        heat = [*add_heat_variables(block, layout), first.branch[str(pair[1])], second.branch[str(pair[0])]]
    boundary(
        block,
        *([block.flow[way]] for way in WAYS),
        pressures=(first.pressure, second.pressure),
        works=works,
        duties=heat,
        semi_restricted=bool(kinds),
    )
    block.rules = pyo.LogicalConstraintList()
    for way, (origin, end) in ends.items():
        _add_passage(block, layout, way, origin, end)
        if kinds:
            _add_machine(block, layout, way, origin, end)
    if heat:
        _add_exchanger(block, layout, ends, heat)
    block.alternatives = _alternatives(block, kinds)
    if heat and layout.changes_phase:
        flows = {
            way: (hot.branch[cold.index()], cold.branch[hot.index()]) for way, (hot, cold) in ends.items()
        }
        keep_apart(block, layout, ends, flows)
    add_mounting(block, layout)


def _alternatives(block: Block, machines: list[str]) -> list[Alternative]:
    closed, passes_heat = block.restricted, block.restricted.component("wall") is not None
    found = [Alternative("wall", None, None, (closed, closed.wall) if passes_heat else (closed,))]
    for way in WAYS:
        found.append(Alternative("pipe", way, None, (block.unrestricted, block.unrestricted.component(way))))
        for kind in machines:
            inner = block.semi_restricted.component(way)
            found.append(Alternative(kind, way, None, (block.semi_restricted, inner, inner.component(kind))))
        if passes_heat:
            found.append(Alternative("exchanger", way, None, (closed, closed.component(way))))
    return found


def add_mounting(block: Block, layout: Layout) -> None:
    block.shaft = pyo.Block()
    net = sum(block.compression.values()) - sum(block.expansion.values())
    mounting(block.shaft, net, list(range(1, layout.case.settings.shafts + 1)))
    working = [term.indicator_var for term in terms_of(block, WORKING)]
    block.rules.add(pyo.exactly(1, [block.shaft.none.indicator_var, *working]))


def _add_passage(block: Block, layout: Layout, way: str, origin: Any, end: Any) -> None:
    """Streams do not mix. Only a working fluid may come back to a block, or a loop could run on nothing."""
    terms = passages(block, way)
    for term in terms:
        term.least_flow = pyo.Constraint(expr=block.flow[way] >= layout.case.least_flow)
        term.onwards = pyo.Constraint(expr=end.rank >= origin.rank + 1 - origin.circulates)
    flowing = pyo.lor(*(term.indicator_var for term in terms))
    for name in layout.fluids:
        here, there = origin.fluid.holds[name].indicator_var, end.fluid.holds[name].indicator_var
        block.rules.add((flowing & here).implies(there))


def add_machine_costs(block: Block, layout: Layout) -> list[Expression]:
    block.unit = pyo.Block(layout.case.machine_kinds)
    for kind, unit in block.unit.items():
        if kind == "valve":
            unit.cost = pyo.Var(bounds=(0, layout.case.costs.annual_factor * layout.case.costs.valve))
        elif law := layout.law(kind):
            work = block.compression if kind == "compressor" else block.expansion
            unit.power = pyo.Var(bounds=(0, min(layout.most_energy, law.max_size)))
            unit.power_is = pyo.Constraint(expr=unit.power == sum(work.values()))
            law.add_cost(unit, unit.power)
    return [unit.cost for unit in block.unit.values()]


def bought(unit: Block, layout: Layout, kind: str, power: Expression) -> dict[str, Any]:
    """What holds for a machine that is there."""
    law = None if kind == "valve" else layout.law(kind)
    return law.bought(unit.cost, power) if law else {"price": unit.cost == unit.cost.ub}


def _add_machine(block: Block, layout: Layout, way: str, origin: Any, end: Any) -> None:
    term, other = block.semi_restricted.component(way), WAYS[way == "forward"]
    flow, compression, expansion = block.flow[way], block.compression[way], block.expansion[way]
    term.other_way_idle = pyo.Constraint(expr=block.compression[other] + block.expansion[other] == 0)
    entering, n, ratio = origin.enthalpy["outlet"], layout.exponent, layout.case.settings.max_pressure_ratio
    vapour = [
        entering >= origin.dew_enthalpy,
        flow * (entering - end.dew_enthalpy) + compression - expansion >= 0,
    ]
    kinds = {
        kind: {
            **bought(unit, layout, kind, unit.component("power")),
            "no_other": [block.unit[k].cost == 0 for k in block.unit if k != kind],
            "vapour_at_both_ends": [] if kind == "valve" else vapour,
            "ratio": [high <= ratio * low] if ratio and kind != "valve" else [],
        }
        for kind, unit in block.unit.items()
        for high, low in [(end.pressure, origin.pressure)[:: 1 if kind == "compressor" else -1]]
    }
    for kind, rows in kinds.items():
        if limits := [
            (origin.fluid.holds[name].binary_indicator_var if len(layout.fluids) > 1 else 1) * margin >= 0
            for name in layout.fluids
            for margin in margins(layout, name, kind, origin, end, flow, expansion)
        ]:
            rows["outlet"] = limits
    lift = (
        (end.pressure**n * divisor(origin.pressure) ** -n - 1) / n
        if n
        else end.pressure_power / divisor(origin.pressure_power) - 1
    )
    machine(
        term,
        origin.pressure,
        end.pressure,
        ideal_work=flow * origin.gas_constant * origin.temperature["outlet"] * lift
        + (flow * (end.departure - origin.departure) if layout.has_fits else 0),
        compression=compression,
        expansion=expansion,
        efficiency=layout.case.settings.efficiency,
        kinds=kinds,
    )
    for kind in (kind for kind in kinds if kind != "valve"):
        _add_second_law(block, layout, way, kind, origin, end)


def _add_second_law(block: Block, layout: Layout, way: str, kind: str, origin: Block, end: Block) -> None:
    """Where a vapour's enthalpy changes with its pressure, an ideal gas's work may beat the reversible.

    Its entropy is `cp ln T - R ln P`, so a reversible machine ends at `T * ratio ** (R / cp)`.
    """
    term, rows = block.semi_restricted.component(way).component(kind), {}
    for name, fluid in layout.fluids.items():
        if layout.may_beat_reversible(name, kind) and (after := planes_in(end, layout, name).vapour):
            ratio = end.pressure**fluid.exponent * divisor(origin.pressure) ** -fluid.exponent
            reversible = after(origin.temperature["outlet"] * ratio, end.pressure) - origin.enthalpy["outlet"]
            rows[name] = {
                "second_law": block.compression[way] - block.expansion[way] >= block.flow[way] * reversible
            }
    if rows:
        term.gas = pyo.Block()
        choose(term.gas, real=Each(rows), other={} if len(rows) < len(layout.fluids) else None)
        for name, real in term.gas.real.items():
            block.rules.add(
                real.indicator_var.equivalent_to(term.indicator_var & origin.fluid.holds[name].indicator_var)
            )


def add_heat_variables(block: Block, layout: Layout) -> list[Expression]:
    block.duty = pyo.Var(bounds=(0, layout.most_energy))
    block.surface = add_surface(block, layout, [], "exchanger")
    return [block.duty, block.area, block.cost]


def _add_exchanger(block: Block, layout: Layout, ends: Ends, heat: list[Expression]) -> None:
    """`restricted.forward` passes heat from the first block to the second."""

    def exchanging(hot: Expression, cold: Expression) -> dict[str, Any]:
        flows = hot.branch[cold.index()], cold.branch[hot.index()]
        sides = [(side.temperature["inlet"], side.temperature[layout.turn]) for side in (hot, cold)]
        return {
            "branches": [flow >= layout.case.least_flow for flow in flows],
            "given": block.duty == flows[0] * (hot.enthalpy["inlet"] - hot.enthalpy[layout.turn]),
            "taken": block.duty == flows[1] * (cold.enthalpy[layout.turn] - cold.enthalpy["inlet"]),
            **block.surface.transfers(block.duty, *sides, 1 / divisor(hot.resistance + cold.resistance)),
        }

    choose(
        block.restricted,
        wall={"no_heat": [x == 0 for x in heat]},
        **{way: exchanging(*ends[way]) for way in WAYS},
    )


def keep_apart(block: Block, layout: Layout, ends: Ends, flows: dict[str, tuple[Expression, ...]]) -> None:
    """Hold the approach inside an exchanger. `flows` are in proportion to its hot and cold branch, by way."""
    terms = {way: way_to(block, "exchanger", way)[-1] for way in WAYS}
    for way in WAYS:
        _keep_apart(terms[way], *ends[way], flows[way], layout.case.settings.min_approach)
    for way, (side, other) in ends.items():
        as_hot, as_cold = terms[way], terms[WAYS[way == "forward"]]
        needed = [as_hot.bubble.crossed.indicator_var, as_cold.dew.crossed.indicator_var]
        unused = [term.probe[other.index()].unused.indicator_var for term in side.fluid.holds.values()]
        block.rules.add(pyo.exactly(1, [*needed, *unused, side.fluid.idle.indicator_var]))


def _keep_apart(term: Block, hot: Block, cold: Block, flows: tuple[Expression, ...], approach: float) -> None:
    """Two curves come closest at their ends, the hot one's dew point or the cold one's bubble point.

    At such a point a probe finds a state of the other fluid that is an approach away. The other curve
    must not have got beyond that state.
    """
    hot_flow, cold_flow = flows
    (hot_in, hot_out), (cold_in, cold_out) = ([*side.enthalpy.values()][:2] for side in (hot, cold))
    term.dew, term.bubble = pyo.Block(), pyo.Block()
    below = {
        "probe": cold.probe_temperature[hot.index()] == hot.dew - approach,
        "approach_there": hot_flow * (hot.dew_enthalpy - hot_out)
        <= cold_flow * (cold.probe_enthalpy[hot.index()] - cold_in),
    }
    above = {
        "probe": hot.probe_temperature[cold.index()] == cold.bubble + approach,
        "approach_there": cold_flow * (cold_out - cold.bubble_enthalpy)
        <= hot_flow * (hot_in - hot.probe_enthalpy[cold.index()]),
    }
    crossing(term.dew, hot_out, hot.dew_enthalpy, hot_in, below)
    crossing(term.bubble, cold_in, cold.bubble_enthalpy, cold_out, above)
