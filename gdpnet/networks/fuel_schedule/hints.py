"""What helps `auto` on a fuel gas schedule."""

from __future__ import annotations

from gdpnet.networks.fuel_schedule.case import FuelScheduleCase
from transforms import MPEC, Hints
from transforms.components import Block


def hints(case: FuelScheduleCase, model: Block) -> Hints:
    """The model starts at a steady state, from which the complementarity form finds the directions."""
    return Hints(branch_first=[[pipe.direction.choice for pipe in model.pipe.values()]], heuristics=[MPEC()])
