"""Valid inequalities for work and heat exchanger networks: what physics says of the network as a whole."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from gdpnet.building import Strengthening
from gdpnet.networks.work_heat.boundaries import WAYS, machines_on
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.layout import Layout


def _works(model: Any) -> tuple[Any, Any]:
    ways = [(edge, way) for edge in model.boundary.values() for way in WAYS]
    return sum(edge.compression[way] for edge, way in ways), sum(edge.expansion[way] for edge, way in ways)


def _duty(model: Any, case: WorkHeatCase, kind: str) -> Any:
    return sum(b.heat.duty[u.name] for u in case.utilities if u.type == kind for b in model.block.values())


def _first_law(block: Any, case: WorkHeatCase, model: Any) -> None:
    """The heat and work put in are what the streams gain."""
    layout: Layout = model.layout
    gains = [0.0, 0.0]
    for stream in case.streams:
        for i, end in enumerate(case.settings.temperature):
            final = layout.enthalpy_at(stream.name, stream.target_temperature or end, stream.final_pressure)
            gains[i] += stream.flow * (final - layout.supply_enthalpy(stream))
    compression, expansion = _works(model)
    block.supplied = pyo.Var(bounds=(gains[0] - 1e-7, gains[1] + 1e-7))
    heat = _duty(model, case, "hot") - _duty(model, case, "cold")
    block.balance = pyo.Constraint(expr=block.supplied == heat + compression - expansion)


def _work_limit(block: Any, case: WorkHeatCase, model: Any) -> None:
    """Turbines can use only the pressure that streams give up, and what compressors make.

    For each unit of F R ln(ratio), a turbine gives at most `efficiency * T_max`, and a compressor takes at
    least `T_min / efficiency`. Over a whole stream those units add up to F R ln(supply / target).
    """
    (coldest, hottest), efficiency = case.settings.temperature, case.settings.efficiency
    given_up = [
        s.flow * model.layout.gas_constants[s.name] * math.log(s.supply_pressure / s.final_pressure)
        for s in case.streams
    ]
    compression, expansion = _works(model)
    block.rows = pyo.ConstraintList()
    if len(model.boundary):
        block.rows.add(
            expansion <= efficiency * hottest * (sum(given_up) + efficiency * compression / coldest)
        )


def _needed_units(block: Any, case: WorkHeatCase, model: Any) -> None:
    """Each stream has a feed and a product, and each change of pressure a machine."""
    block.rules = pyo.LogicalConstraintList()
    for stream in case.streams:
        for port in ("feed", "product"):
            block.rules.add(
                pyo.lor(
                    *(
                        b.fluid.holds[stream.name].component(port).open.indicator_var
                        for b in model.block.values()
                    )
                )
            )
    machines = [term for edge in model.boundary.values() for term in machines_on(edge)]
    for rising in (True, False):
        count = sum(
            s.final_pressure != s.supply_pressure and (s.final_pressure > s.supply_pressure) == rising
            for s in case.streams
        )
        able = [term.indicator_var for term in machines if (term.local_name == "compressor") == rising]
        if count and able:
            block.rules.add(pyo.atleast(count, able))


def _symmetry(block: Any, case: WorkHeatCase, model: Any) -> None:
    """The first stream enters in one corner region of the grid, and shafts are sorted by their load."""
    corner = model.layout.grid.representatives(keep_rows=case.grid.heat_boundaries != "both")
    feeds = [
        model.block[str(cell)].fluid.holds[case.streams[0].name].feed.open.indicator_var for cell in corner
    ]
    block.entry = pyo.LogicalConstraint(expr=pyo.lor(*feeds))
    block.sorted = pyo.ConstraintList()
    for first, second in pairwise(model.shaft.values()):
        block.sorted.add(first.bought.power - first.sold.power >= second.bought.power - second.sold.power)


STRENGTHENINGS = (
    Strengthening("first-law", _first_law),
    Strengthening("work-limit", _work_limit),
    Strengthening("needed-units", _needed_units),
    Strengthening("symmetry", _symmetry, keeps_every_design=False),
)
