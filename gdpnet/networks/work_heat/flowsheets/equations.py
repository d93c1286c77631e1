"""The equations of one flowsheet, evaluated at many points at once. They are those of the grid's model.

The unknowns are the duties, the pressure after each machine, and the flow and one enthalpy of each loop.
Every state follows from these. Each unknown is a row of an array, and each point a column.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from disjunctions import CostLaw
from gdpnet.networks.work_heat.flowsheets.media import Array, Media, entropies, temperatures
from gdpnet.networks.work_heat.search.plans import Machine, Plan, Stop, contacts, stops

_KELVINS = 100.0
"""The scale of a limit on a temperature."""
_SOFTENING = 1e-3
"""Added to a size under a root, which has no slope at zero."""


class Unknown(NamedTuple):
    guess: float
    low: float
    high: float
    scale: float = 1.0


class Exchanger(NamedTuple):
    """`to` is None for a heater or cooler. Each side has its colder state first."""

    stop: Stop
    to: Stop | None
    kind: str
    hot: tuple[int, int]
    cold: tuple[int, int]


class Values(NamedTuple):
    cost: Array
    turnover: float
    """The sum of the cost's items without their signs, at the first point."""
    margins: Array
    """A design has none below zero."""
    balances: Array
    """A design has all at zero. Those of the routes in `Equations.closed` come first."""
    enthalpy: Array
    temperature: Array
    pressure: Array
    flow: Array
    power: Array
    """Of each machine, then of each drive."""


