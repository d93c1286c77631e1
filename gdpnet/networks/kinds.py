"""The kinds of network. Each is a folder with the same files, and one line in KINDS."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gdpnet.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    from gdpnet.networks.common.case import Case, Limits
    from gdpnet.networks.common.checklist import Checklist, Tables
    from gdpnet.networks.common.design import Design, Rows
    from gdpnet.networks.common.drawing.panel import Panel
    from gdpnet.networks.common.strengthening import Strengthening
    from transforms.components import Block
    from transforms.model.hints import Hints

KINDS = {
    "hydrogen": "gdpnet.networks.hydrogen",
    "fuel-gas": "gdpnet.networks.fuel_gas",
    "heat-network": "gdpnet.networks.heat_network",
    "work-heat": "gdpnet.networks.work_heat",
    "fuel-schedule": "gdpnet.networks.fuel_schedule",
}


@dataclass(frozen=True)
class Kind:
    """The parts of a kind, each imported when first needed."""

    name: str

    def _part(self, module: str, attribute: str) -> Any:
        return getattr(import_module(f"{KINDS[self.name]}.{module}"), attribute)

    def _in_derived(self, attribute: str) -> Any:
        """A kind may leave out this file, or any of its functions."""
        name = f"{KINDS[self.name]}.derived"
        return getattr(import_module(name) if find_spec(name) else None, attribute, lambda *_: {})

    @property
    def derive(self) -> Callable[[Case, Tables, Mapping[str, float], Checklist], dict[str, Rows]]:
        """`derive(case, tables, costs, checklist)` gives the tables and columns that follow from the rest."""
        return self._in_derived("derive")

    @property
    def corrections(self) -> Callable[[Case], Mapping[str, Case]]:
        """`corrections(case)` gives each rule that has been corrected, and the case as it was read before."""
        return self._in_derived("corrections")

    @property
    def schema(self) -> type[Case]:
        """The subclass of `Case`."""
        return self._part("case", "SCHEMA")

    @property
    def build(self) -> Callable[[Case], Block]:
        """`build(case)` gives the plain GDP, with the quantity to minimise as the expression `total`."""
        return self._part("model", "build")

    @property
    def strengthenings(self) -> Sequence[Strengthening]:
        return self._part("strengthen", "STRENGTHENINGS")

    @property
    def hints(self) -> Callable[[Case, Block], Hints]:
        """`hints(case, model)` gives the `Hints` for `auto`."""
        return self._part("hints", "hints")

    @property
    def design(self) -> Callable[[Case, Block], Design]:
        """`design(case, model)` reads a `Design` from a solved model."""
        return self._part("design", "design")

    @property
    def drawings(self) -> Mapping[str, Callable[[Design], Panel | None]]:
        """By name, functions from a `Design` to its `Panel`, or to None if there is nothing to draw."""
        return self._part("draw", "DRAWINGS")

    @property
    def limits(self) -> Callable[[Case], Limits]:
        """`limits(case)` gives its demands and limits, each with the changes that lift it."""
        return self._part("limits", "limits")

    @property
    def starter(self) -> Path:
        """The small case that `gdpnet new` writes out."""
        return Path(str(import_module(KINDS[self.name]).__file__)).with_name("starter.toml")

    @property
    def check(self) -> Callable[[Case, Tables, Checklist], tuple[dict[str, float], float]]:
        """`check(case, tables, checklist)` tests a design, and returns its cost items and their total."""
        return self._part("check", "check")

    @property
    def takes_designs(self) -> bool:
        return find_spec(f"{KINDS[self.name]}.given") is not None

    @property
    def given(self) -> Any:
        """The module that takes a user's design. It has `TABLES`, `move_to`, and `complete` or `lay`."""
        if not self.takes_designs:
            takers = [name for name in KINDS if Kind(name).takes_designs]
            raise InputError(f"a design can be given for {', '.join(takers)}, but not for {self.name}")
        return import_module(f"{KINDS[self.name]}.given")
