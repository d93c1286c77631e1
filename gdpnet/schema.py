"""What the tables of every case file have in common."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StringConstraints

from gdpnet.errors import suggest
from gdpnet.units import Measure

Fault = tuple[str, str]
"""A key and what is wrong with it."""

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Count = Annotated[StrictInt, Field(ge=0)]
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
