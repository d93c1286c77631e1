"""Size a design's structure again on real properties: its flows, free pressures, states and duties.

It is a local solve, from the model's design. So it estimates what that structure costs, and proves nothing.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from gdpnet.networks.work_heat.case import Stream
from gdpnet.networks.work_heat.check import ITEMS
from gdpnet.networks.work_heat.fluids.properties import closest
from gdpnet.networks.work_heat.real.plant import Plant

Row = dict[str, Any]
Pipe = tuple[str, str]

_WORK = 15_000
"""The most that one local solve evaluates, as points times units. The clock decides nothing."""
_TOLERANCE, _EXACT = 2e-4, 2e-7
_REFINEMENTS = 6


@dataclass
class Sized:
    """Each equation is 0 and each limit at least 0, in numbers of about the size of 1."""

    cost: float = 0.0
    units: list[dict[str, Any]] = field(default_factory=list)
    equations: list[float] = field(default_factory=list)
    limits: list[float] = field(default_factory=list)
    items: dict[str, float] = field(default_factory=lambda: dict.fromkeys(ITEMS, 0.0))
    """They add up to the cost."""
    rows: dict[str, list[Row]] = field(default_factory=dict)
    """The rows of the design's tables, with these sizes."""

    @property
    def violation(self) -> float:
        return max([0.0, *map(abs, self.equations), *(-x for x in self.limits)])

    @property
    def holds(self) -> bool:
        return self.violation <= _TOLERANCE

    def buy(self, name: str, cost: float, **sizes: float) -> None:
        self.cost += cost
        self.units.append({"name": name, **sizes, "cost": cost})


