"""The MINLP as a whole, and its products: (8) to (12) and (35) to (41).

It is a baseline, and so the only model with hand-written binaries and big-M rows. Its streams and blocks go
by the names that they have in the GDP, with `product[sink, block]` for what a block may deliver.
"""

from __future__ import annotations

import pyomo.environ as pyo

from gdpnet.networks.fuel_gas.case import FuelGasCase, Sink
from gdpnet.networks.fuel_gas.formulation import blending
from gdpnet.networks.fuel_gas.formulation.costs import add_costs
from gdpnet.networks.fuel_gas.formulation.energy import dew_points
from gdpnet.networks.fuel_gas.formulation.layout import Layout
from gdpnet.networks.fuel_gas.paper.energy import add_energy
from gdpnet.networks.fuel_gas.paper.material import add_material
from gdpnet.networks.fuel_gas.paper.terms import products_of
from transforms.components import Block


def build(case: FuelGasCase) -> Block:
    model = pyo.ConcreteModel()
    model.layout = Layout(case, movable_sinks=True)
    model.sink = pyo.Block([sink.name for sink in case.sinks])
    add_material(model, case)
    if case.thermal:
        add_energy(model, case)
    for sink in case.sinks:
        _add_sink(model, case, sink)
    for cell in model.layout.roles:
        if products := products_of(model, cell):
            model.block[str(cell)].one_product = pyo.Constraint(expr=sum(p.chosen for p in products) <= 1)
    add_costs(model, case)
    return model


def _add_sink(model: Block, case: FuelGasCase, sink: Sink) -> None:
    """A sink is one header, so (39) is an equality."""
    taker, (least, most) = model.sink[sink.name], model.layout.demand(sink.name)
    products = {block: product for (name, block), product in model.product.items() if name == sink.name}
    for block, product in products.items():
        product.chosen = pyo.Var(domain=pyo.Binary)
        product.only_if_chosen = pyo.Constraint(expr=product.flow <= most * product.chosen)
        blending.add_purity_limits(product, sink, product.flow, product.carried)
        if case.thermal:
            _add_state_limits(product, case, sink, model.block[block])
    taker.placed = pyo.Constraint(expr=sum(product.chosen for product in products.values()) == 1)
    taker.flow = pyo.Expression(expr=sum(product.flow for product in products.values()))
    taker.carried = pyo.Expression(
        list(blending.content_ranges(case)), rule=lambda _, k: sum(p.carried[k] for p in products.values())
    )
    taker.demand = pyo.Constraint(expr=(least, taker.flow, most))
    blending.add_property_limits(taker, case, sink, taker.flow, taker.carried, most)


def _add_state_limits(product: Block, case: FuelGasCase, sink: Sink, here: Block) -> None:
    """The ranges are big-M rows. The dew points are multiplied by the product's flow, and need no binary."""
    chosen = product.chosen
    for name in ("temperature", "pressure"):
        if span := getattr(sink, name):
            level = here.component(name)
            product.at_least[name] = level >= span[0] * chosen + level.lb * (1 - chosen)
            product.at_most[name] = level <= span[1] * chosen + level.ub * (1 - chosen)
    capacity = blending.blend(case, product.carried, "heat_capacity")
    for name, least in dew_points(here, sink).items():
        product.add_component(name, pyo.Constraint(expr=capacity * here.temperature >= capacity * least))
