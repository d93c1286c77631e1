"""The boundaries between blocks, each one flat disjunction."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import pyomo.environ as pyo

from disjunctions import Unit, flat_boundary, working
from gdpnet.networks.common.grid import Pair
from gdpnet.networks.work_heat.extensive.blocks import branch
from gdpnet.networks.work_heat.formulation import boundaries
from gdpnet.networks.work_heat.formulation.alternatives import WAYS, WORKING, Alternative, between
from gdpnet.networks.work_heat.formulation.blocks import felt_pressure, planes_in
from gdpnet.networks.work_heat.formulation.layout import Layout
from gdpnet.networks.work_heat.formulation.outlets import margins
from transforms.components import Block, Expression


def add_boundary(model: Block, layout: Layout, pair: Pair) -> None:
    """`of[way, stream]` has what crosses. `flow`, `compression` and `expansion` add that up by way."""
    edge, ends = between(model, *pair)[0], boundaries.ends_of(model, pair)
    passes_heat = pair in layout.heat_pairs
    edge.of = pyo.Block(WAYS, list(layout.fluids))
    for (_, name), own in edge.of.items():
        _add_amounts(own, layout, name, passes_heat)
    for total in ("flow", "compression", "expansion"):
        sums = {way: sum(edge.of[way, name].component(total) for name in layout.fluids) for way in WAYS}
        edge.add_component(total, pyo.Expression(WAYS, initialize=sums))
    boundaries.add_machine_costs(edge, layout)
    units: dict[str, dict[Hashable, Unit]] = {}
    for way, name in edge.of:
        passage = _Passage(edge, layout, way, name, *ends[way])
        for kind in ("pipe", *layout.machines_for(name)):
            units.setdefault(kind, {})[way, name] = passage.through(kind)
    if passes_heat:
        boundaries.add_heat_variables(edge, layout)
        units["exchanger"] = {way: _exchanger(edge, layout, way, *ends[way]) for way in WAYS}
    edge.users = flat_boundary(edge, **units)
    edge.alternatives = [Alternative("wall", None, None, (edge.wall,))]
    for kind in units:
        for index, term in edge.component(kind).items():
            way, name = (index, None) if kind == "exchanger" else index
            edge.alternatives.append(Alternative(kind, way, name, (term,)))
    edge.rules = pyo.LogicalConstraintList()
    if passes_heat:
        _finish_exchanger(edge, layout, ends)
    if layout.case.settings.shafts > 1:
        boundaries.add_mounting(edge, layout)


def _add_amounts(own: Block, layout: Layout, name: str, passes_heat: bool) -> None:
    """`content` and `level` are those before any machine. `given` and `taken` are an exchanger's two sides.

    Where streams mix, a machine's outlet may lie beyond the range of states, as only blocks are held to it.
    """
    heat, level, kinds = layout.most_content(name), layout.most_level(name), layout.machines_for(name)
    work = heat if layout.is_whole(name) else layout.most_energy
    for amount, most in {
        "flow": layout.flows[name],
        "content": heat,
        "level": level,
        "compression": work * ("compressor" in kinds),
        "expansion": work * ("turbine" in kinds),
        "rise": level * ("compressor" in kinds),
        "drop": level * ("turbine" in kinds or "valve" in kinds),
        "given": heat * passes_heat,
        "taken": heat * passes_heat,
    }.items():
        own.add_component(amount, pyo.Var(bounds=(0, most)))


class _Passage:
    """One stream on its way across a boundary."""

    def __init__(self, edge: Block, layout: Layout, way: str, name: str, origin: Block, end: Block) -> None:
        self.edge, self.layout, self.name, self.origin, self.end = edge, layout, name, origin, end
        self.own = own = edge.of[way, name]
        self.whole, self.floor = layout.is_whole(name), layout.enthalpies[name][0]
        self.flow = layout.flows[name] if self.whole else own.flow

    def through(self, kind: str) -> Unit:
        """A pipe, or a machine of this kind."""
        own, layout, origin, end = self.own, self.layout, self.origin, self.end
        uses, rows = [own.flow, own.content, own.level], dict[str, Any]()
        change = {"pipe": 0, "compressor": own.rise}.get(kind, -own.drop)
        lift = change / self.flow if self.whole else end.log_pressure - origin.log_pressure
        if self.whole:
            rows["flow"] = own.flow == self.flow
            rows["within"] = [] if kind == "pipe" else [(0, own.level + change, own.level.ub)]
        else:
            rows["flow"] = own.flow >= layout.case.least_flow
            rows["state"] = own.content == own.flow * (origin.enthalpy["outlet"] - self.floor)
            rows["pressure"] = lift == 0 if kind == "pipe" else change == own.flow * lift
        if layout.may_loop and self.name in layout.streams:  # or a loop could run on nothing
            rows["onwards"] = end.rank >= origin.rank + 1
        if kind != "pipe":
            unit = self.edge.unit[kind]
            uses += [own.rise if kind == "compressor" else own.drop, unit.cost]
            work = own.compression if kind == "compressor" else own.expansion
            rows |= boundaries.bought(unit, layout, kind, work)
            if kind in WORKING:
                uses.append(work)
                rows |= self._working(kind, lift)
            elif not self.whole:
                rows["drop"] = lift <= 0
            if limits := margins(layout, self.name, kind, origin, end, self.flow, work):
                rows["outlet"] = [margin >= 0 for margin in limits]
        return Unit(uses, rows)

    def _working(self, kind: str, lift: Expression) -> dict[str, Any]:
        """`lift` is the logarithm of the pressure ratio."""
        own, layout, flow, origin, end = self.own, self.layout, self.flow, self.origin, self.end
        fluid, n, settings = layout.fluids[self.name], layout.exponents[self.name], layout.case.settings
        (before, after), pressure = (
            (planes_in(x, layout, self.name).vapour for x in (origin, end)),
            felt_pressure(end),
        )
        assert before and after and fluid.vapour
        if len(set(fluid.vapour.levels)) == 1:
            warmth = (own.content + flow * (self.floor - fluid.vapour.levels[0])) / fluid.vapour.slope
        else:
            warmth = flow * origin.temperature["outlet"]
        ideal = fluid.gas_constant / n * warmth * (pyo.exp(n * lift) - 1)
        if fluid.fitted_constant:
            ideal += flow * (after(0, pressure) - before(0, felt_pressure(origin)))
        rises = kind == "compressor"
        work = own.compression if rises else -own.expansion
        physics = working(0, lift, ideal, own.compression, own.expansion, settings.efficiency)[not rises]
        rows = {"work": physics["work"]}
        if self.whole:
            rows["outlet_within"] = (0, own.content + work, own.content.ub)
        else:
            rows |= physics
        if fluid.dew:
            rows["vapour_at_both_ends"] = [
                own.content >= flow * (origin.dew_enthalpy - self.floor),
                own.content + work >= flow * (end.dew_enthalpy - self.floor),
            ]
        if settings.max_pressure_ratio:
            rows["ratio"] = (lift if rises else -lift) <= math.log(settings.max_pressure_ratio)
        if layout.may_beat_reversible(self.name, kind):
            reversible = after(origin.temperature["outlet"] * pyo.exp(fluid.exponent * lift), pressure)
            rows["second_law"] = own.content + work >= flow * (reversible - self.floor)
        return rows


def _exchanger(edge: Block, layout: Layout, way: str, hot: Block, cold: Block) -> Unit:
    """Only the stream that a block holds can give or take its heat, so the sums have one term each."""
    shares = [(edge.of[way, carrier.name], carrier.film_coefficient) for carrier in layout.case.carriers]
    load = sum((own.given + own.taken) / film for own, film in shares)
    sides = [(side.temperature["inlet"], side.temperature[layout.turn]) for side in (hot, cold)]
    fall, rise = _changes(layout, hot, cold)
    return Unit(
        [edge.duty, edge.area, edge.cost, *(x for own, _ in shares for x in (own.given, own.taken))],
        {
            "given": edge.duty == sum(own.given for own, _ in shares),
            "taken": edge.duty == sum(own.taken for own, _ in shares),
            "branches": [*branch(layout, edge.duty, fall), *branch(layout, edge.duty, rise)],
            **edge.surface.transfers(load, *sides, 1.0),
        },
    )


def _changes(layout: Layout, hot: Block, cold: Block) -> tuple[Expression, Expression]:
    """By how much the enthalpy falls in the hot block's exchangers, and rises in the cold one's."""
    return hot.enthalpy["inlet"] - hot.enthalpy[layout.turn], cold.enthalpy[layout.turn] - cold.enthalpy[
        "inlet"
    ]


def _finish_exchanger(edge: Block, layout: Layout, ends: boundaries.Ends) -> None:
    for side in ends["forward"]:
        edge.rules.add(
            pyo.atmost(
                1, [*(x.indicator_var for x in edge.exchanger.values()), side.fluid.idle.indicator_var]
            )
        )
    if layout.changes_phase:
        # Both branches have one duty, so their flows are to each other as the opposite changes of enthalpy.
        flows = {way: _changes(layout, *ends[way])[::-1] for way in WAYS}
        boundaries.keep_apart(edge, layout, ends, flows)
