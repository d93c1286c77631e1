"""What the data imply before any search: the stages that a change of pressure needs, and room for them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gdpnet.networks.work_heat.fluids.properties import Properties

SMALL = 4
"""A grid of so few blocks is soon built and proved."""
_MOST = 12


def stages_needed(case: Any, stream: Any) -> int:
    """Of compressors or turbines, by the limits on ratio, temperature and power. It is an estimate.

    Each stage starts as cold, or for a turbine as hot, as a utility can make it.
    """
    settings, rise = case.settings, math.log(stream.final_pressure / stream.supply_pressure)
    fluid: Properties = case.properties(stream)
    if not rise or not fluid.vapour or (rise < 0 and "turbine" not in case.machine_kinds):
        return int(bool(rise))
    n, sign, (coldest, hottest) = case.exponent(stream), math.copysign(1, rise), settings.temperature
    reached = [u.supply_temperature for u in case.utilities if (u.type == "cold") == (rise > 0)]
    levels = [t + sign * settings.min_approach for t in reached] or [stream.supply_temperature]
    start = max(min(levels), coldest) if rise > 0 else min(max(levels), hottest)
    room = (hottest if rise > 0 else coldest) - start
    law = case.costs.compressor if rise > 0 else case.costs.turbine
    if law and law.max_size:
        room = sign * min(sign * room, law.max_size / (stream.flow * fluid.vapour.slope))
    lift = 1 + room / start * settings.efficiency**sign * n / fluid.exponent
    steps = [math.log(settings.max_pressure_ratio or math.inf)]
    steps += [abs(math.log(lift)) / n] if lift > 0 and sign * room > 0 else []
    return min(max(math.ceil(abs(rise) / min(steps) - 1e-9), 1), _MOST)


def implied_size(case: Any) -> tuple[int, int]:
    """Rows and columns: a block before and after each stage, a spare one for each stream, six for a loop."""
    blocks = sum(stages_needed(case, stream) + 2 for stream in case.streams) + 6 * len(case.working_fluids)
    given, grid = case.grid.model_fields_set, case.grid
    rows = 1 if len(case.carriers) == 1 else max(2, math.isqrt(blocks))
    if "rows" in given:
        rows = grid.rows
    elif "columns" in given:
        rows = min(math.ceil(blocks / grid.columns), grid.rows)
    return rows, grid.columns if "columns" in given else min(math.ceil(blocks / rows), grid.columns)
