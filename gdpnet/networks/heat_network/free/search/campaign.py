"""The whole search: walks on every core, whose parts are pooled, sized and recombined.

With a count of steps, walks are read in the order of their planning, so that no race decides anything.
"""

from __future__ import annotations

import math
import os
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from threading import Event

import numpy as np

from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.pool import Part, Pool, cost_of
from gdpnet.networks.heat_network.free.search.shortlist import Shortlist
from gdpnet.networks.heat_network.free.search.sizing import is_tight, sized
from gdpnet.networks.heat_network.free.search.team import SHORTER, Team
from gdpnet.networks.heat_network.free.search.walks import Walk

_EFFORT = (3_000, 200_000)
"""The least and most steps of a walk, for each of its streams. Walks grow as the search goes on."""
_FEW = (7, 18)
"""How many streams are taken out of the best network to be designed again."""
_MANY = 45
_PROMISING = 0.0003
"""A walk that ends this close to the best is sized."""
_CHANCES = {"few": 0.6, "again": 0.4, "bold": 0.25}
"""That a walk takes a few streams; starts from the best network, not from utilities alone; and takes its
temperature from the whole cost of a stream."""


def _count(parts: list[Part]) -> int:
    """Of their streams."""
    return sum(len(part.streams) for part in parts)


class _Asking(Event):
    """Set once `is_over` says so, which is asked several times a second."""

    def __init__(self, is_over: Callable[[], bool]) -> None:
        super().__init__()
        self._is_over, self._due = is_over, 0.0

    def is_set(self) -> bool:
        time.sleep(0)  # the proof's thread needs the interpreter too
        if not super().is_set() and time.monotonic() > self._due:
            self._due = time.monotonic() + 0.1
            if self._is_over():
                self.set()
        return super().is_set()


