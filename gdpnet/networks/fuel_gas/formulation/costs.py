"""What the sources can give and what the network costs, in either formulation."""

from __future__ import annotations

import pyomo.environ as pyo

from gdpnet.networks.fuel_gas.case import FuelGasCase
from gdpnet.networks.fuel_gas.formulation import blending, energy
from transforms.components import Block


def add_costs(model: Block, case: FuelGasCase) -> None:
    """The rows `available`, and the expressions `cost` by item, `gas_cost` and `total`."""
    used = {
        s.name: sum(f.flow for (name, _), f in model.feed.items() if name == s.name) for s in case.sources
    }
    model.available = pyo.Constraint(pyo.Any)
    for source in {source.name: source for source, _ in model.layout.feeds}.values():
        model.available[source.name] = used[source.name] <= source.max_flow * source.max_use
    gas = blending.gas_costs(case, used, model.sink)
    items = gas | (energy.equipment_costs(model, case) if case.thermal else {})
    model.cost = pyo.Expression(list(items), initialize=items)
    model.gas_cost = pyo.Expression(expr=sum(gas.values()))
    model.total = pyo.Expression(expr=sum(items.values()))
