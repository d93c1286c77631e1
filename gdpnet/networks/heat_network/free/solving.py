"""A search and a proof side by side."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import cast

import numpy as np

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.free import compiling
from gdpnet.networks.heat_network.free.bound import least_units, prove
from gdpnet.networks.heat_network.free.design import design, legs_between_machines, units_of
from gdpnet.networks.heat_network.free.kernel.network import UNIT
from gdpnet.networks.heat_network.free.plant import Leg, Site, leg_of
from gdpnet.networks.heat_network.free.search.campaign import Campaign
from gdpnet.networks.heat_network.free.search.pool import cost_of
from gdpnet.networks.heat_network.free.search.rivals import seek_rivals
from gdpnet.networks.heat_network.free.search.shortlist import Shortlist
from gdpnet.networks.heat_network.free.search.team import Team
from gdpnet.networks.heat_network.limits import caps

_PROOF_SHARE, _PROOF_SECONDS = 0.2, (1.0, 60.0)
_LOADING = 2.0
"""With fewer seconds left, a change to the compiled kernel does not pay."""
_AFTER_LOADING = 1.0
"""The seconds of the search that loading the kernel cannot take."""


@dataclass
class Found:
    design: Design | None = None
    bound: float = -math.inf
    steps: int = 0
    compiling: float = 0.0
    """Seconds that a count of steps waited for the kernel to compile, which the deadline gave way to."""
    interrupted: bool = False
    message: str = ""
    late: bool = False
    """The deadline came before the steps that were asked for."""
    others: list[Design] = field(default_factory=list)
    """The next best structures, cheapest first."""
    conflicts: list[str] = field(default_factory=list)
    """The cap that is proved not to be met."""
    uncompiled: float = 0.0
    """Seconds of the search that ran as plain Python."""


def solve(
    case: HeatNetworkCase,
    deadline: float,
    seed: int,
    report: Callable[[float, float], bool],
    staged: Design | None = None,
    with_bound: bool = True,
    steps: int | None = None,
    solutions: int = 1,
    start: dict[str, Rows] | None = None,
) -> Found:
    """`report` hears the best cost and the bound, and ends the search by returning True.

    A case with pressure routes keeps the machines of its `staged` design, and so has no bound.
    `steps` replaces the case's own, and unlike those it leaves the deadline in force.
    Each of the further `solutions` has as long again, or as many steps.
    """
    legs = legs_between_machines(case, staged) if staged else [leg_of(case, s) for s in case.streams]
    site, found, over = Site(case, legs), Found(), Event()
    if site.impossible and not staged:
        pair = " and ".join(sorted(site.impossible[0]))
        return Found(bound=math.inf, message=f"{pair} must exchange heat, and cannot")
    if not site.streams:
        return Found(design(site, legs, np.zeros(0, UNIT), staged), -math.inf if staged else 0.0)
    others = sum(staged.costs.get(item, 0.0) for item in ("machines", "electricity")) if staged else 0.0
    left = deadline - time.monotonic()
    seconds = float(np.clip(_PROOF_SHARE * left, *_PROOF_SECONDS))
    patience = _PROOF_SECONDS[1] if case.settings.steps else 0.8 * left
    campaign, shortlist = None, Shortlist(site, solutions) if solutions > 1 else None
    count, extra = steps or case.settings.steps, 0.0

    def raise_bound(bound: float) -> bool:
        found.bound = max(found.bound, bound)
        return over.is_set()

    def tell(cost: float) -> bool:
        found.late = bool(steps) and time.monotonic() > deadline + found.compiling + extra
        return (
            report(cost + others, found.bound) or found.late or (found.bound == math.inf and cost == math.inf)
        )

    def is_ready() -> bool:
        return deadline - time.monotonic() > _LOADING and compiling.load()

    with ThreadPoolExecutor(1) as aside:
        proves = with_bound and not staged
        proof = aside.submit(prove, site, seconds, patience, raise_bound) if proves else None
        try:
            found.compiling = compiling.wait() if count else 0.0
            if not compiling.load():
                compiling.start()
            deadline = max(deadline, time.monotonic() + min(left, _AFTER_LOADING))
            start = staged.rows() if staged else start
            campaign = Campaign(site, seed, units_of(site, start) if start else None, shortlist)
            if not compiling.is_loaded():
                started = time.monotonic()
                try:
                    campaign.run_uncompiled(deadline, lambda cost: tell(cost) or is_ready())
                finally:
                    found.uncompiled = time.monotonic() - started
            if compiling.is_loaded():
                campaign.run(deadline + found.compiling, count, tell)
            if proof:
                proof.result()
            if shortlist and campaign.pool.chosen:
                extra = (solutions - 1) * left

                def is_over() -> bool:
                    """Closing the gap of the best network says nothing of the next."""
                    tell(cost_of(shortlist.networks[0]))
                    return found.late

                found.steps = seek_rivals(site, shortlist, solutions - 1, seed, left, count, is_over)
        except KeyboardInterrupt:
            found.interrupted = True
        finally:
            over.set()
    if campaign and campaign.pool.chosen:
        networks = shortlist.networks if shortlist else [campaign.pool.units(campaign.pool.chosen)]
        found.design, *found.others = (design(site, legs, units, staged) for units in networks)
    elif found.bound == math.inf:
        found.message, found.conflicts = _why_infeasible(site, legs)
    elif (given := caps(case)) and not found.interrupted:
        limits = ", ".join(f"{key} = {level:g}" for key, level in given.items())
        found.message = (
            f"no network was found with {limits}, though none is ruled out: allow more, or search longer"
        )
    found.steps += campaign.steps if campaign else 0
    return found


def _why_infeasible(site: Site, legs: list[Leg]) -> tuple[str, list[str]]:
    """The cap on units is to blame unless the proof holds without it."""
    if cap := site.case.settings.max_units:
        bounds: list[float] = []

        def first(bound: float) -> bool:
            bounds.append(bound)
            return bound < math.inf

        lifted = cast(HeatNetworkCase, site.case.with_changes({"settings.max_units": None}))
        prove(Site(lifted, legs), *_PROOF_SECONDS, first)
        if math.inf not in bounds:
            least, key = max(least_units(site), cap + 1), "settings.max_units"
            return f"{key} cannot be met: these streams need at least {least} units, and it is {cap}", [key]
    needy = site.utilities_alone()
    names = [site.legs[i].name for i in range(site.streams) if not Team(site, needy[i : i + 1]).is_sound]
    keys = ", ".join(f"streams.{name}.target_temperature" for name in names)
    return f"neither the utilities nor the other streams can meet all of: {keys}", []
