"""The schedule simulated again from its flows and pressures, in SI units, with every balance closed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.fuel_schedule.case import FuelScheduleCase, LowPressure, Pipe, in_period

_R = 8314.462618
_NM3 = 101325 / (_R * 273.15)
"""In kmol."""

Row = Mapping[str, Any]


def check(case: FuelScheduleCase, tables: Tables, checklist: Checklist) -> tuple[dict[str, float], float]:
    run = _Simulation(case, tables, checklist)
    for period in range(1, case.settings.periods + 1):
        run.mix(period)
        for name, pipe in run.pipes.items():
            run.check_pipe(name, pipe, period)
        run.check_users(period)
    run.close_balances()
    if case.low_pressure:
        run.check_holder(case.low_pressure, {row["period"]: row for row in tables["low_pressure"]})
    return run.costs, sum(run.costs.values())


class _Simulation:
    """A gas is a vector: its mole fractions, then its heating value."""

    def __init__(self, case: FuelScheduleCase, tables: Tables, checklist: Checklist) -> None:
        self.case, self.checklist, self.hours = case, checklist, case.settings.period_length
        self.pipes = dict(zip(case.pipe_names, case.pipes, strict=True))
        self.rows = {
            n: {(r["name"], r["period"]): r for r in tables[n]}
            for n in ("supplies", "consumers", "nodes", "pipes")
        }
        self.stated = {(row["place"], row["name"], row["period"]): row for row in tables["compositions"]}
        self.burnt: dict[tuple[str, int], list[Row]] = {}
        for row in tables["backup"]:
            self.burnt.setdefault((row["consumer"], row["period"]), []).append(row)
        self.sources: list[Any] = [*case.producers, *case.piped_fuels]
        self.graph: Any = nx.MultiGraph([(pipe.start, pipe.end) for pipe in case.pipes])
        self.graph.add_nodes_from([item.node for item in (*self.sources, *case.consumers)])
        self.masses = np.array([*(component.molar_mass for component in case.components), 0.0])
        self.scale = 1e-3 * max([1.0, *(row["flow"] for row in tables["supplies"])])
        self.gas: dict[tuple[str, str, int], Any] = {}
        self.passed = [np.zeros(len(self.masses)), np.zeros(len(self.masses))]
        """All that was supplied, and all that was consumed."""
        self.costs = dict.fromkeys(("backup_fuel", "gas_penalty", "disposal", "linepack"), 0.0)
        self.drawn = {row["name"]: row["energy_drawn"] for row in tables["zones"]}

    def source_gas(self, source: Any) -> Any:
        fractions = np.array(
            [source.composition.get(component.name, 0.0) for component in self.case.components]
        )
        return np.append(
            fractions / fractions.sum(), getattr(source.heating_value, "amount", source.heating_value)
        )

    def linepack(self, pipe: Pipe, period: int) -> float:
        mean = 1e6 * sum(self.rows["nodes"][node, period]["pressure"] for node in (pipe.start, pipe.end)) / 2
        return (
            mean * math.pi / 4 * pipe.diameter**2 * pipe.length / (_R * self.case.settings.temperature) / _NM3
        )

    def mix(self, t: int) -> None:
        """Pass the gas downstream, from the supplies and from what the pipes held before."""
        flowing: nx.DiGraph[tuple[str, str]] = nx.DiGraph()
        flowing.add_nodes_from(
            [*(("node", node) for node in self.graph), *(("pipe", name) for name in self.pipes)]
        )
        net = dict.fromkeys(self.graph, 0.0)
        for name, pipe in self.pipes.items():
            row = self.rows["pipes"][name, t]
            for node, into_pipe in ((pipe.start, row["flow_at_from"]), (pipe.end, -row["flow_at_to"])):
                net[node] -= into_pipe
                if abs(into_pipe) > 1e-7 * self.scale:
                    flowing.add_edge(
                        *(("node", node), ("pipe", name))[:: 1 if into_pipe > 0 else -1], flow=abs(into_pipe)
                    )
        for items, table, sign in ((self.sources, "supplies", 1), (self.case.consumers, "consumers", -1)):
            for item in items:
                net[item.node] += sign * self.rows[table][item.name, t]["flow"]
        for node, surplus in net.items():
            self.checklist.equal(
                f"the net flow into node {node} in period {t}", surplus, 0.0, 1e2 * self.scale
            )
        if not self.checklist.require(
            nx.is_directed_acyclic_graph(flowing), f"gas runs in a circle in period {t}"
        ):
            flowing.clear_edges()
        for place, name in nx.topological_sort(flowing):
            parts = [
                (edge["flow"] * self.hours, self.gas[*origin, t])
                for origin, edge in flowing.pred[place, name].items()
            ]
            if place == "node":
                fed = (source for source in self.sources if source.node == name)
                parts += [
                    (self.rows["supplies"][s.name, t]["flow"] * self.hours, self.source_gas(s)) for s in fed
                ]
            elif t > 1:
                parts.append((self.linepack(self.pipes[name], t - 1), self.gas[place, name, t - 1]))
            self.gas[place, name, t] = self._mixture(place, name, t, parts)

    def _mixture(self, place: str, name: str, t: int, parts: list[tuple[float, Any]]) -> Any:
        """Where next to nothing arrives, the stated gas stands. Elsewhere it must be the mixture."""
        fractions = (
            self.stated[place, name, t][f"x_{component.name}"] / 100 for component in self.case.components
        )
        stated = np.array([*fractions, self.rows[f"{place}s"][name, t]["heating_value"]])
        total, brought = (
            sum(amount for amount, _ in parts),
            sum((amount * gas for amount, gas in parts), 0 * stated),
        )
        size = np.append(np.ones(len(stated) - 1), max(stated[-1], 1.0)) * max(total, self.scale * self.hours)
        error = float(max(abs(total * stated - brought) / size))
        self.checklist.equal(f"the error in the gas of {place} {name} in period {t}", error, 0.0)
        return brought / total if total > self.scale * self.hours else stated

    def check_pipe(self, name: str, pipe: Pipe, t: int) -> None:
        checklist, settings, row, what = (
            self.checklist,
            self.case.settings,
            self.rows["pipes"][name, t],
            f"pipe {name} in period {t}",
        )
        ends, held = (row["flow_at_from"], row["flow_at_to"]), self.linepack(pipe, t)
        checklist.within(
            f"the flow against the other end's in {what}",
            min(max(ends), -min(ends)),
            high=0.0,
            scale=self.scale,
        )
        checklist.equal(f"the linepack of {what}", row["linepack"], held)
        before = self.linepack(pipe, max(t - 1, 1))
        checklist.equal(
            f"by its flows, the linepack of {what}",
            before + (ends[0] - ends[1]) * self.hours,
            held,
            self.scale,
        )
        molar_mass, area = float(self.gas["pipe", name, t] @ self.masses), math.pi / 4 * pipe.diameter**2
        mass_flow = sum(ends) / 2 * _NM3 * molar_mass / 3600
        reynolds = abs(mass_flow) * pipe.diameter / (settings.viscosity * area)
        checklist.equal(f"the Reynolds number of {what}", row["reynolds"], reynolds, 2300.0)
        laminar = row["regime"] == "laminar"
        checklist.within(
            f"for its regime, the Reynolds number of {what}",
            reynolds,
            *((None, 2300.0) if laminar else (2300.0, None)),
        )
        roughness = (settings.roughness if pipe.roughness is None else pipe.roughness) / pipe.diameter
        friction = 64 / max(reynolds, 1e-12) if laminar else _colebrook(max(reynolds, 1.0), roughness)
        fall = friction * pipe.length * _R * settings.temperature * mass_flow * abs(mass_flow)
        fall /= pipe.diameter * area**2 * (molar_mass or 1.0)
        first, second = (1e6 * self.rows["nodes"][node, t]["pressure"] for node in (pipe.start, pipe.end))
        checklist.equal(
            f"the pressure drop of {what}, in Pa,", first - second, fall / (first + second), 2e-4 * first
        )
        for node, pressure in ((pipe.start, first), (pipe.end, second)):
            low, high = self.case.pressure_range(node)
            checklist.within(f"the pressure at {node} in period {t}", pressure / 1e6, low, high, scale=low)

    def check_users(self, t: int) -> None:
        case, checklist = self.case, self.checklist
        for source in self.sources:
            row, most = self.rows["supplies"][source.name, t], in_period(source.max_flow or [math.inf], t)
            checklist.within(
                f"the supply of {source.name} in period {t}", row["flow"], 0.0, min(most, 1e99), self.scale
            )
            self.passed[0] += row["flow"] * self.hours * self.source_gas(source)
            self.costs["gas_penalty"] += case.settings.gas_penalty * row["flow"] * self.hours
            if source in case.piped_fuels:
                self.costs["backup_fuel"] += source.price.amount * row["flow"] * self.hours
            else:
                checklist.equal(
                    f"what is not taken of {source.name} in period {t}",
                    row["not_taken"],
                    most - row["flow"],
                    self.scale,
                )
                self.costs["disposal"] += source.disposal_price * (most - row["flow"]) * self.hours
        fuels = {fuel.name: fuel for fuel in case.backup_fuels}
        for consumer in case.consumers:
            row, what = self.rows["consumers"][consumer.name, t], f"{consumer.name} in period {t}"
            checklist.within(f"the gas to {what}", row["flow"], low=0.0, scale=self.scale)
            taken = row["flow"] * self.hours * self.gas["node", consumer.node, t]
            self.passed[1] += taken
            energy = taken[-1] / 1000
            checklist.equal(f"the energy from gas of {what}", row["from_gas"], energy)
            for burnt in self.burnt.get((consumer.name, t), ()):
                fuel = fuels[burnt["fuel"]]
                checklist.require(
                    fuel.name in consumer.backup_fuels and burnt["amount"] >= 0,
                    f"{what} may not burn {fuel.name}",
                )
                checklist.equal(
                    f"the energy of {fuel.name} to {what}",
                    burnt["energy"],
                    burnt["amount"] * fuel.heating_value.amount / 1000,
                )
                energy += burnt["energy"]
                self.costs["backup_fuel"] += fuel.price.amount * burnt["amount"]
            checklist.equal(f"the energy to {what}", energy, in_period(consumer.energy_demand, t))

    def check_holder(self, low: LowPressure, rows: Mapping[int, Row]) -> None:
        checklist, level, size = self.checklist, low.initial, self.scale * self.hours
        self.costs |= {"let_down": 0.0, "flaring": 0.0}
        for t in range(1, self.case.settings.periods + 1):
            row, when = rows[t], f"in period {t}"
            surplus = sum(self.rows["supplies"][p.name, t]["not_taken"] for p in self.case.producers)
            checklist.equal(f"the gas let down {when}", row["let_down"], surplus, self.scale)
            checklist.within(
                f"the gas recovered {when}", row["recovered"], 0.0, in_period(low.max_recovery, t), self.scale
            )
            level += self.hours * (surplus + in_period(low.inflow, t) - row["recovered"] - row["flared"])
            checklist.equal(f"the holder's level {when}", row["level"], level, 1e2 * size)
            checklist.within(f"the holder's level {when}", level, 0.0, low.capacity, 1e2 * size)
            checklist.within(f"the gas flared {when}", row["flared"], low=0.0, scale=self.scale)
            early = min(row["flared"] * self.hours, low.capacity - row["level"])
            checklist.within(f"what is flared though the holder has room {when}", early, high=0.0, scale=size)
            self.costs["let_down"] += low.let_down_price * surplus * self.hours
            self.costs["flaring"] += low.flare_price * row["flared"] * self.hours

    def close_balances(self) -> None:
        """Over the horizon: each component, the energy and the mass; and what each zone is left with."""
        ends = 1, self.case.settings.periods

        def held(nodes: Any, t: int) -> Any:
            packs = (
                self.linepack(p, t) * self.gas["pipe", n, t]
                for n, p in self.pipes.items()
                if p.start in nodes
            )
            return sum(packs, np.zeros(len(self.masses)))

        given, used = self.passed[0] + held(self.graph, ends[0]), self.passed[1] + held(self.graph, ends[1])
        for i, name in enumerate([*(component.name for component in self.case.components), "energy"]):
            self.checklist.equal(
                f"the {name} consumed or left in the pipes", used[i], given[i], 1.0 + given[:-1].sum()
            )
        self.checklist.equal(
            "the mass consumed or left in the pipes", used @ self.masses, given @ self.masses
        )
        for nodes in nx.connected_components(self.graph):
            first, last = (held(nodes, t) for t in ends)
            self.checklist.within(f"the gas left around {min(nodes)}", last[:-1].sum(), low=first[:-1].sum())
            drawn, lost = self.drawn[min(nodes)], max(0.0, first[-1] - last[-1])
            self.checklist.within(
                f"the energy drawn around {min(nodes)}", 1000 * drawn, lost, scale=1.0 + first[-1]
            )
            self.costs["linepack"] += self.case.dearest_energy * drawn


def _colebrook(reynolds: float, relative_roughness: float) -> float:
    friction = 0.02
    for _ in range(40):
        friction = 0.25 / math.log10(relative_roughness / 3.7 + 2.51 / (reynolds * math.sqrt(friction))) ** 2
    return friction
