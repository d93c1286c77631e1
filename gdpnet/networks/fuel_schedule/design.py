"""A solved schedule as tables, each with a row for an item and a period."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.fuel_schedule.case import FuelScheduleCase, in_period
from gdpnet.networks.fuel_schedule.formulation.layout import Line, Zone
from gdpnet.networks.fuel_schedule.formulation.mixing import mixed
from transforms.components import Block

Row = dict[str, Any]

_TRACE = 1e-7
"""Less than this share of a demand is solver noise. It leaves the model, so that costs and tables agree."""

_UNITS = {
    "Nm3/h": ("flow", "not_taken", "flow_at_from", "flow_at_to", "let_down", "recovered", "flared"),
    "MPa": ("pressure",),
    "Nm3": ("linepack", "level"),
    "MJ/Nm3": ("heating_value",),
    "GJ": ("energy", "from_gas", "energy_drawn"),
}


def design(case: FuelScheduleCase, model: Block) -> Design:
    layout = model.layout
    for energy in model.burnt.values():
        if energy.value <= _TRACE * energy.ub:
            energy.set_value(0.0)
    rows: dict[str, list[Row]] = {
        name: [] for name in ("supplies", "consumers", "nodes", "pipes", "compositions")
    }
    producers = {producer.name for producer in case.producers}
    for t in layout.periods:
        for zone in layout.zones:
            for gas in zone.gases:
                flow = float(model.supply[gas.name, t].value)
                spare = in_period(gas.max_flow or [0.0], t) - flow if gas.name in producers else None
                rows["supplies"].append(
                    {"period": t, "name": gas.name, "node": gas.node, "flow": flow, "not_taken": spare}
                )
            for consumer in zone.consumers:
                flow = float(model.take[consumer.name, t].value)
                energy = flow * layout.hours * _heating_value(model.node[consumer.node, t], zone) / 1000
                rows["consumers"].append(
                    {
                        "period": t,
                        "name": consumer.name,
                        "node": consumer.node,
                        "flow": flow,
                        "from_gas": energy,
                    }
                )
            places = [
                ("nodes", name, model.node[name, t], {"pressure": model.node[name, t].pressure.value})
                for name in zone.nodes
                if zone.lines
            ]
            places += [
                ("nodes", name, model.node[name, t], {"pressure": None})
                for name in zone.nodes
                if not zone.lines
            ]
            places += [
                ("pipes", line.name, model.pipe[line.name, t], _pipe(model.pipe[line.name, t], zone, line))
                for line in zone.lines
            ]
            for kind, name, block, cells in places:
                rows[kind].append(
                    {"period": t, "name": name, **cells, "heating_value": _heating_value(block, zone)}
                )
                levels = {
                    f"x_{c.name}": 100
                    * float(pyo.value(mixed(block, zone, "composition", c.name)))
                    * bool(zone.gases)
                    for c in case.components
                }
                rows["compositions"].append({"period": t, "place": kind[:-1], "name": name, **levels})
    fuels = {fuel.name: fuel.heating_value for fuel in case.backup_fuels}
    burnt = [
        {
            "period": t,
            "consumer": consumer,
            "fuel": fuel,
            "energy": energy.value,
            "amount": 1000 * energy.value / fuels[fuel].amount,
            "unit": "t" if fuels[fuel].by_mass else "Nm3",
        }
        for (consumer, fuel, t), energy in sorted(model.burnt.items(), key=lambda item: item[0][2])
        if energy.value
    ]
    tables = {
        "compositions": table(rows["compositions"], *rows["compositions"][0]),
        "nodes": table(rows["nodes"], "period", "name", "pressure", "heating_value"),
        "pipes": table(
            rows["pipes"],
            "period",
            "name",
            "from",
            "to",
            "flow_at_from",
            "flow_at_to",
            "reynolds",
            "regime",
            "linepack",
            "heating_value",
        ),
        "consumers": table(rows["consumers"], "period", "name", "node", "flow", "from_gas"),
        "supplies": table(rows["supplies"], "period", "name", "node", "flow", "not_taken"),
        "zones": table(
            ({"name": name, "energy_drawn": float(x.value)} for name, x in model.drawn.items()),
            "name",
            "energy_drawn",
        ),
        "backup": table(burnt, "period", "consumer", "fuel", "energy", "amount", "unit"),
    }
    units = {column: unit for unit, columns in _UNITS.items() for column in columns} | {
        f"x_{c.name}": "%" for c in case.components
    }
    if case.low_pressure:
        names = ("let_down", "recovered", "flared", "level")
        held = (
            {"period": t} | {n: float(pyo.value(b.component(n))) for n in names}
            for t, b in model.holder.items()
        )
        tables["low_pressure"] = table(held, "period", *names)
    return Design(tables, {name: float(pyo.value(cost)) for name, cost in model.cost.items()}, units)


def _heating_value(block: Block, zone: Zone) -> float:
    return float(pyo.value(mixed(block, zone, "heating_value"))) if zone.gases else 0.0


def _pipe(pipe: Any, zone: Zone, line: Line) -> Row:
    at_from = pipe.entering["forward"].value - pipe.leaving["backward"].value
    at_to = pipe.leaving["forward"].value - pipe.entering["backward"].value
    return {
        "from": line.start,
        "to": line.end,
        "flow_at_from": float(at_from),
        "flow_at_to": float(at_to),
        "reynolds": line.reynolds * abs(at_from + at_to) / 2 * pyo.value(mixed(pipe, zone, "molar_mass")),
        "regime": "laminar" if pipe.friction.laminar.indicator_var.value else "turbulent",
        "linepack": pyo.value(pipe.linepack),
    }
