"""What holds on any grid: the second law, the heat beyond each temperature, and the least area."""

from __future__ import annotations

import numpy as np
import pyomo.environ as pyo

from gdpnet.networks.common.equipment_check import log_mean
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase
from gdpnet.networks.work_heat.formulation.alternatives import MACHINES, WAYS, how_many, terms_of
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression

_SLACK = 1e-6


def works(model: Block) -> tuple[Expression, Expression]:
    ways = [(edge, way) for edge in model.boundary.values() for way in WAYS]
    return sum(edge.compression[way] for edge, way in ways), sum(edge.expansion[way] for edge, way in ways)


def add_outline(block: Block, case: WorkHeatCase, model: Block) -> None:
    layout: Layout = model.layout
    block.rows = pyo.ConstraintList()
    used = {u.name: sum(here.heat.duty[u.name] for here in model.block.values()) for u in case.utilities}
    if all(stream.min_flow is None and not stream.product_pressure for stream in case.streams):
        _add_second_law(block, layout, model, used)
        for utility in case.utilities:
            way = 1 if utility.type == "hot" else -1
            _add_level(
                block, layout, model, used, utility.supply_temperature - way * case.settings.min_approach, way
            )
        _add_surfaces(block, layout, model)


def _add(block: Block, relation: Expression) -> None:
    if not isinstance(relation, bool):
        block.rows.add(relation)


def _add_second_law(block: Block, layout: Layout, model: Block, used: dict[str, Expression]) -> None:
    """The products carry off the entropy of the feeds and the utilities, and at least what the machines make.

    Entropy is concave in the enthalpy, so a tangent lies over that of a stream's products, however it splits.
    The work that a machine loses turns to heat at no more than the highest temperature.
    """
    case, (compression, expansion) = layout.case, works(model)
    block.gained, block.entropy = (pyo.Var([stream.name for stream in case.streams]) for _ in range(2))
    for stream in case.streams:
        feed, states = layout.supply_enthalpy(stream), layout.final_states(stream)
        before, after = layout.fluids[stream.name].isobar(stream.supply_pressure).entropy(feed), states[0][1]
        low, high = min(h for h, _ in states), max(h for h, _ in states)
        gained = block.gained[stream.name]
        gained.bounds = stream.flow * (low - feed) - _SLACK, stream.flow * (high - feed) + _SLACK
        for level in dict.fromkeys(np.linspace(low, high, 12).tolist()):
            rise = (gained - stream.flow * (level - feed)) / after.temperature(level)
            block.rows.add(block.entropy[stream.name] <= stream.flow * (after.entropy(level) - before) + rise)
    heats = [
        (used[u.name] * (1 if u.type == "hot" else -1), log_mean(*u.temperatures)) for u in case.utilities
    ]
    block.rows.add(sum(block.gained.values()) == sum(heat for heat, _ in heats) + compression - expansion)
    if "valve" in case.machine_kinds and any(case.fluid_of(stream).is_fitted for stream in case.streams):
        return  # by its fit alone, such a stream may lose entropy in a valve that the check accepts
    made, efficiency = 0.0, case.settings.efficiency
    is_ideal = all(len(set(fluid.vapour.levels)) == 1 for fluid in layout.fluids.values() if fluid.vapour)
    if is_ideal and "valve" not in case.machine_kinds:
        made = (
            0.99
            * ((1 - efficiency) * compression + (1 / efficiency - 1) * expansion)
            / case.settings.temperature[1]
        )
    slack = 1e-4 * layout.most_energy / case.settings.temperature[1]
    block.rows.add(sum(block.entropy.values()) - sum(heat / level for heat, level in heats) >= made - slack)


