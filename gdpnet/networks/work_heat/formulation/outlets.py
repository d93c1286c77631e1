"""What leaves a valve or turbine, before it mixes: it is not frozen, and a valve has made entropy.

Such a state has no variables, so its phases are told apart by absolute values. Most fluids need no row.
"""

from __future__ import annotations

from functools import cache
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from disjunctions import Fluid
from gdpnet.networks.work_heat.fluids.properties import Properties
from gdpnet.networks.work_heat.formulation.blocks import coldest, felt_pressure, planes_in
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression


def margins(
    layout: Layout, name: str, kind: str, origin: Block, end: Block, flow: Expression, work: Expression
) -> list[Expression]:
    """Each must be at least 0 where this fluid passes such a machine. `work` is what a turbine takes out."""
    fluid, entering, found = layout.fluids[name], origin.enthalpy["outlet"], []
    if fluid.freezing and layout.case.settings.splits:  # or else the outlet is a block's inlet
        after, pressure, limit = planes_in(end, layout, name), felt_pressure(end), coldest(end, layout, name)
        if kind == "turbine" and after.vapour:
            found.append(flow * (entering - after.vapour(limit, pressure)) - work)
        elif kind == "valve":
            found.append(state_at(fluid, after, entering, pressure)[0] - limit)
    if kind == "valve" and may_lose_entropy(fluid, layout.case.settings.temperature):
        first, second = (
            state_at(fluid, planes_in(x, layout, name), entering, x.pressure)[1] for x in (origin, end)
        )
        found.append(second - first)
    return found


@cache
def may_lose_entropy(fluid: Properties, temperatures: tuple[float, float]) -> bool:
    """Whether given lines contradict each other, so that the entropy falls with the pressure somewhere.

    A real fluid gains `v dP / T` in any valve, whatever its fit says.
    """
    if fluid.error is not None:
        return False
    isobars = [fluid.isobar(pressure) for pressure in np.geomspace(fluid.knots[0], fluid.knots[-1], 25)]
    for low, high in pairwise(isobars):
        ends = [high.enthalpy(level) for level in temperatures]
        for heat in (*np.linspace(ends[0], ends[1], 25), *np.clip([*low.wet, *high.wet], ends[0], ends[1])):
            if low.entropy(heat) < high.entropy(heat) - 1e-9:
                return True
    return False


def state_at(
    fluid: Properties, planes: Fluid, enthalpy: Expression, pressure: Expression
) -> tuple[Expression, Expression]:
    """The temperature and the entropy, as `Properties.isobar` has them."""
    spread = fluid.gas_constant * pyo.log(pressure) if fluid.vapour and fluid.error is None else 0.0
    saturation, surface = planes.saturation(pressure), fluid.vapour or fluid.liquid
    plane = planes.vapour or planes.liquid
    assert surface and plane
    if not (saturation and fluid.liquid):
        level = (enthalpy - plane(0, pressure)) / surface.slope
        return level, surface.slope * pyo.log(_most(level, 1.0)) - spread
    bubble, bubble_enthalpy, dew, dew_enthalpy = saturation
    above, below = _most(enthalpy - dew_enthalpy, 0.0), _most(bubble_enthalpy - enthalpy, 0.0)
    condensed = dew_enthalpy - enthalpy + above - below
    glide = (dew - bubble) * condensed / (dew_enthalpy - bubble_enthalpy)
    warmed, cooled = above / surface.slope, below / fluid.liquid.slope
    nodes, weights = np.polynomial.legendre.leggauss(3)
    inverse = sum(float(w) / (2 * dew - float(1 + x) * glide) for x, w in zip(nodes, weights, strict=True))
    entropy = surface.slope * pyo.log(dew + warmed) - spread - condensed * inverse
    entropy += fluid.liquid.slope * (pyo.log(_most(bubble - cooled, 1.0)) - pyo.log(bubble))
    return dew + warmed - glide - cooled, entropy


def _most(amount: Expression, least: float) -> Expression:
    return (amount + least + abs(amount - least)) / 2
