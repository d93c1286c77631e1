"""What helps the search on a heat exchanger network: starts, and moves of exchangers, stages and steps."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from random import Random
from typing import Any

from gdpnet.networks.common.design import is_idle
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.design import design
from gdpnet.networks.heat_network.formulation.layout import Leg, Match
from gdpnet.networks.heat_network.model import match
from gdpnet.networks.heat_network.retrofit import hints as retrofit
from transforms import Hints, Move
from transforms.components import Block, Expression

REDESIGNED = 30
"""With this many possible matches, the search of the free structure proposes networks."""


def hints(case: HeatNetworkCase, model: Block) -> Hints:
    if case.existing:
        return retrofit.hints(model, _idle_steps)
    strong, outline = model.strengthening, []
    branch_first = [[step.choice for step in model.step.values()] + _drives(model)]
    if "machine-floors" in strong:
        branch_first[0] += strong["machine-floors"].passed.values()
    if "outline" in strong:
        counts = [pair.count for pair in strong["outline"].pair.values()]
        branch_first.append(counts + [unit.choice for unit in model.service.values()])
        outline = [model.service, model.step, model.shafts]
        outline += [strong[name].rows for name in ("outline", "machine-floors") if name in strong]
    return Hints(
        branch_first=branch_first,
        master=outline,
        tighten=True,
        restrictions=[] if len(model.step) else [[unit.absent for unit in model.match.values()]],
        start=_start,
        idle=_idle,
        unrepeatable_moves=[_redesign],
        moves=[
            _move_exchanger,
            _add_exchanger,
            _swap_partners,
            _replace,
            _rematch_legs,
            _fewer_units,
            _spare_utility,
        ]
        + ([_change_step, _change_leg] if len(model.step) else []),
    )


def _idle(model: Block) -> Iterator[list[Expression]]:
    for unit in (*model.match.values(), *model.service.values()):
        if unit.present.indicator_var.value and is_idle(unit.duty):
            yield [unit.absent]
    yield from _idle_steps(model)


def _idle_steps(model: Block) -> Iterator[list[Expression]]:
    for before, after in (pair for legs in model.layout.routes.values() for pair in pairwise(legs)):
        step = model.step[before.stream.name, before.number]
        level = math.isclose(*(model.leg[leg.name].pressure.value for leg in (before, after)), rel_tol=1e-5)
        if level and step.component("bypass") is not None and not step.bypass.indicator_var.value:
            drives = model.shafts.drive
            freed = [
                drive.motor
                for name, drive in drives.items()
                if name == before.name
                or (before.name in drive.coupled and drive.coupled[before.name].indicator_var.value)
            ]
            yield [step.bypass, *freed, *([step.purchase.unused] if hasattr(step, "purchase") else [])]


def _drives(model: Block) -> list[Expression]:
    return [drive.choice for drive in model.shafts.drive.values()]


def _start(model: Block, rng: Random) -> Move:
    """Random machines, and a random few of the matches to choose from."""
    layout = model.layout
    offered = _sample(layout.matches, rng.randint(2, 5) * len(layout.legs), rng)
    return Move(
        choose=[match(model, at).absent for at in layout.matches] + _random_steps(model, rng),
        free=[match(model, at).choice for at in offered],
    )


def _random_steps(model: Block, rng: Random) -> list[Expression]:
    """Mostly bypasses, with at least one machine the way each stream's pressure must go."""
    chosen = []
    for stream in model.layout.case.streams:
        useful = "compress" if (stream.target_pressure or 0) > (stream.supply_pressure or 0) else "expand"
        numbers = [number for number, step in enumerate(stream.steps, 1) if step.step == useful]
        working = _sample(numbers, 1, rng)
        for number in range(1, len(stream.steps) + 1):
            bypass, *machines = model.step[stream.name, number].choice.disjuncts
            chosen.append(
                rng.choice(machines or [bypass]) if number in working or rng.random() < 0.3 else bypass
            )
    return chosen


def _sample(items: Any, count: int, rng: Random) -> list[Expression]:
    return rng.sample(items, min(count, len(items)))


def _standing(model: Block, chosen: Collection[Block], rng: Random) -> list[Match]:
    """The exchangers there are, often spread anew over the stages in the same order, to make room."""
    standing = [at for at in model.layout.matches if match(model, at).present in chosen]
    for _ in range(rng.choice((0, 3)) * len(standing)):
        i = rng.randrange(len(standing))
        hot, cold, stage = standing[i]
        to = stage + rng.choice((-1, 1))
        sharing = [at for at in standing if at[2] in (stage, to) and (at[0] == hot or at[1] == cold)]
        if to in model.layout.stages and len(sharing) == 1:
            standing[i] = hot, cold, to
    return standing


def _network(
    model: Block, keep: list[Match], offer: Collection[Match] = (), more: Collection[Any] = ()
) -> Move:
    """Just these exchangers, and any of those on offer. Heaters, coolers and drives follow as needed."""
    kept, possible = set(keep), set(model.layout.matches)
    units = ((match(model, at), at in kept) for at in model.layout.matches)
    return Move(
        choose=[unit.present if there else unit.absent for unit, there in units] + list(more),
        free=[match(model, at).choice for at in offer if at in possible]
        + [unit.choice for unit in model.service.values()]
        + _drives(model),
    )


