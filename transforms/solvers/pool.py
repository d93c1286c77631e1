"""The rows of a large LP that wait outside the solver until a point violates them.

An LP without some rows is a relaxation, so its optimum is that of the whole once it violates none of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from transforms.algebra.program import Row

_VIOLATED = 1e-7
"""The tolerance to which HiGHS holds the rows that it has."""


class RowPool:
    """At first all but the equations wait. Each method gives the numbers of the rows that it releases."""

    def __init__(self, rows: Sequence[Row], sides: np.ndarray, columns: int) -> None:
        linears = [row.body.linear for row in rows]
        self._rows = np.repeat(np.arange(len(rows)), [*map(len, linears)])
        self._columns = np.fromiter(chain.from_iterable(linears), np.intp)
        self._values = np.fromiter(chain.from_iterable(map(dict.values, linears)), float)
        self._lower, self._upper = sides
        self.waiting = self._lower != self._upper
        self._norms = np.maximum(np.sqrt(self._by_row(self._values**2)), 1e-12)
        # Rows over the same columns, such as the tangents of one term, get the same sum.
        self._families = self._by_row(np.random.default_rng(0).integers(1, 2**40, columns)[self._columns])

    def _by_row(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self._rows, entries, len(self._lower))

    def violated(self, point: Sequence[float]) -> np.ndarray:
        """Of each family, the row that lies farthest from the point."""
        levels = self._by_row(self._values * np.asarray(point)[self._columns])
        excess = np.maximum(self._lower - levels, levels - self._upper)
        found = np.flatnonzero(self.waiting & (excess > _VIOLATED))
        found = found[np.argsort(-excess[found] / self._norms[found], kind="stable")]
        return self._release(np.sort(found[np.unique(self._families[found], return_index=True)[1]]))

    def rest(self) -> np.ndarray:
        return self._release(np.flatnonzero(self.waiting))

    def _release(self, numbers: np.ndarray) -> np.ndarray:
        self.waiting[numbers] = False
        return numbers
