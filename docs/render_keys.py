"""Write each kind's table of case keys into its page, from the schema. Run by `make docs`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from gdpnet.case import Case
from gdpnet.networks import KINDS, Kind
from gdpnet.units import Measure

_SECTION = re.compile(r"(<!-- keys -->\n).*(<!-- end of keys -->)", re.DOTALL)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _rows(table: type[BaseModel], prefix: str, seen: dict[type, str]) -> Iterator[str]:
    for name, field in table.model_fields.items():
        if not prefix and name in Case.model_fields:
            continue
        key, parts = prefix + (field.alias or name), [*_parts(field.annotation), *field.metadata]
        inner = next((p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)), None)
        unit = next((p.quantity for p in parts if isinstance(p, Measure)), None) or ""
        default = "required" if field.is_required() else ""
        if isinstance(field.default, str | int | float):
            default = f"`{str(field.default).lower()}`".replace(".0`", "`")
        text = " ".join((field.description or "").split())
        if inner in seen:
            text += f" Keys as in `{seen[inner]}`."
        if text:
            yield f"| `{key}` | {unit} | {default} | {text} |"
        if inner and inner not in seen:
            seen[inner] = key
            yield from (row for row in _rows(inner, f"{key}.", seen) if f"`{key}.name`" not in row)


def render(kind: str, page: str) -> str:
    head = ["| Key | Key of `[units]` | Default | Meaning |", "| --- | --- | --- | --- |"]
    table = "\n".join([*head, *_rows(Kind(kind).schema, "", {})])
    return _SECTION.sub(lambda match: f"{match[1]}{table}\n{match[2]}", page)


if __name__ == "__main__":
    for kind in KINDS:
        path = Path(__file__).with_name(f"{kind}.md")
        path.write_text(render(kind, path.read_text(encoding="utf-8")), encoding="utf-8")
