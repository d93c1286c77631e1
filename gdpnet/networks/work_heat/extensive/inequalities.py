"""Valid inequalities that the amounts of each stream make linear. Every design meets them."""

from __future__ import annotations

import math

import numpy as np
import pyomo.environ as pyo

from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.formulation.alternatives import WAYS, how_many
from gdpnet.networks.work_heat.formulation.boundaries import ends_of
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block

_TANGENTS = 6


def add_switches(block: Block, case: WorkHeatCase, model: Block) -> None:
    """An amount is zero unless an alternative that uses it is chosen, so their indicators bound it."""
    block.rows = rows = pyo.ConstraintList()
    for edge in model.boundary.values():
        for amount, terms in edge.users:
            rows.add(amount <= amount.ub * how_many(terms))
        for (way, name), own in edge.of.items():
            terms = [x.terms[-1] for x in edge.alternatives if (x.way, x.carrier) == (way, name)]
            rows.add(own.flow >= _least(model.layout, name) * how_many(terms))
    for here in model.block.values():
        for name, own in here.of.items():
            holds = here.fluid.holds[name].binary_indicator_var
            rows.add(own.flow <= own.flow.ub * holds)
            rows.add(own.flow >= _least(model.layout, name) * holds)
        for utility, term in here.heat.utility.items():
            duties = [own.duty[utility] for own in here.of.values() if utility in own.duty]
            rows.add(sum(duty / duty.ub for duty in duties if duty.ub) <= term.binary_indicator_var)


def _least(layout: Layout, name: str) -> float:
    return layout.flows[name] if layout.is_whole(name) else layout.case.least_flow


def add_ranges(block: Block, case: WorkHeatCase, model: Block) -> None:
    """Each amount is a flow times a state that lies within its range.

    A boundary is crossed one way only, so what crosses it is no more than either of its blocks holds.
    """
    layout: Layout = model.layout
    block.rows = rows = pyo.ConstraintList()
    for name, most in layout.flows.items():
        heat, level = layout.most_content(name) / most, layout.most_level(name) / most
        for own in (here.of[name] for here in model.block.values()):
            for amount in (*own.content.values(), own.gained + own.lost, *own.duty.values()):
                rows.add(amount <= heat * own.flow)
            rows.add(own.level <= level * own.flow)
        for pair in layout.pairs:
            edge = model.boundary[*map(str, pair)]
            for side in ends_of(model, pair)["forward"]:
                rows.add(sum(edge.of[way, name].flow for way in WAYS) <= side.of[name].flow)
            for own in (edge.of[way, name] for way in WAYS):
                is_whole = layout.is_whole(name)  # or a machine's outlet may be out of range
                rows.add(own.content + (own.compression if is_whole else 0) <= heat * own.flow)
                rows.add(own.level + own.rise <= level * own.flow)
                rows.add(own.drop <= own.level)
                if is_whole:
                    rows.add(own.expansion <= own.content)


def add_machine_planes(block: Block, case: WorkHeatCase, model: Block) -> None:
    """A compressor takes no less than on the coldest gas, and a turbine gives no more than on the hottest.

    The ideal work for a unit of flow is `R T (exp(n x) - 1) / n`, where x is the logarithm of the pressure
    ratio. That is convex in x, so it lies over its tangents, and each of those times the flow is linear.
    """
    layout: Layout = model.layout
    (coldest, hottest), efficiency = case.settings.temperature, case.settings.efficiency
    widest = math.log(case.settings.max_pressure_ratio or math.inf)
    widest = min(widest, layout.log_pressure(case.settings.pressure[1]))
    block.rows = rows = pyo.ConstraintList()
    for edge in model.boundary.values():
        for (way, name), own in edge.of.items():
            fluid, n = layout.fluids[name], layout.exponents[name]
            for kind in layout.machines_for(name) if not fluid.fitted_constant else ():
                for x in np.linspace(0, widest, _TANGENTS).tolist() if kind != "valve" else ():
                    x *= 1 if kind == "compressor" else -1
                    base, rate = math.expm1(n * x) / n - x * math.exp(n * x), math.exp(n * x)
                    term = edge.component(kind)[way, name]
                    flow = own.flow.ub * term.binary_indicator_var if layout.is_whole(name) else own.flow
                    if kind == "compressor":
                        least = fluid.gas_constant * coldest * (base * flow + rate * own.rise)
                        rows.add(efficiency * own.compression >= least)
                    else:
                        most = fluid.gas_constant * hottest * (rate * own.drop - base * flow)
                        rows.add(own.expansion <= efficiency * most)
