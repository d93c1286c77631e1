"""What helps `auto` on a fuel gas schedule."""

from __future__ import annotations

from typing import Any

from gdpnet.networks.fuel_schedule.case import FuelScheduleCase
from transforms import MPEC, Hints


def hints(case: FuelScheduleCase, model: Any) -> Hints:
    """The model starts at a steady state, from which the complementarity form finds the directions."""
    return Hints(branch_first=[[pipe.direction.choice for pipe in model.pipe.values()]], openers=[MPEC()])
