"""The files that a command writes."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet.errors import InputError
from gdpnet.files import ledger, require_page, require_writable, write_bytes, write_text
from gdpnet.interrupts import finishing
from gdpnet.outputs import saving, tables
from gdpnet.solving.display import relaxation_of
from gdpnet.solving.result import Result
from gdpnet.studies.study import labelled

_STDOUT = Path("-")
_IN_A_PAPER = (
    "method",
    "status",
    "objective",
    "bound",
    "gap",
    "relaxation",
    "gap_closed",
    "linear_relaxation_plain",
    "linear_relaxation",
    "nodes",
    "seconds",
    "algorithm",
)


@dataclass
class Outputs:
    json: Path | None = None
    csv: Path | None = None
    latex: Path | None = None
    report: Path | None = None
    xlsx: Path | None = None
    journal: Path | None = None
    log: Path | None = None

    def _named(self) -> dict[str, Path]:
        return {f"--{flag}": path for flag, path in vars(self).items() if path}

    @property
    def leave_stdout_free(self) -> bool:
        return _STDOUT not in self._named().values()

    def require_writable(self, inputs: Iterable[str | Path], what: str = "the case") -> None:
        """Whatever can go wrong with the files is found before anything is solved."""
        files = ledger()
        for source in inputs:
            files.reads(source, what)
        for flag, path in self._named().items():
            files.writes(path, flag)
            if flag == "--report":
                require_page(path)
            if path != _STDOUT:
                require_writable(path)
            elif flag not in ("--json", "--csv", "--latex"):
                raise InputError(f"{flag} needs a file, not standard output")

    def journal_path(self) -> Path | None:
        """Without `--journal`, it lies beside the first output until the study is complete."""
        files = [
            path
            for path in self._named().values()
            if path not in (_STDOUT, self.log) and not path.is_char_device()
        ]
        if self.journal or not files:
            return self.journal
        ledger().writes(path := files[0].with_name(files[0].name + ".journal"), "the study's journal")
        return path

    def close_journal(self, results: Sequence[Result]) -> None:
        """At the end of a study that was not interrupted. The journal stays if a row failed."""
        path, failed = self.journal_path(), sum(result.status == "error" for result in results)
        if path and failed and path.exists():
            advice = f"the same command repeats only what failed, and takes the rest from {path}"
            print(f"{failed} of {len(results)} solves failed; {advice}", file=sys.stderr)
        elif path and not self.journal:
            path.unlink(missing_ok=True)

    @finishing()
    def write(self, document: Any, table: pd.DataFrame, brief: pd.DataFrame | None = None) -> None:
        if self.json:
            _write(self.json, json.dumps(document, indent=1, allow_nan=False) + "\n")
        if self.csv:
            _write(self.csv, tables.to_csv(table))
        if self.latex:
            _write(self.latex, tables.to_latex(table if brief is None else brief))

    @finishing()
    def write_results(self, document: Any, results: Sequence[Result], keys: Sequence[str]) -> None:
        labels = ["target", *keys]
        table = pd.DataFrame(
            [labelled(r, labels) | r.row() | {"seed": r.seed} for r in results], dtype=object
        )
        flag = ["disagreement"] if any(result.disagreement for result in results) else []
        table = table.assign(**{key: [result.disagreement for result in results] for key in flag})
        seed = ["seed"] if table.seed.nunique() > 1 else []
        brief = table[[*labels, *seed, *_IN_A_PAPER, *flag]].assign(
            relaxation=pd.Series([*map(relaxation_of, results)])
        )
        self.write(document, table, brief)
        for path, content in ((self.xlsx, saving.as_workbook), (self.report, saving.as_page)):
            if path:
                write_bytes(path, content(results))


def _write(path: Path, text: str) -> None:
    if path == _STDOUT:
        sys.stdout.write(text)
    else:
        write_text(path, text)
