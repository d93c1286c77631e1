"""Run the notebooks, or those named, and keep their outputs. Run by `make docs`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient


def client_of(notebook: Any) -> NotebookClient:
    return NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else sorted(Path(__file__).parent.glob("*.ipynb")):
        nbformat.write(client_of(nbformat.read(path, as_version=4)).execute(), path)
