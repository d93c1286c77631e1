"""The heat exchanger network as a GDP. A leg goes by its stream's name, or `H1/2` on a pressure route."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from disjunctions import CostLaw, State, companders, compression, exchanger, expansion
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.formulation.caps import cap_units, limit_split
from gdpnet.networks.heat_network.formulation.layout import Layout, Leg, Match
from gdpnet.networks.heat_network.retrofit.model import add_existing, add_purchases, step_cost, unpriced
from transforms.components import Block, Expression


def match(model: Block, at: Match) -> Expression:
    return model.match[at[0].name, at[1].name, at[2]]


def units_of(model: Block, leg: Leg) -> list[Expression]:
    """The exchangers and the heaters or coolers that a leg may have."""
    layout = model.layout
    matches = [match(model, (*pair, stage)) for pair in layout.pairs_of[leg] for stage in layout.stages]
    return matches + [model.service[leg.name, utility.name] for utility in leg.utilities]


def inlet(model: Block, leg: Leg) -> Expression:
    return model.leg[leg.name].temperature[0]


def outlet(model: Block, leg: Leg) -> Expression:
    temperature = model.leg[leg.name].temperature
    return temperature[len(temperature) - 1]


def stage_ends(model: Block, leg: Leg, stage: int) -> tuple[Expression, Expression]:
    """A leg's temperature into and out of a stage. Cold legs pass the stages backwards."""
    return _ends(model, leg, ("stage", stage))


def _ends(model: Block, leg: Leg, station: tuple[str, int]) -> tuple[Expression, Expression]:
    first, temperature = model.layout.stations[leg][station], model.leg[leg.name].temperature
    return temperature[first], temperature[first + 1]


def stage_span(model: Block, leg: Leg) -> tuple[Expression, Expression]:
    """A leg's temperature before the stages and after them all, where no plant exists."""
    return inlet(model, leg), model.leg[leg.name].temperature[len(model.layout.stages)]


def service_ends(model: Block, leg: Leg, position: int) -> tuple[Expression, Expression]:
    return _ends(model, leg, ("utility", position))


def old_units(model: Block) -> dict[str, Block]:
    """Those of a retrofit where they stand today, by name."""
    return dict(model.existing.items()) if model.layout.case.existing else {}


def build(case: HeatNetworkCase) -> Block:
    model = pyo.ConcreteModel()
    model.layout = layout = Layout(case)
    _add_legs(model, layout)
    _add_exchangers(model, case, layout)
    _add_balances(model, case, layout)
    if case.existing:
        add_existing(model, layout)
    _add_required_matches(model, case, layout)
    cap_units(model, case.settings)
    _add_steps(model, case, layout)
    if case.existing:
        add_purchases(model, layout)
    items = dict(_costs(model, case))
    model.cost = pyo.Expression(list(items), initialize=items)
    model.total = pyo.Expression(expr=sum(items.values()))
    return model


def _add_legs(model: Block, layout: Layout) -> None:
    """`temperature[i]` follows the flow: the inlet, and after each of the leg's `stations`."""
    model.leg = pyo.Block([leg.name for leg in layout.legs])
    for leg in layout.legs:
        block, stream = model.leg[leg.name], leg.stream
        block.temperature = pyo.Var(range(len(layout.stations[leg]) + 1), bounds=leg.temperature)
        if leg.number == 1:
            inlet(model, leg).fix(stream.supply_temperature)
        if leg.is_last and stream.target_temperature:
            outlet(model, leg).fix(stream.target_temperature)
        if stream.steps:
            first = (stream.supply_pressure,) * 2
            block.pressure = pyo.Var(
                bounds=first if leg.number == 1 else stream.pressure_after(leg.number - 1)
            )


def _add_exchangers(model: Block, case: HeatNetworkCase, layout: Layout) -> None:
    def add(
        block: Block,
        most: float,
        hot: Expression,
        cold: Expression,
        sides: tuple[Expression, Expression],
        law: CostLaw,
    ) -> None:
        block.duty = pyo.Var(bounds=(0, most))
        overall, approach = layout.coefficient(*sides), case.approach(*sides)
        law = CostLaw() if case.existing else law  # a retrofit prices what is bought
        exchanger(block, block.duty, hot, cold, transfer_coefficient=overall, min_approach=approach, law=law)

    model.match = pyo.Block([(hot.name, cold.name, stage) for hot, cold, stage in layout.matches])
    for hot, cold, stage in layout.matches:
        ends = stage_ends(model, hot, stage), stage_ends(model, cold, stage)
        add(
            match(model, (hot, cold, stage)),
            layout.most_duty(hot, cold),
            ends[0],
            ends[1],
            (hot.stream, cold.stream),
            layout.law,
        )
    model.service = pyo.Block([(leg.name, utility.name) for leg in layout.legs for utility in leg.utilities])
    for leg in layout.legs:
        for position, utility in enumerate(leg.utilities):
            sides = service_ends(model, leg, position), utility.temperatures
            hot_side, cold_side = sides if leg.hot else sides[::-1]
            add(
                model.service[leg.name, utility.name],
                leg.most_heat,
                hot_side,
                cold_side,
                (leg.stream, utility),
                layout.service_law(leg),
            )


