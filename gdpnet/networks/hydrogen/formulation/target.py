"""The pinch target: the least utility when any supply may feed any sink directly."""

from __future__ import annotations

import pyomo.environ as pyo

import transforms
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.layout import HYDROGEN, Layout, Node


def pinch_target(case: HydrogenCase) -> float | None:
    """A bound on every design with headers, from a linear program. None if even that has no solution."""
    layout = Layout(case)
    supplies = {str(node): node for node in layout.nodes("utility", "source", "product")}
    content = {name: layout.content(node) or {} for name, node in supplies.items()}
    sources = [*map(str, layout.nodes("source"))]
    lp = pyo.ConcreteModel()
    lp.direct = pyo.Var(list(supplies), [sink.name for sink in case.sinks], bounds=(0, None))
    lp.feed = pyo.Var(sources, [unit.name for unit in case.purifiers], bounds=(0, None))
    lp.rows = pyo.ConstraintList()
    for name, node in supplies.items():
        purified = sum(x for (source, _), x in lp.feed.items() if source == name)
        lp.rows.add(sum(lp.direct[name, :]) + purified <= layout.capacity(node))
    for sink in case.sinks:
        received = {
            c: sum(content[s][c] * lp.direct[s, sink.name] for s in supplies) for c in layout.components
        }
        lp.rows.add(sum(lp.direct[:, sink.name]) == sink.flow)
        lp.rows.add(received[HYDROGEN] >= sink.min_purity * sink.flow)
        for impurity, limit in sink.max_impurities.items():
            lp.rows.add(received[f"impurity {impurity}"] <= limit * sink.flow)
    for unit in case.purifiers:
        fed = sum(content[s][HYDROGEN] * lp.feed[s, unit.name] for s in sources)
        lp.rows.add(
            unit.product_purity * sum(lp.direct[str(Node("product", unit.name)), :]) <= unit.recovery * fed
        )
        if sources:
            lp.rows.add(sum(lp.feed[:, unit.name]) <= layout.capacity(Node("purifier", unit.name)))
    lp.utility = pyo.Objective(expr=sum(sum(lp.direct[str(u), :]) for u in layout.nodes("utility")))
    return transforms.solve(lp, "bigm", gap=0).bound
