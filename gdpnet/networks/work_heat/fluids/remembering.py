"""Keep a table from a library that is slow to import in the user's cache folder."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from gdpnet.networks.common.caching import cache_folder

SHIPPED = Path(__file__).with_name("remembered")
"""Copies of such cache files, so that a first run with the same version need not ask either."""


def remembered(library: str, title: str, ask: Callable[[], dict[str, str]]) -> dict[str, str]:
    """Each version of the library is asked once. A file that cannot be used only costs the time."""
    try:
        name = f"{library}-{version(library)}-{title}.json"
    except PackageNotFoundError:  # there is no version to go by
        return ask()
    folder = cache_folder()
    for place in filter(None, (SHIPPED, folder)):
        with suppress(OSError, ValueError):  # a file that is half written is no JSON
            table = json.loads((place / name).read_text(encoding="utf-8"))
            if table and isinstance(table, dict) and all(isinstance(text, str) for text in table.values()):
                return table
    table = ask()
    if folder:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(json.dumps(table), encoding="utf-8")
    return table
