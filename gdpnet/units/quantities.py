"""Numbers with units. A case is converted once, as it is read, into the units its kind works in."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import GetCoreSchemaHandler, ValidationInfo
from pydantic_core import core_schema

from gdpnet.errors import suggest
from gdpnet.units.names import CURRENCIES, readings, registry, with_codes

_CURRENCY = re.compile("|".join(CURRENCIES))
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?![\d.,]).*?)\s*")


def convert(number: float, unit: str, target: str) -> float:
    factor, offset = _line(unit, target)
    # Rounding drops the noise of the conversion, so that 95 % is 0.95.
    return float(number) if unit == target else float(f"{factor * number + offset:.14g}")


@cache
def _line(unit: str, target: str) -> tuple[float, float]:
    ways = ((a, b) for b in readings(target) for a in readings(unit) if a.dimensionality == b.dimensionality)
    way = next(ways, None)
    if way is None:
        raise ValueError(f"'{unit}' cannot be converted to {target}")
    zero, far = (registry().Quantity(x, way[0]).m_as(way[1]) for x in (0.0, 2.0**30))
    return (far - zero) / 2.0**30, zero


def measures(unit: str, target: str) -> bool:
    """Whether the two are units of one thing."""
    try:
        return bool(_line(unit, target))
    except ValueError:
        return False


def same_unit(unit: str, other: str) -> bool:
    """Whether they differ in their spelling alone."""
    return unit == other or (measures(unit, other) and math.isclose(convert(1.0, unit, other), 1.0))


@dataclass(frozen=True)
class Quantity:
    """How a kind holds one key of `[units]`."""

    unit: str
    keep: bool = False
    """Work in the case's own unit, if it names one. `unit` then only fixes the dimension."""
    like: str | None = None
    """The key of `[units]` to fall back on."""
    optional: bool = False
    """A case may give it no unit, if it then gives none to any quantity with a dimension."""
    made_of: str = ""
    """A pattern that builds its unit from other keys of `[units]`, if it has none of its own."""
    difference: bool = False
    """A step on its scale, not a point: 10 °C is 10 K."""


@dataclass
class Units:
    """The `[units]` table of one case."""

    declared: dict[str, str]
    quantities: Mapping[str, Quantity]
    used: set[str] = field(default_factory=set)
    """Every unit that a number was read in."""
    counts: dict[str, Counter[str]] = field(default_factory=dict)
    """For each quantity, how often each unit was."""
    unlabelled: set[str] = field(default_factory=set)
    """The optional quantities that were read with no unit."""

    @property
    def currencies(self) -> list[str]:
        return sorted({name for unit in self.used for name in _CURRENCY.findall(with_codes(unit).upper())})

    def conflicts(self) -> Iterator[tuple[str, str]]:
        """What is wrong with the numbers taken together, once all are read."""
        if len(self.currencies) > 1:
            yield "units", f"a case has one currency, but this has {' and '.join(self.currencies)}"
        if any(not readings(unit)[0].dimensionless for unit in self.used):
            for name in sorted(self.unlabelled):
                yield f"units.{name}", "is required, since other numbers have units"

    def set_faults_aside(self) -> list[tuple[str, str]]:
        """Each faulty unit gives way to the working one, so that the rest of the case can still be read."""
        faults = []
        for name, unit in list(self.declared.items()):
            try:
                if name not in self.quantities:
                    raise ValueError(f"unknown key; {suggest(name, self.quantities)}")
                if not isinstance(unit, str):
                    raise ValueError(f'must be a unit in quotes, such as "{self.quantities[name].unit}"')
                convert(1.0, unit, self.quantities[name].unit)
            except ValueError as error:
                faults.append((f"units.{name}", str(error)))
                if name in self.quantities:
                    self.declared[name] = self.quantities[name].unit
        return faults

    def working(self, name: str) -> str:
        """The unit in which the model and the results hold this quantity."""
        quantity = self.quantities[name]
        return self.declared.get(name, quantity.unit) if quantity.keep else quantity.unit

    def own(self, name: str) -> str:
        """The unit of a bare number, or nothing if the case names none."""
        quantity = self.quantities[name]
        try:
            return (
                self.declared.get(name)
                or self.declared.get(quantity.like or "")
                or quantity.made_of.format(**self.declared)
            )
        except KeyError:
            return ""

    def written(self, name: str) -> str:
        """The unit that most of its numbers have, or else that of `[units]`."""
        return self.counts[name].most_common(1)[0][0] if name in self.counts else self.own(name)

    def read(self, value: Any, name: str | None) -> float:
        number, unit = _split(value)
        if name is None:
            return convert(number, unit, "fraction") if unit else number
        unit = unit or self.own(name)
        if not unit and self.quantities[name].optional:
            self.unlabelled.add(name)
            return number
        if not unit:
            example = self.quantities[name].unit
            raise ValueError(f'has no unit: write "{number:g} {example}", or set units.{name}')
        self.used.add(unit)
        self.counts.setdefault(name, Counter())[unit] += 1
        converted = convert(number, unit, self.working(name))
        if self.quantities[name].difference:
            return round(converted - convert(0.0, unit, self.working(name)), 10)
        return converted


def _split(value: Any) -> tuple[float, str]:
    match = _NUMBER_AND_UNIT.fullmatch(value) if isinstance(value, str) else None
    if match:
        number, unit = float(match[1]), match[2]
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number, unit = float(value) if abs(value) < 1e300 else math.inf, ""
    else:
        raise ValueError(f"must be a number, or a number and its unit in quotes, not {value!r}")
    if not abs(number) < 1e15:
        raise ValueError(f"must be a finite number below 1e15, not {value}")
    return number, unit


@dataclass(frozen=True)
class Measure:
    """Marks a field as a number of the named quantity. With no name it is a pure number or a percentage."""

    quantity: str | None = None

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        def read(value: Any, info: ValidationInfo) -> float:
            if not isinstance(info.context, Units):
                raise ValueError("has no units to go by: make a case with gdpnet.load")
            return info.context.read(value, self.quantity)

        return core_schema.with_info_before_validator_function(read, handler(source))
