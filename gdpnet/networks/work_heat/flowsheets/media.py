"""The streams, working fluids and utilities of a case, in the one form that sizing a flowsheet needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gdpnet.networks.work_heat.case import Carrier, Stream, WorkHeatCase
from gdpnet.networks.work_heat.fluids.properties import Properties
from gdpnet.networks.work_heat.formulation.layout import Layout
from gdpnet.networks.work_heat.formulation.outlets import may_lose_entropy

Array = np.ndarray


class Medium(NamedTuple):
    capacities: tuple[float, float]
    """Of the liquid and of the vapour."""
    resistance: float
    offset: float
    """Added to a pressure, it leads to this medium's part of `Media.saturation`."""
    flow: float = 1.0
    change: float = 1.0
    """A usual flow, and a usual change of its enthalpy. They scale the variables."""


class Media:
    """Each has a bubble and a dew point. With one phase both lie at 0 K. A utility's enthalpy is its T."""

    def __init__(self, case: WorkHeatCase) -> None:
        self.case, self.layout = case, Layout(case, (1, 1))
        self.loops = [fluid.name for fluid in case.working_fluids]
        self.utilities = {utility.name: utility for utility in case.utilities}
        kinds = ("exchanger", "heater", "cooler", "compressor", "turbine", "motor", "generator")
        self.laws = {kind: law for kind in kinds if (law := self.layout.law(kind))}
        self.supplies = {stream.name: self.layout.supply_enthalpy(stream) for stream in case.streams}
        self.targets = {
            s.name: self.layout.final_states(s)[0][0] for s in case.streams if self.layout.has_one_end(s)
        }
        self.may_lose_entropy = {
            name
            for name, fluid in self.layout.fluids.items()
            if "valve" in case.machine_kinds and may_lose_entropy(fluid, case.settings.temperature)
        }
        step = 2 * case.settings.pressure[1]
        self.of = {u.name: Medium((1.0, 1.0), 1 / u.film_coefficient, -step) for u in case.utilities}
        rows = [(-step, 0.0, 0.0, 0.0, 0.0), (-step / 4, 0.0, 0.0, 0.0, 0.0)]
        for i, carrier in enumerate(case.carriers):
            fluid = self.layout.fluids[carrier.name]
            first, last = fluid.liquid or fluid.vapour, fluid.vapour or fluid.liquid
            assert first and last
            for knot in fluid.knots:
                bubble, dew = (fluid.at(x, 0, knot) if x else 0.0 for x in (fluid.bubble, fluid.dew))
                heats = fluid.at(first, bubble, knot), fluid.at(last, dew, knot)
                rows.append((knot + i * step, *heats, bubble, dew))
            usual = self._usual(carrier, last.slope, rows[-len(fluid.knots)][2] - rows[-len(fluid.knots)][1])
            self.of[carrier.name] = Medium(
                (first.slope, last.slope), 1 / carrier.film_coefficient, i * step, *usual
            )
        self._knots, *self._columns = np.array(rows).T.copy()

    def _usual(self, carrier: Carrier, capacity: float, latent: float) -> tuple[float, float]:
        name = carrier.name
        if isinstance(carrier, Stream):
            change = abs(self.targets.get(name, self.supplies[name]) - self.supplies[name])
            works = carrier.final_pressure != carrier.supply_pressure or name not in self.targets
            return carrier.flow, max(change, capacity * (100 if works or not change else 5))
        duty = max(self.of[s.name].flow * self.of[s.name].change for s in self.case.streams)
        change = max(latent, 100 * capacity)
        return min(duty / change, self.layout.flows[name]), change

    def saturation(self, shifted: Array) -> Array:
        """The bubble and dew enthalpies, then their temperatures, at pressures with their offsets."""
        return np.array([np.interp(shifted, self._knots, column) for column in self._columns])


def temperatures(enthalpy: Array, saturation: Array, capacities: Array) -> Array:
    liquid, vapour, bubble, dew = saturation
    wet = np.minimum(np.maximum(enthalpy, liquid), vapour)
    beyond = enthalpy - wet
    boiled = (wet - liquid) / (vapour - liquid + 1e-12)
    return bubble + boiled * (dew - bubble) + beyond / np.where(beyond < 0, *capacities)


def entropies(fluid: Properties, enthalpy: Array, level: Array, pressure: Array, saturation: Array) -> Array:
    """At the temperatures `level`, as `Properties.isobar` has them."""
    liquid, vapour, bubble, dew = saturation
    last = fluid.vapour or fluid.liquid
    assert last
    entropy = last.slope * np.log(np.maximum(level, np.maximum(dew, 1.0)))
    if fluid.vapour:
        entropy -= fluid.gas_constant * np.log(pressure)
    if fluid.dew and fluid.liquid:
        wet = np.clip(level, bubble, dew)
        inverse = (1 / wet + 8 / (wet + dew) + 1 / dew) / 6
        entropy -= (vapour - np.clip(enthalpy, liquid, vapour)) * inverse
        entropy += fluid.liquid.slope * np.log(np.clip(level, 1.0, bubble) / bubble)
    return entropy