class Campaign:
    def __init__(
        self, site: Site, seed: int, start: np.ndarray | None = None, shortlist: Shortlist | None = None
    ) -> None:
        self.site, self.pool, self.steps = site, Pool(site, shortlist), 0
        self._random, self._planned = np.random.default_rng(seed), 0
        self._gains: Counter[int] = Counter()
        """By the number of walkers, how many late walks have bettered the best. More such are planned."""
        self._uncompiled = 0
        """Of the steps. They say nothing of how fast the compiled kernel is."""
        self._sized: set[bytes] = set()
        self._alone = Team(site, site.utilities_alone()).best()
        self._deadline, self._bettered, self._recombined, self._longest = math.inf, 0, 0, 0.0
        for units in (self._alone, *([] if start is None else [start])):
            self._offer(units)

    def run(self, deadline: float, steps: int | None, report: Callable[[float], bool]) -> None:
        """For so many steps, or else to the deadline or until more is not worth while. `report` hears the
        best cost several times a second, and ends the search by returning True.
        """
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        ahead, self._deadline = (6, math.inf) if steps else (cores + 1, deadline)
        queue: dict[Future[list[np.ndarray]], Walk] = {}
        stop, started = Event(), time.monotonic()
        with ThreadPoolExecutor(cores) as threads:
            try:
                while True:
                    while len(queue) < ahead and not stop.is_set() and self._planned < (steps or math.inf):
                        rate = (self.steps - self._uncompiled) / cores / (time.monotonic() - started + 0.01)
                        room = (
                            (steps - self._planned) / 2
                            if steps
                            else rate * self._left / (1 + len(queue) // cores)
                        )
                        walk = self._plan(room, (steps or math.inf) - self._planned)
                        queue[threads.submit(walk.take, self.site, stop)] = walk
                    if report(self.pool.cost) or self._left < 0.05 or (not steps and self._is_spent):
                        stop.set()
                        queue = {future: walk for future, walk in queue.items() if not future.cancel()}
                    if not queue:
                        break
                    for future in wait([*queue][: 1 if steps else None], 0.1, FIRST_COMPLETED).done:
                        self._read(queue.pop(future), future.result())
            finally:
                stop.set()
        self._deadline += 0.5
        self._recombine()

    def run_here(self, steps: int) -> None:
        """On this thread alone."""
        while self._planned < steps:
            walk = self._plan(math.inf, steps - self._planned)
            self._read(walk, walk.take(self.site, Event()))

    def run_uncompiled(self, deadline: float, report: Callable[[float], bool]) -> None:
        """As `run`, but on this thread alone, since plain Python gains nothing from more."""
        self._deadline, started = deadline, time.monotonic()
        stop = _Asking(lambda: report(self.pool.cost) or self._left < 0.05)
        try:
            while not stop.is_set():
                walk = self._plan(self.steps / (time.monotonic() - started + 0.01) * self._left, math.inf)
                self._read(walk, walk.take(self.site, stop))
            self._deadline = min(deadline, time.monotonic()) + 0.5
            self._recombine()
        finally:
            self.steps, self._planned, self._longest = self.steps // SHORTER, 0, 0.0
            self._bettered, self._recombined = self._bettered // SHORTER, self._recombined // SHORTER
            self._gains.clear()
            self._uncompiled = self.steps

    @property
    def _left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def _is_spent(self) -> bool:
        return self.steps > 4 * self._bettered + 5e6 + 1e4 * self.site.streams**4

    def _plan(self, room: float, most: float) -> Walk:
        """`room` is about how many steps one core has left."""
        random, pool, count = self._random, self.pool, self.site.streams
        parts = (self._few() if random.random() < _CHANCES["few"] else []) or pool.chosen
        streams = [stream for part in parts for stream in part.streams] or list(range(count))
        alone = self._alone[np.isin(self._alone["node"].min(axis=1), streams)]
        best, is_again = pool.units(parts) if parts else alone, random.random() < _CHANCES["again"]
        each = max(float(np.abs(best["cost"]).sum()) / len(streams), 1e-9)
        scale = max(self._overhead(best), 0.004 * each)
        if len(streams) > _MANY:  # one slow cooling beats many quick ones
            is_timed = self.steps > self._uncompiled
            effort = np.clip(0.55 * room / len(streams) if is_timed else 0, _EFFORT[0] / 2, 3 * _EFFORT[1])
            is_again = is_timed and effort * len(streams) < 2 * self._longest
            hottest, walkers, fall = (
                scale * random.uniform(*((0.12, 0.3) if is_again else (0.25, 0.45))),
                1,
                6,
            )
            self._longest = max(self._longest, effort * len(streams))
        else:
            effort = np.clip(self._planned / (8 * count) * min(len(streams) / 15, 1), *_EFFORT)
            effort = min(effort, max(0.3 * room / len(streams), _EFFORT[0]))
            scale = 0.12 * each if random.random() < _CHANCES["bold"] else scale
            hottest = scale * math.exp(random.uniform(*np.log((0.08, 0.45) if is_again else (0.18, 0.7))))
            walkers, fall = 1, 4
            if random.random() < (self._gains[4] + 2) / (self._gains.total() + 5):
                walkers, fall, hottest = 4, 10, 2.5 * hottest
        steps = int(min(effort * len(streams), most))
        self._planned += steps
        penalty = 3e-4 * max(float(np.abs(alone["cost"]).sum()), each) * min(40 / len(streams), 1)
        start = best if is_again else alone
        seed = int(random.integers(2**62))
        return Walk(start, seed, steps, walkers, hottest, hottest / fall, penalty, self._allowance(parts))

    def _allowance(self, parts: list[Part]) -> int | None:
        """The units that the other parts leave. Now and then it is one more or less, so that recombination
        can move a unit from one part to another.
        """
        others = [part for part in self.pool.chosen if part not in parts]
        if not (self.site.case.settings.max_units and others):
            return None
        left = self.site.most_units - sum(part.units for part in others)
        return max(left + int(self._random.choice((-1, 0, 0, 1))), 0)

    def _overhead(self, units: np.ndarray) -> float:
        """What one more unit costs for the same area in all. Structures change at about this temperature."""
        law = self.site.plant.laws[0]
        bulk = max(1 - law["exponent"], 0) * law["coefficient"] * np.mean(units["area"] ** law["exponent"])
        return float(law["fixed"] + bulk)

    def _few(self) -> list[Part]:
        found: list[Part] = []
        wanted = self._random.integers(*_FEW)
        for i in self._random.permutation(len(self.pool.chosen)):
            part = self.pool.chosen[i]
            found += [part] if _count(found) < wanted and len(part.streams) < _MANY / 2 else []
        return found

    def _read(self, walk: Walk, networks: list[np.ndarray]) -> None:
        pool, before = self.pool, self.pool.cost
        self.steps += walk.steps
        covered = set(self.site.streams_of(walk.start).tolist())
        rivals = [part for part in pool.chosen if covered.issuperset(part.streams)]
        level = pool.cost_of(rivals) if _count(rivals) == len(covered) else math.inf
        for units in networks:
            pool.add(units)
        if networks and cost_of(best := min(networks, key=cost_of)) < level + _PROMISING * abs(level):
            self._size(best)
        if pool.news and self.steps > 1.1 * self._recombined + 1e6:
            self._recombine()
        if pool.cost < before - 1e-6 * abs(pool.cost):
            self._bettered = self.steps
            self._gains[walk.walkers] += self.steps > 2e5 * self.site.streams

    def _recombine(self) -> None:
        self._recombined = self.steps
        if self._left > 0 and self.pool.chosen:
            self.pool.recombine(min(self._left, 60.0))
            self._size(self.pool.units(self.pool.chosen))

    def _size(self, units: np.ndarray) -> None:
        """Each part that is new, and stands against a limit: only there does a walk fall short."""
        for number in np.unique(units["part"]):
            part = units[units["part"] == number]
            rows = np.hstack([part[key] for key in ("node", "rank", "link")])
            structure = np.unique(rows, axis=0).tobytes()
            is_due = self._left > len(part) / 100 and len(part) < 300 and structure not in self._sized
            if is_due and is_tight(self.site, part):
                self._sized.add(structure)
                if (better := sized(self.site, part, self._left)) is not None:
                    self._offer(better)

    def _offer(self, units: np.ndarray) -> None:
        if (team := Team(self.site, units)).is_sound:
            self.pool.add(team.best())
