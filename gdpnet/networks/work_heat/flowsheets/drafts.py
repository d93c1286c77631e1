"""Plans that can be sized as they stand: with their utilities, shafts, and a guess at every pressure."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np

from gdpnet.networks.work_heat.case import Stream
from gdpnet.networks.work_heat.flowsheets.media import Media
from gdpnet.networks.work_heat.flowsheets.sizing import Sized
from gdpnet.networks.work_heat.search.plans import Machine, Plan, Planner, Stop, contacts, machines, stops
from gdpnet.networks.work_heat.stages import stages_needed

Route = list[Stop | Machine]


class Drafter(Planner):
    def __init__(self, media: Media, rng: Random) -> None:
        super().__init__(media.case, rng)
        self.media, self.layout = media, media.layout
        self.edits += [self.add_contact, self.move_end, self.move_end, self.swap_neighbours]
        self.edits += [self.change_utility] * bool(media.utilities)
        self.edits += [self.change_shaft, self.add_stage] * bool(self.case.machine_kinds)
        self.edits += [self.split_stage, self.join_stages, self.move_stage] * bool(self.case.machine_kinds)
        self.edits += [self.balance_shaft] * ({"compressor", "turbine"} <= set(self.case.machine_kinds))
        self.edits += [self.change_loop] * bool(media.loops)

    def implied(self, plain: bool) -> Plan:
        """The stages that the data ask for, with intercooling or reheat. If `plain`, no exchanger."""
        rng, plan = self.rng, Plan()
        for stream in self.case.streams:
            plan[stream.name] = self._train(stream, plain)
        for name in self.media.loops:
            plan[name] = []
        for name in self.media.loops:
            if rng.random() < 0.85:
                self._add_loop(plan, name)
        for _ in range(0 if plain else rng.randint(0, len(plan) + 1)):
            self.add_contact(plan)
        for name, route in plan.items():
            last = route[-1] if route else None
            if isinstance(last, Machine) and last.kind != "valve" and (plain or rng.random() < 0.7):
                self.serve_end(plan, name, heats=last.kind == "turbine")
        return plan

    def _train(self, stream: Stream, plain: bool) -> Route:
        rng, count, route = self.rng, stages_needed(self.case, stream), Route()
        rises = stream.final_pressure > stream.supply_pressure
        kinds = [kind for kind in self.layout.machines_for(stream.name) if (kind == "compressor") == rises]
        if not count or not kinds:
            return route
        kind = kinds[0] if plain else rng.choice(kinds)
        count = 1 if kind == "valve" else count + (not plain and rng.random() < 0.3)
        for stage in range(count):
            if stage or rng.random() < 0.5:
                route.append(Stop(utility=self._utility("cold" if rises else "hot")))
            route.append(Machine(kind))
        return route

    def _add_loop(self, plan: Plan, name: str) -> None:
        """It takes heat at its low pressure and gives it at its high one, perhaps through a recuperator."""
        rng, fluid, settings = self.rng, self.layout.fluids[name], self.case.settings
        if not self.expanders:
            return
        ends = [t for s in self.case.streams for t in (s.supply_temperature, *(s.final_temperatures or ()))]
        sinks = [max(u.temperatures) for u in self.case.utilities if u.type == "cold"]
        margin, sink = settings.min_approach * rng.uniform(1, 2), rng.choice(sinks or [max(ends)])
        least, most = settings.pressure
        low = least * (most / least) ** rng.uniform(0, 0.6)
        high, start = min(low * rng.uniform(2, 8), most), sink
        if fluid.bubble and fluid.dew and rng.random() < 0.8:
            high = float(np.interp(sink + margin, fluid.bubble.levels, fluid.knots))
            low = float(np.interp(min(ends) - margin, fluid.dew.levels, fluid.knots))
            start = fluid.at(fluid.dew, 0, low) + 1
        flow = self.media.of[name].flow * rng.uniform(0.8, 2 if fluid.dew else 4)
        compressor = Machine("compressor", high, inlet=(flow, self.layout.enthalpy_at(name, start, low)))
        cooler, taker = Stop(utility=self._utility("cold")), Stop()
        plan[name] = [compressor, cooler, Machine(rng.choice(self.expanders), low), taker]
        names = self._stream_names()
        giver = rng.choices(names, [self._readiness(other, True) for other in names])[0]
        plan[giver].append(Stop([taker]))
        if rng.random() < 0.6:
            plan[name] += [] if rng.random() < 0.5 else [Stop()]
            plan[name].insert(2, Stop([stops({name: plan[name]})[-1]]))

    def change_loop(self, plan: Plan) -> None:
        """A working fluid goes or comes, now and then."""
        name = self.rng.choice(self.media.loops)
        if not plan[name]:
            self._add_loop(plan, name)
        elif self.rng.random() < 0.2:
            gone, plan[name] = plan[name], []
            for stop in stops(plan):
                stop.heats = [cold for cold in stop.heats if cold not in gone]

    def move_end(self, plan: Plan) -> None:
        """One side of an exchanger goes elsewhere: along its own route mostly, or to another."""
        rng, routes = self.rng, [name for name, route in plan.items() if route]
        for hot, cold in rng.sample(contacts(plan), min(1, len(contacts(plan)))):
            is_hot = rng.random() < 0.5
            old = hot if is_hot else cold
            name = next(name for name in routes if old in plan[name])
            if rng.random() < 0.3:
                name = rng.choices(routes, [self._readiness(other, is_hot) for other in routes])[0]
            side = {pair[not is_hot] for pair in contacts(plan)} - {old}
            shared = [item for item in plan[name] if isinstance(item, Stop) and item in side]
            new = rng.choice(shared) if shared and rng.random() < 0.35 else Stop()
            if new not in shared:
                self._insert(plan[name], new)
            hot.heats.remove(cold)
            giver, taker = (new, cold) if is_hot else (hot, new)
            if taker not in giver.heats:
                giver.heats.append(taker)
                giver.duties |= {taker: hot.duties[cold]} if cold in hot.duties else {}
            _drop_if_bare(plan, old)

    def swap_neighbours(self, plan: Plan) -> None:
        if routes := [route for route in plan.values() if len(route) > 1]:
            route = self.rng.choice(routes)
            i = self.rng.randrange(len(route) - 1)
            route[i : i + 2] = route[i + 1], route[i]

    def change_utility(self, plan: Plan) -> None:
        """A stop loses its utility, gets another, or gets one beside its exchangers."""
        for stop in self.rng.sample(stops(plan), min(1, len(stops(plan)))):
            if stop.utility and self.rng.random() < 0.7:
                stop.utility = None
                _drop_if_bare(plan, stop)
            else:
                stop.utility = self.rng.choice(self.case.utilities).name

    def change_shaft(self, plan: Plan) -> None:
        rng, working = self.rng, [machine for machine in machines(plan) if machine.kind != "valve"]
        for machine in rng.sample(working, min(1, len(working))):
            if rng.random() < 0.5:
                machine.shaft = rng.randint(1, self.case.settings.shafts)
            drive = rng.choice(("motor", "generator", "neither"))
            for other in working:
                other.drive = drive if other.shaft == machine.shaft else other.drive

    def balance_shaft(self, plan: Plan) -> None:
        """A turbine drives a compressor with no motor or generator. A valve may take the rest of the drop."""
        kinds = [[m for m in machines(plan) if m.kind == kind] for kind in ("turbine", "compressor")]
        if not all(kinds):
            return
        turbine, compressor = map(self.rng.choice, kinds)
        turbine.shaft, route = compressor.shaft, _route_of(plan, turbine)
        for machine in machines(plan):
            machine.drive = "neither" if machine.shaft == turbine.shaft else machine.drive
        if "valve" in self.expanders and self.rng.random() < 0.7:
            i, valve = route.index(turbine), Machine("valve")
            if after := self.rng.random() < 0.5:
                valve.pressure, turbine.pressure = turbine.pressure, None
            route.insert(i + after, valve)

    def add_stage(self, plan: Plan) -> None:
        """Any machine, anywhere. A stream may then go beyond its final pressure, and need a second."""
        name = self.rng.choice(list(plan))
        for _ in range(1 if machines({name: plan[name]}) else 2):
            for kind in self.rng.sample(kinds := self.layout.machines_for(name), min(1, len(kinds))):
                self._insert(plan[name], Machine(kind))

    def split_stage(self, plan: Plan) -> None:
        """A machine becomes two: mostly with a cooler between compressors, and half the time with reheat."""
        rng, working = self.rng, [machine for machine in machines(plan) if machine.kind != "valve"]
        for machine in rng.sample(working, min(1, len(working))):
            route, rises = _route_of(plan, machine), machine.kind == "compressor"
            utility = self._utility("cold" if rises else "hot")
            between = [Stop(utility=utility)] if utility and rng.random() < (0.9 if rises else 0.5) else []
            i = route.index(machine)
            route[i:i] = [replace(machine, pressure=None), *between]
            machine.inlet = None

    def join_stages(self, plan: Plan) -> None:
        """A machine goes, with the heater or cooler after it, and the next of its kind does its work."""
        pairs = [
            (a, b)
            for name in plan
            for a, b in pairwise(machines({name: plan[name]}) * (2 if name in self.media.loops else 1))
            if a.kind == b.kind and a is not b
        ]
        for first, _ in self.rng.sample(pairs, min(1, len(pairs))):
            route = _route_of(plan, first)
            after = route[(route.index(first) + 1) % len(route)]
            route.remove(first)
            if isinstance(after, Stop):
                after.utility = None
                _drop_if_bare(plan, after)

    def move_stage(self, plan: Plan) -> None:
        self.join_stages(plan)
        self.split_stage(plan)

    def serve_end(self, plan: Plan, name: str, heats: bool) -> bool:
        """Give a route a heater or cooler at its end. False if it has one, or no utility would do."""
        route, stream = plan[name], self.layout.streams.get(name)
        ends, approach = stream and stream.final_temperatures, self.case.settings.min_approach
        if not ends:
            return False
        able = [
            utility
            for utility in self.case.utilities
            if (utility.type == "hot") == heats
            and (utility.supply_temperature - ends[not heats]) * (1 if heats else -1) >= approach - 1e-9
        ]
        last = route[-1] if route else None
        if not able or (isinstance(last, Stop) and last.utility in [utility.name for utility in able]):
            return False
        cheapest = min(able, key=lambda utility: utility.price)
        route.append(Stop(utility=(cheapest if self.rng.random() < 0.8 else self.rng.choice(able)).name))
        return True

    def mend(self, sized: Sized, plan: Plan) -> bool:
        """In a sized plan, drop the units that do nothing, and serve the ends that were missed."""
        for unit in sized.idle:
            if isinstance(unit, Machine):
                _route_of(plan, unit).remove(unit)
                continue
            stop, to = unit
            if to:
                stop.heats.remove(to)
                _drop_if_bare(plan, to)
            else:
                stop.utility = None
            _drop_if_bare(plan, stop)
        served = [name for name, excess in sized.excess.items() if self.serve_end(plan, name, excess < 0)]
        for name in served:
            stops({name: plan[name]})[-1].duties[None] = abs(sized.excess[name]) * self.media.of[name].flow
        turned = False
        for machine in machines(plan):
            if machine.shaft in sized.idle_drives and machine.kind != "valve":
                other = "generator" if machine.drive == "motor" else "motor"
                machine.drive, turned = other if sized.violation else "neither", True
        return bool(sized.idle or served or turned)

    def complete(self, plan: Plan) -> bool:
        """Fill in what an edit has left open. False if the plan cannot be a flowsheet of the case."""
        heated = {cold for _, cold in contacts(plan)}
        if any(stop.heats for stop in heated):
            return False
        for name, route in plan.items():
            self._settle_utilities(name, route, heated)
            if not self._settle_pressures(name, route):
                return False
        return self._settle_shafts(plan)

    def _utility(self, kind: str) -> str | None:
        names = [utility.name for utility in self.case.utilities if utility.type == kind]
        return self.rng.choice(names) if names else None

    def _settle_utilities(self, name: str, route: Route, heated: set[Stop]) -> None:
        stream = self.layout.streams.get(name)
        for stop in stops({name: route}):
            side = "cold" if stop.heats else "hot" if stop in heated else None
            if stream and not stream.final_temperatures:
                stop.utility = None
            elif not side and not stop.utility:
                i = route.index(stop)
                near = [x.kind for x in route[max(i - 1, 0) : i + 2] if isinstance(x, Machine)]
                cools = 0.9 if "compressor" in near else 0.5 if not stream else 0.2 if near else 0.5
                kinds = ("cold", "hot")[:: 1 if self.rng.random() < cools else -1]
                stop.utility = self._utility(kinds[0]) or self._utility(kinds[1])
            elif side and stop.utility and not self.case.settings.gain_and_lose:
                stop.utility = stop.utility if self.media.utilities[stop.utility].type == side else None
            if not side and not stop.utility:
                route.remove(stop)

    def _settle_pressures(self, name: str, route: Route) -> bool:
        own, stream = machines({name: route}), self.layout.streams.get(name)
        if not {machine.kind for machine in own} <= set(self.layout.machines_for(name)):
            return False
        rises = {machine.kind == "compressor" for machine in own}
        if stream:
            first, last = stream.supply_pressure, stream.final_pressure
            if first != last and (last > first) not in rises:
                return False
        elif not route:
            return True
        else:
            known = [machine for machine in own if machine.inlet]
            if len(rises) < 2 or not known or not stops({name: route}) or not any(m.pressure for m in own):
                return False
            # A loop is listed from a machine whose inlet is known, a compressor if there is one.
            i = route.index(min(known, key=lambda machine: machine.kind != "compressor"))
            route[:] = route[i:] + route[:i]
            own = machines({name: route})
            first = last = next(machine.pressure for machine in own[::-1] if machine.pressure)
        low, high = self.case.settings.pressure
        for i, machine in enumerate(own):
            if machine.pressure is None:
                ahead = next((j for j in range(i, len(own)) if own[j].pressure), len(own) - 1)
                aim = (own[ahead].pressure or last) if ahead < len(own) - 1 or not stream else last
                step = math.log(aim / first) / (ahead - i + 1)
                if (step > 0) != (machine.kind == "compressor") or not step:
                    step = self.rng.uniform(0.1, 0.8) * (1 if machine.kind == "compressor" else -1)
                machine.pressure = min(max(first * math.exp(step), low), high)
            first = machine.pressure
        return True

    def _settle_shafts(self, plan: Plan) -> bool:
        settings, laws, working = self.case.settings, self.media.laws, []
        for machine in machines(plan):
            if machine.kind == "valve":
                machine.shaft = machine.drive = None
            else:
                working.append(machine)
        taken: Counter[int] = Counter()
        for machine in sorted(working, key=lambda machine: machine.shaft is None):
            most = settings.max_machines_per_shaft or math.inf
            if not (roomy := [n for n in range(1, settings.shafts + 1) if taken[n] < most]):
                return False
            if machine.shaft not in roomy:
                machine.shaft = roomy[0] if self.rng.random() < 0.7 else self.rng.choice(roomy)
            taken[machine.shaft or 0] += 1
        shafts: dict[int | None, list[Machine]] = {}
        for machine in working:
            shafts.setdefault(machine.shaft, []).append(machine)
        for number, own in enumerate(shafts.values(), 1):
            drives = ["motor" if machine.kind == "compressor" else "generator" for machine in own]
            able = [drive for drive in dict.fromkeys(drives) if drive in laws]
            if not (able := able + ["neither"] * (len(set(drives)) > 1)):
                return False
            drive = next((m.drive for m in own if m.drive in able), None) or self.rng.choice(
                able[:-1] or able
            )
            for machine in own:
                machine.shaft, machine.drive = number, drive
        return True


def _route_of(plan: Plan, machine: Machine) -> Route:
    return next(route for route in plan.values() if machine in route)


def _drop_if_bare(plan: Plan, stop: Stop) -> None:
    if not stop.utility and not any(stop in pair for pair in contacts(plan)):
        for route in plan.values():
            route[:] = [item for item in route if item is not stop]
