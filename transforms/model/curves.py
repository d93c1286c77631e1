"""A `Piecewise` as its breakpoints define it, whichever rows Pyomo wrote for it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.core.base.piecewise import Bound

from transforms.components import Block, Component, Variable
from transforms.errors import Unsupported

_ROWS = ("SOS2_", "CC_", "DCC_", "LOG_", "DLOG_", "MC_", "INC_", "BIGM_", "bigm_")
_VARIABLES = (*_ROWS, "bin_y", "sos1_y")


class Curve:
    """`x` lies between the first and the last breakpoint. At a step, the curve takes every value between."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.x, self.y = block.referenced_variables()
        pairs = zip(block._domain_pts, block._range_pts, strict=False)
        self.points = [(float(pyo.value(x)), float(pyo.value(y))) for x, y in pairs]
        if any(a[0] > b[0] for a, b in itertools.pairwise(self.points)):
            raise Unsupported("its breakpoints are not in rising order: sort them")
        self.below = -math.inf if block._bound_type == Bound.Upper else 0.0
        self.above = math.inf if block._bound_type == Bound.Lower else 0.0
        """How far `y` may lie from the curve."""
        self.rows = _own(block, (pyo.Constraint, pyo.SOSConstraint), _ROWS)
        """Those that Pyomo wrote to choose a segment. A line, or the convex side of a curve, has none."""
        self._variables = _own(block, (pyo.Var,), _VARIABLES)

    def is_altered(self, is_used: Callable[[Variable], bool]) -> bool:
        """Whether the model leans on Pyomo's own variables or rows, so that only those say what it means."""
        altered = not all(row.active for row in self.rows) or any(
            variable.fixed or is_used(variable) or self._has_new_bounds(variable)
            for variable in self._variables
        )
        if altered and self.block.component("BIGM_constraint1") is not None:
            raise Unsupported(
                "the model uses or changes the variables or rows inside it, which Pyomo writes wrongly "
                "for BIGM_BIN and BIGM_SOS1: choose another pw_repn"
            )
        return altered

    def _has_new_bounds(self, variable: Variable) -> bool:
        share = variable.parent_component().local_name == "INC_delta"
        low = 0 if share and variable.index() == len(self.points) - 1 else None
        high = 1 if share and variable.index() == 1 else None
        return any(now is not then for now, then in ((variable._lb, low), (variable._ub, high)))

    def locate(self, x_unit: float = 1.0, y_unit: float = 1.0) -> tuple[float, int, float]:
        """How far the model's values are off the curve, the nearest segment, and the share of it passed."""
        x, y = float(self.x.value), float(self.y.value)
        places = []
        for i, ((x0, y0), (x1, y1)) in enumerate(itertools.pairwise(self.points)):
            for at, start, end in ((x, x0, x1), (y, y0, y1)):  # a steep segment is nearer along x
                share = min(max((at - start) / (end - start), 0.0), 1.0) if end != start else 0.0
                over = y - (y0 + share * (y1 - y0))
                off_x = abs(x - (x0 + share * (x1 - x0))) / max(x_unit, min(abs(x), x1 - x0))
                off_y = max(self.below - over, over - self.above, 0.0) / max(y_unit, abs(y))
                places.append((max(off_x, off_y), i, share))
        return min(places)

    def fill(self) -> None:
        """Give Pyomo's own variables the values that go with `x` and `y`."""
        if not self._variables:
            return
        _, i, share = self.locate()
        segment, x = i + 1, self.points[i][0] + share * (self.points[i + 1][0] - self.points[i][0])
        ends = {segment: 1 - share, segment + 1: share}
        both = {(segment, end): weight for end, weight in ends.items()}
        values: dict[str, dict[object, float]] = {
            "SOS2_y": {i: 1 - share, i + 1: share},
            **{name: {**ends} for name in ("CC_lambda", "LOG_lambda")},  # type: ignore[dict-item]
            **{name: {**both} for name in ("DCC_lambda", "DLOG_lambda")},  # type: ignore[dict-item]
            **{name: {segment: 1} for name in ("CC_bin_y", "DCC_bin_y", "MC_bin_y", "bin_y", "sos1_y")},
            "MC_poly_x": {segment: x},
            "INC_delta": {**dict.fromkeys(range(segment), 1.0), segment: share},
            "INC_bin_y": dict.fromkeys(range(segment), 1),
        }
        for variable in self._variables:
            level = values.get(variable.parent_component().local_name, {}).get(variable.index(), 0)
            variable.set_value(level, skip_validation=True)
        for prefix in ("LOG", "DLOG"):  # a bit of the segment's code is set if its row needs it
            for bit, variable in getattr(self.block, f"{prefix}_bin_y", {}).items():
                variable.set_value(int(self.block.component(f"{prefix}_constraint4")[bit].slack() < 0))


def _own(block: Block, ctypes: tuple[type, ...], prefixes: tuple[str, ...]) -> list[Component]:
    components = block.component_objects(ctypes, descend_into=False)
    return [item for c in components if c.local_name.startswith(prefixes) for item in c.values()]
