"""The inside of a block: its fluid, phases, feed and product, and its heater or cooler."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from disjunctions import Each, Fluid, Surface, choose, crossing, phase, pressure_band
from gdpnet.networks.common.equipment import Utility
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.case import Carrier, Stream
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression

ENDS = ("inlet", "outlet")


def add_variables(here: Block, layout: Layout, cell: Cell) -> None:
    """`inlet` is after mixing. `branch[other]` is the flow that exchanges heat with that block."""
    case, settings = layout.case, layout.case.settings
    films = [carrier.film_coefficient for carrier in case.carriers]
    here.flow = pyo.Var(bounds=(0, layout.most_flow))
    here.branch = pyo.Var(_contacts(layout, cell), bounds=here.flow.bounds)
    add_ends(here, layout)
    here.pressure = pyo.Var(bounds=settings.pressure)
    here.temperature = pyo.Var(layout.states, bounds=settings.temperature)
    here.enthalpy = pyo.Var(layout.states, bounds=layout.enthalpy)
    here.resistance = pyo.Var(bounds=(1 / max(films), 1 / min(films)))
    constants = [_work_constant(layout, name) for name in layout.fluids]
    here.gas_constant = pyo.Var(bounds=(min(constants), max(constants)))
    if layout.exponent is None:
        powers = [pressure**n for n in layout.exponents.values() for pressure in settings.pressure]
        here.pressure_power = pyo.Var(bounds=(min(powers), max(powers)))
    if layout.has_fits:
        departures = [fluid.departure(knot) for fluid in layout.fluids.values() for knot in fluid.knots]
        here.departure = pyo.Var(bounds=(min(departures), max(departures)))
    add_bands(here, layout)
    here.circulates = pyo.Var(bounds=(0, 1))
    here.rank = pyo.Var(bounds=(0, len(layout.grid.blocks)))
    add_saturation_points(here, layout, cell)


def _contacts(layout: Layout, cell: Cell) -> list[str]:
    return [str(pair[pair[0] == cell]) for pair in layout.contacts(cell)]


def add_ends(here: Block, layout: Layout) -> None:
    here.feed, here.product = (
        pyo.Var(list(layout.streams), bounds=lambda _, s: (0, layout.flows[s])) for _ in ENDS
    )


def add_bands(here: Block, layout: Layout) -> None:
    here.bands = pyo.Block([name for name, fluid in layout.fluids.items() if len(fluid.knots) > 2])
    for name, bands in here.bands.items():
        pressure_band(bands, here.pressure, layout.fluids[name].knots)


def felt_pressure(here: Block) -> Expression:
    """The pressure, for a fluid's properties. It is no variable of a model in which none depends on it."""
    return here.pressure if here.pressure.is_variable_type() else 0.0


def add_saturation_points(here: Block, layout: Layout, cell: Cell) -> None:
    """Those of the fluid that it holds, and a probe for each contact: see `boundaries.keep_apart`."""
    points = [
        saturation(layout, layout.planes(name, np.eye(len(fluid.knots))[i].tolist()), knot)
        for name, fluid in layout.fluids.items()
        for i, knot in enumerate(fluid.knots)
    ]
    for name, levels in zip(
        ("bubble", "bubble_enthalpy", "dew", "dew_enthalpy"), zip(*points, strict=True), strict=True
    ):
        here.add_component(name, pyo.Var(bounds=(min(levels), max(levels))))
    probed = _contacts(layout, cell) if layout.changes_phase else []
    here.probe_temperature = pyo.Var(probed, bounds=layout.reach)
    here.probe_enthalpy = pyo.Var(probed, bounds=layout.enthalpy)


def _work_constant(layout: Layout, carrier: str) -> float:
    """R, or R / n where the gases differ in their exponent."""
    return layout.gas_constants[carrier] / (1.0 if layout.exponent else layout.exponents[carrier])


def planes_in(here: Block, layout: Layout, carrier: str) -> Fluid:
    return layout.planes(carrier, list(here.bands[carrier].weight.values()) if carrier in here.bands else ())


def saturation(layout: Layout, fluid: Fluid | str, pressure: Expression) -> tuple[Any, ...]:
    """A fluid with one phase gets points that lie beyond all its states, on the proper side."""
    fluid = layout.planes(fluid) if isinstance(fluid, str) else fluid  # a carrier's name
    side = 0 if fluid.vapour else 1
    return fluid.saturation(pressure) or (layout.reach[side], layout.enthalpy[side] + 2 * side - 1) * 2


