"""The power, the running costs and the investments again, from networks whose flows have been checked."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gdpnet.networks.common.checklist import Checklist, TableRow
from gdpnet.networks.common.retrofit import Change
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.checks.operation import BOOSTERS, MACHINES, Network, Node, label
from gdpnet.units.quantities import convert


class _Item(NamedTuple):
    """A piece of equipment, with the most that any mode asks of it."""

    name: str
    load: float
    installed: float
    law: Any
    times: float = 1.0
    """What multiplies the law: the length of a pipe."""
    unit: float = 1.0
    """The size in the law's unit, of one in the design's."""
    moved: bool = False


def _price(law: Any, size: float) -> float:
    return law.factor * (law.fixed + law.linear * size + law.coefficient * size**law.exponent)


class Accounts:
    def __init__(
        self, case: HydrogenCase, networks: Sequence[Network], plant: Network, checklist: Checklist
    ) -> None:
        self.case, self.networks, self.plant, self.checklist = case, networks, plant, checklist
        self.moles = convert(1.0, case.unit("flow"), "mol/s")

    def _lift(self, flow: float, low: float | None, high: float | None) -> float:
        """In kW, from the rise in temperature over each stage."""
        if low is None or high is None or high <= low:
            return 0.0
        gas, stages = self.case.compression, 1
        while (high / low) ** (1 / stages) > gas.max_stage_ratio * (1 + 1e-9):
            stages += 1
        k = gas.heat_capacity_ratio
        rise = gas.temperature * ((high / low) ** ((k - 1) / k / stages) - 1) / gas.efficiency
        return stages * flow * self.moles * 8.314462618 * k / (k - 1) * rise / 1000

    @staticmethod
    def _through(network: Network, machine: Node) -> Iterator[tuple[Node, Node, float]]:
        """The origin, end and flow of each stream in a compressor that has one inlet or one outlet."""
        for origin, _, entering in network.graph.in_edges(machine, data="flow"):
            for _, end, leaving in network.graph.out_edges(machine, data="flow"):
                yield origin, end, leaving if network.graph.out_degree(machine) > 1 else entering

    def _power(self, network: Network, machine: Node) -> float:
        if machine not in network.graph:
            return 0.0
        listed = machine[0] == "compressor"
        streams = [(machine, machine, network.inflow(machine))] if listed else self._through(network, machine)
        return sum(
            self._lift(
                flow, network.pressure(origin, leaving=not listed), network.pressure(end, leaving=listed)
            )
            for origin, end, flow in streams
        )

    def check_powers(self, rows: Sequence[TableRow]) -> None:
        networks = {
            name: network for (name, _, _), network in zip(self.case.periods, self.networks, strict=True)
        }
        for row in rows:
            network = networks[row.get("mode", "")]
            power = sum(
                self._power(network, node) for node in network.nodes(*MACHINES) if node[1] == row["name"]
            )
            self.checklist.equal(f"the power of compressor {row['name']}", row["power"], power)

    def running_costs(self) -> dict[str, float]:
        costs, found = self.case.costs, dict.fromkeys(("utility", "power", "fuel_credit"), 0.0)
        for (_, share, period), network in zip(self.case.periods, self.networks, strict=True):
            hours = share * costs.operating_hours
            kmol = 3.6 * hours * self.moles
            for utility in period.utilities:
                found["utility"] += kmol * (utility.price or 0.0) * network.outflow(("utility", utility.name))
            found["power"] += (
                hours * costs.power * sum(self._power(network, m) for m in network.nodes(*MACHINES))
            )
            for fuel in network.nodes("fuel"):
                purity = network.content[fuel][0] / 100
                heat = purity * costs.hydrogen_heating_value + (1 - purity) * costs.other_heating_value
                found["fuel_credit"] -= kmol * network.inflow(fuel) * heat / 1000 * costs.fuel
        return found

    def _pipes(self) -> Iterator[_Item]:
        """A compressor at a site lies in the pipes that pass it, and adds no length."""
        case, peaks = self.case, dict[tuple[str, str], float]()
        for network in self.networks:
            streams = [x for x in network.graph.edges(data="flow") if not {x[0][0], x[1][0]} & {*BOOSTERS}]
            streams += [x for machine in network.nodes(*BOOSTERS) for x in self._through(network, machine)]
            flows = dict[tuple[str, str], float]()
            for origin, end, flow in streams:
                flows[label(origin), label(end)] = flows.get((label(origin), label(end)), 0.0) + flow
            peaks |= {pipe: max(flow, peaks.get(pipe, 0.0)) for pipe, flow in flows.items()}
        positions, installed = case.positions, case.existing_pipes
        for pipe in dict.fromkeys([*peaks, *installed]) if case.costs.pipe else ():
            a, b = (positions.get(end) for end in pipe)
            metres = abs(a[0] - b[0]) + abs(a[1] - b[1]) if a and b else case.costs.pipe_length or 0.0
            name, length = "pipe " + " -> ".join(pipe), case.in_own_unit("length", metres)
            yield _Item(name, peaks.get(pipe, 0.0), installed.get(pipe, 0.0), case.costs.pipe, length)

    def _machines(self) -> Iterator[_Item]:
        case, graph = self.case, self.plant.graph
        law, unit, old = case.costs.compressor, case.in_own_unit("power"), case.old_compressors
        there = {one.name: one.max_feed for one in case.existing.purifiers} if case.existing else {}
        for purifier in case.purifiers:
            node = "purifier", purifier.name
            feed = max(network.inflow(node) for network in self.networks)
            yield _Item(
                label(node), feed, there.get(purifier.name, 0.0), purifier.cost or case.costs.purifier
            )
        sites = []
        for node in self.plant.nodes(*MACHINES):
            name, power = (
                f"compressor {node[1]}",
                max(self._power(network, node) for network in self.networks),
            )
            if node[0] in BOOSTERS:
                ends = list(graph.succ[node])
                sites.append(label(ends[0] if ends[0][0] == "sink" else next(iter(graph.pred[node]))))
                home, size = old[node[1]] if node[0] == "old compressor" else (sites[-1], 0.0)
                yield _Item(name, power, size, law, unit=unit, moved=home != sites[-1])
            elif case.existing:
                machine = self.plant.items[node]
                size = self._lift(machine.max_flow, machine.inlet_pressure, machine.outlet_pressure)
                if power:
                    yield _Item(name, power, size, law, unit=unit)
                elif not graph.degree(node):
                    yield _Item(name, 0.0, machine.max_flow, law)
        self.checklist.require(len(set(sites)) == len(sites), "two compressors stand at one site")
        for name in (name for name in old if ("old compressor", name) not in graph):
            yield _Item(f"compressor {name}", 0.0, old[name][1], law)

    def changes(self, added: Mapping[str, float]) -> list[Change]:
        """`added` is the size that the design says it buys of each. With that, every load must fit."""
        checklist, found = self.checklist, []
        for item in (*self._pipes(), *self._machines()):
            size, law, investment = added.get(item.name, 0.0), item.law, 0.0
            what = ["moved"] if item.moved else []
            most = item.installed + size if math.isfinite(item.installed) else None
            checklist.within(f"the load of {item.name}", item.load, high=most, scale=1e-9)
            if item.moved:
                move = self.case.retrofit.move
                checklist.require(move, f"{item.name} is moved, and the case has no retrofit.move")
                investment += _price(move, item.installed * item.unit) if move else 0.0
            if size:
                what.append("enlarged" if item.installed else "new")
                checklist.require(
                    law or not item.installed, f"{item.name} is enlarged, and that has no price"
                )
            if size and law:
                checklist.within(f"the size of {item.name}", size, law.min_size or 0.0, law.max_size)
                investment += item.times * _price(law, size * item.unit)
            if what or (item.installed and not item.load):
                installed: Any = item.installed if math.isfinite(item.installed) else None
                found.append(
                    Change(item.name, " and ".join(what) or "unused", "", installed, size, "", investment)
                )
        return found
