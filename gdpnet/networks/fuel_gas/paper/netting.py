"""The paper's rows let a pipe compress and expand at once, and a block heat and cool at once."""

from __future__ import annotations

from gdpnet.networks.fuel_gas.case import FuelGasCase
from gdpnet.networks.fuel_gas.formulation.streams import feeds_into, links_into
from transforms.components import Block, Variable


def wasting_work_pays(case: FuelGasCase) -> bool:
    """Whether a compressor and an expander that undo each other warm the gas for less than a heater does.

    For a unit of isentropic work, one takes `1 / efficiency` and the other gives back `efficiency`.
    """
    costs, efficiency = case.costs, case.settings.efficiency
    machines = costs.compressor / efficiency + costs.expander * efficiency
    return costs.heater * (1 / efficiency - efficiency) > machines


def net_out(case: FuelGasCase, model: Block) -> None:
    """Leave one machine on each pipe and one utility on each block of a solved model.

    The heat of the work that cancels moves to the utility, so every row still holds. The cost cannot rise:
    where wasting work pays, binaries have already ruled it out.
    """
    efficiency = case.settings.efficiency
    for cell in model.layout.roles:
        here, entering = model.block[str(cell)], feeds_into(model, cell) + links_into(model, cell)
        heat = here.heating.value - here.cooling.value
        for stream in entering:
            wasted = max(0.0, min(efficiency * stream.compression.value, stream.expansion.value / efficiency))
            _set(stream.compression, max(0.0, stream.compression.value - wasted / efficiency))
            _set(stream.expansion, max(0.0, stream.expansion.value - wasted * efficiency))
            heat += wasted * (1 / efficiency - efficiency)
        if entering:
            _set(here.compression, sum(stream.compression.value for stream in entering))
            _set(here.expansion, sum(stream.expansion.value for stream in entering))
            _set(here.work, here.compression.value - here.expansion.value)
        _set(here.heat, heat)
        _set(here.heating, max(0.0, heat))
        _set(here.cooling, max(0.0, -heat))


def _set(variable: Variable, value: float) -> None:
    if not variable.fixed:
        variable.set_value(value, skip_validation=True)
