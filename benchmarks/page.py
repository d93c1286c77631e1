"""Put a table into docs/speed.md."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).parents[1]


def markdown(rows: Iterable[list[str]]) -> str:
    head, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def write(section: str, text: str) -> None:
    page = ROOT / "docs" / "speed.md"
    pattern = re.compile(f"(<!-- {section} -->\n).*(<!-- end of {section} -->)", re.DOTALL)
    page.write_text(pattern.sub(lambda m: f"{m[1]}{text}\n{m[2]}", page.read_text("utf-8")), "utf-8")
