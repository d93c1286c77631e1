"""The hydrogen network's physics and costs again, from the case and the flows in `connections` alone."""

from __future__ import annotations

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.retrofit import check_retrofit
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.checks.money import Accounts
from gdpnet.networks.hydrogen.checks.operation import BOOSTERS, Network, label

_BY_MODE = ("connections", "headers", "compressors", "purifiers", "sinks", "utilities")


def check(case: HydrogenCase, tables: Tables, checklist: Checklist) -> tuple[dict[str, float], float]:
    networks, plant = _operation(case, {name: tables[name] for name in _BY_MODE}, checklist)
    checklist.least_total = 1.0 if case.priced else plant.scale
    if not checklist.passed:
        return {}, 0.0
    _check_pressures(plant, tables)
    if not case.priced:
        bought = sum(
            share * network.outflow(utility)
            for (_, share, _), network in zip(case.periods, networks, strict=True)
            for utility in network.nodes("utility")
        )
        return {"utility": bought}, bought
    accounts = Accounts(case, networks, plant, checklist)
    accounts.check_powers(tables["compressors"])
    costs = accounts.running_costs()
    if case.existing:
        changes = accounts.changes({row["name"]: row["added"] for row in tables["changes"]})
        check_retrofit(
            checklist, tables, case.retrofit, changes, _today(case, tables, checklist), sum(costs.values())
        )
    else:
        changes = accounts.changes({row["name"]: row["size"] for row in tables["investments"]})
        expected = {change.name: {"investment": change.investment} for change in changes}
        checklist.table("investments", tables["investments"], expected)
    for kind in ("pipe", "compressor", "purifier"):
        invested = sum(change.investment for change in changes if change.name.startswith(kind))
        costs[f"{kind}s"] = case.costs.annual_factor * invested
    return costs, sum(costs.values())


def _operation(case: HydrogenCase, tables: Tables, checklist: Checklist) -> tuple[list[Network], Network]:
    """Check each mode. Returns their networks, and the plant that has the pipes of all."""
    networks = []
    for name, _, period in case.periods:
        own = {key: [row for row in rows if row.get("mode", "") == name] for key, rows in tables.items()}
        known = len(checklist.failures)
        networks.append(network := Network(period, own, checklist))
        network.check()
        if checklist.passed and "sinks" in own:
            network.check_summaries(own)
        if name:
            checklist.failures[known:] = [f"in mode {name}, {fault}" for fault in checklist.failures[known:]]
    rows = tables["connections"]
    strays = {row.get("mode", "") for row in rows} - {name for name, _, _ in case.periods}
    checklist.require(not strays, f"the case has no mode {', '.join(map(repr, strays))}")
    if not case.modes:
        return networks, networks[0]
    pipes = {(row["from_type"], row["from"], row["to_type"], row["to"]): row for row in rows}
    plant = Network(case, {"connections": list(pipes.values())}, checklist)
    plant.check_routes()
    return networks, plant


def _check_pressures(plant: Network, tables: Tables) -> None:
    """An older result has no such table."""
    for row in tables.get("pressures", ()):
        node = row["type"], row["name"]
        inlet, outlet = plant.pressure(node, leaving=False), plant.pressure(node, leaving=True)
        if node[0] in BOOSTERS:
            inlet = min(plant.pressure(origin, leaving=True) or 0.0 for origin in plant.graph.pred[node])
            outlet = max(plant.pressure(end, leaving=False) or 0.0 for end in plant.graph.succ[node])
        for column, expected in (("inlet_pressure", inlet), ("outlet_pressure", outlet)):
            if row[column] is not None:
                plant.checklist.equal(f"{column} of {label(node)}", row[column], expected or 0.0)


def _today(case: HydrogenCase, tables: Tables, checklist: Checklist) -> float | None:
    """The flows in the table `today` must work, and need no change to the plant."""
    given = case.existing.running_cost if case.existing else None
    if given is not None or "today" not in tables:
        return given
    networks, plant = _operation(case, {"connections": tables["today"]}, checklist)
    if not checklist.passed:
        return None
    accounts = Accounts(case, networks, plant, checklist)
    changed = [change.name for change in accounts.changes({}) if change.change != "unused"]
    checklist.require(not changed, f"today's flows need a change to {', '.join(changed)}")
    return sum(accounts.running_costs().values())
