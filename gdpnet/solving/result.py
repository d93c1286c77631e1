"""The result of a solve, with the design if the model came from a case."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import transforms
from gdpnet.errors import InputError, suggest
from gdpnet.networks.common.design import Design, restored
from gdpnet.networks.common.real import real_part
from gdpnet.networks.kinds import Kind

if TYPE_CHECKING:
    from gdpnet.networks.common.drawing.figure import Figure
    from gdpnet.networks.common.drawing.panel import Panel


@dataclass
class Result(transforms.Result):
    target: str = ""
    """The name of the case or model, or its label in a study."""
    kind: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    """The keys that were set apart from the case file."""
    unit: str = ""
    """The unit of the objective and the bound."""
    strengthenings: list[str] = field(default_factory=list, repr=False)
    checks: int = field(default=0, repr=False)
    """How many balances, limits and costs the independent check recomputed."""
    conflicts: list[str] = field(default_factory=list, repr=False)
    """Keys of an infeasible case that cannot all be met."""
    design: Design | None = None
    alternatives: list[Result] = field(default_factory=list, repr=False)
    """The next best structures, if more `solutions` were asked for."""

    title: str = field(default="", repr=False)
    assumptions: list[str] = field(default_factory=list, repr=False)
    """What was taken for granted in reading the case."""
    varied: dict[str, Any] = field(default_factory=dict, repr=False)
    """What a sweep set besides `changes`: a builder's arguments, and `strengthen`."""
    disagreement: str = field(default="", repr=False)
    """Set by a study when this result and that of another formulation cannot both be right."""
    allowed_gap: float | None = field(default=None, repr=False, kw_only=True)
    """The relative gap up to which the status is `optimal`. None if the status does not rest on one."""

    @property
    def point(self) -> dict[str, Any]:
        """All that was set in building the model."""
        return self.changes | self.varied

    @property
    def build_label(self) -> str:
        return self.labelled_without(())

    def labelled_without(self, keys: Collection[str]) -> str:
        """The target, with the rest of its `point` that its label does not tell already."""
        rest = {key: x for key, x in self.point.items() if key not in keys and f", {key}=" not in self.target}
        return ", ".join([self.target, *(f"{key}={x}" for key, x in rest.items())])

    @property
    def sign(self) -> int:
        return 1 if self.sense == "minimize" else -1

    @property
    def costs(self) -> dict[str, float]:
        return self.design.costs if self.design else {}

    @property
    def real_design(self) -> Design | None:
        """The design sized on real fluids, if there is one. Its tables are named as the model's are."""
        return real_part(self.design)

    @property
    def real_cost(self) -> float | None:
        """What that design costs. `objective` and `bound` are the model's."""
        return sum(real.costs.values()) if (real := self.real_design) else None

    def record_gap(self, allowed: float) -> None:
        """Keep the solve's `gap` option, so that a check can tell whether the status follows."""
        for one in (self, *self.alternatives):
            is_closed = one.gap is not None and one.gap <= allowed
            one.allowed_gap = allowed if is_closed == (one.status == "optimal") else None

    def add_notes(self, *notes: str) -> None:
        """Add to the message."""
        self.message = "; ".join(filter(None, (self.message, *notes)))

    def message_of_the_solve(self) -> str:
        """The message without the design's own notes, for when another design takes its place."""
        message = self.message
        for note in self.design.notes if self.design else ():
            message = message.replace(f"; {note}", "").replace(note, "")
        return message.strip("; ")

    def _panels(self) -> dict[str, Panel]:
        if not (self.kind and self.design):
            return {}
        drawers, shown = Kind(self.kind).drawings, self.design.as_written()
        return {name: panel for name, draw in drawers.items() if (panel := draw(shown))}

    def drawings(self) -> dict[str, Figure]:
        """Each drawing of the design by name, as a Matplotlib figure."""
        from gdpnet.networks.common.drawing.panel import compose

        return {name: compose([panel]) for name, panel in self._panels().items()}

    def plot(self, name: str | None = None) -> Figure:
        """All the drawings in one figure, or the named one. `progress` serves where there is none."""
        from gdpnet.networks.common.drawing.panel import compose
        from gdpnet.solving.progress import plot_progress

        panels = self._panels()
        if name == "progress" or not (name or panels):
            return plot_progress(self)
        if name and name not in panels:
            raise InputError(f"there is no drawing '{name}'; {suggest(name, [*panels, 'progress'])}")
        return compose([panels[name]] if name else list(panels.values()))

    def _repr_html_(self) -> str:
        from gdpnet.solving.display import fragment

        return fragment(self)

    def to_dict(self) -> dict[str, Any]:
        names: tuple[str, ...] = (
            "target",
            "kind",
            "changes",
            "unit",
            "strengthenings",
            "checks",
            "conflicts",
            "costs",
        )
        names += ("title", "assumptions", "varied", "disagreement", "allowed_gap")
        return {
            "format": 1,
            **{name: getattr(self, name) for name in names},
            "tables": self.design.rows() if self.design else {},
            "columns": {name: list(table) for name, table in self.design.tables.items()}
            if self.design
            else {},
            "alternatives": [other.to_dict() for other in self.alternatives],
            "written_units": {unit: [*way] for unit, way in self.design.written.items()}
            if self.design
            else {},
            "notes": self.design.notes if self.design else [],
            "column_units": self.design.units if self.design else {},
        } | super().to_dict()

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        result = super().from_dict(saved)
        result.alternatives = [cls.from_dict(other) for other in saved.get("alternatives", [])]
        if saved.get("tables"):
            columns = saved.get("columns", {})
            tables = {name: restored(rows, columns.get(name)) for name, rows in saved["tables"].items()}
            result.design = Design(tables, dict(saved.get("costs", {})), dict(saved.get("column_units", {})))
            result.design.notes = list(saved.get("notes", []))
            result.design.written = {
                unit: (way[0], way[1], way[2]) for unit, way in saved.get("written_units", {}).items()
            }
        return result