class Equations:
    """A state is a point on a route. `before[item]` is the one that enters a stop or a machine."""

    def __init__(self, media: Media, plan: Plan, share: float) -> None:
        """A duty with no guess starts at this `share` of the usual."""
        self.media, self.plan, self.settings = media, plan, media.case.settings
        self.unknowns: list[Unknown] = []
        self.before: dict[Stop | Machine, int] = {}
        self.after: dict[Stop | Machine, int] = {}
        self.names: list[str] = []
        self.spans: dict[str, tuple[int, int]] = {}
        self._states: list[tuple[int, int, int]] = []
        self.machines: list[Machine] = []
        self._heated = {cold for _, cold in contacts(plan)}
        self.exchangers: list[Exchanger] = []
        for name, route in plan.items():
            if route or name not in media.loops:
                self._add_route(name, route)
        self._own = len(self.names)
        self._add_exchangers(share)
        self._start, self._flow, self._level = np.array(self._states).T
        self._prepare()

    def _add(self, guess: float, low: float, high: float, scale: float = 1.0) -> int:
        self.unknowns.append(Unknown(min(max(guess, low), high), low, high, scale))
        return len(self.unknowns) - 1

    def _add_route(self, name: str, route: list[Stop | Machine]) -> None:
        media, layout = self.media, self.media.layout
        medium, stream = media.of[name], layout.streams.get(name)
        own = [item for item in route if isinstance(item, Machine)]
        ranges = [self.settings.pressure] * len(own)
        if stream:
            ranges[-1:] = [stream.final_pressures]
        levels = [
            self._add(*map(math.log, (machine.pressure or low, low, high)))
            for machine, (low, high) in zip(own, ranges, strict=False)
        ]
        guess = next((machine.inlet for machine in own if machine.inlet), None)
        if stream:
            level = self._add(*[math.log(stream.supply_pressure)] * 3)
            passing = next((stop.flow for stop in stops({name: route}) if stop.flow), stream.flow)
            flow = self._add(guess[0] if guess else passing, *stream.flows, stream.flow)
            start = self._add(*[media.supplies[name]] * 3)
        else:
            assert guess
            level = levels[-1]
            flow = self._add(guess[0], media.case.least_flow, layout.flows[name], guess[0])
            start = self._add(guess[1], *layout.enthalpies[name], medium.change)
        first = len(self._states)
        self._states.append((start, flow, level))
        for item in route:
            self.before[item], steps = len(self._states) - 1, 1
            if isinstance(item, Machine):
                level = levels[own.index(item)]
            elif self.settings.gain_and_lose and item.utility and (item.heats or item in self._heated):
                steps = 2
            self._states += [(start, flow, level)] * steps
            self.after[item] = len(self._states) - 1
        self.machines += own
        self.names += [name] * (len(self._states) - first)
        self.spans[name] = first, len(self._states)

    def _add_exchangers(self, share: float) -> None:
        for hot, cold in contacts(self.plan):
            a, b = self.before[hot], self.before[cold]
            self.exchangers.append(Exchanger(hot, cold, "exchanger", (a + 1, a), (b, b + 1)))
        for stop in stops(self.plan):
            if utility := self.media.utilities.get(stop.utility or ""):
                one, end, at = self._add(1, 1, 1), self.after[stop], len(self._states)
                level = self._add(*[math.log(self.settings.pressure[0])] * 3)
                self._states += [(self._add(t, t, t), one, level) for t in sorted(utility.temperatures)]
                self.names += [utility.name] * 2
                self.exchangers.append(
                    Exchanger(stop, None, "heater", (at, at + 1), (end - 1, end))
                    if utility.type == "hot"
                    else Exchanger(stop, None, "cooler", (end, end - 1), (at, at + 1))
                )
        self._gains = np.zeros((len(self.names), len(self.exchangers)))
        self.first_duty = len(self.unknowns)
        for i, unit in enumerate(self.exchangers):
            usual = math.inf
            for state, sign in ((unit.hot[0], -1), (unit.cold[1], 1)):
                if state < self._own:
                    medium = self.media.of[self.names[state]]
                    usual = min(usual, medium.flow * medium.change)
                    self._gains[state : self.spans[self.names[state]][1], i] += sign
            self._add(unit.stop.duties.get(unit.to, share * usual), 0.0, self.media.layout.most_energy, usual)

    def _prepare(self) -> None:
        media, layout, units, costs = self.media, self.media.layout, self.exchangers, self.media.case.costs
        of = [media.of[name] for name in self.names]
        self._offset = _column([medium.offset for medium in of])
        self._capacities = np.array([medium.capacities for medium in of]).T[:, :, None]
        self._sides = np.array([(*unit.hot, *unit.cold) for unit in units], dtype=int).reshape(-1, 4).T
        self._resistance = _column([of[u.hot[0]].resistance + of[u.cold[0]].resistance for u in units])
        # Two curves may also come closest at the hot one's dew point and the cold one's bubble point.
        boils = {name for name, fluid in layout.fluids.items() if fluid.dew}
        probes = [
            (*own, *other, point)
            for unit in units
            for own, other, point in ((unit.hot, unit.cold, 1), (unit.cold, unit.hot, 0))
            if self.names[own[0]] in boils
        ]
        self._probes = np.array(probes, dtype=int).reshape(-1, 5).T
        self._probed = np.concatenate([np.arange(len(of)), self._probes[0], self._probes[2]])
        self._probed_capacities = self._capacities[:, self._probed]
        self._probe_signs = _column([2.0 * probe[4] - 1 for probe in probes])
        self.closed = [name for name in self.spans if name in media.targets or name in media.loops]
        settled = {self.spans[name][1] - 1 for name in self.closed}
        settled |= {self.spans[name][0] for name in layout.streams}
        self._bounded = np.array([i for i in range(self._own) if i not in settled], dtype=int)
        self.working = [machine for machine in self.machines if machine.kind != "valve"]
        self.drives = {machine.shaft: machine.drive or "neither" for machine in self.working}
        signs = [1.0 if machine.kind == "compressor" else -1.0 for machine in self.working]
        loads = [
            [
                (m.shaft == shaft) * (-x if drive == "generator" else x)
                for m, x in zip(self.working, signs, strict=True)
            ]
            for shaft, drive in self.drives.items()
        ]
        self._loads = np.array(loads).reshape(len(loads), len(signs))
        usual = (of[self.before[machine]] for machine in self.working)
        self.usual_power = max((medium.flow * medium.change for medium in usual), default=1.0)
        kinds = [unit.kind for unit in units] + [m.kind for m in self.working] + [*self.drives.values()]
        self._laws = [media.laws.get(kind, CostLaw()) for kind in kinds]
        terms = [(x.fixed, x.linear, x.coefficient, x.exponent, x.min_size) for x in self._laws]
        self._terms = np.array(terms).reshape(-1, 5).T[:, :, None]
        prices = {"motor": costs.electricity, "generator": -costs.electricity_revenue}
        self._prices = np.array(
            [0.0 if unit.to else media.utilities[unit.stop.utility or ""].price for unit in units]
            + [prices.get(kind, 0.0) for kind in kinds[len(units) :]]
        )
        throttled = (self.before[machine] for machine in self.machines if machine.kind == "valve")
        self._doubtful_valves = [i for i in throttled if self.names[i] in media.may_lose_entropy]
        self._valves = (len(self.machines) - len(self.working)) * costs.annual_factor * costs.valve

    def __call__(self, x: Array) -> Values:
        settings, approach = self.settings, self.settings.min_approach
        duty, flow, level = x[self.first_duty :], x[self._flow], x[self._level]
        pressure = np.exp(level)
        saturation = self.media.saturation(pressure + self._offset)
        enthalpy = x[self._start] + self._gains @ duty / flow
        margins: list[Array] = []
        works = [self._pass(machine, enthalpy, level, saturation, margins) for machine in self.machines]
        rows = [w * flow[self.before[m]] for m, w in zip(self.machines, works, strict=True) if w is not None]
        power = np.array(rows).reshape(len(rows), x.shape[1])
        power = np.concatenate([power, self._loads @ power])
        temperature, inside = self._temperatures(enthalpy, saturation)
        hot_out, hot_in, cold_in, cold_out = temperature[self._sides]
        ends = np.array([hot_in - cold_out, hot_out - cold_in])
        first, second = np.maximum(ends, approach / 2)
        area = duty * self._resistance / np.cbrt(first * second * (first + second) / 2)
        fixed, linear, coefficient, exponent, smallest = self._terms
        size = np.concatenate([area, power])
        bought = np.maximum(size, smallest)
        price = np.maximum(fixed + linear * bought + coefficient * (bought + _SOFTENING) ** exponent, 0.0)
        amounts = np.concatenate([duty, power])
        cost = price.sum(axis=0) + self._prices @ amounts + self._valves
        bounded, (coldest, hottest) = temperature[self._bounded], settings.temperature
        kelvins = [*(ends - approach), inside - approach, bounded - coldest, hottest - bounded]
        self._keep_physical(enthalpy, temperature, pressure, saturation, kelvins)
        balances = self._close(enthalpy, temperature, kelvins)
        self._limit_sizes(size, margins, balances)
        return Values(
            cost,
            float(price[:, 0].sum() + np.abs(self._prices * amounts[:, 0]).sum() + self._valves),
            np.concatenate([np.concatenate(kelvins) / _KELVINS, np.array(margins).reshape(-1, x.shape[1])]),
            np.array(balances).reshape(-1, x.shape[1]),
            enthalpy,
            temperature,
            pressure,
            flow,
            power,
        )

    def _pass(
        self, machine: Machine, enthalpy: Array, level: Array, saturation: Array, margins: list[Array]
    ) -> Array | None:
        """Add its work to every later state of its route. Returns that for each kg, without the sign."""
        layout, settings, i = self.media.layout, self.settings, self.before[machine]
        name, sign = self.names[i], 1 if machine.kind == "compressor" else -1
        rise = level[i + 1] - level[i]
        margins.append(sign * rise)
        if machine.kind == "valve":
            return None
        fluid, n, medium = layout.fluids[name], layout.exponents[name], self.media.of[name]
        capacity, dew = medium.capacities[1], saturation[1]
        base = dew[i : i + 2] - capacity * saturation[3, i : i + 2]
        entering = (enthalpy[i] - base[0]) / capacity
        work = entering * np.expm1(n * rise) * (fluid.gas_constant / n)
        if fluid.fitted_constant:
            work += base[1] - base[0]
        work *= settings.efficiency**-sign
        enthalpy[i + 1 : self.spans[name][1]] += work
        if fluid.dew:
            margins.extend((enthalpy[i : i + 2] - dew[i : i + 2]) / (capacity * _KELVINS))
        if settings.max_pressure_ratio:
            margins.append(math.log(settings.max_pressure_ratio) - sign * rise)
        if layout.may_beat_reversible(name, machine.kind):
            leaving = (enthalpy[i + 1] - base[1]) / capacity
            margins.append((leaving - entering * np.exp(fluid.exponent * rise)) / _KELVINS)
        return sign * work

    def _temperatures(self, enthalpy: Array, saturation: Array) -> tuple[Array, Array]:
        """Of each state, and the differences where a phase changes inside an exchanger."""
        own, own_end, other, other_end, point = self._probes
        if not len(own):
            return temperatures(enthalpy, saturation, self._capacities), enthalpy[:0]
        start, across = enthalpy[own], enthalpy[other]
        change = enthalpy[own_end] - start
        share = np.minimum(np.maximum((saturation[point, own] - start) / (change + 1e-9), 0.0), 1.0)
        probed = [enthalpy, start + share * change, across + share * (enthalpy[other_end] - across)]
        found = temperatures(np.concatenate(probed), saturation[:, self._probed], self._probed_capacities)
        first, second = len(enthalpy), len(enthalpy) + len(own)
        return found[:first], self._probe_signs * (found[first:second] - found[second:])

    def _keep_physical(
        self, enthalpy: Array, temperature: Array, pressure: Array, saturation: Array, kelvins: list[Array]
    ) -> None:
        """No state is frozen, and no valve loses entropy. Most fluids need neither limit."""
        for name, (first, end) in self.spans.items():
            fluid = self.media.layout.fluids[name]
            if fluid.freezing:
                limit = np.interp(pressure[first:end], fluid.knots, fluid.freezing.levels)
                kelvins.append(temperature[first:end] - limit)
        for i in self._doubtful_valves:
            both, fluid = slice(i, i + 2), self.media.layout.fluids[self.names[i]]
            entropy = entropies(fluid, enthalpy[both], temperature[both], pressure[both], saturation[:, both])
            kelvins.append((entropy[1:] - entropy[:1]) * _KELVINS / self._capacities[1, i])

    def _close(self, enthalpy: Array, temperature: Array, kelvins: list[Array]) -> list[Array]:
        """By how much each route ends above its target, or a loop above its start."""
        media, balances = self.media, []
        for name, (first, end) in self.spans.items():
            if name in self.closed:
                aim = media.targets.get(name, enthalpy[first])
                balances.append((enthalpy[end - 1] - aim) / media.of[name].change)
            elif ends := media.layout.streams[name].final_temperatures:
                last = temperature[end - 1 : end]
                kelvins += [last - ends[0], ends[1] - last]
        return balances

    def _limit_sizes(self, size: Array, margins: list[Array], balances: list[Array]) -> None:
        drives = dict(enumerate(self.drives.values(), len(size) - len(self.drives)))
        for i, law in enumerate(self._laws):
            if law.max_size < math.inf:
                margins.append((law.max_size - size[i]) / (law.max_size or 1.0))
            if drives.get(i) == "neither":
                balances.append(size[i] / self.usual_power)
            elif i in drives or (law.min_size and i >= len(self.exchangers)):
                margins.append((size[i] - law.min_size) / self.usual_power)


def _column(numbers: list[float]) -> Array:
    return np.array(numbers, dtype=float)[:, None]
