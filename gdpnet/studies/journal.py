"""The file in which a study keeps each finished solve, one JSON object a line."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import cloudpickle

from gdpnet.errors import InputError
from gdpnet.files import read_bytes, require_writable
from gdpnet.inputs.designs import files_of
from gdpnet.networks.common.case import Case
from gdpnet.solving.result import Result
from gdpnet.solving.solver import Subject
from transforms import Method
from transforms.algebra.expr import Expr
from transforms.errors import Unsupported
from transforms.model.problem import Problem
from transforms.running.options import Option

_START = b'{"key": '


class Journal:
    """With no path it keeps nothing. Lines are only ever added, and a half-written one is passed over."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = None if path is None else Path(path)
        self._saved: dict[str, Any] = {}
        if self.path:
            require_writable(self.path)
        for line in self.path.read_bytes().split(b"\n") if self.path and self.path.is_file() else ():
            if not _START.startswith(line[: len(_START)]):
                raise InputError(f"{self.path}: not the journal of a study, so nothing is added to it")
            with contextlib.suppress(ValueError, KeyError):
                entry = json.loads(line)
                self._saved[entry["key"]] = entry["result"]

    def find(self, key: str) -> Result | None:
        return Result.from_dict(self._saved[key]) if key in self._saved else None

    def add(self, key: str, result: Result) -> None:
        """A solve that was interrupted or failed is left to be tried again."""
        if self.path and not result.interrupted and result.status != "error":
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"key": key, "result": result.to_dict()}))
                file.flush()
                os.fsync(file.fileno())


def fingerprint(subject: Subject, method: Method, options: Mapping[str, Option]) -> str:
    """It changes with the data or algebra of the subject, the method, an option or the version."""
    if isinstance(subject, Case):
        content: Any = subject.model_dump_json(warnings=False), subject.changes
    else:
        try:
            problem = Problem(subject)
            rows = [(_spelt(row.body), *row[1:4]) for row in problem.rows + problem.logic + problem.cuts]
            choices = [choice[1:] for choice in problem.disjunctions]
            goal = _spelt(problem.objective), problem.sign
            content = problem.lower, problem.upper, problem.integer, choices, rows, goal
        except (Unsupported, ValueError) as error:
            content = str(error)
    options = {name: value for name, value in options.items() if name not in ("tee", "logfile")}
    if (start := options.pop("start", None)) is not None:
        options["start"] = [read_bytes(path) for path in files_of(start)] or cloudpickle.dumps(start)
    parts = metadata.version("gdpnet"), subject.name, content, method, sorted(options.items())
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _spelt(form: Expr) -> tuple[Any, ...]:
    return form.constant, form.linear, [(c, op, _spelt(a), b and _spelt(b)) for c, op, a, b in form.terms]
