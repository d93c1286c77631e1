"""One walk: a team cools from a start, and what it finds on the way is settled and kept."""

from __future__ import annotations

from threading import Event
from typing import NamedTuple

import numpy as np

from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.team import BRANCH_OUT, ROAM, SETTLE, Team

_CALL = 100_000
"""The most steps between two looks at the clock."""
_SETTLING = 300
"""Steps a stream, at each of three temperatures."""


class Walk(NamedTuple):
    start: np.ndarray
    seed: int
    steps: int
    walkers: int
    hottest: float
    coldest: float
    """In cost. A lone walker cools from one to the other. Several stand between, and cool to a third."""
    penalty: float
    """The least, in cost for each K of excess."""
    most_units: int | None = None
    """Its part of the cap on units, if it takes only some streams."""

    def take(self, site: Site, stop: Event) -> list[np.ndarray]:
        """Sound networks of the start's streams. Nothing but `stop` makes two takes differ."""
        site = site if self.most_units is None else site.with_most_units(self.most_units)
        team, settler = (
            Team(site, self.start, self.walkers, self.seed, stop.is_set),
            Team(site, self.start, 1, self.seed + 1, stop.is_set),
        )
        team.ladder["penalty"] = team.ladder["least_penalty"] = self.penalty
        team.ladder["decades"], settling = 1.5 if self.walkers == 1 else 2.0, _SETTLING * len(team.streams)
        levels, found = int(np.clip(self.steps // (25 * settling), 2, 40)), []
        each = (self.steps - 3 * settling * levels) // levels
        for level in range(levels):
            share = level / (levels - 1)
            if self.walkers == 1:
                team.ladder["temperature"] = self.hottest * (self.coldest / self.hottest) ** share
            else:
                team.ladder["temperature"] = np.geomspace(self.coldest, self.hottest, self.walkers) / 3**share
            team.forget()
            for done in range(0, max(each, 1), _CALL):
                if not stop.is_set():
                    team.walk(min(_CALL, max(each - done, 1)), ROAM if self.walkers == 1 else BRANCH_OUT)
            settler.restart(team.best())
            settler.ladder["least_penalty"] = 30 * team.ladder["penalty"][0]
            settler.ladder["penalty"] = settler.ladder["least_penalty"]
            for fall, decades in ((20, 2.0), (200, 3.0), (4000, 4.0)):
                settler.ladder["temperature"], settler.ladder["decades"] = self.coldest / fall, decades
                settler.walk(min(settling, _CALL // 2) if stop.is_set() else settling, SETTLE)
            found += [settler.best()] if settler.is_sound else []
            if stop.is_set():
                break
        return found
