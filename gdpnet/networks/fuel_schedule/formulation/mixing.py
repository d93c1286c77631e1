"""The gas at a node or in a pipe, as shares of the gases that its zone is fed."""

from __future__ import annotations

import pyomo.environ as pyo

from gdpnet.networks.fuel_schedule.formulation.layout import Zone
from transforms.components import Block, Expression

TRICKLE = 1e-5
"""A flow of an even mix, in Nm3/h, that gives a composition to gas that stands still."""


def add_shares(block: Block, zone: Zone) -> None:
    """The first gas makes up the rest, and so needs no variable.

    Mixing keeps a share between 0 and 1. Bounds right there would leave a local solver no interior.
    """
    block.share = pyo.Var([gas.name for gas in zone.gases[1:]], bounds=(-0.01, 1.01))


def stagnant(share: Expression, zone: Zone) -> Expression:
    return TRICKLE * (1 / len(zone.gases) - share)


def mixed(block: Block, zone: Zone, name: str, component: str | None = None) -> Expression:
    """A property of the gases, such as `heating_value`, or one `component` of their `composition`."""
    levels = [
        getattr(gas, name) if component is None else getattr(gas, name)[component] for gas in zone.gases
    ]
    others = zip(levels[1:], block.share.values(), strict=True)
    return levels[0] + sum((level - levels[0]) * share for level, share in others) if levels else 1.0
