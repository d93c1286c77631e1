"""What helps the search on a retrofit: it starts from today's plant, and changes a unit or two at a time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from random import Random

from gdpnet.networks.common.design import is_idle
from gdpnet.networks.heat_network.existing.plant import SIDES, Plant, load
from gdpnet.networks.heat_network.retrofit.model import MARGIN, slots
from transforms import Hints, Move
from transforms.components import Block, Expression

_Idle = Callable[[Block], Iterator[list[Expression]]]


class Draft:
    """A structure that a move edits. With no `chosen`, it is today's plant."""

    def __init__(self, model: Block, chosen: Collection[Block] | None = None) -> None:
        self.model, self.slots, self.plant = model, slots(model), model.layout.plant
        self.homes = {name: "kept" for name, unit in self.plant.units.items() if not unit.is_barred}
        """How each unit that stays is bought, by name."""
        self.filled: dict[str, str] = {}
        """Likewise for each slot in use, by label."""
        self.moved: dict[str, str] = {}
        """The slot of each unit that has moved."""
        self.offered: list[str] = []
        """Slots in which a solver may put a new unit."""
        self.steps: list[Block] = []
        if chosen is not None:
            units = {label: slot[0] for label, slot in self.slots.items()}
            self.homes, self.filled = _in_use(model.existing, chosen), _in_use(units, chosen)
            self.moved = {
                name: label
                for name, place in model.place.items()
                for label, term in place.moved.items()
                if term in chosen
            }

    @property
    def changes(self) -> list[tuple[bool, str]]:
        """Each is whether it is at home, and its name or label."""
        enlarged = [(True, name) for name, way in self.homes.items() if way == "enlarged"]
        return enlarged + [(False, label) for label in self.filled]

    def undo(self, at_home: bool, key: str) -> None:
        if at_home:
            self.homes[key] = "kept"
            return
        del self.filled[key]
        for name in [name for name, label in self.moved.items() if label == key]:
            del self.moved[name]
            self.homes[name] = "kept"

    def make_room(self, count: int, rng: Random) -> None:
        most = self.model.layout.case.retrofit.max_changes
        while most is not None and self.changes and len(self.changes) + count > most:
            self.undo(*rng.choice(self.changes))

    def promising(self, count: int, rng: Random, among: Collection[str] | None = None) -> list[str]:
        """Empty slots, most likely those whose streams use utilities and have a driving force there."""
        served = {leg.name: 0.05 * leg.most_heat for leg in self.model.layout.legs}
        units = [(self.model.existing[name], u.kind, u.hot, u.cold) for name, u in self.plant.units.items()]
        for unit, kind, hot, cold in (*units, *self.slots.values()):
            if kind != "exchanger":
                served[hot if kind == "cooler" else cold] += max(unit.duty.value or 0.0, 0.0)
        keys = {}
        for label in self.slots if among is None else among:
            unit, kind, hot, cold = self.slots[label]
            weight = min(served[side] for side in (hot, cold) if side in served) + 1e-9
            if kind == "exchanger":
                weight *= 1.0 if _gap(self.model, *unit.index()) > unit.mean.lb else 0.05
            keys[label] = rng.expovariate(weight * (1.0 if kind == "exchanger" else 0.1))
        return sorted((label for label in keys if label not in self.filled), key=keys.__getitem__)[:count]

    def move(self, settle: bool = False) -> Move:
        """A solver chooses which old heaters and coolers are used, and with `settle` the exchangers too."""
        model, choose, free = self.model, list(self.steps), list[Expression]()
        for name, unit in model.existing.items():
            place = model.place[name]
            choose += _terms(unit, self.homes.get(name))
            if name in self.moved:
                choose.append(place.moved[self.moved[name]])
            else:
                choose.append(place.stays)
            is_open = settle or self.plant.units[name].kind != "exchanger"
            if is_open and self.homes.get(name) != "enlarged" and self.changes:
                free += [unit.choice, unit.purchase.choice]
        for label, (unit, *_) in self.slots.items():
            choose += _terms(unit, self.filled.get(label))
            free += [unit.choice, unit.purchase.choice] if label in self.offered else []
        if settle or self.steps:
            free += [step.purchase.choice for step in model.step.values() if hasattr(step, "purchase")]
            free += [drive.choice for drive in model.shafts.drive.values()]
        return Move(choose, free)


def _in_use(units: Block, chosen: Collection[Block]) -> dict[str, str]:
    return {
        key: term.local_name
        for key, unit in units.items()
        for term in unit.purchase.choice.disjuncts
        if term in chosen and term.local_name != "unused"
    }


def _terms(unit: Block, way: str | None) -> list[Block]:
    if way is None:
        return [unit.absent, unit.purchase.unused]
    term = unit.purchase.component(way)
    return [unit.present, unit.purchase.kept if term is None else term]


def _gap(model: Block, hot: str, cold: str, stage: int) -> float:
    """Between the two legs where they enter a stage, in the design that the model holds."""
    levels = [
        model.leg[leg.name].temperature[model.layout.stations[leg]["stage", stage]].value
        for name in (hot, cold)
        for leg in model.layout.legs
        if leg.name == name
    ]
    return float("inf") if None in levels else levels[0] - levels[1]


