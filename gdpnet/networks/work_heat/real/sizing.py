"""Size a design's structure again on real properties: its flows, free pressures, states and duties.

It is a local solve, from the model's design. So it estimates what that structure costs, and proves nothing.
"""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from gdpnet.networks.work_heat.case import Stream
from gdpnet.networks.work_heat.fluids.properties import Path, closest
from gdpnet.networks.work_heat.real.plant import Plant

_SECONDS = 2.5
_TOLERANCE = 2e-4


@dataclass
class Sized:
    """Each equation is 0 and each limit at least 0, in numbers of about the size of 1."""

    cost: float = 0.0
    units: list[dict[str, Any]] = field(default_factory=list)
    equations: list[float] = field(default_factory=list)
    limits: list[float] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        return max([0.0, *map(abs, self.equations), *(-x for x in self.limits)]) <= _TOLERANCE

    def buy(self, name: str, cost: float, **sizes: float) -> None:
        self.cost += cost
        self.units.append({"name": name, **sizes, "cost": cost})


class Sizing:
    """A point has the changes of the flows, of the outlet enthalpies, of the duties and of the pressures."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.case, tables, blocks = plant, plant.case, plant.tables, plant.blocks
        self.pipes = [(row["from"], row["to"]) for row in tables["flows"]]
        self.pipes += [("feed", name) for name, block in blocks.items() if block["feed"]]
        self.pipes += [(name, "product") for name, block in blocks.items() if block["product"]]
        ports = (blocks[b][a] if a == "feed" else blocks[a][b] for a, b in self.pipes[len(tables["flows"]) :])
        self.flows = np.array([*(row["flow"] for row in tables["flows"]), *ports])
        balances = [[(b == name) - (a == name) for a, b in self.pipes] for name in blocks]
        balances += [
            [int(a == "feed" and blocks[b]["stream"] == s.name) for a, b in self.pipes]
            for s in self.case.streams
        ]
        self.loops = null_space(np.array(balances, dtype=float)) * self.flows.max()
        self.machines = {(row["from"], row["to"]): row for row in tables["machines"]}
        level: nx.Graph[str] = nx.Graph(
            [pipe for pipe in self.pipes[: len(tables["flows"])] if pipe not in self.machines]
        )
        level.add_nodes_from(blocks)
        self.levels = [
            group
            for group in nx.connected_components(level)
            if not any(
                blocks[b]["feed"] or blocks[b]["product"] or len(plant.real.get(blocks[b]["stream"], "")) > 1
                for b in group
            )
        ]
        """Groups of blocks whose one pressure is free. A mixture's stays: its states are slow to find."""
        self.outlets = {name: plant.enthalpy(block, "outlet") for name, block in blocks.items()}
        self.counts = [self.loops.shape[1], len(blocks), len(tables["exchangers"]), len(self.levels)]

    def solve(self) -> Sized | None:
        """None if no sizes were found that meet every limit."""
        known: dict[bytes, Sized] = {}

        def at(x: np.ndarray) -> Sized:
            if time.monotonic() > deadline:
                raise TimeoutError
            return known.get(x.tobytes()) or known.setdefault(x.tobytes(), self.evaluate(x))

        start, deadline = np.zeros(sum(self.counts)), time.monotonic() + _SECONDS
        scale, (low, high) = max(abs(at(start).cost), 1.0), self.case.settings.pressure
        now = [self.plant.blocks[min(group)]["pressure"] for group in self.levels]
        bounds = [(None, None)] * sum(self.counts[:2]) + [(-1, None)] * self.counts[2]
        with contextlib.suppress(TimeoutError, ValueError, ArithmeticError):
            minimize(
                lambda x: at(x).cost / scale,
                start,
                method="SLSQP",
                bounds=[*bounds, *((math.log(low / p), math.log(high / p)) for p in now)],
                constraints=[
                    {"type": "eq", "fun": lambda x: at(x).equations},
                    {"type": "ineq", "fun": lambda x: at(x).limits},
                ],
                options={"maxiter": 40, "ftol": 1e-6, "eps": 1e-6},
            )
        return min(
            (sized for sized in known.values() if sized.holds), key=lambda sized: sized.cost, default=None
        )

    def evaluate(self, x: np.ndarray) -> Sized:
        plant, blocks, sized = self.plant, self.plant.blocks, Sized()
        shifts, heats, duties, lifts = np.split(x, np.cumsum(self.counts[:-1]))
        flow = dict(zip(self.pipes, self.flows + self.loops @ shifts, strict=True))
        outlet = {
            name: level + 100 * change
            for (name, level), change in zip(self.outlets.items(), heats, strict=True)
        }
        pressure = {name: block["pressure"] for name, block in blocks.items()}
        pressure |= {
            name: pressure[name] * math.exp(lift)
            for g, lift in zip(self.levels, lifts, strict=True)
            for name in g
        }
        duty = [
            row["duty"] * (1 + change) for row, change in zip(plant.tables["exchangers"], duties, strict=True)
        ]
        work = self._run_machines(sized, flow, outlet, pressure)
        paths: dict[str, Path] = {}
        for name, block in blocks.items():
            carrier, isobar = plant.carriers[block["stream"]], plant.isobar(block["stream"], pressure[name])
            inlets = [pipe for pipe in self.pipes if pipe[1] == name]
            fed = plant.supply(carrier) if isinstance(carrier, Stream) else 0.0
            total = max(sum(flow[pipe] for pipe in inlets), 1e-9)
            inlet = (
                sum(flow[pipe] * outlet.get(pipe[0], fed) + work.get(pipe, 0.0) for pipe in inlets) / total
            )
            rows = zip(plant.tables["exchangers"], duty, strict=True)
            gained = sum(q * ((row["cold"] == name) - (row["hot"] == name)) for row, q in rows)
            sized.equations.append((outlet[name] - inlet - gained / total) / 100)
            paths[name] = isobar.path(inlet, outlet[name])
            if block["product"] and isinstance(carrier, Stream) and (ends := carrier.final_temperatures):
                least, most = ((outlet[name] - isobar.enthalpy(end)) / 100 for end in ends)
                sized.equations += [least] * (ends[0] == ends[1])
                sized.limits += [least, -most] * (ends[0] < ends[1])
            low, high = self.case.settings.temperature
            sized.limits += [(paths[name][1][0] - low) / 100, (high - paths[name][1][-1]) / 100]
            sized.limits += [] if isinstance(carrier, Stream) else [1 - total / vars(carrier)["max_flow"]]
        sized.limits += [(amount - self.case.least_flow) / self.flows.max() for amount in flow.values()]
        for row, heat in zip(plant.tables["exchangers"], duty, strict=True):
            hot, cold = plant.sides(row, paths.__getitem__)
            gaps = (hot[1][0] - cold[1][0], hot[1][-1] - cold[1][-1], closest(hot, cold) + 1e-3)
            sized.limits += [(gap - self.case.settings.min_approach) / 10 for gap in gaps]
            area = plant.area(row, heat, hot, cold, self.case.settings.areas == "zones")
            sized.buy(row["name"], plant.price(row["name"].split()[0], area), duty=heat, area=area)
            sized.cost += heat * sum(
                plant.utilities[n].price for n in (row["hot"], row["cold"]) if n in plant.utilities
            )
        return sized

    def _run_machines(
        self,
        sized: Sized,
        flow: dict[tuple[str, str], float],
        outlet: dict[str, float],
        pressure: dict[str, float],
    ) -> dict[tuple[str, str], float]:
        """Gives the work put in along each pipe. Compressors and turbines must be dry at both ends."""
        plant, work, costs = self.plant, {}, self.case.costs
        for (a, b), row in self.machines.items():
            kind, stream = row["type"], plant.blocks[a]["stream"]
            each = plant.work(kind, stream, outlet[a], (pressure[a], pressure[b]))
            work[a, b] = flow[a, b] * each
            rise = math.log(pressure[b] / pressure[a]) * (1 if kind == "compressor" else -1)
            sized.limits.append(rise)
            if kind != "valve":
                states = ((a, outlet[a]), (b, outlet[a] + each))
                sized.limits += [
                    min((h - plant.isobar(stream, pressure[n]).wet[1]) / 100, 10.0) for n, h in states
                ]
                sized.limits.append(math.log(self.case.settings.max_pressure_ratio or 1e9) - rise)
            sizes = {"power": abs(work[a, b]), "inlet_pressure": pressure[a], "outlet_pressure": pressure[b]}
            sized.buy(row["name"], plant.price(kind, abs(work[a, b])), flow=flow[a, b], **sizes)
        for shaft in plant.tables["shafts"]:
            net = sum(work[pipe] for pipe, row in self.machines.items() if row["shaft"] == shaft["shaft"])
            size = max(row["power"] for row in self.machines.values()) + 1
            if shaft["drive"] == "neither":
                sized.equations.append(net / size)
                continue
            sign, price = (
                (1, costs.electricity) if shaft["drive"] == "motor" else (-1, costs.electricity_revenue)
            )
            sized.limits.append(sign * net / size)
            sized.buy(
                f"{shaft['drive']} {shaft['shaft']}",
                plant.price(shaft["drive"], sign * net),
                power=sign * net,
            )
            sized.cost += price * net
        return work
