"""The superstructure: each stream as legs between pressure steps, and every exchanger that may stand."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product

from disjunctions import CostLaw, Gas
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.heat_network.case import HeatNetworkCase, Stream, Utility
from gdpnet.networks.heat_network.existing.plant import Unit


@dataclass(frozen=True)
class Leg:
    """A stretch of a stream at one pressure. It is hot after compression, and cold after expansion."""

    name: str
    number: int = field(compare=False)
    stream: Stream = field(compare=False)
    hot: bool = field(compare=False)
    heat_capacity_flow: float = field(compare=False)
    temperature: tuple[float, float] = field(compare=False)
    utilities: tuple[Utility, ...] = field(compare=False)
    """Those that it passes after the stages, in order."""

    @property
    def is_last(self) -> bool:
        return self.number == len(self.stream.steps) + 1

    @property
    def most_heat(self) -> float:
        return self.heat_capacity_flow * (self.temperature[1] - self.temperature[0])


Match = tuple[Leg, Leg, int]
"""The hot leg, the cold leg, and the stage, counted from 1 at the hot end."""


class Layout:
    def __init__(self, case: HeatNetworkCase) -> None:
        self.case, self.plant = case, case.today
        self.law = case.costs.exchanger.annual(case.costs.annual_factor, case.in_own_unit("area"))
        self.stages = range(1, case.stage_count + 1)
        self.routes = {stream.name: self._legs(stream) for stream in case.streams}
        self.legs = [leg for legs in self.routes.values() for leg in legs]
        self.stations = {leg: {at: i for i, at in enumerate(self._stations(leg))} for leg in self.legs}
        """What each leg passes, numbered along its flow: a `stage`, a `utility`, or a position of `today`."""
        hot, cold = ([leg for leg in self.legs if leg.hot == side] for side in (True, False))
        self.pairs = [(h, c) for h, c in product(hot, cold) if self._may_meet(h, c)]
        self.pairs_of: dict[Leg, list[tuple[Leg, Leg]]] = {leg: [] for leg in self.legs}
        for pair in self.pairs:
            for leg in pair:
                self.pairs_of[leg].append(pair)
        self.coldest = min(leg.temperature[0] for leg in self.legs)
        self.hottest = max(leg.temperature[1] for leg in self.legs)
        self.matches: list[Match] = [(h, c, stage) for h, c in self.pairs for stage in self.stages]

    def most_duty(self, hot: Leg, cold: Leg) -> float:
        """Each leg can change only within its own range, and up to the approach from the other's far end."""
        approach = self.case.approach(hot.stream, cold.stream)
        fall = hot.temperature[1] - max(hot.temperature[0], cold.temperature[0] + approach)
        rise = min(cold.temperature[1], hot.temperature[1] - approach) - cold.temperature[0]
        return min(hot.heat_capacity_flow * fall, cold.heat_capacity_flow * rise)

    def service_law(self, leg: Leg) -> CostLaw:
        law = law_of(self.case.costs, "cooler" if leg.hot else "heater")
        return law.annual(self.case.costs.annual_factor, self.case.in_own_unit("area"))

    def gas(self, leg: Leg) -> Gas:
        """In the step after a leg."""
        ratio = self.case.settings.max_pressure_ratio or math.inf
        return Gas(leg.heat_capacity_flow, *self.case.machine_data(leg.stream, leg.number), ratio)

    def machine_law(self, kind: str) -> CostLaw | None:
        law = getattr(self.case.costs, kind)
        return law and law.annual(self.case.costs.annual_factor, self.case.in_own_unit("power"))

    @staticmethod
    def coefficient(first: Stream | Utility, second: Stream | Utility) -> float:
        """Of heat transfer between the two."""
        return 1 / (1 / first.film_coefficient + 1 / second.film_coefficient)

    def resistance(self, unit: Unit) -> float:
        return 1 / self.coefficient(self.plant.owners[unit.hot], self.plant.owners[unit.cold])

    def _stations(self, leg: Leg) -> list[tuple[str, int]]:
        """The stages are spread evenly before, between and after today's exchangers.

        A new heater or cooler stands before the first old one at the leg's end whose utility is harsher.
        """
        plant, course = self.plant, self.plant.courses[leg.name]
        depth, last, sign = plant.depth(leg.name), max(len(self.stages) - 1, 1), -1 if leg.hot else 1
        ranks = {("today", number): number + 0.5 for number in range(len(course))}
        for i, stage in enumerate(self.stages[::-sign]):
            ranks["stage", stage] = round(i * depth / last)
        old = [plant.utilities[plant.utility_of(plant.units[at[0][0]]) or ""] for at in course[depth:]]
        for number, utility in enumerate(leg.utilities):
            harsher = [sign * (other.supply_temperature - utility.supply_temperature) > 0 for other in old]
            ranks["utility", number] = depth + [*harsher, True].index(True)
        return sorted(ranks, key=ranks.__getitem__)

    def _may_meet(self, hot: Leg, cold: Leg) -> bool:
        return self.case.may_meet(hot.stream, cold.stream) and self.most_duty(hot, cold) > 0

    def _legs(self, stream: Stream) -> list[Leg]:
        steps, legs = stream.steps, []
        sides = [step.step == "compress" for step in (*steps[:1], *steps)] or [stream.is_hot]
        flows = [
            stream.heat_capacity_flow,
            *(step.heat_capacity_flow or stream.heat_capacity_flow for step in steps),
        ]
        for number, (hot, flow) in enumerate(zip(sides, flows, strict=True), 1):
            low, high = self.case.temperature_range(stream)
            last = number == len(sides)
            start, end = (
                stream.supply_temperature if number == 1 else None,
                stream.target_temperature if last else None,
            )
            low, high = (end or low, start or high) if hot else (start or low, end or high)
            served = stream.target_temperature if last else self.case.settings.intermediate_utilities
            utilities = [u for u in self.case.utilities if served and (u.type == "cold") == hot]
            utilities = [u for u in utilities if self.case.may_meet(u, stream)]
            utilities.sort(key=lambda u: u.supply_temperature, reverse=hot)
            name = f"{stream.name}/{number}" if steps else stream.name
            legs.append(Leg(name, number, stream, hot, flow, (low, high), tuple(utilities)))
        return legs