def _today(model: Block) -> list[Block]:
    """The disjuncts of the plant as it is."""
    plant: Plant = model.layout.plant
    terms = list(Draft(model).move().choose)
    for leg in (leg for leg in model.layout.legs if not leg.is_last):
        step, old = model.step[leg.stream.name, leg.number], plant.machines.get(leg.name)
        terms.append(step.component(old.type if old else "bypass"))
        if hasattr(step, "purchase"):
            terms.append(step.purchase.component("kept" if old and old.type != "valve" else "unused"))
        if leg.name in model.shafts.drive:
            drive, driver = model.shafts.drive[leg.name], old and old.driver
            terms.append(dict(drive.coupled.items()).get(driver, drive.motor))
    return [term for term in terms if term is not None]


def _hold_today(model: Block) -> None:
    """Give the variables today's values, as far as they are known."""
    plant: Plant = model.layout.plant

    def put(variable: Expression, value: float) -> None:
        if not variable.fixed:
            variable.value = min(max(value, variable.lb), variable.ub)

    for term in _today(model):
        for other in term.parent_block().choice.disjuncts:
            other.indicator_var.value = other is term
    for unit, *_ in slots(model).values():
        for variable in (unit.duty, unit.area, unit.cost):
            put(variable, 0.0)
    for leg in model.layout.legs:
        levels, block, side = plant.temperatures.get(leg.name, []), model.leg[leg.name], SIDES[not leg.hot]
        passed = [what == "today" for what, _ in model.layout.stations[leg]]
        for index, temperature in block.temperature.items():
            with suppress(IndexError):
                put(temperature, levels[sum(passed[:index])])
        for number, position in enumerate(plant.courses[leg.name]):
            for branch, names in enumerate(position) if position[1:] else ():
                for old in (plant.units[name] for name in names if side in plant.units[name].shares):
                    put(block.today[number].share[branch], old.shares[side])
                    put(block.today[number].outlet[old.name], old.ends[side][1])
        if machine := plant.machines.get(leg.name):
            put(model.step[leg.stream.name, leg.number].work, load(machine))
    for name, old in plant.units.items():
        unit = model.existing[name]
        put(unit.area, MARGIN * old.area)
        if old.duty is not None and len(old.ends) == 2:
            put(unit.duty, old.duty)
            put(unit.hot_end, old.ends["hot"][0] - old.ends["cold"][1])
            put(unit.cold_end, old.ends["hot"][1] - old.ends["cold"][0])
            put(unit.mean, old.duty * model.layout.resistance(old) / old.area)


def hints(model: Block, idle_steps: _Idle) -> Hints:
    _hold_today(model)
    units = [*model.existing.values(), *(slot[0] for slot in slots(model).values())]
    return Hints(
        branch_first=[[step.choice for step in model.step.values()] + [unit.choice for unit in units]],
        tighten=True,
        restrictions=[_today(model)],
        start=_start,
        idle=partial(_idle, idle_steps),
        moves=[_add_unit, _offer_units, _enlarge, _trim, _rebuild, _undo, _replace, _relocate]
        + [_change_step] * bool(model.step),
    )


def _idle(idle_steps: _Idle, model: Block) -> Iterator[list[Expression]]:
    yield from idle_steps(model)
    for unit in model.existing.values():
        if unit.present.indicator_var.value and is_idle(unit.duty):
            yield _terms(unit, None)
    for unit, *_ in slots(model).values():
        if unit.purchase.new.indicator_var.value and is_idle(unit.duty):
            yield _terms(unit, None)
    for unit in (*model.existing.values(), *model.step.values()):
        term = unit.purchase.component("enlarged") if hasattr(unit, "purchase") else None
        if term is not None and term.indicator_var.value and unit.purchase.added.value <= 1.01e-4:
            yield [unit.purchase.kept]


def _start(model: Block, rng: Random) -> Move:
    """Today's plant, often with units enlarged or on offer, since it may not meet the case as it is."""
    draft = Draft(model)
    if rng.random() < 0.2:
        return Move(_today(model))
    draft.steps = _today(model) if rng.random() < 0.7 else []
    draft.offered = draft.promising(rng.randint(1, 3) * len(model.layout.legs), rng)
    draft.offered += [label for label, slot in draft.slots.items() if slot[1] != "exchanger"]
    most, share = model.layout.case.retrofit.max_changes, rng.random()
    names = [name for name in draft.homes if draft.plant.units[name].kind == "exchanger" or share < 0.2]
    share = 1.0 if most is None else share
    for name in rng.sample(names, len(names))[:most]:
        draft.homes[name] = "enlarged" if rng.random() < share else "kept"
    move = draft.move()
    return move._replace(
        free=[*move.free, *(s.purchase.choice for s in model.step.values() if hasattr(s, "purchase"))]
    )