def add_fluid(here: Block, layout: Layout) -> None:
    holding = Each({carrier.name: _holding(here, layout, carrier) for carrier in layout.case.carriers})
    resting = (
        here.pressure,
        here.resistance,
        here.gas_constant,
        here.rank,
        *here.temperature.values(),
        *here.enthalpy.values(),
    )
    still = (here.flow, here.circulates, *here.feed.values(), *here.product.values())
    here.fluid = pyo.Block()
    choose(
        here.fluid,
        holds=holding,
        idle={"empty": [x == 0 for x in still], "at_rest": [x == x.lb for x in resting]},
    )
    for carrier in layout.case.carriers:
        term = here.fluid.holds[carrier.name]
        add_phases(term, here, layout, carrier.name)
        add_probes(term, here, layout, carrier.name)
        if isinstance(carrier, Stream):
            add_ports(term, here, layout, carrier, here.pressure, float)


def add_phases(term: Block, here: Block, layout: Layout, carrier: str) -> None:
    term.phase, fluid = pyo.Block(layout.states), planes_in(here, layout, carrier)
    for end in layout.states:
        phase(term.phase[end], fluid, here.temperature[end], felt_pressure(here), here.enthalpy[end])


def add_probes(term: Block, here: Block, layout: Layout, carrier: str) -> None:
    term.probe, fluid = pyo.Block(list(here.probe_enthalpy)), planes_in(here, layout, carrier)
    for other, probe in term.probe.items():
        temperature, enthalpy = here.probe_temperature[other], here.probe_enthalpy[other]
        phase(probe, fluid, temperature, felt_pressure(here), enthalpy, optional=True)


def saturated(here: Block, layout: Layout, carrier: str) -> list[Expression]:
    points = here.bubble, here.bubble_enthalpy, here.dew, here.dew_enthalpy
    levels = saturation(layout, planes_in(here, layout, carrier), felt_pressure(here))
    return [x == level for x, level in zip(points, levels, strict=True)]


def coldest(here: Block, layout: Layout, carrier: str) -> Expression:
    """The temperature at which a fluid freezes, at the block's pressure."""
    fluid = layout.fluids[carrier]
    assert fluid.freezing
    levels = fluid.freezing.levels
    if len(set(levels)) == 1:
        return levels[0]
    if carrier in here.bands:
        return sum(x * level for x, level in zip(here.bands[carrier].weight.values(), levels, strict=True))
    return levels[0] + (levels[1] - levels[0]) * (here.pressure - fluid.knots[0]) / (
        fluid.knots[1] - fluid.knots[0]
    )


def unfrozen(here: Block, layout: Layout, carrier: str) -> dict[str, Any]:
    if not layout.fluids[carrier].freezing:
        return {}
    return {"unfrozen": [level >= coldest(here, layout, carrier) for level in here.temperature.values()]}


def _holding(here: Block, layout: Layout, carrier: Carrier) -> dict[str, Any]:
    name = carrier.name
    vapour = planes_in(here, layout, name).vapour if layout.fluids[name].fitted_constant else None
    return {
        "departure": [here.departure == (vapour(0, here.pressure) if vapour else 0)]
        if layout.has_fits
        else [],
        "flow": [here.flow >= layout.case.least_flow, here.flow <= layout.flows[name]],
        "properties": [
            here.resistance == 1 / carrier.film_coefficient,
            here.gas_constant == _work_constant(layout, name),
            *([] if layout.exponent else [here.pressure_power == here.pressure ** layout.exponents[name]]),
        ],
        "saturation": saturated(here, layout, name),
        **unfrozen(here, layout, name),
        "circulation": [here.circulates == 0]
        if isinstance(carrier, Stream)
        else [here.circulates == 1, here.rank == 0],
        "no_other": [
            port[other] == 0 for port in (here.feed, here.product) for other in port if other != name
        ],
    }


def add_ports(
    term: Block,
    here: Block,
    layout: Layout,
    stream: Stream,
    pressure: Expression,
    scale: Callable[[float], float],
) -> None:
    """`scale` turns a pressure into the value that `pressure` then has."""
    least, feed, product = layout.case.least_flow, here.feed[stream.name], here.product[stream.name]
    low, high = map(scale, stream.final_pressures)
    target = {
        "flow": product >= least,
        "pressure": pressure == low if low == high else (low, pressure, high),
    }
    if layout.has_one_end(stream):
        target["state"] = here.enthalpy["outlet"] == layout.final_states(stream)[0][0]
    elif ends := stream.final_temperatures:
        target["state"] = (ends[0], here.temperature["outlet"], ends[1])
    term.feed, term.product = pyo.Block(), pyo.Block()
    choose(
        term.feed,
        open={"flow": feed >= least, "pressure": pressure == scale(stream.supply_pressure)},
        shut={"no_flow": feed == 0},
    )
    choose(term.product, open=target, shut={"no_flow": product == 0})