class Sizing:
    """A point has the changes of the flows, of the outlet enthalpies, of the duties and of the pressures."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.case, tables, blocks = plant, plant.case, plant.tables, plant.blocks
        plant.is_lenient = True
        self.fits = {name: self.case.properties(carrier) for name, carrier in plant.carriers.items()}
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
        self.outlets = {name: plant.enthalpy(block, "outlet") for name, block in blocks.items()}
        self.pressures = {name: block["pressure"] for name, block in blocks.items()}
        self.levels = [
            group
            for group in plant.levels
            if not any(blocks[b]["feed"] or blocks[b]["product"] for b in group) and plant.release(group)
        ]
        """Groups of blocks whose one pressure is free."""
        self.counts = [self.loops.shape[1], len(blocks), len(tables["exchangers"]), len(self.levels)]
        self._forget()

    def _forget(self) -> None:
        """A step of a finite difference leaves most units as they were, so they are remembered."""
        self._work, self._surface = cache(self.plant.work), cache(self._integrate)

    def solve(self) -> Sized | None:
        """None if no sizes were found that meet every limit.

        The cost is minimised on coarse tables of properties. Those are then made exact at the states found,
        and the point is moved the least that restores the balances and limits, until it stays.
        """
        x = np.zeros(sum(self.counts))
        scale = max(abs(self.evaluate(x).cost), 1.0)
        x = self._minimise(lambda _, sized: sized.cost / scale, x, 1e-7, _TOLERANCE)
        for _ in range(_REFINEMENTS):
            self.plant.refine(list(self._states(self.evaluate(x))))
            self._forget()
            if (sized := self.evaluate(x)).violation <= _EXACT:
                return sized
            x = self._minimise(partial(_distance, x), x, 1e-9, _EXACT / 4)
            if not self.evaluate(x).holds:
                return None
        return self.evaluate(x)

    def _minimise(
        self, aim: Callable[[np.ndarray, Sized], float], start: np.ndarray, step: float, tolerance: float
    ) -> np.ndarray:
        """The best point seen that holds to the tolerance, or else the nearest to holding."""
        known: dict[bytes, Sized] = {}
        most = max(_WORK // (sum(self.counts[1:3]) + len(self.machines)), 8 * len(start))

        def at(x: np.ndarray) -> Sized:
            if x.tobytes() not in known:
                if len(known) >= most:
                    raise TimeoutError
                known[x.tobytes()] = self.evaluate(x)
            return known[x.tobytes()]

        def rank(x: np.ndarray) -> tuple[float, float]:
            return max(at(x).violation, tolerance), aim(x, at(x))

        at(start)
        low, high = self.case.settings.pressure
        now = [self.pressures[min(group)] for group in self.levels]
        bounds = [(None, None)] * sum(self.counts[:2]) + [(-1, None)] * self.counts[2]
        with contextlib.suppress(TimeoutError, ValueError, ArithmeticError):
            minimize(
                lambda x: aim(x, at(x)),
                start,
                method="SLSQP",
                bounds=[*bounds, *((math.log(low / p), math.log(high / p)) for p in now)],
                constraints=[
                    {"type": "eq", "fun": lambda x: at(x).equations},
                    {"type": "ineq", "fun": lambda x: at(x).limits},
                ],
                options={"maxiter": 60, "ftol": step, "eps": 1e-6},
            )
        return min((np.frombuffer(key).copy() for key in known), key=rank)

    def _states(self, sized: Sized) -> Iterator[tuple[str, float, float]]:
        """The stream, pressure and temperature of each state on which the sizes depend."""
        blocks = {block["name"]: block for block in sized.rows["blocks"]}
        heats = [(block, block[f"{end}_enthalpy"]) for block in blocks.values() for end in self.plant.ends]
        for row in sized.rows["machines"]:
            entering, leaving = blocks[row["from"]]["outlet_enthalpy"], row["outlet_enthalpy"]
            share = self.case.settings.efficiency ** (1 if row["type"] == "compressor" else -1)
            heats += [(blocks[row["to"]], h) for h in (leaving, entering + share * (leaving - entering))]
        for block, heat in heats:
            where = block["stream"], block["pressure"]
            yield *where, self.plant.isobar(*where).temperature(heat)
            if isinstance(stream := self.plant.carriers[block["stream"]], Stream):
                given = [stream.supply_temperature] if block["feed"] else []
                given += [stream.target_temperature] if block["product"] and stream.target_temperature else []
                yield from ((*where, level) for level in given)

    def evaluate(self, x: np.ndarray) -> Sized:
        plant, sized = self.plant, Sized()
        shifts, heats, duties, lifts = np.split(x, np.cumsum(self.counts[:-1]))
        flow = dict(zip(self.pipes, (self.flows + self.loops @ shifts).tolist(), strict=True))
        outlet = {
            name: level + 100 * change
            for (name, level), change in zip(self.outlets.items(), heats.tolist(), strict=True)
        }
        pressure = self.pressures | {
            name: self.pressures[name] * math.exp(lift)
            for group, lift in zip(self.levels, lifts, strict=True)
            for name in group
        }
        sized.rows["flows"] = [{**row, "flow": flow[row["from"], row["to"]]} for row in plant.tables["flows"]]
        sized.rows["exchangers"] = [
            {**row, "duty": row["duty"] * (1 + change)}
            for row, change in zip(plant.tables["exchangers"], duties.tolist(), strict=True)
        ]
        work = self._run_machines(sized, flow, outlet, pressure)
        self._run_shafts(sized, work)
        blocks = {name: self._run_block(sized, name, flow, work, outlet, pressure[name]) for name in outlet}
        sized.rows["blocks"] = list(blocks.values())
        sized.limits += [(amount - self.case.least_flow) / self.flows.max() for amount in flow.values()]
        self._run_exchangers(sized, blocks)
        sized.cost = sum(sized.items.values())
        return sized

    def _run_block(
        self,
        sized: Sized,
        name: str,
        flow: dict[Pipe, float],
        work: dict[Pipe, float],
        outlet: dict[str, float],
        pressure: float,
    ) -> Row:
        plant, block = self.plant, dict(self.plant.blocks[name])
        carrier, isobar = plant.carriers[block["stream"]], plant.isobar(block["stream"], pressure)
        inlets = [pipe for pipe in self.pipes if pipe[1] == name]
        fed = plant.supply(carrier) if isinstance(carrier, Stream) and block["feed"] else 0.0
        total = max(sum(flow[pipe] for pipe in inlets), 1e-9)
        inlet = sum(flow[pipe] * outlet.get(pipe[0], fed) + work.get(pipe, 0.0) for pipe in inlets) / total
        gained = dict.fromkeys(("middle", "outlet"), 0.0)
        for row in sized.rows["exchangers"]:
            gained[plant.passage(row)[1]] += row["duty"] * ((row["cold"] == name) - (row["hot"] == name))
        sized.equations.append((outlet[name] - inlet - sum(gained.values()) / total) / 100)
        if block["product"] and isinstance(carrier, Stream) and (ends := carrier.final_temperatures):
            least, most = ((outlet[name] - isobar.enthalpy(end)) / 100 for end in ends)
            sized.equations += [least] * (ends[0] == ends[1])
            sized.limits += [least, -most] * (ends[0] < ends[1])
        heats = {"inlet": inlet, "middle": inlet + gained["middle"] / total, "outlet": outlet[name]}
        low, high = self.case.settings.temperature
        low = max(low, self.fits[carrier.name].coldest(pressure))
        for end in plant.ends:
            block[f"{end}_enthalpy"], level = heats[end], isobar.temperature(heats[end])
            sized.limits += [(level - low) / 100 + _EXACT / 8, (high - level) / 100 + _EXACT / 8]
            sized.limits.append((heats[end] - isobar.enthalpies[0]) / 100)
        sized.limits += [] if isinstance(carrier, Stream) else [1 - total / vars(carrier)["max_flow"]]
        ports = {"feed": flow.get(("feed", name), 0.0), "product": flow.get((name, "product"), 0.0)}
        return block | ports | {"flow": total, "pressure": pressure}

    def _integrate(self, index: int, *sides: tuple[str, str, float, float, float]) -> tuple[float, Row]:
        """An exchanger's area for each kilowatt, and its temperatures."""
        plant, row = self.plant, self.plant.tables["exchangers"][index]
        paths = {name: plant.isobar(stream, p).path(first, last) for name, stream, p, first, last in sides}
        hot, cold = plant.sides(row, paths.__getitem__)
        levels = {"hot_in": hot[1][-1], "hot_out": hot[1][0], "cold_in": cold[1][0], "cold_out": cold[1][-1]}
        return plant.area(row, 1.0, hot, cold, by_zones=True), levels | {"approach": closest(hot, cold)}

    def _run_exchangers(self, sized: Sized, blocks: dict[str, Row]) -> None:
        plant = self.plant
        for index, row in enumerate(sized.rows["exchangers"]):
            sides = []
            for side in ("hot", "cold"):
                if block := blocks.get(row[side]):
                    heats = (block[f"{end}_enthalpy"] for end in plant.passage(row))
                    sides.append((row[side], block["stream"], block["pressure"], *heats))
                else:
                    sized.items[f"{side}_utility"] += row["duty"] * plant.utilities[row[side]].price
            each, levels = self._surface(index, *sides)
            kind = row["name"].split()[0]
            area = max(each * row["duty"], plant.law(kind).min_size)
            row |= levels | {"area": area, "cost": self._buy(sized, "exchangers", kind, area)}
            gaps = row["hot_in"] - row["cold_out"], row["hot_out"] - row["cold_in"], row["approach"] + 1e-4
            sized.limits += [(gap - self.case.settings.min_approach) / 10 + _EXACT / 8 for gap in gaps]
            sized.buy(row["name"], row["cost"], duty=row["duty"], area=area)

    def _buy(self, sized: Sized, item: str, kind: str, size: float) -> float:
        """Gives the unit's cost, and holds it to the sizes that there are."""
        if kind != "valve":
            law = self.plant.law(kind)
            sized.limits += [1 - size / law.max_size] if math.isfinite(law.max_size) else []
            sized.limits += [size / law.min_size - 1] if law.min_size and item != "exchangers" else []
        cost = self.plant.price(kind, size)
        sized.items[item] += cost
        return cost

    def _run_machines(
        self, sized: Sized, flow: dict[Pipe, float], outlet: dict[str, float], pressure: dict[str, float]
    ) -> dict[Pipe, float]:
        """Gives the work put in along each pipe. Compressors and turbines must be dry at both ends."""
        plant, work = self.plant, {}
        sized.rows["machines"] = []
        for (a, b), row in self.machines.items():
            kind, stream = row["type"], plant.blocks[a]["stream"]
            each = self._work(kind, stream, outlet[a], (pressure[a], pressure[b]))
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
            sizes |= {"flow": flow[a, b], "cost": self._buy(sized, "machines", kind, sizes["power"])}
            sized.buy(row["name"], **sizes)
            sized.rows["machines"].append({**row, **sizes, "outlet_enthalpy": outlet[a] + each})
        return work

    def _run_shafts(self, sized: Sized, work: dict[Pipe, float]) -> None:
        costs, size = self.case.costs, max((row["power"] for row in self.machines.values()), default=0) + 1
        sized.rows["shafts"] = [dict(row) for row in self.plant.tables["shafts"]]
        for shaft in sized.rows["shafts"]:
            net = sum(work[pipe] for pipe, row in self.machines.items() if row["shaft"] == shaft["shaft"])
            if shaft["drive"] == "neither":
                sized.equations.append(net / size)
                continue
            sign, item, price = (
                (1, "electricity", costs.electricity)
                if shaft["drive"] == "motor"
                else (-1, "electricity_sold", costs.electricity_revenue)
            )
            sized.limits.append(sign * net / size)
            sized.items[item] += price * net
            cost = self._buy(sized, "motors_and_generators", shaft["drive"], sign * net)
            shaft |= {"power": sign * net, "cost": cost}
            sized.buy(f"{shaft['drive']} {shaft['shaft']}", cost, power=sign * net)


def _distance(start: np.ndarray, x: np.ndarray, _: Sized) -> float:
    return float((x - start) @ (x - start)) / 2
