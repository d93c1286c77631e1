"""Energy balances and work: (26) to (34) and (43) to (53)."""

from __future__ import annotations

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import as_numeric

from gdpnet.networks.common.grid import Cell, Pair
from gdpnet.networks.fuel_gas.case import FuelGasCase, Source
from gdpnet.networks.fuel_gas.formulation.blending import blend
from gdpnet.networks.fuel_gas.formulation.energy import GAS_CONSTANT, work_limits
from gdpnet.networks.fuel_gas.formulation.streams import feeds_into, key, links_into
from gdpnet.networks.fuel_gas.paper.netting import wasting_work_pays
from gdpnet.networks.fuel_gas.paper.terms import boundaries, crossings, define, jumps, products_of, sides
from transforms.components import Block, Expression


def add_energy(model: Block, case: FuelGasCase) -> None:
    for here in model.block.values():
        here.temperature = pyo.Var(bounds=case.temperature_range())
        here.pressure = pyo.Var(bounds=case.pressure_range())
    for source, cell in model.layout.feeds:
        feed, outlet = model.feed[source.name, str(cell)], model.block[str(cell)].pressure
        ratio = define(feed, "ratio", outlet / source.pressure)
        state = source.temperature, source.pressure, outlet
        _add_work(feed, case, sum(feed.carried[c.name] for c in case.components), ratio, state, source)
    for pair in boundaries(model):
        _add_boundary(model, case, pair)
    for link in jumps(model, model.layout.links):
        stream, state = model.link[key(link)], _state(model, link)
        _add_work(stream, case, stream.flow, state[2] / state[1], state)
    for cell in model.layout.roles:
        _add_balance(model, case, cell)


State = tuple[Expression, Expression, Expression]
"""The temperature and the pressure before a machine, and the pressure after it."""


def _state(model: Block, link: Pair) -> State:
    origin, end = (model.block[name] for name in key(link))
    return origin.temperature, origin.pressure, end.pressure


def _enthalpy(case: FuelGasCase, stream: Block, temperature: Expression) -> Expression:
    return blend(case, stream.carried, "heat_capacity") * temperature


def _link_enthalpy(model: Block, case: FuelGasCase, link: Pair) -> Expression:
    return _enthalpy(case, model.link[key(link)], model.block[str(link[0])].temperature)


def _add_boundary(model: Block, case: FuelGasCase, pair: Pair) -> None:
    """(27), (28), (45), (46) and (48) to (51)."""
    boundary, ways = model.boundary[key(pair)], crossings(model, pair)
    _, first, second = _state(model, pair)
    define(boundary, "enthalpy", sum(sign * _link_enthalpy(model, case, link) for sign, link in ways))
    ratio = define(boundary, "ratio", second / first)
    for sign, link in ways:
        stream = model.link[key(link)]
        flow = sum(stream.carried[c.name] for c in case.components)
        _add_work(stream, case, flow, ratio if sign > 0 else 1 / ratio, _state(model, link))


def _add_work(
    stream: Block,
    case: FuelGasCase,
    flow: Expression,
    ratio: Expression,
    state: State,
    source: Source | None = None,
) -> None:
    """(48) to (53). One row serves compressor and expander, and only their prices keep one of them idle."""
    efficiency, exponent = case.settings.efficiency, case.exponent_of(source)
    gained, given = work_limits(stream.flow.ub, *state, exponent)
    stream.compression = pyo.Var(bounds=(0, gained / efficiency))
    stream.expansion = pyo.Var(bounds=(0, given * efficiency))
    stream.work = pyo.Constraint(
        expr=efficiency * stream.compression - stream.expansion / efficiency
        == GAS_CONSTANT / exponent * flow * state[0] * (ratio**exponent - 1)
    )
    if gained and given and wasting_work_pays(case):
        stream.compressing = pyo.Var(domain=pyo.Binary)
        stream.one_machine = pyo.ConstraintList()
        stream.one_machine.add(stream.compression <= stream.compression.ub * stream.compressing)
        stream.one_machine.add(stream.expansion <= stream.expansion.ub * (1 - stream.compressing))


def _add_balance(model: Block, case: FuelGasCase, cell: Cell) -> None:
    """(26), (29) to (34), (43) and (44)."""
    layout, here = model.layout, model.block[str(cell)]
    entering = feeds_into(model, cell) + links_into(model, cell)
    sources = [source for source, fed in layout.feeds if fed == cell]
    fed = sum(_enthalpy(case, model.feed[s.name, str(cell)], s.temperature) for s in sources)
    delivered = sum(_enthalpy(case, product, here.temperature) for product in products_of(model, cell))
    jumped_in, jumped_out = (
        sum(_link_enthalpy(model, case, link) for link in jumps(model, links))
        for links in (layout.into(cell), layout.out_of(cell))
    )
    compression = define(here, "compression", sum(stream.compression for stream in entering))
    expansion = define(here, "expansion", sum(stream.expansion for stream in entering))
    surplus = (
        sum(sign * boundary.enthalpy for sign, boundary in sides(model, cell))
        + define(here, "enthalpy_fed", fed)
        - define(here, "enthalpy_delivered", delivered)
        + define(here, "enthalpy_jumped_in", jumped_in)
        - define(here, "enthalpy_jumped_out", jumped_out)
        + define(here, "work", compression - expansion)
    )
    least, most = compute_bounds_on_expr(as_numeric(surplus))
    here.heating = pyo.Var(bounds=(0, max(0.0, -least)))
    here.cooling = pyo.Var(bounds=(0, max(0.0, most)))
    here.energy = pyo.Constraint(expr=surplus + define(here, "heat", here.heating - here.cooling) == 0)