def add_heating(here: Block, layout: Layout) -> None:
    """The flow passes its exchangers side by side, each branch from the block's inlet to its outlet state.

    With a middle state, the exchangers with other blocks end there, and all the flow passes the utility.
    """
    case, block = layout.case, pyo.Block()
    here.heat = block
    block.duty = pyo.Var([utility.name for utility in case.utilities], bounds=(0, layout.most_energy))
    surface = add_surface(
        block, layout, [utility.film_coefficient for utility in case.utilities], "heater", "cooler"
    )
    first = "middle" if case.settings.gain_and_lose else "inlet"
    exchanging, gain = sum(here.branch.values()), here.enthalpy["outlet"] - here.enthalpy[first]
    own, served = (here.temperature[first], here.temperature["outlet"]), here.flow - exchanging
    if case.settings.gain_and_lose:
        block.before, served = pyo.Block(), here.flow
        unchanged = [
            here.enthalpy["middle"] == here.enthalpy["inlet"],
            *(x == 0 for x in here.branch.values()),
        ]
        choose(
            block.before,
            exchanges={"branches": exchanging == here.flow} if len(here.branch) else None,
            passes={"unchanged": unchanged},
        )

    def serving(utility: Utility) -> dict[str, Any]:
        duty, hot = block.duty[utility.name], utility.type == "hot"
        giver, taker = (utility.temperatures, own) if hot else (own, utility.temperatures)
        return {
            "branch": served >= case.least_flow,
            "balance": duty == served * (gain if hot else -gain),
            "only": [other == 0 for other in block.duty.values() if other is not duty],
            **surface.transfers(
                duty,
                giver,
                taker,
                1 / (here.resistance + 1 / utility.film_coefficient),
                layout.law("heater" if hot else "cooler"),
            ),
        }

    none = [amount == 0 for amount in (block.area, block.cost, *block.duty.values())]
    choose(
        block,
        utility=Each({utility.name: serving(utility) for utility in case.utilities}),
        process={
            "no_utility": none,
            "branches": exchanging == here.flow,
            "busy": here.flow >= case.least_flow,
            "no_more": [gain == 0] if case.settings.gain_and_lose else [],
        }
        if len(here.branch)
        else None,
        adiabatic={
            "no_utility": none,
            "no_branches": [x == 0 for x in here.branch.values()],
            "no_change": gain == 0,
        },
    )
    free_ended = [here.fluid.holds[s.name].indicator_var for s in case.streams if not s.final_temperatures]
    block.rules = pyo.LogicalConstraintList()
    for utility in case.utilities:
        term = block.utility[utility.name]
        block.rules.add(term.indicator_var.implies(~pyo.lor(*free_ended, here.fluid.idle.indicator_var)))
        if layout.changes_phase and len(set(utility.temperatures)) == 2:
            keep_apart(term, here, first, utility, case.settings.min_approach)


def add_surface(block: Block, layout: Layout, other_films: list[float], *kinds: str) -> Surface:
    case = layout.case
    worst = min([*other_films, *(carrier.film_coefficient for carrier in case.carriers)]) / 2
    levels = [*case.settings.temperature, *(t for utility in case.utilities for t in utility.temperatures)]
    widest, laws = max(levels) - min(levels), [law for kind in kinds if (law := layout.law(kind))]
    return Surface(block, layout.most_energy / worst, (widest, widest), case.settings.min_approach, *laws)


def keep_apart(term: Block, here: Block, start: str, utility: Utility, approach: float) -> None:
    """A utility that changes temperature may come closest at the fluid's dew or bubble point."""
    first, last = utility.temperatures
    entering, leaving = here.enthalpy[start], here.enthalpy["outlet"]
    if utility.type == "cold":
        low, level, high, room = leaving, here.dew_enthalpy, entering, here.dew - approach - first
        row = (level - leaving) * (last - first) <= room * (high - low)
    else:
        low, level, high, room = entering, here.bubble_enthalpy, leaving, first - here.bubble - approach
        row = (leaving - level) * (first - last) <= room * (high - low)
    crossing(term, low, level, high, {"approach_there": row})
