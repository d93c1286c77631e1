"""Bad input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence

from gdpnet import limits


class InputError(ValueError):
    """One line for each fault, as `file: key: cause` or `file: row 5: key: cause`."""

    @classmethod
    def listing(cls, origin: str, faults: Sequence[tuple[str, ...]]) -> InputError:
        """A fault is a key and a cause, after its place if that is not `origin`."""
        lines = [": ".join(filter(None, (origin, *fault)[-3:])) for fault in faults[: limits.FAULTS]]
        return cls("\n".join(lines + [f"{origin}: and more"] * (len(faults) > limits.FAULTS)))


class InputWarning(UserWarning):
    """A file was read on an assumption that may be wrong."""


def suggest(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), names, n=1)
    if near:
        return f"did you mean '{names[near[0]]}'?"
    return "choose from " + ", ".join(names.values()) if names else "there are none"
