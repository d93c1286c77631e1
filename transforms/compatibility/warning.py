"""Tell the user of an old name, once."""

from __future__ import annotations

import inspect

_MACHINERY = ("importlib", "_frozen_importlib", "transforms.compatibility", "transforms.interpreter.public")

told: set[str] = set()
"""The old names that get no further warning."""


def warn(old: str, advice: str) -> None:
    """Pyomo's own logger writes to stdout, where the program's output goes. This one writes to stderr."""
    if old in told:
        return
    told.add(old)
    from pyomo.common.deprecation import deprecation_warning

    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(_MACHINERY):
        frame = frame.f_back
    deprecation_warning(f"{old} {advice}.", logger="gdpnet.moved", version="0.1.0", calling_frame=frame)
