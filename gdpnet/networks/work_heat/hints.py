"""What helps the search on the grid: constructed networks, and moves that keep a network whole."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from random import Random
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.building import is_as_built
from gdpnet.networks.common.grid import Cell, Pair
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.design import structure
from gdpnet.networks.work_heat.formulation.alternatives import (
    MACHINES,
    PASSAGES,
    between,
    ports,
    standing,
    way_to,
    without_utility,
)
from gdpnet.networks.work_heat.search.cycles import Cycle
from gdpnet.networks.work_heat.search.guesses import guess_block, guess_flow, guess_pressure
from gdpnet.networks.work_heat.search.idle import idle_units
from gdpnet.networks.work_heat.search.known import move_to
from gdpnet.networks.work_heat.search.placement import Placement
from gdpnet.networks.work_heat.search.plans import Machine, Plan, Planner, Stop, contacts, stops
from gdpnet.networks.work_heat.strengthen import STRENGTHENINGS
from transforms import Hints, Move
from transforms.components import Block, Expression
from transforms.model.hints import Twin

_TRIES = 30


def hints(case: WorkHeatCase, model: Block) -> Hints:
    blocks, edges = model.block.values(), model.boundary.values()
    return Hints(
        branch_first=[[block.fluid.choice for block in blocks], [edge.choice for edge in edges]],
        start=_start,
        idle=idle_units,
        moves=[_one_edit, _several_edits, _reopen_walls],
        twin=_twin,
    )


def _twin(model: Block) -> Twin | None:
    """The other formulation, strengthened if this one is so in full. A changed model has none."""
    if not is_as_built(model):
        return None
    case = model.layout.case
    strengthen = len(model.strengthening) == sum(item.fits(case) for item in STRENGTHENINGS)
    other = "intensive" if case.settings.formulation == "extensive" else "extensive"
    twin = case.with_changes({"settings.formulation": other}).build(strengthen)
    return Twin(f"the {other} formulation", twin, lambda: move_to(model, structure(case, twin)))


def _start(model: Block, rng: Random) -> Move:
    planner = Planner(model.layout.case, rng)
    return next(filter(None, (_lay(model, planner.fresh(), rng) for _ in range(_TRIES))), Move(fresh=True))


def _edited(model: Block, chosen: Collection[Block], rng: Random, count: int) -> Move:
    planner = Planner(model.layout.case, rng)
    for _ in range(_TRIES):
        plan = _read(model, chosen)
        if plan is None:
            break
        for edit in rng.choices(planner.edits, k=count):
            edit(plan)
        if move := _lay(model, plan, rng):
            return move
    return _start(model, rng)


def _one_edit(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    return _edited(model, chosen, rng, 1)


def _several_edits(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    return _edited(model, chosen, rng, rng.randint(2, 3))


def _reopen_walls(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """The flows stay, one wall changes, and phases, utilities and shafts are chosen anew."""
    kept = [term for block in model.block.values() for term in _routing(block) if term in chosen]
    kept += [term for edge in model.boundary.values() for term in standing(edge, chosen).terms]
    edges = (between(model, *pair)[0] for pair in model.layout.heat_pairs)
    walls = [edge for edge in edges if standing(edge, chosen).kind not in PASSAGES]
    if walls:
        kept += rng.choice([x for x in rng.choice(walls).alternatives if x.kind not in PASSAGES]).terms
    return Move(kept, fresh=True)


def _routing(block: Block) -> Iterator[Any]:
    yield from block.fluid.choice.disjuncts
    for choice in (ports(block, name, port) for name in block.feed for port in ("feed", "product")):
        yield from () if choice is None else choice.choice.disjuncts


def _read(model: Block, chosen: Collection[Block]) -> Plan | None:
    """The plan of the design that the model holds. None if a stream splits."""
    layout, plan = model.layout, Plan()
    onward: dict[Cell, Cell] = {}
    stop, kinds = {cell: Stop() for cell in layout.grid.blocks}, {}
    busy = {
        cell for cell in stop if any(term in chosen for term in model.block[str(cell)].heat.utility.values())
    }
    for pair in layout.pairs:
        kind, way, *_ = standing(between(model, *pair)[0], chosen)
        a, b = pair if way == "forward" else pair[::-1]
        if kind == "exchanger":
            stop[a].heats.append(stop[b])
            busy.update(pair)
        elif kind != "wall":
            if a in onward or b in onward.values():
                return None
            onward[a], kinds[a] = b, kind
    for name in layout.fluids:
        cells = [cell for cell in layout.grid.blocks if model.block[str(cell)].fluid.holds[name] in chosen]
        path = [cell for cell in cells if cell not in onward.values()] or cells[:1]
        while path and onward.get(path[-1], path[0]) not in path:
            path.append(onward[path[-1]])
        if len(path) != len(cells) or sum(cell not in onward.values() for cell in cells) > 1:
            return None
        plan[name] = []
        for cell in path:
            plan[name] += [stop[cell]] if cell in busy else []
            if kinds.get(cell) in MACHINES:
                plan[name].append(Machine(kinds[cell], pyo.value(model.block[str(onward[cell])].pressure)))
    return plan


def _lay(model: Block, plan: Plan, rng: Random) -> Move | None:
    layout = model.layout
    kinds = {item.kind for route in plan.values() for item in route if isinstance(item, Machine)}
    if not kinds <= set(layout.case.machine_kinds) or not (placed := Placement(layout, plan, rng)).fits:
        return None
    heating = [
        (placed.at[hot], placed.at[cold])
        for hot, cold in contacts(plan)
        if hot in placed.at and cold in placed.at
    ]
    choose, met = [], _temperatures_met(layout.case, placed, heating)
    for cell in layout.grid.blocks:
        block, name = model.block[str(cell)], placed.holder.get(cell)
        choose.append(block.fluid.holds[name] if name else block.fluid.idle)
        for side, end in enumerate(("product", "feed")):
            if name and (port := ports(block, name, end)) is not None:
                choose.append(port.shut if any(pipe[side] == cell for pipe in placed.pipes) else port.open)
        if any(cell in pair for pair in heating) and rng.random() < 0.95:
            choose.append(without_utility(block, exchanges=True))
        elif (
            name and name not in block.feed
        ):  # with the flow unknown, a linear model cannot tell what a loop needs
            served = len(block.heat.utility) and any(placed.at.get(stop) == cell for stop in stops(plan))
            utility = rng.choice(layout.case.utilities) if served else None
            choose.append(
                block.heat.utility[utility.name] if utility else without_utility(block, exchanges=False)
            )
            met[cell] = [*utility.temperatures] if utility else []
    for edge in model.boundary.values():
        choose += way_to(edge, "wall")
    for edge, way in (between(model, *pair) for pair in heating):
        choose += way_to(edge, "exchanger", way)
    for pipe, machine in placed.pipes.items():
        edge, way = between(model, *pipe)
        if not (terms := way_to(edge, machine.kind if machine else "pipe", way, placed.holder[pipe[0]])):
            return None
        choose += terms
    if any(plan[fluid.name] for fluid in layout.case.working_fluids) and rng.random() < 0.8:
        # A linear model would balance a loop's shaft by itself, but a loop that lifts heat needs a motor.
        choose += [term for term in model.shaft[1].choice.disjuncts if term.local_name == "motor"]
    condensing = [fluid.name for fluid in layout.case.working_fluids if layout.fluids[fluid.name].dew]
    cycles = [Cycle(model, placed, name, met, rng) for name in condensing if rng.random() < 0.8]
    guesses = list(_guesses(model, placed, heating, rng))
    for cycle in cycles:
        choose += cycle.choices()
        guesses += cycle.guesses()
    return Move(choose, guesses=guesses, fresh=True)


def _temperatures_met(case: WorkHeatCase, placed: Placement, heating: list[Pair]) -> dict[Cell, list[float]]:
    """For each block, the ends of the streams that it exchanges heat with."""
    ends = {s.name: [s.supply_temperature, *(s.final_temperatures or ())] for s in case.streams}
    met: dict[Cell, list[float]] = {}
    for cell, other in (link for pair in heating for link in (pair, pair[::-1])):
        met.setdefault(cell, []).extend(ends.get(placed.holder[other], ()))
    return met


def _guesses(
    model: Block, placed: Placement, heating: list[Expression], rng: Random
) -> Iterator[tuple[Any, float]]:
    """Pressures that fall and rise as the machines do, and one flow around each loop."""
    layout = model.layout
    low, high = layout.case.settings.pressure
    pressure = {stream.name: stream.supply_pressure for stream in layout.case.streams}
    flow = layout.flows | {
        fluid.name: fluid.max_flow * rng.uniform(0.05, 0.6) for fluid in layout.case.working_fluids
    }
    for (origin, end), machine in [*placed.pipes.items()] * 2:
        name = placed.holder[origin]
        start = origin not in (pipe[1] for pipe in placed.pipes)
        supply = next((s.supply_pressure for s in layout.case.streams if s.name == name and start), None)
        level = pressure[name] = supply or pressure.get(name, math.sqrt(low * high))
        if machine:
            limit = high if machine.kind == "compressor" else low
            machine.pressure = pressure[name] = machine.pressure or level * (limit / level) ** rng.uniform(
                0.3, 1
            )
        yield from guess_pressure(model, end, pressure[name])
        yield from guess_flow(model, (origin, end), name, flow[name])
    for cell, name in placed.holder.items():
        yield from guess_block(model, cell, name, flow[name], [p[p[0] == cell] for p in heating if cell in p])
