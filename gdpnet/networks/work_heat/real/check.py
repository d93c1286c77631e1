"""The design on real fluids again, from the case, its tables and CoolProp's own flashes.

It uses neither the fit nor the tables of properties on which the design was sized.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from gdpnet.networks.common.checklist import Checklist, TableRow, Tables
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.common.equipment_check import check_price
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase
from gdpnet.networks.work_heat.check import Network
from gdpnet.networks.work_heat.fluids.properties import Isobar
from gdpnet.networks.work_heat.real.flashes import Curve

_STRAIGHT = 0.01
"""Kelvin. The curves are followed this closely, so the approach between the ends is known no better."""
_AREA, _POWER, _FRACTION = 0.01, 1e-4, 1e-3
_SLICES = 2000


def check_real(case: WorkHeatCase, tables: Tables, checklist: Checklist) -> None:
    """`tables` are those of the real design, without their prefix."""
    own = Checklist()
    network = _RealNetwork(case, tables, own)
    network.check_units()
    network.check_pipes()
    own.table("costs", tables["costs"], {item: {"cost": x} for item, x in network.costs.items()}, "item")
    checklist.failures += [f"on real fluids, {failure}" for failure in own.failures]
    checklist.checks += own.checks
    checklist.max_violation = max(checklist.max_violation, own.max_violation)


class _RealNetwork(Network):
    def __init__(self, case: WorkHeatCase, tables: Tables, checklist: Checklist) -> None:
        super().__init__(case, tables, checklist)
        self.curves: dict[tuple[str, float], Curve] = {}
        self.flashed: dict[tuple[str, float], Isobar] = {}
        self.seen: list[tuple[str, float, float, float]] = []
        """The stream, pressure, temperature and vapour fraction of each state that was checked."""
        levels: dict[tuple[str, float], list[float]] = defaultdict(list)
        for block in tables["blocks"]:
            ends = ("inlet", self.turn, "outlet")
            levels[block["stream"], block["pressure"]] += [block[f"{end}_temperature"] for end in ends]
        for row in tables["machines"]:
            block = self.blocks[row["to"]]
            levels[block["stream"], block["pressure"]].append(row["outlet_temperature"])
        for stream in case.streams:
            levels[stream.name, stream.supply_pressure].append(stream.supply_temperature)
            if stream.target_temperature:
                levels[stream.name, stream.final_pressure].append(stream.target_temperature)
        for (name, pressure), own in levels.items():
            if mixture := case.fluid_of(self.carriers[name]).mixture:
                curve = self.curves[name, pressure] = Curve(mixture, pressure)
                for level in sorted(own):
                    curve.look(level)
                curve.add([min(own) - 0.5, max(own) + 0.5])
                curve.cover(min(own), max(own), _STRAIGHT)
                self.flashed[name, pressure] = curve.isobar()

    def isobar(self, stream: str, pressure: float) -> Isobar:
        return self.flashed.get((stream, pressure)) or super().isobar(stream, pressure)

    def _near(self, what: str, found: float, expected: float, error: float) -> None:
        self.checklist.within(what, found, expected - error, expected + error)

    def _fraction(self, stream: str, pressure: float, enthalpy: float, temperature: float) -> float:
        curve = self.curves.get((stream, pressure))
        share = (
            curve.vapour_fraction(enthalpy, temperature)
            if curve
            else 1 - self.isobar(stream, pressure).liquid_share(enthalpy)
        )
        self.seen.append((stream, pressure, temperature, share))
        return share

    def _check_state(self, row: TableRow, end: str, block: TableRow, enthalpy: float) -> float:
        """Gives its vapour fraction."""
        level, where = row[f"{end}_temperature"], f"at the {end} of {row['name']}"
        self.checklist.equal(f"the temperature {where}", level, self.states(block).temperature(enthalpy))
        share = self._fraction(block["stream"], block["pressure"], enthalpy, level)
        self._near(f"the vapour fraction {where}", row[f"{end}_vapour_fraction"], share, _FRACTION)
        return share

    def check_block(self, block: TableRow) -> None:
        super().check_block(block)
        for end in dict.fromkeys(("inlet", self.turn, "outlet")):
            self._check_state(block, end, block, block[f"{end}_enthalpy"])
        if block["feed"] and isinstance(stream := self.carriers[block["stream"]], Stream):
            level = stream.supply_temperature
            self._fraction(stream.name, block["pressure"], self.states(block).enthalpy(level), level)

    def check_exchanger(self, row: TableRow) -> None:
        """In slices of equal duty."""
        case, checklist, name = self.case, self.checklist, row["name"]
        (hot, hot_film), (cold, cold_film) = (self._side(row, side) for side in ("hot", "cold"))
        ends = {"hot_in": hot[1][-1], "hot_out": hot[1][0], "cold_in": cold[1][0], "cold_out": cold[1][-1]}
        for column, level in ends.items():
            checklist.equal(f"{column} of {name}", row[column], level)
        checklist.within(f"the duty of {name}", row["duty"], low=0.0)
        shares = np.union1d(np.linspace(0, 1, _SLICES + 1), [*hot[0], *cold[0]])
        gaps = np.interp(shares, *hot) - np.interp(shares, *cold)
        limit = case.settings.min_approach
        checklist.within(f"the approach of {name}", min(gaps[0], gaps[-1]), limit, scale=hot[1][0])
        checklist.within(f"the approach inside {name}", gaps.min(), limit - _STRAIGHT)
        self._near(f"the approach given for {name}", row["approach"], gaps.min(), 3 * _STRAIGHT)
        kind = "heater" if row["hot"] in self.utilities else "cooler" if row["cold"] in self.utilities else ""
        law = law_of(case.costs, kind or "exchanger")
        if checklist.require(gaps.min() > 0, f"the temperatures cross in {name}"):
            slices = 2 * np.diff(shares) / (gaps[:-1] + gaps[1:])
            area = max(row["duty"] * (1 / hot_film + 1 / cold_film) * slices.sum(), law.min_size or 0.0)
            self._near(f"the area of {name}", row["area"], area, _AREA * area)
        self.costs["exchangers"] += check_price(checklist, case, name, row, law, "area")

    def check_machine(self, row: TableRow) -> None:
        case, checklist, name, kind = self.case, self.checklist, row["name"], row["type"]
        pipe = row["from"], row["to"]
        origin, end, flow = self.blocks[pipe[0]], self.blocks[pipe[1]], self.flows[pipe]
        checklist.equal(f"the flow of {name}", row["flow"], flow, flow)
        entering = origin["outlet_enthalpy"]
        driest = min(
            self._check_state(row, "inlet", origin, entering),
            self._check_state(row, "outlet", end, entering + self.work[pipe] / flow),
        )
        curve = self.curves.get((end["stream"], end["pressure"]))
        if curve is None or kind == "valve" or kind not in case.machine_kinds:
            super().check_machine(row)
            return
        for column, block in (("inlet_pressure", origin), ("outlet_pressure", end)):
            checklist.equal(f"the {column} of {name}", row[column], block["pressure"], block["pressure"])
        sign = 1 if kind == "compressor" else -1
        ratio = (end["pressure"] / origin["pressure"]) ** sign
        checklist.within(f"the pressure ratio of {name}", ratio, 1.0, case.settings.max_pressure_ratio)
        checklist.within(f"the vapour fraction in {name}", driest, low=1 - _FRACTION)
        ideal = curve.enthalpy_at_entropy(self.states(origin).entropy(entering), row["outlet_temperature"])
        power = sign * flow * (ideal - entering) / case.settings.efficiency**sign
        self._near(f"the power of {name}", row["power"], power, _POWER * max(power, 100 * flow))
        self.costs["machines"] += check_price(checklist, case, name, row, getattr(case.costs, kind), "power")

    def check_pipes(self) -> None:
        for row in (row for row in self.tables["pipes"] if row["flow"] is not None):
            self.checklist.require(
                any(
                    (stream, pressure) == (row["stream"], row["pressure"])
                    and abs(level - row["temperature"]) < _STRAIGHT
                    and abs(share - row["vapour_fraction"]) < 2 * _FRACTION
                    for stream, pressure, level, share in self.seen
                ),
                f"the pipe from {row['from']} to {row['to']} has a state that no unit has",
            )
