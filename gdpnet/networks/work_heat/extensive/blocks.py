"""The inside of a block: the amounts of each stream, the state that they imply, and its heater or cooler."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from disjunctions import Each, balances, choose
from gdpnet.networks.common.equipment import Utility
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.case import Stream
from gdpnet.networks.work_heat.formulation import blocks
from gdpnet.networks.work_heat.formulation.alternatives import between
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression


def add_block(here: Block, layout: Layout, cell: Cell) -> None:
    _add_state(here, layout, cell)
    here.of = pyo.Block(list(layout.fluids))
    for name, own in here.of.items():
        _add_amounts(own, layout, name)
    here.flow = pyo.Expression(expr=sum(own.flow for own in here.of.values()))
    _add_fluid(here, layout)
    _add_heating(here, layout)


def _add_state(here: Block, layout: Layout, cell: Cell) -> None:
    settings = layout.case.settings
    blocks.add_ends(here, layout)
    here.log_pressure = pyo.Var(bounds=(0, layout.log_pressure(settings.pressure[1])))
    pressure = settings.pressure[0] * pyo.exp(here.log_pressure)
    if layout.feels_pressure:
        here.pressure = pyo.Var(bounds=settings.pressure)
        here.pressure_is = pyo.Constraint(expr=here.pressure == pressure)
    else:
        here.pressure = pyo.Expression(expr=pressure)
    here.temperature = pyo.Var(layout.states, bounds=settings.temperature)
    floors, tops = zip(*layout.enthalpies.values(), strict=True)
    here.enthalpy = pyo.Var(layout.states, bounds=(min(floors), max(tops)))
    if layout.may_loop:
        here.rank = pyo.Var(bounds=(0, len(layout.grid.blocks)))
    blocks.add_bands(here, layout)
    if layout.changes_phase:
        blocks.add_saturation_points(here, layout, cell)


def _add_amounts(own: Block, layout: Layout, name: str) -> None:
    """`gained` and `lost` are heat from and to other blocks, and `duty` that of each utility."""
    heat, level = (0, layout.most_content(name)), (0, layout.most_level(name))
    own.flow, own.level = pyo.Var(bounds=(0, layout.flows[name])), pyo.Var(bounds=level)
    own.content = pyo.Var(layout.states, bounds=heat)
    own.gained, own.lost = pyo.Var(bounds=heat), pyo.Var(bounds=heat)
    stream = layout.streams.get(name)
    is_served = stream is None or stream.final_temperatures
    own.duty = pyo.Var([utility.name for utility in layout.case.utilities if is_served], bounds=heat)
    if stream:
        own.product_content, own.product_level = pyo.Var(bounds=heat), pyo.Var(bounds=level)


def amounts_in(here: Block, name: str) -> list[Expression]:
    """All that is zero in a block that does not hold the stream."""
    own = here.of[name]
    return [own.flow, own.level, own.gained, own.lost, *own.content.values(), *own.duty.values()]


def _add_fluid(here: Block, layout: Layout) -> None:
    def absent(*names: str) -> list[Expression]:
        return [amount == 0 for name in names for amount in amounts_in(here, name)]

    holding = Each(
        {
            name: _holding(here, layout, name) | {"no_other": absent(*(x for x in here.of if x != name))}
            for name in here.of
        }
    )
    resting = [] if layout.all_whole else [here.log_pressure, *here.enthalpy.values()]
    resting += [] if layout.all_whole and layout.all_simple else here.temperature.values()
    here.fluid = pyo.Block()
    choose(
        here.fluid, holds=holding, idle={"empty": absent(*here.of), "at_rest": [x == x.lb for x in resting]}
    )
    for name, term in here.fluid.holds.items():
        if layout.fluids[name].dew:
            blocks.add_phases(term, here, layout, name)
        if layout.changes_phase:
            blocks.add_probes(term, here, layout, name)
        stream = layout.streams.get(name)
        if stream and (stream.product_pressure or not layout.is_whole(name)):
            blocks.add_ports(term, here, layout, stream, here.log_pressure, layout.log_pressure)
    if layout.all_whole:
        _add_sums(here, layout)


def _holding(here: Block, layout: Layout, name: str) -> dict[str, Any]:
    own, floor, whole = here.of[name], layout.enthalpies[name][0], layout.is_whole(name)
    flow = layout.flows[name] if whole else own.flow
    rows: dict[str, Any] = {"flow": own.flow == flow if whole else own.flow >= layout.case.least_flow}
    if not layout.all_whole:
        # What leaves a block ties its outlet state to its content, unless the stream flows whole.
        tied = layout.states if whole else layout.states[:-1]
        rows["content"] = [own.content[state] == flow * (here.enthalpy[state] - floor) for state in tied]
        rows["level"] = [own.level == flow * here.log_pressure] if whole else []
    if not whole and name in here.product and not layout.has_one_end(layout.streams[name]):
        rows["product_content"] = own.product_content == here.product[name] * (
            here.enthalpy["outlet"] - floor
        )
    fluid = blocks.planes_in(here, layout, name)
    if not fluid.dew and not (layout.all_whole and layout.all_simple):
        plane, pressure = fluid.vapour or fluid.liquid, blocks.felt_pressure(here)
        assert plane
        rows["enthalpy"] = [here.enthalpy[x] == plane(here.temperature[x], pressure) for x in layout.states]
    rows |= blocks.unfrozen(here, layout, name)
    return rows | ({"saturation": blocks.saturated(here, layout, name)} if layout.changes_phase else {})


def _add_sums(here: Block, layout: Layout) -> None:
    """Where every stream flows whole, a block's state is a sum over the streams, all zero but one."""
    streams = [(own, layout.flows[name], name) for name, own in here.of.items()]
    here.level_is = pyo.Constraint(expr=here.log_pressure == sum(x.level / flow for x, flow, _ in streams))
    here.enthalpy_is, here.temperature_is = (pyo.Constraint(layout.states) for _ in range(2))
    for state, enthalpy in here.enthalpy.items():
        here.enthalpy_is[state] = enthalpy == enthalpy.lb + sum(
            (own.content[state] + (layout.enthalpies[name][0] - enthalpy.lb) * own.flow) / flow
            for own, flow, name in streams
        )
        if layout.all_simple:
            here.temperature_is[state] = here.temperature[state] == here.temperature[state].lb + sum(
                own.content[state] / (flow * layout.heat_capacity(name)) for own, flow, name in streams
            )


