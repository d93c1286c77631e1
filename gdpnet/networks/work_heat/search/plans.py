"""A network without splits or a grid: what each stream passes, in order. The search works on these."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from random import Random
from statistics import fmean

from gdpnet.networks.work_heat.case import WorkHeatCase


@dataclass(eq=False)
class Stop:
    """A block with a purpose: it heats others, is heated, or is there for a heater or cooler."""

    heats: list[Stop] = field(default_factory=list)
    utility: str | None = None
    duties: dict[Stop | None, float] = field(default_factory=dict)
    """Guesses at what it gives to each stop that it heats, and under None at its utility's duty."""
    flow: float | None = None
    """A guess at what passes through it."""


@dataclass(eq=False)
class Machine:
    kind: str
    pressure: float | None = None
    """A guess at its outlet."""
    shaft: int | None = None
    drive: str | None = None
    """That of its shaft: `motor`, `generator` or `neither`. It matters if the shaft has both kinds."""
    inlet: tuple[float, float] | None = None
    """A guess at the flow and the enthalpy that enter it."""


Plan = dict[str, list[Stop | Machine]]
"""By stream. A working fluid's list is a loop, or empty."""


def stops(plan: Plan) -> list[Stop]:
    return [item for route in plan.values() for item in route if isinstance(item, Stop)]


def contacts(plan: Plan) -> list[tuple[Stop, Stop]]:
    return [(hot, cold) for hot in stops(plan) for cold in hot.heats]


def machines(plan: Plan) -> list[Machine]:
    return [item for route in plan.values() for item in route if isinstance(item, Machine)]


def copied(plan: Plan) -> Plan:
    new = {stop: Stop(utility=stop.utility, flow=stop.flow) for stop in stops(plan)}
    for stop, twin in new.items():
        twin.heats = [new[cold] for cold in stop.heats]
        twin.duties = {to and new[to]: duty for to, duty in stop.duties.items() if to in (None, *stop.heats)}
    return {
        name: [new[item] if isinstance(item, Stop) else replace(item) for item in route]
        for name, route in plan.items()
    }


def signature(plan: Plan, shafts: bool = True) -> Hashable:
    """What a plan is made of, without its guesses. Shafts and utilities take no room on the grid."""
    number = {stop: i for i, stop in enumerate(stops(plan))}

    def of(item: Stop | Machine) -> Hashable:
        if isinstance(item, Machine):
            return (item.kind, item.shaft, item.drive) if shafts else "machine"
        return shafts and item.utility, *sorted(number[cold] for cold in item.heats)

    return tuple(tuple(map(of, route)) for route in plan.values())


