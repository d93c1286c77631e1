"""The record of an independent check."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

TableRow = Mapping[str, Any]
"""A row of a design's table, by column."""
Tables = Mapping[str, Sequence[TableRow]]

TOLERANCE = 1e-5
"""The largest violation accepted, relative to the size of what is compared."""


@dataclass
class Checklist:
    """`scale` is the size below which a difference is no longer measured against the numbers themselves."""

    failures: list[str] = field(default_factory=list)
    max_violation: float = 0.0
    checks: int = 0
    least_total: float = 1.0
    """The size against which a total near zero is measured. A kind that counts no money sets its own."""
    entropy: dict[str, float] = field(default_factory=dict)
    """What each unit makes, in kW/K."""
    notes: list[str] = field(default_factory=list)
    """What was not checked, and what explains a failure."""

    @property
    def passed(self) -> bool:
        return not self.failures

    def require(self, holds: object, fault: str) -> bool:
        self._record(0.0 if holds else 1.0, fault)
        return bool(holds)

    def equal(self, what: str, found: float, expected: float, scale: float = 1.0) -> None:
        violation = abs(found - expected) / max(scale, abs(found), abs(expected))
        self._record(violation, f"{what} is {found:.8g}, and should be {expected:.8g}")

    def within(
        self, what: str, found: float, low: float | None = None, high: float | None = None, scale: float = 1.0
    ) -> None:
        size = max(scale, abs(found))
        if low is not None:
            self._record((low - found) / size, f"{what} is {found:.8g}, below its limit of {low:.8g}")
        if high is not None:
            self._record((found - high) / size, f"{what} is {found:.8g}, above its limit of {high:.8g}")

    def second_law(self, unit: str, made: float, scale: float) -> None:
        """`scale` is the heat capacity flow through the unit, against which a rounding error is measured."""
        self.entropy[unit] = self.entropy.get(unit, 0.0) + made
        self.within(f"the entropy made by {unit}", made, low=0.0, scale=max(scale, 1e-9))

    def table(
        self,
        name: str,
        rows: Sequence[TableRow],
        expected: Mapping[Any, Mapping[str, Any]],
        key: str = "name",
        scale: float = 1.0,
    ) -> None:
        """A summary table must have just the expected rows, by `key`, with the expected cells."""
        listed = sorted(str(row[key]) for row in rows)
        if self.require(
            listed == sorted(map(str, expected)), f"table {name} lists {listed}, not {[*expected]}"
        ):
            for row in rows:
                for column, cell in expected[row[key]].items():
                    what = f"{column} of {row[key]} in table {name}"
                    if isinstance(cell, float):
                        self.equal(what, row[column], cell, scale)
                    else:
                        self.require(row[column] == cell, f"{what} is {row[column]}, and should be {cell}")

    def _record(self, violation: float, fault: str) -> None:
        violation = 1.0 if not math.isfinite(violation) else violation
        self.checks += 1
        self.max_violation = max(self.max_violation, violation)
        if violation > TOLERANCE:
            self.failures.append(fault)
