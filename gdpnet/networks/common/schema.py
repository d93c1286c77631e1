"""What the tables of every case file have in common."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictInt,
    StringConstraints,
)

from gdpnet.errors import suggest
from gdpnet.units.quantities import Measure

Fault = tuple[str, str]
"""A key and what is wrong with it."""

T = TypeVar("T")


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"must lie between 0 and 100 %, not at {100 * value:g} %")
    return value


def _pair(value: Any) -> Any:
    if isinstance(value, list) and len(value) != 2:
        raise ValueError(f"must be a range of two items, not {len(value)}")
    return value if isinstance(value, list) else [value, value]


def _open_pair(value: Any) -> Any:
    return _pair(value) if isinstance(value, list) else [value, None]


def _ordered(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if pair[1] is not None and pair[0] > pair[1]:
        raise ValueError("must go from low to high")
    return pair


Range = Annotated[tuple[T, T], BeforeValidator(_pair), AfterValidator(_ordered)]
"""`[low, high]`. A single value is both."""
RangeFrom = Annotated[tuple[T, T | None], BeforeValidator(_open_pair), AfterValidator(_ordered)]
"""`[low, high]`. A single value is the low end."""

OneOrMore = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Count = Annotated[StrictInt, Field(ge=0)]
Fraction = Annotated[float, AfterValidator(_fraction)]
Content = Annotated[Fraction, Measure("composition")]
Number = Annotated[float, Measure()]
Positive = Annotated[float, Field(gt=0), Measure()]
Temperature = Annotated[float, Field(gt=0), Measure("temperature")]
Pressure = Annotated[float, Field(gt=0), Measure("pressure")]
Share = Annotated[float, Field(gt=0, le=1), Measure()]


class Table(BaseModel):
    """A table of a case file. It is read-only, and a key it does not know is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class Item(Table):
    name: Name
    """Unique within its table."""


def repeated_names(**tables: Iterable[Item]) -> Iterator[Fault]:
    """Faults for names that occur more than once across these tables."""
    seen: Counter[str] = Counter()
    for table, items in tables.items():
        for item in items:
            seen[item.name] += 1
            if seen[item.name] == 2:
                yield f"{table}.{item.name}.name", "is used more than once"


def unknown_names(key: str, names: Iterable[str], known: Iterable[str], what: str) -> Iterator[Fault]:
    choices = list(known)
    for name in names:
        if name not in choices:
            yield key, f"there is no {what} '{name}'; {suggest(name, choices)}"


def composition_faults(key: str, composition: dict[str, float], components: list[str]) -> Iterator[Fault]:
    yield from unknown_names(key, composition, components, "component")
    if components and abs(sum(composition.values()) - 1) > 1e-3:
        yield key, f"adds up to {100 * sum(composition.values()):g} %, not 100"
