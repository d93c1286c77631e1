"""Whether a saved result's status, objective, bounds and gap can all be true at once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from gdpnet.networks.common.checklist import TOLERANCE, Checklist
from transforms import defaults
from transforms.running.result import ABSOLUTE_GAP, START

_BOUNDS = ("bound", "root_bound", "relaxation", "linear_relaxation", "linear_relaxation_plain")
_NOISE = 10 * ABSOLUTE_GAP


def check_claims(saved: Mapping[str, Any], checklist: Checklist) -> None:
    """`saved` holds a design. One that was written by hand, with no status, claims nothing."""
    for key in ("objective", "gap", "allowed_gap", *_BOUNDS):
        level = saved.get(key)
        if level is not None and not (isinstance(level, int | float) and math.isfinite(level)):
            checklist.require(False, f"the {key} is {level!r}, which is no number")
            return
    status, objective, bound, gap = (saved.get(key) for key in ("status", "objective", "bound", "gap"))
    if objective is None or "status" not in saved:
        return
    if status in ("error", "unsupported"):  # a solver may fail after it has found a design
        checklist.require(saved.get("message"), f"the status is '{status}', with no message to say why")
    else:
        checklist.require(
            status in ("optimal", "feasible"), f"the status is {status!r}, but the result holds a design"
        )
    checklist.require(saved.get("verified", True), "the result holds a design, but says it is not verified")
    checklist.require(saved.get("sense", "minimize") == "minimize", "a case's objective is minimised")
    noise = TOLERANCE * abs(objective) + _NOISE
    if bound is None:
        checklist.require(status != "optimal", "the status is 'optimal', but there is no bound")
        checklist.require(gap is None, f"the gap is {gap}, but there is no bound")
        return
    bounds = _BOUNDS[:1] if saved.get("found_by") == START else _BOUNDS  # a start may lie outside the model
    for key in (key for key in bounds if saved.get(key) is not None):
        checklist.require(
            saved[key] <= objective + noise,
            f"the {key.replace('_', ' ')} is {saved[key]:.8g}, above the objective of {objective:.8g}",
        )
    checklist.notes.append("without a solver, it cannot be checked that the bound holds for every design")
    distance = max(objective - bound, 0.0)
    if checklist.require(gap is not None, "there is a bound, but no gap") and abs(objective) > _NOISE:
        checklist.require(
            abs(saved["gap"] * abs(objective) - distance) <= noise,
            f"the gap is {gap:.6g}, but the objective and the bound give {distance / abs(objective):.6g}",
        )
    if gap is not None and status in ("optimal", "feasible"):
        _check_status(saved, gap, checklist)


def _check_status(saved: Mapping[str, Any], gap: float, checklist: Checklist) -> None:
    status, allowed = saved["status"], saved.get("allowed_gap")
    if allowed is not None:
        checklist.require(
            (gap <= allowed) == (status == "optimal"),
            f"the status is '{status}', but the gap is {gap:.6g}, and up to {allowed:g} counts as optimal",
        )
    elif status == "optimal" and gap > defaults.GAP:
        checklist.notes.append(
            f"the status 'optimal' is right only if it was solved with a --gap of {gap:.3g} or more, "
            "which the file does not record"
        )
