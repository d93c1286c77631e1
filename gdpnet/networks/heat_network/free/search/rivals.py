"""The next best structures: the search again, each time without one match of a good network.

The walks of one search end at the same few networks, so its shortlist alone would miss close rivals.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from gdpnet.networks.heat_network.free.compiling import is_loaded
from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.campaign import Campaign
from gdpnet.networks.heat_network.free.search.shortlist import Shortlist, matches_of

_SEARCHES = 4
"""For each further structure. They share its time or its steps."""


def seek_rivals(
    site: Site,
    shortlist: Shortlist,
    count: int,
    seed: int,
    seconds: float,
    steps: int | None,
    is_over: Callable[[], bool],
) -> int:
    """Each of `count` further structures has `seconds`, or else `steps`. Returns the steps taken."""
    tried: set[tuple[int, int]] = set()
    taken = 0
    for number in range(1, _SEARCHES * count + 1):
        untried = (
            (units, pair)
            for units in shortlist.networks
            for pair in _by_duty(site, units)
            if pair not in tried and site.plant.allowed[pair] == 1
        )
        if is_over() or not (found := next(untried, None)):
            break
        units, pair = found
        tried.add(pair)
        barred = site.without_match(*pair)
        campaign = Campaign(barred, seed + number, _replaced(barred, units, pair), shortlist)
        share = steps and max(steps // _SEARCHES, 1)
        deadline = time.monotonic() + seconds / _SEARCHES
        if is_loaded():
            campaign.run(deadline, share, lambda _: is_over())
        else:
            campaign.run_uncompiled(deadline, lambda _: is_over())
        taken += campaign.steps
    return taken


def _by_duty(site: Site, units: np.ndarray) -> list[tuple[int, int]]:
    """The matches that pass least heat come first, since they are the cheapest to do without."""
    pairs = dict.fromkeys(matches_of(site, units))
    return sorted(pairs, key=lambda pair: units["duty"][(units["node"] == pair).all(axis=1)].sum())


def _replaced(site: Site, units: np.ndarray, pair: tuple[int, int]) -> np.ndarray:
    """Each stream of the pair has a utility in its place, so that no temperature changes."""
    gone, alone = (units["node"] == pair).all(axis=1), site.utilities_alone()
    kept = [units[~gone]]
    for node in (node for node in pair if node < site.streams):
        kept.append(served := units[gone].copy())
        served["node"] = alone["node"][node]
    return np.concatenate(kept)
