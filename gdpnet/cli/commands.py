"""The commands that solve."""

from __future__ import annotations

import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gdpnet import api
from gdpnet.changes import parse_values, split_assignment
from gdpnet.cli import display
from gdpnet.cli.targets import parse_changes, resolve
from gdpnet.errors import InputError
from gdpnet.files import require_writable, write_text
from gdpnet.result import Result
from transforms import Method
from transforms.comparison import get_methods
from transforms.run import Options

_STDOUT = Path("-")


@dataclass
class Job:
    """The options that `solve`, `compare` and `sweep` share. Each command returns its exit status."""

    time_limit: float
    gap: float
    seed: int
    plain: bool
    assignments: list[str] | None
    json: Path | None
    csv: Path | None

    def solve(self, target: str, method: str) -> int:
        subject, chosen = self._resolve(target), self._one(method)
        with display.progress_line() as progress:
            result = api.solve(subject, chosen, progress=progress, **self._options())
        if self._save([result], result.to_dict(), []):
            display.solution(result)
        return _exit_status([result])

    def compare(self, targets: list[str], methods: str) -> int:
        subjects, chosen = [self._resolve(target) for target in targets], self._methods(methods)
        groups: list[list[Result]] = []
        with display.progress_line() as progress:
            for subject in subjects:
                groups.append(api.compare_results(subject, chosen, progress=progress, **self._options()))
                if groups[-1][-1].interrupted:
                    break
        results = [result for group in groups for result in group]
        if self._save(results, [result.to_dict() for result in results], []):
            for group in groups:
                display.comparison(group)
        display.contradictions(results)
        return _exit_status(results)

    def sweep(self, target: str, vary: list[str], method: str) -> int:
        subject, chosen = self._resolve(target), self._one(method)
        values: dict[str, list[Any]] = {}
        for key, listed in (split_assignment(text, "--vary") for text in vary):
            values.setdefault(key, []).extend(parse_values(listed))
        with display.progress_line() as progress:
            results = list(
                api.sweep_results(subject, values, method=chosen, progress=progress, **self._options())
            )
        if self._save(results, [result.to_dict() for result in results], list(values)):
            display.sweep(results, list(values))
        return _exit_status(results)

    def _resolve(self, target: str) -> Any:
        """Everything that can be wrong with the input is found before anything is solved."""
        outputs = [path for path in (self.json, self.csv) if path]
        if len(outputs) == 2 and outputs[0].resolve() == outputs[1].resolve():
            raise InputError(f"{outputs[0]}: --json and --csv name the same file")
        for path in outputs:
            if path != _STDOUT:
                require_writable(path)
            if path.is_file() and os.path.isfile(target) and path.samefile(target):
                raise InputError(f"{path}: writing the result there would overwrite the case")
        return resolve(target, parse_changes(self.assignments))

    def _methods(self, names: str) -> list[Method]:
        try:
            Options(self.time_limit, self.gap, self.seed)
            return get_methods(names)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _one(self, name: str) -> Method:
        if "," in name:
            raise InputError(f"--method {name}: name one method, or use `gdpnet compare` for several")
        return self._methods(name)[0]

    def _options(self) -> dict[str, Any]:
        return {
            "time_limit": self.time_limit,
            "gap": self.gap,
            "seed": self.seed,
            "strengthen": not self.plain,
        }

    def _save(self, results: list[Result], document: Any, keys: list[str]) -> bool:
        """Write the files. True if standard output is still free for the tables."""
        if self.json:
            _write(self.json, json.dumps(document, indent=1, allow_nan=False) + "\n")
        if self.csv:
            rows = [{"target": r.target, **{key: r.changes[key] for key in keys}, **r.row()} for r in results]
            cells = [{key: _inert(cell) for key, cell in row.items()} for row in rows]
            _write(self.csv, pd.DataFrame(cells, dtype=object).to_csv(index=False))
        return _STDOUT not in (self.json, self.csv)


def _write(path: Path, text: str) -> None:
    if path == _STDOUT:
        sys.stdout.write(text)
    else:
        write_text(path, text)


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def _exit_status(results: list[Result]) -> int:
    statuses = {result.status for result in results}
    if "error" in statuses or any(result.contradiction for result in results):
        return 1
    if statuses & {"optimal", "feasible"}:
        return 0
    return 3 if "infeasible" in statuses else 4 if "no-solution" in statuses else 2
