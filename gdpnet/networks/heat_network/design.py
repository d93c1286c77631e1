"""A solved heat exchanger network as tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.formulation.places import by_stage
from gdpnet.networks.heat_network.formulation.tables import ENDS, STATES, assemble
from gdpnet.networks.heat_network.model import inlet, match, outlet, service_ends, stage_ends
from gdpnet.networks.heat_network.retrofit import design as retrofit
from gdpnet.networks.heat_network.retrofit.model import step_cost
from transforms.components import Block


def design(case: HeatNetworkCase, model: Block) -> Design:
    legs = [
        {
            "name": leg.name,
            "stream": leg.stream.name,
            "type": "hot" if leg.hot else "cold",
            "heat_capacity_flow": leg.heat_capacity_flow,
            "pressure": model.leg[leg.name].pressure.value
            if leg.stream.steps
            else leg.stream.supply_pressure,
            "inlet_temperature": float(inlet(model, leg).value),
            "outlet_temperature": float(outlet(model, leg).value),
        }
        for leg in model.layout.legs
    ]
    costs = {name: float(pyo.value(cost)) for name, cost in model.cost.items()}
    if case.existing:
        return retrofit.design(case, model, legs, list(_machines(model)), costs)
    exchangers = list(_exchangers(model))
    places = by_stage(exchangers, {leg.name for leg in model.layout.legs})
    return assemble(case, exchangers, places, legs, list(_machines(model)), costs)


def _exchangers(model: Block) -> Iterator[dict[str, Any]]:
    places: list[tuple[Any, ...]] = [
        (
            match(model, (h, c, k)),
            "exchanger",
            h.name,
            c.name,
            k,
            (*stage_ends(model, h, k), *stage_ends(model, c, k)),
        )
        for h, c, k in sorted(model.layout.matches, key=lambda at: at[2])
    ]
    for leg in model.layout.legs:
        for position, utility in enumerate(leg.utilities):
            unit, ends = model.service[leg.name, utility.name], service_ends(model, leg, position)
            if leg.hot:
                places.append((unit, "cooler", leg.name, utility.name, None, (*ends, *utility.temperatures)))
            else:
                places.append((unit, "heater", utility.name, leg.name, None, (*utility.temperatures, *ends)))
    counts: Counter[str] = Counter()
    for unit, kind, hot, cold, stage, temperatures in places:
        if unit.present.indicator_var.value:
            counts[kind] += 1
            row = {"name": f"{kind} {counts[kind]}", "type": kind, "hot": hot, "cold": cold, "stage": stage}
            sizes = {name: unit.component(name).value for name in ("duty", "area", "cost")}
            yield row | sizes | {end: float(pyo.value(t)) for end, t in zip(ENDS, temperatures, strict=True)}


def _machines(model: Block) -> Iterator[dict[str, Any]]:
    """A machine goes by the name of the leg that enters it."""
    for before, after in (pair for legs in model.layout.routes.values() for pair in pairwise(legs)):
        step = model.step[before.stream.name, before.number]
        kind = next(term.local_name for term in step.choice.disjuncts if term.indicator_var.value)
        ratio = model.leg[after.name].pressure.value / model.leg[before.name].pressure.value
        if kind == "bypass" or (kind == "valve" and ratio > 1 - 1e-7 and step.cost.value <= 0):
            continue
        states = (
            outlet(model, before),
            inlet(model, after),
            *(model.leg[leg.name].pressure for leg in (before, after)),
        )
        row = {
            "name": before.name,
            "type": kind,
            "power": step.work.value,
            "cost": pyo.value(step_cost(step)),
            "driver": None,
        }
        if kind == "compressor":
            coupled = model.shafts.drive[before.name].coupled
            row["driver"] = next(
                (name for name, term in coupled.items() if term.indicator_var.value), "motor"
            )
        yield row | {column: float(state.value) for column, state in zip(STATES, states, strict=True)}
