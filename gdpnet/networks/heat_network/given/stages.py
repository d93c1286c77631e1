"""Whether the stages of a case can hold a drawn network, and what it is in their model."""

from __future__ import annotations

from itertools import pairwise

import networkx as nx

from gdpnet.networks.common.checklist import Tables
from gdpnet.networks.heat_network.given.network import Network
from gdpnet.networks.heat_network.given.rating import Rating
from gdpnet.networks.heat_network.retrofit.laying import lay_units
from transforms import Move
from transforms.components import Block


def stages_of(network: Network, rating: Rating) -> dict[int, int] | str:
    """The stage of each exchanger by its number, or the reason why it cannot be done."""
    case, units = network.case, network.units
    matches = [i for i, kind in enumerate(network.kinds) if kind == "exchanger"]
    beside: nx.Graph[int] = nx.empty_graph(matches)
    before: list[tuple[int, int]] = []
    for leg in network.legs.values():
        groups = [[i for branch in branches for i in branch.units] for branches in leg.positions]
        other, way = ("cold", 1) if leg.side == "hot" else ("hot", -1)
        for group in (group for group in groups if group[1:]):
            outlets = [rating.exchangers[i][f"{leg.side}_out"] for i in group]
            if max(outlets) - min(outlets) > 1e-6 * max(outlets):
                return f"the branches of {leg.name} do not all end at one temperature"
            if len({getattr(units[i], other) for i in group if i in beside}) < len(group):
                return f"a split of {leg.name} holds a utility, or one match twice"
            nx.add_path(beside, group)
        firsts = [group[0] for group in groups if group[0] in beside]
        served = [getattr(units[group[0]], other) for group in groups[len(firsts) :]]
        usual = sorted(case.utilities, key=lambda utility: -way * utility.supply_temperature)
        if served != [utility.name for utility in usual if utility.name in served]:
            return f"the utilities of {leg.name} are not at its end, once each and the mildest first"
        before += pairwise(firsts[::way])
    own = {i: units[i].stage or 0 for i in matches}
    fits = all(own[a] == own[b] for a, b in beside.edges) and all(own[a] < own[b] for a, b in before)
    if fits and all(1 <= stage <= case.stage_count for stage in own.values()):
        return own
    leader = {i: min(group) for group in nx.connected_components(beside) for i in group}
    order: nx.DiGraph[int] = nx.empty_graph(set(leader.values()), nx.DiGraph)
    order.add_edges_from((leader[a], leader[b]) for a, b in before)
    if not nx.is_directed_acyclic_graph(order):
        return "its hot and cold streams do not meet their exchangers in opposite orders"
    stage = {i: n for n, generation in enumerate(nx.topological_generations(order), 1) for i in generation}
    if (needed := max(stage.values(), default=0)) > case.stage_count:
        return f"it needs {needed} stages and settings.stages is {case.stage_count}"
    return {i: stage[leader[i]] for i in matches}


def _lay_units(model: Block, tables: Tables) -> Move | None:
    present = {}
    for row in tables["exchangers"]:
        pair = row["hot"], row["cold"]
        places, key = {
            "exchanger": (model.match, (*pair, row["stage"])),
            "cooler": (model.service, pair),
            "heater": (model.service, pair[::-1]),
        }[row["type"]]
        if key not in places:
            return None
        present[places[key]] = row["duty"]
    units = (*model.match.values(), *model.service.values())
    choose = [unit.present if unit in present else unit.absent for unit in units]
    return Move(choose, guesses=[(unit.duty, duty) for unit, duty in present.items()])


def move_to(model: Block, tables: Tables) -> Move | None:
    """None if the model has no place for one of the units."""
    units = (lay_units if model.layout.case.existing else _lay_units)(model, tables)
    if units is None:
        return None
    choose, guesses = list(units.choose), list(units.guesses)
    machines = {row["name"]: row for row in tables["machines"]}
    for (stream, number), step in model.step.items():
        if machine := machines.get(f"{stream}/{number}"):
            choose.append(step.component(machine["type"]))
            guesses.append((model.leg[f"{stream}/{number + 1}"].pressure, machine["outlet_pressure"]))
        else:
            choose.append(step.component("bypass") or step.component("valve"))
    for name, drive in model.shafts.drive.items():
        driver = machines[name]["driver"] if name in machines else "motor"
        choose.append(drive.motor if driver == "motor" else drive.coupled[driver])
    return Move(choose, guesses=guesses, fresh=True)