def _add_level(
    block: Block, layout: Layout, model: Block, used: dict[str, Expression], level: float, way: int
) -> None:
    """What the streams hold beyond a temperature: above it (`way` 1), or lack below it (-1).

    Heat flows downhill, so no exchanger or mixer adds to that. Only a utility beyond the level does, a
    machine by its work, and any change of pressure by as much as it moves the level's own enthalpy.
    """
    case = layout.case

    def edge(carrier: str, pressure: float) -> float:
        return layout.enthalpy_at(carrier, level + way * 1e-6, pressure)

    def beyond(stream: Stream, enthalpy: float, pressure: float) -> float:
        return stream.flow * max(way * (enthalpy - edge(stream.name, pressure)), 0.0)

    needed = sum(
        min(beyond(s, h, s.final_pressure) for h, _ in layout.final_states(s))
        - beyond(s, layout.supply_enthalpy(s), s.supply_pressure)
        for s in case.streams
    )
    moved = 0.0
    for name, fluid in layout.fluids.items():
        sides = {level > t for point in (fluid.bubble, fluid.dew) if point for t in point.levels}
        planes = [plane for plane in (fluid.liquid, fluid.vapour) if plane]
        if len(sides) > 1 and any(len(set(x.levels)) > 1 for x in (*planes, fluid.bubble, fluid.dew) if x):
            levels = [fluid.at(plane, level, knot) for plane in planes for knot in fluid.knots]
        else:
            levels = [edge(name, knot) for knot in fluid.knots]
        moved = max(moved, layout.flows[name] * (max(levels) - min(levels)))
    machines = sum(how_many(terms_of(edge, MACHINES)) for edge in model.boundary.values())
    reach = level + way * case.settings.min_approach
    able = [
        u
        for u in case.utilities
        if (u.type == "hot") == (way > 0) and way * (u.supply_temperature - reach) > 1e-9
    ]
    if needed > 0:
        _add(
            block,
            works(model)[way < 0] + moved * machines + sum(used[u.name] for u in able) >= needed * (1 - 1e-4),
        )


def _add_surfaces(block: Block, layout: Layout, model: Block) -> None:
    """A stream needs a surface if its entropy must fall, or if it takes no work and must change.

    The heat is at least the entropy times the lowest temperature, and no mean difference exceeds the widest.
    """
    case, heats = layout.case, [here.heat for here in model.block.values()]
    edges = [edge for edge in model.boundary.values() if edge.component("area") is not None]
    needs: dict[bool, list[float]] = {True: [], False: []}
    for stream in (stream for stream in case.streams if stream.target_temperature):
        fluid, feed, ((final, after),) = (
            layout.fluids[stream.name],
            layout.supply_enthalpy(stream),
            layout.final_states(stream),
        )
        fall = fluid.isobar(stream.supply_pressure).entropy(feed) - after.entropy(final)
        if not fluid.vapour or not {"compressor", "turbine"} & set(case.machine_kinds):
            needs[final < feed].append(stream.flow * abs(final - feed))
        elif fall > 0 and "valve" not in case.machine_kinds:
            needs[True].append(stream.flow * fall * case.settings.temperature[0])
    best = max(carrier.film_coefficient for carrier in case.carriers)
    for hot, loads in needs.items():
        utilities = [u for u in case.utilities if (u.type == "cold") == hot]
        if loads := [load * (1 - 1e-4) for load in loads if load > 1e-3]:
            standing = [term for edge in edges for term in terms_of(edge, ["exchanger"])]
            standing += [heat.utility[u.name] for heat in heats for u in utilities]
            _add(block, how_many(standing) >= len(loads))
            duties = [
                *(edge.duty for edge in edges),
                *(heat.duty[u.name] for heat in heats for u in utilities),
            ]
            _add(block, sum(duties) >= sum(loads))
    for edge in edges:
        block.rows.add(edge.duty <= best / 2 * edge.mean.ub * edge.area)
    for heat in heats if case.utilities else ():
        _add(
            block,
            sum(heat.duty[u.name] * (1 / best + 1 / u.film_coefficient) for u in case.utilities)
            <= heat.mean.ub * heat.area,
        )
