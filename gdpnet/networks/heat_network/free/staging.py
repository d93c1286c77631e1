"""A free network put into stages, as a proposal for the stage-wise search."""

from __future__ import annotations

from itertools import pairwise

import networkx as nx

from gdpnet.networks.common.design import Design
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.free import compiling
from gdpnet.networks.heat_network.free.design import legs_between_machines
from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.campaign import Campaign

_STEPS = 60_000
"""For each leg."""


def is_compiled() -> bool:
    return compiling.is_loaded() or compiling.is_cached()


def matches(case: HeatNetworkCase, current: Design, seed: int) -> dict[tuple[str, str, int], float]:
    """Duties by hot leg, cold leg and stage, around the machines of `current`. Units in one split share
    a stage, and so do those whose order is at odds along two streams.
    """
    site = Site(case, legs_between_machines(case, current))
    if not (site.streams and compiling.load()):
        return {}
    campaign = Campaign(site, seed)
    campaign.run_here(min(_STEPS * site.streams, 1_500_000))
    if not campaign.pool.chosen:
        return {}
    units = campaign.pool.units(campaign.pool.chosen)
    order: nx.DiGraph[int] = nx.DiGraph()
    order.add_nodes_from(i for i, unit in enumerate(units) if not site.kind(*unit["node"]))
    for node, route in site.routes(units).items():
        groups = [own for branches in route if (own := [i for b in branches for i in b if i in order])]
        for group in groups:
            nx.add_cycle(order, group)
        order.add_edges_from(pairwise(group[0] for group in groups[:: 1 if site.legs[node].hot else -1]))
    staged, found = nx.condensation(order), {}
    for stage, generation in enumerate(nx.topological_generations(staged), 1):
        for i in (i for group in generation for i in staged.nodes[group]["members"]):
            hot, cold = (site.legs[node].name for node in units["node"][i])
            found[hot, cold, min(stage, case.stage_count)] = float(units["duty"][i])
    return found
