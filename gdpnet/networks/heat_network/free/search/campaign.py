"""The whole search: walks on every core, whose parts are pooled, sized and recombined.

Walks are planned a few ahead and read in the order of their planning, so that no race decides anything.
"""

from __future__ import annotations

import math
import os
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from threading import Event

import numpy as np

from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.pool import Pool, Streams, cost_of
from gdpnet.networks.heat_network.free.search.sizing import is_tight, sized
from gdpnet.networks.heat_network.free.search.team import Team
from gdpnet.networks.heat_network.free.search.walks import Walk

_EFFORT = (3_000, 200_000)
"""The least and most steps of a walk, for each of its streams. Walks grow as the search goes on."""
_FEW = (7, 18)
"""How many streams are taken out of the best network to be designed again."""
_PROMISING = 0.0003
"""A walk that ends this close to the best is sized."""
_CHANCES = {"few": 0.6, "again": 0.4, "bold": 0.25, "ladder": 0.25}
"""That a walk takes a few streams; starts from the best network, not from utilities alone; takes its
temperature from the whole cost of a stream; and has four walkers, not one."""


class Campaign:
    def __init__(self, site: Site, seed: int, start: np.ndarray | None = None) -> None:
        self.site, self.pool, self.steps = site, Pool(site), 0
        self._random, self._planned = np.random.default_rng(seed), 0
        self._sized: set[bytes] = set()
        self._alone = Team(site, site.utilities_alone()).best()
        self._deadline, self._bettered, self._recombined = math.inf, 0, 0
        for units in (self._alone, *([] if start is None else [start])):
            self._offer(units)

    def run(self, deadline: float, steps: int | None, report: Callable[[float], bool]) -> None:
        """For so many steps, or else to the deadline or until more is not worth while. `report` hears the
        best cost several times a second, and ends the search by returning True.
        """
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        ahead, self._deadline = (6, math.inf) if steps else (4 * cores, deadline)
        queue: deque[tuple[Walk, Future[list[np.ndarray]]]] = deque()
        stop = Event()
        with ThreadPoolExecutor(cores) as threads:
            try:
                while queue or not stop.is_set():
                    while len(queue) < ahead and not stop.is_set() and self._planned < (steps or math.inf):
                        walk = self._plan((steps or math.inf) - self._planned)
                        queue.append((walk, threads.submit(walk.take, self.site, stop)))
                    if not queue:
                        break
                    if report(self.pool.cost) or self._left < 0.05 or (not steps and self._is_spent):
                        stop.set()
                        queue = deque(entry for entry in queue if not entry[1].cancel())
                    if queue and wait([queue[0][1]], 0.05).done:
                        walk, future = queue.popleft()
                        self._read(walk, future.result())
            finally:
                stop.set()
        self._deadline += 0.5
        self._recombine()

    @property
    def _left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def _is_spent(self) -> bool:
        return self.steps > 4 * self._bettered + 1.5e4 * self.site.streams**3.5

    def _plan(self, most: float) -> Walk:
        random, pool, count = self._random, self.pool, self.site.streams
        parts = self._few() if random.random() < _CHANCES["few"] else pool.chosen
        streams = [stream for part in parts for stream in part] or list(range(count))
        alone = self._alone[np.isin(self._alone["node"].min(axis=1), streams)]
        best, is_again = pool.units(parts) if parts else alone, random.random() < _CHANCES["again"]
        effort = np.clip(self._planned / (8 * count) * min(len(streams) / 15, 1), *_EFFORT)
        steps = int(min(effort * len(streams), most))
        self._planned += steps
        each = max(float(np.abs(best["cost"]).sum()) / len(streams), 1e-9)
        scale = 0.12 * each if random.random() < _CHANCES["bold"] else max(self._overhead(best), 0.004 * each)
        hottest = scale * math.exp(random.uniform(*np.log((0.08, 0.45) if is_again else (0.18, 0.7))))
        walkers = 4 if random.random() < _CHANCES["ladder"] else 1
        penalty = 3e-4 * max(float(np.abs(alone["cost"]).sum()), each)
        start = best if is_again else alone
        return Walk(start, int(random.integers(2**62)), steps, walkers, hottest, hottest / 4, penalty)

    def _overhead(self, units: np.ndarray) -> float:
        """What one more unit costs for the same area in all. Structures change at about this temperature."""
        law = self.site.plant.laws[0]
        bulk = max(1 - law["exponent"], 0) * law["coefficient"] * np.mean(units["area"] ** law["exponent"])
        return float(law["fixed"] + bulk)

    def _few(self) -> list[Streams]:
        found: list[Streams] = []
        wanted = self._random.integers(*_FEW)
        for i in self._random.permutation(len(self.pool.chosen)):
            found += [self.pool.chosen[i]] if sum(map(len, found)) < wanted else []
        return found

    def _read(self, walk: Walk, networks: list[np.ndarray]) -> None:
        pool, before = self.pool, self.pool.cost
        self.steps += walk.steps
        covered = set(self.site.streams_of(walk.start).tolist())
        rivals = [part for part in pool.chosen if covered.issuperset(part)]
        level = pool.cost_of(rivals) if sum(map(len, rivals)) == len(covered) else math.inf
        for units in networks:
            pool.add(units)
        if networks and cost_of(best := min(networks, key=cost_of)) < level + _PROMISING * abs(level):
            self._size(best)
        if pool.news and self.steps > 1.1 * self._recombined + 1e6:
            self._recombine()
        if pool.cost < before - 1e-6 * abs(pool.cost):
            self._bettered = self.steps

    def _recombine(self) -> None:
        self._recombined = self.steps
        if self._left > 0 and self.pool.chosen:
            self.pool.recombine(min(self._left, 60.0))
            self._size(self.pool.units(self.pool.chosen))

    def _size(self, units: np.ndarray) -> None:
        """Each part that is new, and stands against an approach: only there does a walk fall short."""
        for number in np.unique(units["part"]):
            part = units[units["part"] == number]
            rows = np.hstack([part[key] for key in ("node", "rank", "link")])
            structure = np.unique(rows, axis=0).tobytes()
            if structure not in self._sized and self._left > 0 and is_tight(self.site, part):
                self._sized.add(structure)
                if (better := sized(self.site, part, self._left)) is not None:
                    self._offer(better)

    def _offer(self, units: np.ndarray) -> None:
        if (team := Team(self.site, units)).is_sound:
            self.pool.add(team.best())
