"""Keep a table from a library that is slow to import in the user's cache folder."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path


def remembered(library: str, title: str, ask: Callable[[], dict[str, str]]) -> dict[str, str]:
    """Each version of the library is asked once. A file that cannot be used only costs the time."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gdpnet"
        path = folder / f"{library}-{version(library)}-{title}.json"
    except (RuntimeError, PackageNotFoundError):  # there is no home, or no version to go by
        return ask()
    with suppress(OSError, ValueError):  # a file that is half written is no JSON
        table = json.loads(path.read_text(encoding="utf-8"))
        if table and isinstance(table, dict) and all(isinstance(name, str) for name in table.values()):
            return table
    table = ask()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(table), encoding="utf-8")
    return table
