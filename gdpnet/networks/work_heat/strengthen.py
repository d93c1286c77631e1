"""Valid inequalities for work and heat exchanger networks: what physics says of the network as a whole."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.strengthening import Strengthening
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.extensive.driving_forces import add_driving_forces
from gdpnet.networks.work_heat.extensive.inequalities import add_machine_planes, add_ranges, add_switches
from gdpnet.networks.work_heat.formulation.alternatives import WAYS, between, has_port, how_many, terms_of
from gdpnet.networks.work_heat.formulation.layout import Layout
from gdpnet.networks.work_heat.formulation.one_layout import add_one_layout
from gdpnet.networks.work_heat.formulation.outline import add_outline, works
from transforms.components import Block, Expression


def _duty(model: Block, case: WorkHeatCase, kind: str) -> Expression:
    return sum(b.heat.duty[u.name] for u in case.utilities if u.type == kind for b in model.block.values())


def _gains(case: WorkHeatCase, layout: Layout, name: str) -> list[float]:
    """The least and most enthalpy that a stream gains from feed to product. A loop gains none."""
    for stream in (stream for stream in case.streams if stream.name == name):
        gains = [
            f * (h - layout.supply_enthalpy(stream))
            for h, _ in layout.final_states(stream)
            for f in stream.flows
        ]
        return [min(gains), max(gains)]
    return [0.0, 0.0]


def _first_law(block: Block, case: WorkHeatCase, model: Block) -> None:
    """The heat and work put in are what the streams gain."""
    gains = [
        sum(ends) for ends in zip(*(_gains(case, model.layout, s.name) for s in case.streams), strict=True)
    ]
    compression, expansion = works(model)
    block.supplied = pyo.Var(bounds=(gains[0] - 1e-7, gains[1] + 1e-7))
    heat = _duty(model, case, "hot") - _duty(model, case, "cold")
    block.balance = pyo.Constraint(expr=block.supplied == heat + compression - expansion)


def _stream_balances(block: Block, case: WorkHeatCase, model: Block) -> None:
    """Each stream gains its own change of enthalpy, from the heat and work of the blocks that it holds."""
    layout: Layout = model.layout
    most, names = layout.most_energy, list(layout.fluids)
    block.gain = pyo.Var(list(model.block), names, bounds=(-2 * most, 2 * most))
    block.rows = pyo.ConstraintList()
    block.passed = pyo.Var([(str(a), str(b)) for a, b in layout.heat_pairs], WAYS, bounds=(0, most))
    for pair in layout.heat_pairs:
        edge, passed = between(model, *pair)[0], [block.passed[*map(str, pair), way] for way in WAYS]
        block.rows.add(edge.duty == sum(passed))
        for way, heat in zip(WAYS, passed, strict=True):
            block.rows.add(heat <= most * edge.restricted.component(way).binary_indicator_var)
    for cell in layout.grid.blocks:
        here = model.block[str(cell)]
        gain = sum(here.heat.duty[u.name] * (1 if u.type == "hot" else -1) for u in case.utilities)
        for pair in layout.contacts(cell):
            forward, backward = (block.passed[*map(str, pair), way] for way in WAYS)
            gain += (forward - backward) * (1 if cell == pair[1] else -1)
        for edge, way in (between(model, other, cell) for other in layout.partners(cell)):
            gain += edge.compression[way] - edge.expansion[way]
        block.rows.add(gain == sum(block.gain[str(cell), :]))
        for name in names:
            share, holds = block.gain[str(cell), name], here.fluid.holds[name].binary_indicator_var
            block.rows.add(share <= share.ub * holds)
            block.rows.add(share >= share.lb * holds)
    for name in names:
        least, largest = _gains(case, layout, name)
        block.rows.add(pyo.inequality(least - 1e-7, sum(block.gain[:, name]), largest + 1e-7))


def _work_limit(block: Block, case: WorkHeatCase, model: Block) -> None:
    """Turbines can use only the pressure that streams give up, and what compressors make.

    For each unit of F R ln(ratio), a turbine gives at most `efficiency * T_max`, and a compressor takes at
    least `T_min / efficiency`. Over a whole stream those units add up to F R ln(supply / target).
    """
    (coldest, hottest), efficiency = case.settings.temperature, case.settings.efficiency
    given_up = [
        max(
            f * model.layout.gas_constants[s.name] * math.log(s.supply_pressure / s.final_pressures[0])
            for f in s.flows
        )
        for s in case.streams
    ]
    compression, expansion = works(model)
    block.rows = pyo.ConstraintList()
    if len(model.boundary) and not model.layout.has_fits:
        block.rows.add(
            expansion <= efficiency * hottest * (sum(given_up) + efficiency * compression / coldest)
        )


def _power_balance(block: Block, case: WorkHeatCase, model: Block) -> None:
    """No more is sold than the turbines give, whichever shafts they are on."""
    compression, expansion = works(model)
    bought, sold = (
        sum(shaft.component(side).power for shaft in model.shaft.values()) for side in ("bought", "sold")
    )
    block.net = pyo.Constraint(expr=bought - sold == compression - expansion)
    block.revenue = pyo.Constraint(expr=sold <= expansion)


def _cost_floors(block: Block, case: WorkHeatCase, model: Block) -> None:
    """Each unit costs at least a straight line under its law, with no M."""
    block.rows = pyo.ConstraintList()

    def floor(name: str, unit: Any, size: Expression, terms: list[Expression]) -> None:
        law = model.layout.law(name)
        if law and (rate := law.least_rate(size.ub)) is not None:
            block.rows.add(unit.cost >= law.fixed * how_many(terms) + rate * size)

    for edge in model.boundary.values():
        for kind in (kind for kind in edge.unit if kind != "valve"):
            floor(kind, edge.unit[kind], edge.unit[kind].power, terms_of(edge, [kind]))
        if edge.component("area") is not None:
            floor("exchanger", edge, edge.area, terms_of(edge, ["exchanger"]))
    kinds = {
        model.layout.law(kind): kind
        for kind in ("heater" if u.type == "hot" else "cooler" for u in case.utilities)
    }
    for heat in (here.heat for here in model.block.values()) if len(kinds) == 1 else ():
        floor(next(iter(kinds.values())), heat, heat.area, list(heat.utility.values()))
    for shaft in model.shaft.values():
        for name, side in (("motor", shaft.bought), ("generator", shaft.sold)):
            floor(name, side, side.power, [shaft.component(name)])


def _needed_units(block: Block, case: WorkHeatCase, model: Block) -> None:
    """Each stream has a feed and a product, and each change of pressure a machine."""
    block.rules = pyo.ConstraintList()
    for stream in case.streams:
        for port in ("feed", "product"):
            block.rules.add(sum(has_port(model, b, stream.name, port) for b in model.block.values()) >= 1)
    for rising in (True, False):
        count = sum(
            s.final_pressure != s.supply_pressure and (s.final_pressure > s.supply_pressure) == rising
            for s in case.streams
        )
        kinds = ["compressor"] if rising else ["turbine", "valve"]
        able = [term for edge in model.boundary.values() for term in terms_of(edge, kinds)]
        if count and able:
            block.rules.add(how_many(able) >= count)


def _symmetry(block: Block, case: WorkHeatCase, model: Block) -> None:
    """The first stream enters in one corner region of the grid, and shafts are sorted by their load."""
    corner = model.layout.grid.representatives(keep_rows=case.grid.heat_boundaries != "both")
    feeds = [has_port(model, model.block[str(cell)], case.streams[0].name, "feed") for cell in corner]
    block.entry = pyo.Constraint(expr=sum(feeds) >= 1)
    block.sorted = pyo.ConstraintList()
    for first, second in pairwise(model.shaft.values()):
        block.sorted.add(first.bought.power - first.sold.power >= second.bought.power - second.sold.power)


def _is_extensive(case: WorkHeatCase) -> bool:
    return case.settings.formulation == "extensive"


def _is_intensive(case: WorkHeatCase) -> bool:
    return not _is_extensive(case)


STRENGTHENINGS = (
    Strengthening("first-law", _first_law, fits=_is_intensive),
    Strengthening("stream-balances", _stream_balances, fits=_is_intensive),
    Strengthening("switches", add_switches, fits=_is_extensive),
    Strengthening("ranges", add_ranges, fits=_is_extensive),
    Strengthening("machine-planes", add_machine_planes, fits=_is_extensive),
    Strengthening("driving-forces", add_driving_forces, fits=_is_extensive),
    Strengthening("work-limit", _work_limit),
    Strengthening("power-balance", _power_balance),
    Strengthening("cost-floors", _cost_floors),
    Strengthening("needed-units", _needed_units),
    Strengthening("outline", add_outline),
    Strengthening("symmetry", _symmetry, keeps_every_design=False),
    Strengthening(
        "one-layout", add_one_layout, keeps_every_design=False, fits=lambda case: not case.settings.splits
    ),
)