def _near(model: Block, legs: Collection[Leg], count: int, rng: Random) -> list[Match]:
    streams = {leg.stream.name for leg in legs}
    return _sample(
        [at for at in model.layout.matches if {at[0].stream.name, at[1].stream.name} & streams], count, rng
    )


def _redesign(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """All exchangers anew, by the search of the free structure, if an earlier solve has compiled that."""
    from gdpnet.networks.heat_network.free import staging

    case = model.layout.case
    if len(model.layout.matches) < REDESIGNED or not staging.is_compiled():
        return _move_exchanger(model, chosen, rng)
    duties = staging.matches(case, design(case, model), rng.randrange(2**30))
    kept = {
        at: duties[key] for at in model.layout.matches if (key := (at[0].name, at[1].name, at[2])) in duties
    }
    guesses = [(match(model, at).duty, duty) for at, duty in kept.items()]
    return _network(model, [*kept], [*kept] * (rng.random() < 0.3))._replace(guesses=guesses)


def _move_exchanger(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """To another stage, to another partner, or away."""
    standing = _standing(model, chosen, rng)
    for old in _sample(standing, 1, rng):
        standing.remove(old)
        pairs = [pair for pair in model.layout.pairs if old[0] in pair or old[1] in pair]
        pair = rng.choice([old[:2], rng.choice(pairs), rng.choice(pairs), None])
        standing += [(*pair, rng.choice(model.layout.stages))] if pair else []
    return _network(model, standing)


def _add_exchanger(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    standing = _standing(model, chosen, rng)
    new = [at for at in _sample(model.layout.matches, 1, rng) if at not in standing]
    return _network(model, standing + new, standing)


def _spare_utility(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """A leg with a heater or cooler gets one more exchanger, often beside one that it has, in a split."""
    standing = _standing(model, chosen, rng)
    served = [name for (name, _), unit in model.service.items() if unit.present in chosen]
    name = rng.choice(served) if served else None
    own = [at for at in model.layout.matches if name in (at[0].name, at[1].name)]
    stages = {at[2] for at in standing if at in own} if model.layout.case.settings.splits else set()
    others = [at for at in own if at not in standing]
    beside = [at for at in others if at[2] in stages]
    return _network(model, standing + _sample(beside if beside and rng.random() < 0.7 else others, 1, rng))


def _swap_partners(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """Two exchangers trade their cold legs, or their stages."""
    standing = _standing(model, chosen, rng)
    if len(standing) > 1:
        rng.shuffle(standing)
        (a, b, k), (c, d, m), *rest = standing
        standing = [
            *rest,
            *rng.choice([[(a, d, k), (c, b, m)], [(a, d, m), (c, b, k)], [(a, b, m), (c, d, k)]]),
        ]
    return _network(model, standing)


def _replace(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """One or two exchangers go, and others on their streams may take over."""
    standing = _standing(model, chosen, rng)
    gone = _sample(standing, rng.randint(1, 2), rng)
    offer = _near(model, [leg for at in gone for leg in at[:2]] or model.layout.legs, rng.randint(4, 12), rng)
    return _network(model, [at for at in standing if at not in gone], [at for at in offer if at not in gone])


def _rematch_legs(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """The exchangers among a few legs are chosen anew."""
    standing = _standing(model, chosen, rng)
    legs = {leg for at in _sample(standing, 2, rng) for leg in at[:2]} | {rng.choice(model.layout.legs)}
    among = [at for at in model.layout.matches if at[0] in legs and at[1] in legs]
    barred = _sample([at for at in standing if at in among], 1, rng)
    offer = [
        at for at in _sample(among, 16, rng) + [at for at in standing if at in among] if at not in barred
    ]
    return _network(model, [at for at in standing if at not in among], offer)


def _fewer_units(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """A third of the exchangers stay, one must go, and many may come. Saving a unit takes so large a step."""
    standing = _standing(model, chosen, rng)
    gone, *rest = _sample(standing, len(standing), rng) or [None]
    kept = rest[: len(rest) // 3]
    offer = [at for at in rest + _sample(model.layout.matches, 30, rng) if at != gone and at not in kept]
    return _network(model, kept, offer)


def _change_step(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """One or two steps of a route change, and its exchangers are chosen anew."""
    standing = _standing(model, chosen, rng)
    legs = rng.choice([legs for legs in model.layout.routes.values() if len(legs) > 1])
    steps = [model.step[leg.stream.name, leg.number] for leg in _sample(legs[:-1], rng.randint(1, 2), rng)]
    changed = [
        rng.choice([t for t in s.choice.disjuncts if t not in chosen] or s.choice.disjuncts) for s in steps
    ]
    own = [at for at in standing if at[0] in legs or at[1] in legs]
    offer = own + _near(model, legs, rng.randint(0, 16), rng)
    return _network(model, [at for at in standing if at not in own], offer, changed)


def _change_leg(model: Block, chosen: Collection[Block], rng: Random) -> Move:
    """A machine moves along its route, and the exchangers may move to the legs of their type around it."""
    standing = _standing(model, chosen, rng)
    legs = rng.choice([legs for legs in model.layout.routes.values() if len(legs) > 1])
    own = [at for at in standing if at[0] in legs or at[1] in legs]
    offer = [(leg, at[1], at[2]) if leg.hot else (at[0], leg, at[2]) for at in own for leg in legs]
    steps = [
        term for term in _random_steps(model, rng) if term.parent_block().index()[0] == legs[0].stream.name
    ]
    return _network(model, [at for at in standing if at not in own], offer, steps)
