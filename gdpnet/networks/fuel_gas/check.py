"""The fuel gas network's physics and cost again, from the case and the flowsheet tables alone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.fuel_gas.case import FuelGasCase, Sink

_R = 8.314462618

Row = Mapping[str, Any]


def check(case: FuelGasCase, tables: Tables, checklist: Checklist) -> tuple[dict[str, float], float]:
    plant = _Plant(case, tables, checklist)
    plant.check_routes()
    plant.check_flare()
    for header in tables["headers"]:
        plant.check_material(header)
        if case.thermal:
            plant.check_energy(header)
    for sink in case.sinks:
        plant.check_sink(sink)
    costs = plant.costs()
    return costs, sum(costs.values())


class _Plant:
    """Gas may recycle, so each header's stated condition is tested against the balances around it."""

    def __init__(self, case: FuelGasCase, tables: Tables, checklist: Checklist) -> None:
        self.case, self.tables, self.checklist = case, tables, checklist
        self.headers = {row["name"]: row for row in tables["headers"]}
        self.sources = {source.name: source for source in case.sources}
        self.machines = {(row["from"], row["to"]): row for row in tables["machines"]}
        self.scale = 0.01 * max([1e-6, *(row["flow"] for row in tables["flows"])])
        self.gas: dict[str, dict[str, float]] = {}
        """The mole fractions, and the qualities that do not come from them, of each source and header."""
        own = case.sources[0].quality
        for source in case.sources:
            self.gas[source.name] = {f"x_{k}": x for k, x in case.composition(source).items()}
            self.gas[source.name] |= {f"quality_{name}": source.quality[name] for name in own}
        for name, row in self.headers.items():
            self.gas[name] = {f"x_{c.name}": row[f"x_{c.name}"] / 100 for c in case.components}
            self.gas[name] |= {f"quality_{quality}": row[f"quality_{quality}"] for quality in own}

    def mean(self, name: str, value: Any) -> float:
        return sum(self.gas[name][f"x_{c.name}"] * value(c) for c in self.case.components)

    def quality(self, name: str, quality: str) -> float:
        own = self.gas[name].get(f"quality_{quality}")
        return self.mean(name, lambda c: c.quality[quality]) if own is None else own

    def heating_value(self, name: str) -> float:
        return self.mean(name, lambda c: c.heating_value)

    def wobbe_index(self, name: str) -> float:
        return self.heating_value(name) / math.sqrt(self.mean(name, lambda c: c.gravity))

    def sent(self, name: str) -> float:
        return sum((row["flow"] for row in self.tables["flows"] if row["from"] == name), 0.0)

    def inlets(self, name: str) -> list[Row]:
        return [row for row in self.tables["flows"] if row["to"] == name]

    def delivered(self, sink: Sink) -> float:
        return self.headers[sink.name]["delivered"] if sink.name in self.headers else 0.0

    def check_routes(self) -> None:
        case, checklist = self.case, self.checklist
        pools, sinks = ({item.name: item for item in table} for table in (case.pools, case.sinks))
        place = {row["header"]: (row["row"], row["column"]) for row in self.tables["blocks"] if row["header"]}
        checklist.require(
            len(set(place.values())) == len(self.tables["headers"]), "each header needs its own block"
        )
        free = [name for name in self.headers if name not in pools and name not in sinks]
        checklist.require(not free or (case.grid and not pools), f"the case has no pool or sink {free}")
        for row, column in place.values() if case.grid else ():
            inside = case.grid and 1 <= row <= case.grid.rows and 1 <= column <= case.grid.columns
            checklist.require(inside, f"block {row}, {column} lies outside the grid")
        for pipe in self.tables["flows"]:
            origin, end = pipe["from"], pipe["to"]
            allowed = getattr(pools.get(end) or sinks.get(end), "inlets", None)
            if allowed is None and pools:
                allowed = [*pools, *(self.sources if end in pools else sinks)]
            elif allowed is None:
                allowed = [*self.sources, *(self.headers if case.grid else ())]
            checklist.require(origin in allowed and end in self.headers, f"{origin} may not feed {end}")
            checklist.within(f"the flow from {origin} to {end}", pipe["flow"], low=0.0, scale=self.scale)
            if origin not in self.sources and case.grid and not case.grid.jump_flows:
                checklist.require(
                    math.dist(place[origin], place[end]) == 1, f"{origin} and {end} are no neighbours"
                )
        for source in case.sources:
            most = source.max_flow * source.max_use
            checklist.within(f"the use of {source.name}", self.sent(source.name), high=most, scale=self.scale)
        pipes = {(row["from"], row["to"]) for row in self.tables["flows"]}
        checklist.require(self.machines.keys() <= pipes, "a machine stands on no pipe")

    def check_flare(self) -> None:
        """A result saved without the column `not_bought` has all the unused gas under `flow`."""
        rows, expected = self.tables["flare"], {}
        for name, source in self.sources.items():
            rest = source.max_flow - self.sent(name)
            expected[name] = {"used": self.sent(name), "flow": rest}
            if any("not_bought" in row for row in rows):
                left = rest if source.purchased else 0.0
                expected[name] |= {"flow": rest - left, "not_bought": left}
        self.checklist.table("flare", rows, expected, scale=self.scale)

    def check_machine(self, machine: Row, ratio: float) -> None:
        kind, valves = machine["type"], self.case.settings.valves
        what = f"the {kind} from {machine['from']} to {machine['to']}"
        barred = (kind, valves) in (("valve", "off"), ("expander", "required"))
        self.checklist.require(not barred, f"{what} is not allowed, since settings.valves is '{valves}'")
        low, high = (1.0, None) if kind == "compressor" else (None, 1.0)
        self.checklist.within(f"the pressure ratio of {what}", ratio, low, high)

    def check_material(self, header: Row) -> None:
        checklist, name, flow = self.checklist, header["name"], header["flow"]
        checklist.equal(
            f"the flow into {name}", sum(row["flow"] for row in self.inlets(name)), flow, self.scale
        )
        checklist.equal(f"the flow out of {name}", self.sent(name) + header["delivered"], flow, self.scale)
        if all(sink.name != name for sink in self.case.sinks):
            checklist.equal(f"what pool {name} delivers", header["delivered"], 0.0, self.scale)
            most = next((pool.max_flow for pool in self.case.pools if pool.name == name), None)
            checklist.within(f"the flow of pool {name}", flow, high=most, scale=self.scale)
        for k, level in self.gas[name].items():
            entering = sum(row["flow"] * self.gas[row["from"]][k] for row in self.inlets(name))
            size = max(abs(self.gas[source][k]) for source in self.sources) or 1.0
            checklist.equal(f"the flow of {k} out of {name}", flow * level, entering, self.scale * size)
        stated = {f"quality_{q}": self.quality(name, q) for q in self.case.qualities}
        stated |= {k: getattr(self, k)(name) for k in ("heating_value", "wobbe_index") if k in header}
        for column, level in stated.items():
            checklist.equal(f"the {column} of {name}", header[column], level)

    def check_energy(self, header: Row) -> None:
        case, checklist, name = self.case, self.checklist, header["name"]
        checklist.within(f"the temperature of {name}", header["temperature"], *case.temperature_range())
        checklist.within(f"the pressure of {name}", header["pressure"], *case.pressure_range())
        checklist.within(f"the least duty of {name}", min(header["heating"], header["cooling"]), low=0.0)
        entering, arriving = header["heating"] - header["cooling"], list[tuple[float, float]]()
        for pipe in self.inlets(name):
            source = self.sources.get(pipe["from"])
            state = vars(source) if source else self.headers[pipe["from"]]
            exponent = case.exponent_of(source)
            ratio = header["pressure"] / state["pressure"]
            ideal = pipe["flow"] * _R * state["temperature"] * (ratio**exponent - 1) / exponent
            work = ideal / case.settings.efficiency if ratio > 1 else ideal * case.settings.efficiency
            machine, what = (
                self.machines.get((pipe["from"], name)),
                f"the machine from {pipe['from']} to {name}",
            )
            if machine:
                self.check_machine(machine, ratio)
                work = 0.0 if machine["type"] == "valve" else work
                power = machine["power"] * {"compressor": 1, "expander": -1, "valve": -1}[machine["type"]]
                checklist.equal(f"the work of {what}", power, work, self.scale * _R * state["temperature"])
                checklist.equal(f"the inlet pressure of {what}", machine["inlet_pressure"], state["pressure"])
                checklist.equal(
                    f"the outlet pressure of {what}", machine["outlet_pressure"], header["pressure"]
                )
            else:
                checklist.equal(f"without {what}, the pressure ratio", ratio, 1.0)
            capacity = self.mean(pipe["from"], lambda c: c.heat_capacity)
            entering += pipe["flow"] * capacity * state["temperature"] + work
            if (rate := pipe["flow"] * capacity) > 0:
                arriving.append((rate, state["temperature"] + work / rate))
                made = rate * math.log(arriving[-1][1] / state["temperature"]) - pipe["flow"] * _R * math.log(
                    ratio
                )
                if machine:
                    checklist.second_law(f"{machine['type']} from {pipe['from']} to {name}", made, rate)
        if len(arriving) > 1:
            total = sum(rate for rate, _ in arriving)
            mixed = sum(rate * level for rate, level in arriving) / total
            made = sum(rate * math.log(mixed / level) for rate, level in arriving)
            checklist.second_law(f"mixing of temperatures in {name}", made, total)
        heat = self.mean(name, lambda c: c.heat_capacity) * header["temperature"]
        checklist.equal(
            f"the enthalpy leaving {name}", header["flow"] * heat, entering, self.scale * abs(heat) + 1e-9
        )

    def check_sink(self, sink: Sink) -> None:
        checklist, name, flow = self.checklist, sink.name, self.delivered(sink)
        least, most = sink.flow or (0.0, None)
        checklist.within(f"the flow to {name}", flow, least, most, self.scale)
        if sink.energy_demand:
            checklist.within(
                f"the energy to {name}", flow and flow * self.heating_value(name), *sink.energy_demand
            )
        if not flow:
            return
        header, gas = self.headers[name], self.gas[name]
        # A trickle is held to its limits in proportion to its flow, as the model holds it.
        scale = max(1.0, self.scale / flow)
        for component, limits in sink.composition.items():
            checklist.within(
                f"the share of {component} in {name}", gas[f"x_{component}"], *limits, scale=scale
            )
        for quality, limits in sink.quality.items():
            checklist.within(f"{quality} in {name}", self.quality(name, quality), *limits, scale=scale)
        for component, others in sink.min_ratio.items():
            least = sum(ratio * gas[f"x_{other}"] for other, ratio in others.items())
            checklist.within(
                f"by its ratio, the share of {component} in {name}", gas[f"x_{component}"], least, scale=scale
            )
        for column in ("heating_value", "wobbe_index", "temperature", "pressure"):
            if getattr(sink, column):
                level = (
                    header[column] if column in ("temperature", "pressure") else getattr(self, column)(name)
                )
                checklist.within(f"the {column} of {name}", level, *getattr(sink, column))
        for dew_point, fahrenheit in (
            (sink.moisture_dew_point, lambda bar: 0.0515 * bar - 312),
            (sink.hydrocarbon_dew_point, lambda bar: 2.33e-4 * bar * bar - 0.028 * bar - 305),
        ):
            if dew_point:
                least = dew_point + fahrenheit(header["pressure"]) / 1.8
                checklist.within(
                    f"against its dew point, the temperature of {name}", header["temperature"], least
                )

    def costs(self) -> dict[str, float]:
        case = self.case
        rates = dict.fromkeys(("purchase", "disposal", "transport", "sales", "excess_energy"), 0.0)
        for source in case.sources:
            rates["purchase"] += source.price * self.sent(source.name)
            rates["transport"] += source.transport_cost * self.sent(source.name)
            rates["disposal"] += source.disposal_cost * (source.max_flow - self.sent(source.name))
        for sink in case.sinks:
            flow = self.delivered(sink)
            rates["sales"] -= sink.price * flow
            if sink.energy_revenue:
                energy = flow and flow * self.heating_value(sink.name)
                rates["excess_energy"] -= sink.energy_revenue * (energy - (sink.energy_demand or [0.0])[0])
        costs = {name: rate * case.horizon for name, rate in rates.items()}
        for kind in ("compressor", "expander") if case.thermal else ():
            power = sum(row["power"] for row in self.tables["machines"] if row["type"] == kind)
            costs[f"{kind}s"] = getattr(case.costs, kind) * power
        for kind, column in (("heater", "heating"), ("cooler", "cooling")) if case.thermal else ():
            costs[f"{kind}s"] = getattr(case.costs, kind) * sum(row[column] for row in self.headers.values())
        built = [row["type"] for row in self.tables["machines"]]
        for row in self.headers.values() if case.thermal else ():
            built += ["heater"] * (row["heating"] > 0) + ["cooler"] * (row["cooling"] > 0)
        for kind, price in case.fixed_costs.items():
            costs[f"{kind}s"] = costs.get(f"{kind}s", 0.0) + price * built.count(kind)
        return costs
