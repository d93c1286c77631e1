"""What a TARGET on the command line stands for."""

from __future__ import annotations

import contextlib
import functools
import importlib
import json
import os
import re
import runpy
import sys
from collections.abc import Callable, Iterator
from typing import Any

from gdpnet import library
from gdpnet.errors import InputError, suggest
from gdpnet.files import ledger, noting_reads
from gdpnet.inputs.changes import parse_changes as parse_changes
from gdpnet.inputs.loading import load
from gdpnet.inputs.reading.tables import is_note
from gdpnet.networks.common.case import Case
from transforms import Method, get_method
from transforms.methods.algebraic.transformation import is_transformation

_CODE = re.compile(r"(?P<home>.+\.py|[A-Za-z_][\w.]+):(?P<function>[A-Za-z_]\w*)")
_NAMED = re.compile(r"(?P<name>[^=]+)=(?P<target>.+)")


def split_names(targets: list[str]) -> tuple[list[str], list[str]]:
    """The names and the targets of `NAME=TARGET...`. There are no names if none is given."""
    named = [None if os.path.exists(text.partition(":")[0]) else _NAMED.fullmatch(text) for text in targets]
    if not any(named):
        return [], targets
    names = [found["name"] if found else text for found, text in zip(named, targets, strict=True)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two targets are named '{twice[0]}'")
    return names, [found["target"] if found else text for found, text in zip(named, targets, strict=True)]


def reading_changes(sheets: list[str] | None, columns: list[str] | None) -> list[str]:
    """`--sheet` and `--column`, as `--set` would give them."""
    pairs = []
    for text in columns or ():
        heading, _, key = (part.strip() for part in text.rpartition("="))
        if not heading or not key:
            raise InputError(f'--column {text}: expected HEADING=KEY, as in "Q=duty"')
        pairs.append(" = ".join(json.dumps(part, ensure_ascii=False) for part in (heading, key)))
    changes = [f"sheets={json.dumps(sheets, ensure_ascii=False)}"] if sheets else []
    return changes + (["columns={" + ", ".join(dict.fromkeys(pairs)) + "}"] if pairs else [])


def builder(target: str, changes: dict[str, Any], check: Callable[[Any], None]) -> Any:
    """As `resolve`, but a function is left for a sweep to call. `check` sees each case or model."""
    code = _CODE.fullmatch(target)
    if not code or os.path.isfile(target) or library.find(target) is not None:
        return resolve(target, changes)
    function = _find(target, code["home"], code["function"])

    @functools.wraps(function)
    def build(**arguments: Any) -> Any:
        with _running(", ".join([target, *(f"{key}={x}" for key, x in arguments.items())])):
            made = function(**arguments)
        check(made)
        return _accepted(target, made, changes)

    build.__name__ = target
    return build


def resolve(target: str, changes: dict[str, Any]) -> Any:
    """A case or a Pyomo model. Only `file.py:function` and `package.module:function` run code."""
    code, made = _CODE.fullmatch(target), None if os.path.exists(target) else library.find(target)
    if made is None and (not code or os.path.isfile(target)):
        if target.endswith(".py"):
            raise InputError(f"{target}: name the function that builds the model, as in {target}:build")
        case = load(target, changes)
        for note in filter(is_note, case.assumptions):
            print(f"note: {target}: {note}", file=sys.stderr)
        return case
    if made is None and code:
        made = _call(target, code["home"], code["function"])
    return _accepted(target, made, changes)


def _accepted(target: str, made: Any, changes: dict[str, Any]) -> Any:
    if isinstance(made, Case):
        return made.with_changes(changes)
    from pyomo.core.base.block import BlockData

    if not isinstance(made, BlockData) or not made.is_constructed():
        raise InputError(f"{target}: returned {type(made).__name__}, not a concrete Pyomo model or a case")
    if changes:
        raise InputError(f"{target}: --set changes the keys of a case, and a Pyomo model has none")
    made.name = target
    return made


def parse_methods(listed: str) -> list[Method]:
    """Short names, or `file.py:Class` for a method or a transformation of the user's own."""
    methods = []
    for name in listed.split(","):
        code = _CODE.fullmatch(name.strip())
        given = _call(name, code["home"], code["function"]) if code else name
        if code and not (isinstance(given, Method) or is_transformation(given)):
            raise InputError(f"{name}: gave {type(given).__name__}, not a Method or a Pyomo transformation")
        try:
            methods.append(get_method(given))
        except ValueError as error:
            raise InputError(str(error)) from None
    return methods


def _call(target: str, home: str, function: str) -> Any:
    found = _find(target, home, function)
    with _running(target):
        return found()


@contextlib.contextmanager
def _running(target: str) -> Iterator[None]:
    """The user's code prints to standard error, and its failure is bad input."""
    try:
        with contextlib.redirect_stdout(sys.stderr), noting_reads():
            yield
    except (Exception, SystemExit) as error:
        if os.environ.get("GDPNET_DEBUG"):
            raise
        raise InputError(f"{target}: {type(error).__name__}: {error}") from None


def _find(target: str, home: str, function: str) -> Any:
    is_file = home.endswith(".py")
    if is_file and not os.path.isfile(home):
        raise InputError(f"{home}: no such file")
    sys.path.insert(0, os.path.dirname(os.path.abspath(home)) if is_file else os.getcwd())
    with _running(target):
        names = runpy.run_path(home) if is_file else vars(importlib.import_module(home))
    ledger().reads(names.get("__file__") or "")
    if callable(names.get(function)):
        return names[function]
    functions = [name for name, value in names.items() if callable(value) and not name.startswith("_")]
    raise InputError(f"{home}: there is no function '{function}'; {suggest(function, functions)}")