def _add_balances(model: Block, case: HeatNetworkCase, layout: Layout) -> None:
    """Branches of a split leave their stage at one temperature."""
    for leg in layout.legs:
        block, flow = model.leg[leg.name], leg.heat_capacity_flow * (1 if leg.hot else -1)
        block.balance, block.unsplit = pyo.ConstraintList(), pyo.LogicalConstraintList()
        pairs = layout.pairs_of[leg]
        for stage in layout.stages:
            units, (before, after) = (
                [match(model, (*pair, stage)) for pair in pairs],
                stage_ends(model, leg, stage),
            )
            block.balance.add(flow * (before - after) == sum(unit.duty for unit in units))
            if not case.settings.splits and len(units) > 1:
                block.unsplit.add(pyo.atmost(1, [unit.present.indicator_var for unit in units]))
            limit_split(block, "hot" if leg.hot else "cold", units, case.settings)
        for position, utility in enumerate(leg.utilities):
            before, after = service_ends(model, leg, position)
            block.balance.add(flow * (before - after) == model.service[leg.name, utility.name].duty)


def _add_required_matches(model: Block, case: HeatNetworkCase, layout: Layout) -> None:
    model.required = pyo.ConstraintList()
    for pair in map(set, case.settings.required_matches):
        units = [match(model, at) for at in layout.matches if {at[0].stream.name, at[1].stream.name} == pair]
        for leg in layout.legs:
            units += [
                model.service[leg.name, u.name] for u in leg.utilities if {leg.stream.name, u.name} == pair
            ]
        for name, old in layout.plant.units.items():
            if {layout.plant.owners[side].name for side in (old.hot, old.cold)} == pair:
                units.append(model.existing[name])
        duty = sum(unit.duty for unit in units)
        model.required.add(duty >= case.settings.required_duty if units else pyo.Constraint.Infeasible)


def _add_steps(model: Block, case: HeatNetworkCase, layout: Layout) -> None:
    """`step[stream, n]` lies between legs n and n + 1."""
    settings, costs = case.settings, case.costs
    laws = {kind: layout.machine_law(kind) for kind in ("compressor", "turbine")}
    laws |= {"turbine": None} if settings.valves == "required" else {}
    model.step = pyo.Block([(leg.stream.name, leg.number) for leg in layout.legs if not leg.is_last])
    compressors, turbines = {}, {}
    for before, after in (pair for legs in layout.routes.values() for pair in pairwise(legs)):
        block = model.step[before.stream.name, before.number]
        gas, old = layout.gas(before), layout.plant.machines.get(before.name)
        compressor, turbine = (
            unpriced(old, kind, law) if case.existing else law for kind, law in laws.items()
        )
        price = 0.0 if old and old.type == "valve" else costs.annual_factor * costs.valve
        valve = None if settings.valves == "off" else price
        start = State(outlet(model, before), model.leg[before.name].pressure)
        end = State(inlet(model, after), model.leg[after.name].pressure)
        if after.hot and compressor:
            compression(block, start, end, gas, compressor)
            compressors[before.name] = block
        else:
            expansion(block, start, end, gas, turbine, valve)
            turbines.update({before.name: block} if turbine and settings.companders != "off" else {})
    model.shafts = pyo.Block()
    companders(model.shafts, compressors, turbines, required=settings.companders == "required")


def _costs(model: Block, case: HeatNetworkCase) -> Iterator[tuple[str, Any]]:
    plant, old = model.layout.plant, old_units(model)
    paid = (
        *model.match.values(),
        *model.service.values(),
        *old.values(),
        *(model.place[name] for name in old),
    )
    yield "exchangers", sum(unit.cost for unit in paid)
    served = [(utility, unit) for (_, utility), unit in model.service.items()]
    served += [(plant.utility_of(plant.units[name]), unit) for name, unit in old.items()]
    for kind in ("hot", "cold"):
        prices = {utility.name: utility.price for utility in case.utilities if utility.type == kind}
        yield (
            f"{kind}_utility",
            sum(prices[u] * unit.duty for u, unit in served if u in prices),
        )
    if any(stream.steps for stream in case.streams):
        yield "machines", sum(map(step_cost, model.step.values()))
        yield "electricity", case.costs.electricity * sum(d.electricity for d in model.shafts.drive.values())
