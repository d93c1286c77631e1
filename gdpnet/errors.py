"""Bad input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """One line for each fault, as `file: key: cause`."""

    @classmethod
    def listing(cls, origin: str, faults: Iterable[tuple[str, str]]) -> InputError:
        return cls("\n".join(": ".join(filter(None, (origin, key, cause))) for key, cause in faults))


def suggest(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), names, n=1)
    if near:
        return f"did you mean '{names[near[0]]}'?"
    return "choose from " + ", ".join(names.values()) if names else "there are none"
