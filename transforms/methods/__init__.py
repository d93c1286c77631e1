"""The methods, one to a file, and their short names."""

from __future__ import annotations

from transforms.methods.auto import Auto
from transforms.methods.base import Method
from transforms.methods.bigm import BigM
from transforms.methods.enumerate import Enumerate
from transforms.methods.hull import Hull
from transforms.methods.lbb import LBB
from transforms.methods.loa import GLOA, LOA
from transforms.methods.mpec import MPEC
from transforms.methods.reformulation import Reformulation
from transforms.methods.ric import RIC
from transforms.methods.search import Search

__all__ = [
    "GLOA",
    "LBB",
    "LOA",
    "METHODS",
    "MPEC",
    "RIC",
    "Auto",
    "BigM",
    "Enumerate",
    "Hull",
    "Method",
    "Reformulation",
    "Search",
]

METHODS: dict[str, type[Method]] = {
    method.name: method for method in (Auto, BigM, Hull, LOA, LBB, RIC, Enumerate, Search, MPEC, GLOA)
}


def get_method(method: str | Method) -> Method:
    """A method from its short name, or the method itself."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method.strip().lower() not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    return METHODS[method.strip().lower()]()
