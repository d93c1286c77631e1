"""The commands that solve."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from gdpnet.cli import display
from gdpnet.cli.outputs import Outputs
from gdpnet.cli.targets import builder, parse_changes, parse_methods, resolve, split_names
from gdpnet.errors import InputError
from gdpnet.inputs.changes import parse_value, parse_values, split_assignment
from gdpnet.inputs.designs import files_of
from gdpnet.interrupts import INTERRUPTED as INTERRUPTED
from gdpnet.networks.common.case import Case
from gdpnet.solving.evaluating import evaluate
from gdpnet.solving.result import Result
from gdpnet.solving.solver import solve, time_left
from gdpnet.studies.strength import strength
from gdpnet.studies.study import conduct
from transforms import Method
from transforms.running.options import OPTIONS, Options


class Job:
    """Takes a command's arguments by name, and finds whatever is wrong with them before anything is solved.

    Each command returns its exit status.
    """

    def __init__(
        self, targets: list[str], methods: str, given: Mapping[str, Any], *, sweeps: bool = False
    ) -> None:
        self.started, self.verbose = time.monotonic(), bool(given.get("verbose"))
        names, targets = split_names(targets)
        self.same_problem = given.get("same_problem")
        self.outputs = Outputs(**{item.name: given.get(item.name) for item in fields(Outputs)})
        self.options = {key: given[key] for key in (*OPTIONS, "solutions") if given.get(key) is not None}
        self.options |= {"strengthen": not given["plain"], **_solver_options(given)}
        self.options |= {"hints": False} if given["no_hints"] else {}
        self.options |= {"logfile": self.outputs.log} if self.outputs.log else {}
        self.running = {key: given[key] for key in ("jobs", "scheduler") if key in given}
        try:
            self.seeds = _seeds(given.get("seeds"), given["seed"])
            for seed in self.seeds:
                Options.among(self.options | {"seed": seed})
        except ValueError as error:
            raise InputError(str(error)) from None
        self.outputs.require_writable(targets)
        self.outputs.require_writable(files_of(given.get("start")), "the given design")
        approach = [f"settings.min_approach={given['min_approach']}"] if given.get("min_approach") else []
        changes = parse_changes(approach + (given["changes"] or []))
        self.subjects = [
            builder(target, changes, self._spare) if sweeps else resolve(target, changes)
            for target in targets
        ]
        for subject in self.subjects:
            self._spare(subject)
        self.methods: list[Method] = parse_methods(methods)  # a model's file may register a transformation
        self.targets = dict(zip(names, self.subjects, strict=True)) if names else self.subjects

    def _spare(self, subject: object) -> None:
        """No output may overwrite a table that a case was read from."""
        if isinstance(subject, Case):
            self.outputs.require_writable(subject.files)

    def solve(self) -> int:
        if len(self.methods) > 1:
            raise InputError("--method: name one method, or use `gdpnet compare` for several")
        with display.progress_line() as progress:
            result = solve(self.subjects[0], self.methods[0], progress=progress, **self._timed())
        return self._show(result)

    def evaluate(self) -> int:
        limits = {key: self._timed()[key] for key in ("time_limit", "seed")}
        return self._show(evaluate(self.subjects[0], self.options["start"], **limits))

    def _timed(self) -> dict[str, Any]:
        """The options, less the time that reading the case and fitting its fluids took."""
        return self.options | {"time_limit": time_left(self.options["time_limit"], self.started)}

    def _show(self, result: Result) -> int:
        self.outputs.write_results(result.to_dict(), [result, *result.alternatives], [])
        if self.outputs.leave_stdout_free:
            display.solution(result, self.verbose)
        return _exit_status([result])

    def compare(self, lp_only: bool = False) -> int:
        return self._study(None, relaxation="linear" if lp_only else True)

    def sweep(self, vary: list[str]) -> int:
        values: dict[str, list[Any]] = {}
        for key, listed in (split_assignment(text, "--vary") for text in vary):
            values.setdefault(key, []).extend(parse_values(listed))
        return self._study(values)

    def _study(self, vary: dict[str, list[Any]] | None, **more: Any) -> int:
        journal = self.outputs.journal_path()
        with display.progress_line() as progress:
            more |= {"vary": vary, "seeds": self.seeds, "journal": journal, "progress": progress}
            more |= {"same_problem": self.same_problem}
            found = conduct(self.targets, self.methods, **self.running, **self.options, **more)
        results, complete = found.results, not found.interrupted
        keys = [key for key in found.labels if key not in ("target", "seed")]
        if results:
            self.outputs.write_results([result.to_dict() for result in results], results, keys)
            if self.outputs.leave_stdout_free:
                display.sweep(results, keys) if vary else display.comparisons([*filter(None, found.groups)])
            display.contradictions(results)
        if complete:
            self.outputs.close_journal(results)
        else:
            advice = f"; the same command resumes from {journal}" if journal else ""
            print(f"interrupted{advice}", file=sys.stderr)
        return _exit_status(results) if results else 4

    def experiment(self, folder: Path | None, formulations: Sequence[str] = ()) -> int:
        from gdpnet.outputs.experiment import NothingFinished, experiment  # it loads Matplotlib

        with display.progress_line() as progress:
            options: dict[str, Any] = {
                "seeds": self.seeds,
                "journal": self.outputs.journal,
                "progress": progress,
                "formulations": formulations,
                "same_problem": self.same_problem,
            }
            try:
                found = experiment(
                    self.targets, self.methods, out=folder, **options, **self.options, **self.running
                )
            except NothingFinished as error:
                print(error, file=sys.stderr)
                return INTERRUPTED
        print(found)
        display.contradictions(found.results)
        if folder:
            print(f"The table, the profile and the runs are in {folder}.", file=sys.stderr)
        if found.interrupted:
            advice = "; the same command resumes" if folder or self.outputs.journal else ""
            print(f"interrupted{advice}", file=sys.stderr)
            return INTERRUPTED
        return _exit_status(found.results)

    def strength(self, top: int) -> int:
        with display.progress_line() as progress:
            options: dict[str, Any] = {"journal": self.outputs.journal, "progress": progress}
            options |= self.options | self.running
            several = len(self.subjects) > 1
            found = strength(self.targets if several else self.subjects[0], self.methods, **options)
        document = {name: json.loads(t.to_json(orient="records")) for name, t in found.tables().items()}
        self.outputs.write({"format": 1, **document}, found.methods)
        if self.outputs.leave_stdout_free:
            labels = [row.get("target") for row in document["methods"]]
            for label in dict.fromkeys(labels):
                results = [one for one, own in zip(found.results, labels, strict=True) if own == label]
                tables = {
                    name: [row | {"target": None} for row in rows if row.get("target") == label]
                    for name, rows in document.items()
                }
                display.strength(results, tables, top)
        display.contradictions(found.results)
        return _exit_status(found.results) if found.results else 4


def _seeds(listed: str | None, seed: int) -> list[int]:
    try:
        return [seed] if listed is None else list(dict.fromkeys(int(part) for part in listed.split(",")))
    except ValueError:
        raise InputError(f"--seeds {listed}: expected whole numbers between commas, as in 0,1,2") from None


def _solver_options(given: Mapping[str, Any]) -> dict[str, Any]:
    roles = (text.rpartition("=") for text in given["solver"] or [])
    options = (split_assignment(text, "--solver-option") for text in given["solver_option"] or [])
    return {
        "solver": {role or "minlp": name for role, _, name in roles},
        "solver_options": {key: parse_value(value) for key, value in options},
    }


def _exit_status(results: list[Result]) -> int:
    statuses = {result.status for result in results}
    if "error" in statuses or any(result.contradiction for result in results):
        return 1
    if statuses & {"optimal", "feasible"}:
        return 0
    return 3 if "infeasible" in statuses else 4 if "no-solution" in statuses else 2
