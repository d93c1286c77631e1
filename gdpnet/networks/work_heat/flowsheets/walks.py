"""Anneal over flowsheets. The grid only says which of them count, so a step costs the same on any."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from random import Random
from typing import Any, NamedTuple

from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.flowsheets.drafts import Drafter
from gdpnet.networks.work_heat.flowsheets.laying import ANY_SIZE, Grids, Rows, Size
from gdpnet.networks.work_heat.flowsheets.media import Media
from gdpnet.networks.work_heat.flowsheets.sizing import Sized, size
from gdpnet.networks.work_heat.search.placement import blocks_needed
from gdpnet.networks.work_heat.search.plans import Plan, contacts, copied, machines, signature, stops
from gdpnet.networks.work_heat.stages import SMALL, stages_needed

_GAIN = 1e-4
"""The least share of the turnover that counts as a gain."""
_TRIES = 2
"""How often one plan is sized, since another start may serve it better."""
_MENDS = 3
_REPEAT = 0.1
"""The effort of a step that sizes nothing, where a sizing is 1."""
_WALK = 2.0
"""A walk ends after this effort with no gain, times the square of the number of its units."""
_SEARCH = 0.5
"""The search ends likewise, with the sixth power: soon where there is little to arrange."""
_ON_SMALL = 2.0
"""The most effort for a small grid, times the fourth power of the number of its blocks."""


class Find(NamedTuple):
    cost: float
    size: Size
    """Of the smallest grid found to hold it."""
    rows: Rows
    """Its blocks and units there."""
    fits: bool
    """Whether the case's grid holds it. If not, a larger one does."""


class Walks:
    def __init__(self, case: WorkHeatCase, seed: int) -> None:
        self.media, self.rng = Media(case), Random(seed)
        self.drafter, self.grids = Drafter(self.media, self.rng), Grids(self.media)
        self.within = case.grid.rows, case.grid.columns
        self.best: dict[bool, Sized] = {}
        """The cheapest design that the grid holds, and under False the cheapest that any does."""
        self.effort = self._gained = 0.0
        implied = sum(1 + stages_needed(case, stream) for stream in case.streams) + 3 * len(self.media.loops)
        self._least_units = min(implied, 4)
        """A poor design may have few, and must not end the search early."""
        self._units = min(implied + 1, 4)
        self._met: dict[Hashable, tuple[int, Sized]] = {}
        self._news: list[Find] = []

    def steps(self) -> Iterator[list[Find]]:
        """After each step, the better designs that it has met. It ends once gains have long ceased."""
        count, blocks = 0, math.prod(self.within)
        most = _ON_SMALL * blocks**4 if blocks <= SMALL else math.inf
        while self.effort - self._gained < max(_SEARCH * self._units**6, self._gained, 30):
            count += 1
            is_tight = count % 3 > 0  # two walks in three keep to the case's grid
            for _ in self._walk(self._start(count, is_tight), is_tight):
                news, self._news = self._news, []
                yield news
                if self.effort > most:
                    return

    def _start(self, count: int, is_tight: bool) -> Sized | None:
        best = self.best.get(is_tight)
        if best and self.rng.random() < 0.35:
            return best
        return self._settle(self.drafter.implied(plain=count == 1), is_tight, math.inf)

    def _walk(self, current: Sized | None, is_tight: bool) -> Iterator[None]:
        rng, best, gained = self.rng, current, self.effort
        warmth = rng.choice((0.003, 0.01, 0.03))
        yield
        while current and best and self.effort - gained < _WALK * min(_units(best.plan) + 1, 8) ** 2:
            plan = copied(current.plan)
            for edit in rng.choices(self.drafter.edits, k=rng.choice((1, 1, 1, 2, 2, 3))):
                edit(plan)
            limit = current.cost + warmth * current.turnover * rng.expovariate(1.0)
            found = self._settle(plan, is_tight, math.inf if current.violation else limit)
            yield
            if not found:
                continue
            if current.violation:
                grows = _units(found.plan) > _units(current.plan)
                accepts = found.violation < current.violation * (0.95 if grows else rng.uniform(0.9, 1.3))
            else:
                accepts = not found.violation and found.cost <= limit
            if accepts and self.grids.holds(found.plan, self.within if is_tight else ANY_SIZE):
                current = found
                if _gains(found, best):
                    best, gained = found, self.effort

    def _settle(self, plan: Plan, is_tight: bool, limit: float) -> Sized | None:
        """Size a plan, and mend it for as long as that changes it. Returns the best of these."""
        self.effort += _REPEAT
        met: list[Sized] = []
        for _ in range(1 + _MENDS):
            if not self.drafter.complete(plan):
                break
            if is_tight and blocks_needed(plan, self.media.loops) > math.prod(self.within):
                break
            sized, idle = self._size(plan)
            met += [] if idle else [sized]
            fixed = sized.turnover * 0.15 * (len(sized.idle) + len(sized.idle_drives))
            if sized.cost - fixed > limit and not sized.violation:
                break
            sized = _copy(sized)
            if not self.drafter.mend(sized, plan := sized.plan):
                break
        return min(met, key=_rank, default=None)

    def _size(self, plan: Plan) -> tuple[Sized, bool]:
        """Also whether it has a unit that does nothing."""
        key = signature(plan)
        tries, best = self._met.get(key, (0, None))
        if best is None or tries < _TRIES or self.rng.random() < 0.03:
            self.effort += 1
            sized = size(self.media, plan, self.rng.uniform(0.05, 0.6))
            best = min(sized, best or sized, key=_rank)
            self._met[key] = tries + 1, best
            if best is sized and not sized.violation and not sized.idle:
                self._record(sized)
        return best, bool(best.idle)

    def _record(self, sized: Sized) -> None:
        for fits, within in ((True, self.within), (False, ANY_SIZE)):
            best = self.best.get(fits)
            if best and sized.cost >= best.cost - 1e-7 * best.turnover:
                continue
            if self.best.get(True) is sized or self.grids.holds(sized.plan, within):
                if not best or _gains(sized, best):
                    self._gained, self._units = self.effort, max(_units(sized.plan), self._least_units)
                if self.best.get(True) is not sized and (on := self.grids.smallest(sized.plan, within)):
                    self._news.append(Find(sized.cost, on, self.grids.rows(sized.plan, on), fits))
                self.best[fits] = sized


def _units(plan: Plan) -> int:
    return len(contacts(plan)) + len(machines(plan)) + sum(bool(stop.utility) for stop in stops(plan))


def _rank(sized: Sized) -> tuple[float, float]:
    return sized.violation, sized.cost


def _gains(new: Sized, old: Sized) -> bool:
    if old.violation:
        return new.violation < 0.9 * old.violation
    return new.cost < old.cost - _GAIN * old.turnover


def _copy(sized: Sized) -> Sized:
    plan = copied(sized.plan)
    items = [[item for route in one.values() for item in route] for one in (sized.plan, plan)]
    twin: dict[Any, Any] = dict(zip(*items, strict=True))
    idle = [(twin[x[0]], twin.get(x[1])) if isinstance(x, tuple) else twin[x] for x in sized.idle]
    return sized._replace(plan=plan, idle=idle)
