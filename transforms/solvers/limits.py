"""The options of one solve by a named solver: our limits and safe settings, and then the user's own."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from transforms.algebra.program import Program
from transforms.errors import Unsupported
from transforms.solvers import claims
from transforms.solvers.interfaces import Interface

_LONGEST = 1e6
_STOPS_EARLY = re.compile("gap|ratio|allow|cutoff|^inc|objdiff", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    settings: Mapping[str, Any]
    """The user's options."""
    gap: float | None = None
    tolerance: float = 1e-6
    cautious: bool = False
    tee: bool = False


@dataclass(frozen=True)
class Limits:
    """What a solver is told."""

    keywords: dict[str, Any]
    """For Pyomo's `solve`."""
    seconds: float
    gap: float | None
    """None if it has none, or if another of the user's options may end the solve sooner."""


def limits(interface: Interface, solver: Any, program: Program, seconds: float, request: Request) -> Limits:
    """The user's option replaces ours, but cannot lengthen the time or undo a cautious solve."""
    options = dict(interface.always)
    if interface.safe:
        options |= interface.safe(program, request.tolerance, request.cautious)
    if interface.gap and request.gap is not None:
        # A bound that is inferred from the gap must still close it after rounding.
        options[interface.gap] = request.gap / (2 if interface.bound is claims.within_gap else 1)
    options = _merged(_merged(options, request.settings), interface.cautious if request.cautious else {})
    clock = interface.time(solver) if callable(interface.time) else interface.time
    seconds = min(max(seconds, 0.05), _LONGEST, _number(options, clock, math.inf))
    if interface.whole_seconds or not clock:
        seconds = max(math.floor(seconds + 0.25), 1)
    keywords: dict[str, Any] = {} if clock else {"timelimit": seconds}
    keywords |= {"tee": True} if request.tee else {}
    options = _merged(options, {clock: seconds} if clock else {})
    if interface.statements:
        keywords["add_options"] = [f"option {key}={value};" for key, value in options.items()]
    else:
        keywords["options"] = options
    gap = _number(options, interface.gap, math.inf)
    others = (key for key in request.settings if _plain(key) != _plain(interface.gap or ""))
    known = gap < math.inf and not any(map(_STOPS_EARLY.search, others))
    return Limits(keywords, seconds, gap if known else None)


def _plain(option: str) -> str:
    return option.lower().replace("_", "")


def _merged(options: Mapping[str, Any], stronger: Mapping[str, Any]) -> dict[str, Any]:
    replaced = set(map(_plain, stronger))
    return {key: value for key, value in options.items() if _plain(key) not in replaced} | dict(stronger)


def _number(options: Mapping[str, Any], option: str | None, default: float) -> float:
    given = (value for key, value in options.items() if option and _plain(key) == _plain(option))
    value = next(given, default)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise Unsupported(f"the solver's option '{option}' must be a number, not {value!r}") from None
