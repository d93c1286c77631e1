"""A run on another problem than the user's, whose designs are mapped back and checked on the original."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from transforms.algebra.hazards import BlindSpots
from transforms.algebra.program import Point
from transforms.model.problem import Problem
from transforms.running.run import Run


class InnerRun(Run):
    """`problem` has the same optimum, in the same units. `back` gives None for a point that it cannot map."""

    def __init__(
        self,
        outer: Run,
        problem: Problem,
        back: Callable[[Sequence[float]], Point | None],
        blind: BlindSpots | None = None,
    ) -> None:
        """Without `blind`, the blind spots are looked for in `problem`."""
        vars(self).update({name: x for name, x in vars(outer).items() if name != "blind"}, problem=problem)
        if blind:
            self.blind = blind
        self._outer, self._back = outer, back

    @property
    def best(self) -> tuple[float, Point | None]:
        return self._outer.objective, None

    @property
    def bound(self) -> float:
        return self._outer.bound

    def offer(self, rough: Sequence[float], polished: bool = False) -> bool:
        with self._outer.credited_to(self.finder):
            point = self._back(rough)
            return point is not None and self._outer.offer(point, polished)

    def _post(self, bound: float) -> None:
        self._outer.prove(bound, seen_whole=True)

    def relaxed(self, point: Sequence[float]) -> None:
        if (own := self._back(point)) is not None:
            self._outer.relaxed(own)
