"""A validated case, whatever its kind."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

from pydantic import Field, PrivateAttr

from gdpnet.networks.common.schema import Fault, Table
from gdpnet.units.names import pretty
from gdpnet.units.quantities import Quantity, Units, convert

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


Changes = Mapping[str, Any]
"""New values for keys of a case, by dotted key."""
Limits = Mapping[str, Changes]
"""For each demand or limit, by its key, the changes to the case that lift it."""


class Maker(Protocol):
    """What made a case. It lies above the kinds, so the case only holds it."""

    def __call__(
        self, data: dict[str, Any], name: str, origin: str, changes: dict[str, Any], assumptions: list[str]
    ) -> Case: ...

    def change(self, case: Case, changes: Changes) -> Case: ...

    def build(self, case: Case, strengthen: bool | Iterable[str]) -> ConcreteModel: ...


class Case(Table):
    """Made by `gdpnet.load`. Every number in it is in the working units of its kind."""

    QUANTITIES: ClassVar[Mapping[str, Quantity]] = {}

    format: Literal[1] = 1
    """The version of the case format."""
    kind: str
    """The kind of network."""
    title: str = ""
    """One line that says what this is."""
    source: str = ""
    """Where the data come from."""
    encoding: str | None = None
    """The code page of its CSV files, if they are not in Unicode."""
    units: dict[str, str] = Field(default_factory=dict)
    """The unit of each bare number."""

    _units: Units = PrivateAttr()
    _maker: Maker = PrivateAttr()
    _assumptions: list[str] = PrivateAttr(default_factory=list)
    _name: str = PrivateAttr("")
    _origin: str = PrivateAttr("")
    _data: dict[str, Any] = PrivateAttr(default_factory=dict)
    _changes: dict[str, Any] = PrivateAttr(default_factory=dict)
    _files: list[Path] = PrivateAttr(default_factory=list)

    @property
    def name(self) -> str:
        return self._name

    @property
    def changes(self) -> dict[str, Any]:
        """What differs from the file, by dotted key."""
        return dict(self._changes)

    @property
    def files(self) -> list[Path]:
        """Those that its tables were read from."""
        return list(self._files)

    @property
    def objective_unit(self) -> str:
        raise NotImplementedError

    @property
    def without_model(self) -> str:
        """Why it cannot be built as a GDP, if so."""
        return ""

    @property
    def restriction_note(self) -> str:
        """If its GDP holds only some of its designs, what that means for a reader."""
        return ""

    def as_modelled(self) -> Case:
        """The case whose GDP `build` gives. Where that is not this one, its `changes` say so."""
        return self

    @property
    def advice(self) -> str:
        """For a solve that ends with no proof."""
        return ""

    @property
    def assumptions(self) -> list[str]:
        """What was taken for granted in reading it."""
        return list(self._assumptions)

    @property
    def written_units(self) -> dict[str, tuple[str, float, float]]:
        """For each working unit that the case does not write: its own, and the factor and offset to that."""
        found = {}
        for name, quantity in self.QUANTITIES.items():
            own, working = self._units.written(name), self._units.working(name)
            if own and not quantity.difference and not re.search("USD|fraction", working):
                zero, label = convert(0.0, working, own), pretty(working)
                if (factor := float(f"{convert(1.0, working, own) - zero:.12g}"), zero) != (1, 0):
                    found[label] = pretty(own), factor, zero
        return found

    @property
    def currency(self) -> str:
        return next(iter(self._units.currencies), "USD")

    @property
    def unitless(self) -> bool:
        return bool(self._units.unlabelled)

    def unit(self, quantity: str) -> str:
        """The unit in which this case's model and results hold a quantity."""
        return self._units.working(quantity).replace("USD", self.currency)

    def in_own_unit(self, quantity: str, amount: float = 1.0) -> float:
        """An amount in working units, in the unit that `[units]` names for it."""
        working = self._units.working(quantity)
        return convert(amount, working, self._units.own(quantity) or working)

    def faults(self) -> Iterator[Fault]:
        """What is wrong between keys that are each valid alone."""
        return iter(())

    def doubts(self) -> Iterator[Fault]:
        """What a valid case says that is probably not meant. Each becomes a warning."""
        return iter(())

    def choices(self) -> tuple[int, str]:
        """About how many choices its model has, and what they are."""
        raise NotImplementedError

    def restrictions(self) -> dict[str, dict[str, Any]]:
        """Changes that leave a smaller model whose designs are all designs of this case, the richest first.

        Each goes by a phrase that says what it is restricted to.
        """
        return {}

    def with_changes(self, changes: Changes) -> Case:
        """A copy with some keys set anew, as in `{"settings.headers": 1, "sinks.HCU.flow": 2400}`."""
        return self._maker.change(self, changes)

    def __reduce__(self) -> tuple[object, ...]:
        return self._maker, (self._data, self._name, self._origin, self._changes, self._assumptions)

    def build(self, strengthen: bool | Iterable[str] = True) -> ConcreteModel:
        """An ordinary Pyomo.GDP model, with all, none or the named ones of the kind's strengthenings."""
        return self._maker.build(self, strengthen)
