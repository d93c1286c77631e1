"""A search and a proof side by side."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from typing import Any, cast

import numpy as np

from gdpnet.networks.common.design import Design
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.free.bound import prove
from gdpnet.networks.heat_network.free.design import design, legs_between_machines, units_of
from gdpnet.networks.heat_network.free.kernel.network import UNIT
from gdpnet.networks.heat_network.free.kernel.tempering import temper
from gdpnet.networks.heat_network.free.plant import Site, leg_of
from gdpnet.networks.heat_network.free.search.campaign import Campaign
from gdpnet.networks.heat_network.free.search.team import Team

_PROOF_SHARE, _PROOF_SECONDS = 0.2, (1.0, 60.0)


@dataclass
class Found:
    design: Design | None = None
    bound: float = -math.inf
    steps: int = 0
    compiling: float = 0.0
    """Seconds that the kernel took to compile, which the deadline gave way to."""
    interrupted: bool = False
    message: str = ""
    late: bool = False
    """The deadline came before the steps that were asked for."""


def solve(
    case: HeatNetworkCase,
    deadline: float,
    seed: int,
    report: Callable[[float, float], bool],
    staged: Design | None = None,
    with_bound: bool = True,
    steps: int | None = None,
) -> Found:
    """`report` hears the best cost and the bound, and ends the search by returning True.

    A case with pressure routes keeps the machines of its `staged` design, and so has no bound.
    `steps` replaces the case's own, and unlike those it leaves the deadline in force.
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
    campaign = None

    def raise_bound(bound: float) -> bool:
        found.bound = max(found.bound, bound)
        return over.is_set()

    def tell(cost: float) -> bool:
        found.late = bool(steps) and time.monotonic() > deadline + found.compiling
        return (
            report(cost + others, found.bound) or found.late or (found.bound == math.inf and cost == math.inf)
        )

    with ThreadPoolExecutor(1) as aside:
        proves = with_bound and not staged
        proof = aside.submit(prove, site, seconds, patience, raise_bound) if proves else None
        try:
            found.compiling = _compile(site)
            campaign = Campaign(site, seed, units_of(site, staged.rows()) if staged else None)
            campaign.run(deadline + found.compiling, steps or case.settings.steps, tell)
            if proof:
                proof.result()
        except KeyboardInterrupt:
            found.interrupted = True
        finally:
            over.set()
    if campaign and campaign.pool.chosen:
        found.design = design(site, legs, campaign.pool.units(campaign.pool.chosen), staged)
    elif found.bound == math.inf:
        needy = site.utilities_alone()
        names = [site.legs[i].name for i in range(site.streams) if not Team(site, needy[i : i + 1]).is_sound]
        keys = ", ".join(f"streams.{name}.target_temperature" for name in names)
        found.message = f"neither the utilities nor the other streams can meet all of: {keys}"
    found.steps = campaign.steps if campaign else 0
    return found


def _compile(site: Site) -> float:
    """The seconds taken, or 0 if it was compiled before."""
    started, kernel = time.monotonic(), cast(Any, temper)
    before = kernel.stats.cache_misses.total()
    Team(site, site.utilities_alone()).best()
    return time.monotonic() - started if kernel.stats.cache_misses.total() > before else 0.0