class Planner:
    """Makes and changes plans at random, knowing only which way each stream's temperature and pressure go."""

    def __init__(self, case: WorkHeatCase, rng: Random) -> None:
        self.case, self.rng = case, rng
        self.expanders = [kind for kind in case.machine_kinds if kind != "compressor"]
        self.edits: list[Callable[[Plan], None]] = [
            self.add_contact,
            self.add_contact,
            self.remove_contact,
            self.move_item,
            self.move_item,
            self.toggle_stop,
            self.change_machines,
        ]

    def fresh(self) -> Plan:
        rng, plan = self.rng, Plan()
        for stream in self.case.streams:
            route = plan[stream.name] = [Stop()] if stream.final_temperatures and rng.random() < 0.7 else []
            if stream.final_pressure != stream.supply_pressure:
                kinds = ["compressor"] if stream.final_pressure > stream.supply_pressure else self.expanders
                route.insert(0, Machine(rng.choice(kinds or ["valve"])))
        for fluid in self.case.working_fluids:
            # A loop can only move heat uphill, or make work, with a rise and a fall in pressure.
            loop: list[Stop | Machine] = [
                Machine("compressor"),
                Stop(),
                Machine(rng.choice(self.expanders or ["valve"])),
            ]
            plan[fluid.name] = loop if rng.random() < 0.9 else []
        for _ in range(rng.randint(min(1, len(plan) - 1), len(plan) + 1)):
            self.add_contact(plan)
        return plan

    def add_contact(self, plan: Plan) -> None:
        """Between new stops mostly, or by giving one a further partner."""
        rng, used = self.rng, [name for name, route in plan.items() if route or name in self._stream_names()]
        names = [rng.choices(used, [self._readiness(name, hot) for name in used])[0] for hot in (True, False)]
        hot, cold = (self._stop_for(plan, name, hot) for name, hot in zip(names, (True, False), strict=True))
        if hot is not cold and cold not in hot.heats:
            hot.heats.append(cold)

    def remove_contact(self, plan: Plan) -> None:
        for hot, cold in self.rng.sample(contacts(plan), min(1, len(contacts(plan)))):
            hot.heats.remove(cold)
            for route in plan.values():
                busy = {stop for pair in contacts(plan) for stop in pair}
                route[:] = [
                    item
                    for item in route
                    if item in busy or item not in (hot, cold) or self.rng.random() < 0.3
                ]

    def move_item(self, plan: Plan) -> None:
        if routes := [route for route in plan.values() if len(route) > 1]:
            route = self.rng.choice(routes)
            self._insert(route, route.pop(self.rng.randrange(len(route))))

    def toggle_stop(self, plan: Plan) -> None:
        """A place for a heater or cooler comes or goes."""
        route, busy = self.rng.choice(list(plan.values())), {stop for pair in contacts(plan) for stop in pair}
        spare = [item for item in route if isinstance(item, Stop) and item not in busy]
        if spare and self.rng.random() < 0.5:
            route.remove(self.rng.choice(spare))
        else:
            route.insert(self.rng.choice([len(route), self.rng.randint(0, len(route))]), Stop())

    def change_machines(self, plan: Plan) -> None:
        """A machine goes, changes its kind, or gets a twin, with a stop between them or not."""
        rng = self.rng
        route = rng.choice(
            [route for route in plan.values() if any(isinstance(item, Machine) for item in route)] or [[]]
        )
        own = [item for item in route if isinstance(item, Machine)]
        if not own:
            return
        machine, action = rng.choice(own), rng.random()
        if action < 0.3 and len(own) > 1:
            route.remove(machine)
        elif action < 0.5 and machine.kind != "compressor":
            machine.kind = rng.choice(self.expanders)
        elif action < 0.75:
            route[route.index(machine) : route.index(machine)] = [Machine(machine.kind), Stop()]
        else:
            self._insert(route, Machine(machine.kind))

    def _stream_names(self) -> list[str]:
        return [stream.name for stream in self.case.streams]

    def _readiness(self, name: str, hot: bool) -> float:
        """A stream that must cool mostly gives heat, and one that must warm mostly takes it."""
        stream = next((stream for stream in self.case.streams if stream.name == name), None)
        if stream is None:
            return 1.0
        supplies = [other.supply_temperature for other in self.case.streams]
        aim = fmean(stream.final_temperatures or supplies)
        return 1.0 if aim == stream.supply_temperature or (aim < stream.supply_temperature) == hot else 0.07

    def _stop_for(self, plan: Plan, name: str, hot: bool) -> Stop:
        same_side = {pair[not hot] for pair in contacts(plan)}
        shared = [item for item in plan[name] if isinstance(item, Stop) and item in same_side]
        if shared and self.rng.random() < (0.15 if name in self._stream_names() else 0.6):
            return self.rng.choice(shared)
        stop, route = Stop(), plan[name]
        busy = {stop for pair in contacts(plan) for stop in pair}
        if name in self._stream_names():
            served_last = bool(route) and isinstance(route[-1], Stop) and route[-1] not in busy
            route.insert(self.rng.randint(0, len(route) - served_last), stop)
        else:  # in a loop, gas gives heat on its way to an expansion and takes it on its way back
            places = [
                i for i, item in enumerate(route) if isinstance(item, Machine) and item.kind != "compressor"
            ]
            route.insert(self.rng.choice(places or [0]) + (not hot), stop)
        return stop

    def _insert(self, route: list[Stop | Machine], item: Stop | Machine) -> None:
        route.insert(self.rng.randint(0, len(route)), item)
