"""The keys of a case, read from its schema: for readers, templates, error messages and the manual."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

from pydantic import BaseModel

from gdpnet.units.quantities import Measure

Schema: TypeAlias = Any
"""The class of a table of a case, which a key that is no table lacks."""

_WRAPPERS = {list: "list", dict: "dict", tuple: "pair"}


@dataclass(frozen=True)
class Key:
    name: str
    wrappers: tuple[str, ...]
    """Each `list`, `dict` or `pair`, from the outside in."""
    leaf: Any
    """What is inside them: a table's class, `str`, `bool`, `int`, or `float` for any amount."""
    choices: tuple[str, ...]
    quantity: str | None
    required: bool
    default: Any
    """None unless it is a plain value."""
    meaning: str

    @property
    def table(self) -> type[BaseModel] | None:
        return self.leaf if issubclass(self.leaf, BaseModel) else None


@cache
def keys_of(table: type[BaseModel]) -> dict[str, Key]:
    keys = {}
    for name, field in table.model_fields.items():
        wrappers, marks, inner = [], list(field.metadata), field.annotation
        while (origin := get_origin(inner)) not in (None, Literal):
            arguments = [argument for argument in get_args(inner) if argument is not NoneType]
            if origin is Annotated:
                marks += arguments[1:]
            elif origin not in (Union, UnionType):
                wrappers.append(_WRAPPERS[origin])
            inner = arguments[-1 if origin is dict else 0]
        choices = get_args(inner)
        leaf: Any = type(choices[0]) if choices else inner
        keys[field.alias or name] = Key(
            field.alias or name,
            tuple(wrappers),
            leaf if leaf in (str, bool, int) or issubclass(leaf, BaseModel) else float,
            choices if leaf is str else (),
            next((mark.quantity for mark in marks if isinstance(mark, Measure)), None),
            field.is_required(),
            field.default if isinstance(field.default, str | int | float) else None,
            " ".join((field.description or "").split()),
        )
    return keys
