"""The `check` command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from gdpnet.cli.targets import parse_changes
from gdpnet.errors import InputError
from gdpnet.inputs.loading import load
from gdpnet.inputs.streams.gathering import choices_among
from gdpnet.outputs.saving import read_saved
from gdpnet.solving.checking import check


def check_file(source: str, path: Path, assignments: list[str] | None) -> int:
    """Each design is checked under the changes it was solved with, and then those of `--set`."""
    designs, status = _designs(path), 0
    case = load(source, choices_among({**designs[0].get("changes", {}), **parse_changes(assignments)}))
    for saved in designs:
        changed = case.with_changes(
            {**saved.get("changes", {}), **parse_changes(assignments), **case.changes}
        )
        try:
            checklist = check(changed, saved)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        settings = "".join(f", {key}={value}" for key, value in changed.changes.items())
        label = f"{case.name}{settings}, by {saved.get('method', 'an unnamed method')}"
        if checklist.passed:
            print(
                f"passed: {label}: {checklist.checks} checks, largest violation {checklist.max_violation:.1e}"
            )
        else:
            print(f"FAILED: {label}", *checklist.failures, sep="\n  ")
            status = 1
        for note in checklist.notes:
            print(f"  note: {note}")
    return status


def _designs(path: Path) -> list[dict[str, Any]]:
    document = read_saved(path)
    results = document if isinstance(document, list) else [document]
    others = [saved.get("alternatives", []) for saved in results]
    if not all(isinstance(own, list) and all(isinstance(one, dict) for one in own) for own in others):
        raise InputError(f"{path}: alternatives: not a list of results")
    every = [one for saved, own in zip(results, others, strict=True) for one in (saved, *own)]
    if not all(isinstance(one.get("tables") or {}, dict) for one in every):
        raise InputError(f"{path}: tables: not the tables of a design")
    designs = [one for one in every if one.get("tables")]
    for one in every if designs else ():
        if one.get("kind") and one.get("status") in ("optimal", "feasible") and not one.get("tables"):
            raise InputError(f"{path}: a result has the status '{one['status']}', but holds no design")
    if not designs:
        raise InputError(f"{path}: tables: the file holds no design to check")
    return designs
