"""The `targets` command. It loads no solver, but for a hydrogen case with purifiers or impurities."""

from __future__ import annotations

import io
import json
import sys
from pathlib import Path

from gdpnet.cli import display
from gdpnet.errors import InputError
from gdpnet.files import ledger, require_page, require_writable, write_bytes, write_text
from gdpnet.inputs.changes import parse_changes, parse_value
from gdpnet.inputs.reading.tables import is_note
from gdpnet.outputs.targets import targets


def show_targets(
    file: str,
    min_approach: str | None,
    changes: list[str] | None,
    saved: Path | None,
    plot: Path | None,
    report: Path | None,
) -> None:
    to_stdout = saved == Path("-")
    ledger().reads(file, "the table")
    for flag, path in {"--json": None if to_stdout else saved, "--plot": plot, "--report": report}.items():
        if path:
            require_writable(path, flag)
    if report:
        require_page(report)
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: a plot is written as .png, .svg or .pdf")
    found = targets(file, None if min_approach is None else parse_value(min_approach), parse_changes(changes))
    for note in found.assumptions:
        print(f"{'note' if is_note(note) else 'warning'}: {file}: {note}", file=sys.stderr)
    document = json.dumps(found.to_dict(), indent=1, allow_nan=False) + "\n" if saved else ""
    if to_stdout:
        sys.stdout.write(document)
    else:
        display.tables(found.design)
        if saved:
            write_text(saved, document)
    if plot:
        found.plot().savefig(picture := io.BytesIO(), format=plot.suffix[1:].lower())
        write_bytes(plot, picture.getvalue())
    if report:
        write_text(report, found.page())