def _add_heating(here: Block, layout: Layout) -> None:
    case, block = layout.case, pyo.Block()
    here.heat = block
    films = {carrier.name: carrier.film_coefficient for carrier in case.carriers}
    shares = {
        u.name: {name: own.duty[u.name] for name, own in here.of.items() if u.name in own.duty}
        for u in case.utilities
    }
    block.duty = pyo.Var(list(shares), bounds=(0, layout.most_energy))
    block.duty_is = pyo.Constraint(
        list(shares), rule={u: block.duty[u] == sum(x.values()) for u, x in shares.items()}
    )
    surface = blocks.add_surface(
        block, layout, [u.film_coefficient for u in case.utilities], "heater", "cooler"
    )
    first = "middle" if case.settings.gain_and_lose else "inlet"
    own = here.temperature[first], here.temperature["outlet"]

    def unused(but: str | None = None) -> list[Expression]:
        return [duty == 0 for u, duties in shares.items() if u != but for duty in duties.values()]

    def serving(utility: Utility) -> dict[str, Any]:
        hot, duties = utility.type == "hot", shares[utility.name]
        gain = here.enthalpy["outlet"] - here.enthalpy[first]
        load = sum(duty * (1 / films[name] + 1 / utility.film_coefficient) for name, duty in duties.items())
        giver, taker = (utility.temperatures, own) if hot else (own, utility.temperatures)
        return {
            "held": sum(here.of[name].flow for name in duties) >= case.least_flow,
            "branch": branch(layout, sum(duties.values()), gain if hot else -gain),
            "only": unused(but=utility.name),
            **surface.transfers(load, giver, taker, 1.0, layout.law("heater" if hot else "cooler")),
        }

    choose(
        block,
        utility=Each({utility.name: serving(utility) for utility in case.utilities if shares[utility.name]}),
        none={"no_utility": [block.area == 0, block.cost == 0, *unused()]},
    )
    for utility in case.utilities:
        if layout.changes_phase and shares[utility.name] and len(set(utility.temperatures)) == 2:
            blocks.keep_apart(block.utility[utility.name], here, first, utility, case.settings.min_approach)


