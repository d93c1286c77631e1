"""Write each kind's table of case keys into its page, from the schema. Run by `make docs`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from gdpnet.inputs.keys import keys_of
from gdpnet.networks.common.case import Case
from gdpnet.networks.kinds import KINDS, Kind

_SECTION = re.compile(r"(<!-- keys -->\n).*(<!-- end of keys -->)", re.DOTALL)


def _rows(table: type[BaseModel], prefix: str, seen: dict[type, str]) -> Iterator[str]:
    for name, key in keys_of(table).items():
        if not prefix and name in Case.model_fields:
            continue
        path, text = prefix + name, key.meaning
        default = "required" if key.required else ""
        if key.default is not None:
            default = f"`{str(key.default).lower()}`".replace(".0`", "`")
        if key.table in seen:
            text += f" Keys as in `{seen[key.table]}`."
        if text:
            yield f"| `{path}` | {key.quantity or ''} | {default} | {text} |"
        if key.table and key.table not in seen:
            seen[key.table] = path
            yield from (row for row in _rows(key.table, f"{path}.", seen) if f"`{path}.name`" not in row)


def render(kind: str, page: str) -> str:
    head = ["| Key | Key of `[units]` | Default | Meaning |", "| --- | --- | --- | --- |"]
    table = "\n".join([*head, *_rows(Kind(kind).schema, "", {})])
    return _SECTION.sub(lambda match: f"{match[1]}{table}\n{match[2]}", page)


if __name__ == "__main__":
    for kind in KINDS:
        path = Path(__file__).with_name(f"{kind}.md")
        path.write_text(render(kind, path.read_text(encoding="utf-8")), encoding="utf-8")