def _add_unit(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    draft, count = Draft(model, chosen), rng.choice((1, 1, 2))
    draft.make_room(count, rng)
    draft.filled |= dict.fromkeys(draft.promising(count, rng), "new")
    return draft.move(rng.random() < 0.3)


def _offer_units(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """One comes, and a solver picks among some more."""
    draft = Draft(model, chosen)
    draft.make_room(rng.randint(1, 2), rng)
    draft.offered = draft.promising(rng.randint(4, 14), rng)
    draft.filled |= dict.fromkeys(draft.offered[:1], "new")
    return draft.move(rng.random() < 0.3)


def _enlarge(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """One or two units that have no area to spare."""
    draft = Draft(model, chosen)
    kept = [(draft.homes, name, name, model.existing[name]) for name in draft.homes]
    kept += [(draft.filled, label, name, draft.slots[label][0]) for name, label in draft.moved.items()]
    full = [
        (ways, key)
        for ways, key, name, unit in kept
        if ways[key] == "kept" and (unit.area.value or 0.0) > 0.98 * draft.plant.units[name].area
    ]
    picked = rng.sample(full, min(len(full), rng.choice((1, 1, 2, 3))))
    draft.make_room(sum(ways is draft.homes for ways, _ in picked), rng)
    for ways, key in picked:
        if key in ways:
            ways[key] = "enlarged"
    return draft.move()


def _trim(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """The change that carries the least heat is taken back, and so is each that carries next to none."""
    draft = Draft(model, chosen)

    def heat(change: tuple[bool, str]) -> float:
        unit = model.existing[change[1]] if change[0] else draft.slots[change[1]][0]
        share = unit.purchase.added.value / max(unit.area.value, 1e-9) if change[0] else 1.0
        return min(share, 1.0) * unit.duty.value

    ranked = sorted(draft.changes, key=lambda change: heat(change) * rng.uniform(0.3, 1.0))
    idle = [change for change in ranked if heat(change) < 1e-3 * heat(ranked[-1])]
    for change in idle or ranked[:1]:
        draft.undo(*change)
    return draft.move()


def _rebuild(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """A few changes are taken back, and a solver picks new units on their streams."""
    draft, sides = Draft(model, chosen), set[str]()
    gone = rng.sample(draft.changes, min(len(draft.changes), rng.randint(2, 5)))
    for at_home, key in gone:
        old = draft.plant.units.get(key)
        sides |= {old.hot, old.cold} if at_home else set(draft.slots[key][2:])
        draft.undo(at_home, key)
    near = [label for label, slot in draft.slots.items() if not gone or sides & set(slot[2:])]
    near = [label for label in near if label not in draft.filled and (False, label) not in gone[:1]]
    draft.offered = rng.sample(near, min(len(near), rng.randint(12, 40)))
    old = [name for name in draft.homes if draft.plant.units[name].kind == "exchanger"]
    old = [name for name in old if sides & {draft.plant.units[name].hot, draft.plant.units[name].cold}]
    draft.homes |= dict.fromkeys(rng.sample(old, min(len(old), rng.randrange(len(gone) + 1))), "enlarged")
    return draft.move(settle=True)


def _undo(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """A change is taken back, or an old unit is taken out of use or back into it."""
    draft = Draft(model, chosen)
    staying = [name for name in model.existing if name not in draft.moved]
    if draft.changes and rng.random() < 0.6:
        draft.undo(*rng.choice(draft.changes))
    elif staying and not draft.homes.pop(name := rng.choice(staying), None):
        draft.homes[name] = "kept"
    return draft.move(rng.random() < 0.3)


def _replace(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """A new unit goes, and another comes on one of its streams."""
    draft = Draft(model, chosen)
    if not draft.filled:
        return _add_unit(model, chosen, rng)
    gone = rng.choice([*draft.filled])
    sides, shared = set(draft.slots[gone][2:]), rng.randint(1, 2)
    near = [label for label, slot in draft.slots.items() if len(sides & set(slot[2:])) >= shared]
    coming = draft.promising(1, rng, near)
    draft.undo(False, gone)
    draft.filled |= dict.fromkeys(coming, "new")
    return draft.move(rng.random() < 0.3)


def _relocate(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """An old unit takes over from a new one, or goes to an empty slot."""
    draft = Draft(model, chosen)
    new = [label for label, way in draft.filled.items() if way == "new"]
    options = [(name, label) for name, place in model.place.items() for label in new if label in place.moved]
    if not options or rng.random() < 0.4:
        name = rng.choice([*model.place] or [""])
        draft.make_room(1, rng)
        options = [
            (name, label) for label in draft.promising(1, rng, [*model.place[name].moved] if name else [])
        ]
    for name, label in rng.sample(options, min(1, len(options))):
        if name in draft.moved:
            draft.undo(False, draft.moved[name])
        draft.homes.pop(name, None)
        draft.moved[name], draft.filled[label] = label, rng.choice(("kept", "kept", "enlarged"))
    return draft.move()


def _change_step(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    draft = Draft(model, chosen)
    steps = rng.sample([*model.step.values()], min(len(model.step), rng.randint(1, 2)))
    draft.steps = [rng.choice(step.choice.disjuncts) for step in steps]
    draft.offered = draft.promising(rng.randint(0, 8), rng)
    return draft.move(settle=True)