def branch(layout: Layout, duty: Expression, change: Expression) -> list[Expression]:
    """A duty is a branch's flow times the block's change of enthalpy, and that flow has its limits."""
    return [duty >= layout.case.least_flow * change, duty <= layout.most_flow * change]


def add_balances(model: Block, layout: Layout, cell: Cell) -> None:
    """For each stream: what enters adds up to the block's inlet, and what leaves to its outlet."""
    here = model.block[str(cell)]
    arriving = [between(model, other, cell) for other in layout.partners(cell)]
    leaving = [between(model, cell, other) for other in layout.partners(cell)]
    signs = {utility.name: 1 if utility.type == "hot" else -1 for utility in layout.case.utilities}
    for name, own in here.of.items():
        into, away = ([edge.of[way, name] for edge, way in ways] for ways in (arriving, leaving))
        fed, delivered = (0, 0, 0), (0, 0, 0)
        if stream := layout.streams.get(name):
            fed, delivered = _fed(here, layout, stream), _delivered(here, layout, stream)
        balances(
            own, own.flow, [fed[0], sum(x.flow for x in into)], [delivered[0], sum(x.flow for x in away)]
        )
        own.mixing = pyo.Constraint(
            expr=own.content["inlet"] == fed[1] + sum(x.content + x.compression - x.expansion for x in into)
        )
        own.splitting = pyo.Constraint(
            expr=own.content["outlet"] == delivered[1] + sum(x.content for x in away)
        )
        own.level_in = pyo.Constraint(expr=own.level == fed[2] + sum(x.level + x.rise - x.drop for x in into))
        own.level_out = pyo.Constraint(expr=own.level == delivered[2] + sum(x.level for x in away))
        own.heat_in = pyo.Constraint(expr=own.gained == sum(x.taken for x in into))
        own.heat_out = pyo.Constraint(expr=own.lost == sum(x.given for x in away))
        exchanged, served = own.gained - own.lost, sum(signs[u] * duty for u, duty in own.duty.items())
        steps = [exchanged, served] if layout.case.settings.gain_and_lose else [exchanged + served]
        own.energy = pyo.ConstraintList()
        for before, after, heat in zip(layout.states, layout.states[1:], steps, strict=False):
            own.energy.add(own.content[after] == own.content[before] + heat)


def _fed(here: Block, layout: Layout, stream: Stream) -> tuple[Expression, Expression, Expression]:
    """The flow, content and level of a block's feed."""
    feed, floor = here.feed[stream.name], layout.enthalpies[stream.name][0]
    return (
        feed,
        (layout.supply_enthalpy(stream) - floor) * feed,
        layout.log_pressure(stream.supply_pressure) * feed,
    )


def _delivered(here: Block, layout: Layout, stream: Stream) -> tuple[Expression, Expression, Expression]:
    """Likewise of its product, which is held within the states where the stream may end."""
    own, product, (floor, top) = (
        here.of[stream.name],
        here.product[stream.name],
        layout.enthalpies[stream.name],
    )
    ends = [min(max(enthalpy, floor), top) - floor for enthalpy, _ in layout.final_states(stream)]
    own.product_state = pyo.ConstraintList()
    for amount, low, high in (
        (own.product_content, min(ends), max(ends)),
        (own.product_level, *map(layout.log_pressure, stream.final_pressures)),
    ):
        for row in (
            [amount == low * product] if low == high else [amount >= low * product, amount <= high * product]
        ):
            own.product_state.add(row)
    return product, own.product_content, own.product_level
