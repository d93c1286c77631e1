"""A solved heat exchanger network as tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.model import inlet, match, outlet, service_ends, stage_ends
from gdpnet.networks.heat_network.parts import pinch
from transforms.components import Block

_ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")
_STATES = ("inlet_temperature", "outlet_temperature", "inlet_pressure", "outlet_pressure")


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
    spans = [pinch.Span(*(row[column] for column in (*_STATES[:2], "heat_capacity_flow"))) for row in legs]
    spans = [span for span in spans if abs(span.inlet - span.outlet) > 1e-6]
    targets = pinch.targets(spans, case.settings.min_approach)
    curves = [
        {"curve": name, "heat": heat, "temperature": temperature}
        for name, offset in (("hot", 0.0), ("cold", targets.cold_utility))
        for heat, temperature in pinch.composite([s for s in spans if s.hot == (name == "hot")], offset)
    ]
    columns = ("name", "type", "hot", "cold", "stage", "duty", "area", *_ENDS, "cost")
    tables = {
        "exchangers": table(_exchangers(model), *columns).astype({"stage": "Int64"}),
        "machines": table(_machines(model), "name", "type", *_STATES, "power", "driver", "cost"),
        "legs": table(legs, *legs[0]),
        "targets": table([targets._asdict()], *targets._fields),
        "composite_curves": table(curves, "curve", "heat", "temperature"),
    }
    units = {"area": "m²", "heat_capacity_flow": "kW/K", "cost": case.objective_unit}
    units |= dict.fromkeys(("duty", "power", "heat", "hot_utility", "cold_utility"), "kW")
    units |= dict.fromkeys((*_ENDS, *_STATES[:2], "temperature", "hot_pinch", "cold_pinch"), "K")
    units |= dict.fromkeys(("pressure", *_STATES[2:]), "MPa")
    return Design(tables, {name: float(pyo.value(cost)) for name, cost in model.cost.items()}, units)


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
            yield row | sizes | {end: float(pyo.value(t)) for end, t in zip(_ENDS, temperatures, strict=True)}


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
            "cost": step.cost.value,
            "driver": None,
        }
        if kind == "compressor":
            coupled = model.shafts.drive[before.name].coupled
            row["driver"] = next(
                (name for name, term in coupled.items() if term.indicator_var.value), "motor"
            )
        yield row | {column: float(state.value) for column, state in zip(_STATES, states, strict=True)}
