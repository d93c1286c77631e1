"""What a TARGET on the command line stands for."""

from __future__ import annotations

import contextlib
import importlib
import os
import re
import runpy
import sys
from typing import Any

from gdpnet import library
from gdpnet.errors import InputError, suggest
from gdpnet.inputs.changes import parse_changes as parse_changes
from gdpnet.inputs.loading import load
from gdpnet.networks.common.case import Case
from transforms import Method, get_method

_CODE = re.compile(r"(?P<home>.+\.py|[A-Za-z_][\w.]+):(?P<function>[A-Za-z_]\w*)")


def resolve(target: str, changes: dict[str, Any]) -> Any:
    """A case or a Pyomo model. Only `file.py:function` and `package.module:function` run code."""
    code, made = _CODE.fullmatch(target), None if os.path.exists(target) else library.find(target)
    if made is None and (not code or os.path.isfile(target)):
        if target.endswith(".py"):
            raise InputError(f"{target}: name the function that builds the model, as in {target}:build")
        return load(target, changes)
    if made is None and code:
        made = _call(target, code["home"], code["function"])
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
    """Short names, or `file.py:Class` for a method of the user's own."""
    methods = []
    for name in listed.split(","):
        code = _CODE.fullmatch(name.strip())
        methods.append(_call(name, code["home"], code["function"]) if code else get_method(name))
        if not isinstance(methods[-1], Method):
            raise InputError(f"{name}: gave {type(methods[-1]).__name__}, not a Method")
    return methods


def _call(target: str, home: str, function: str) -> Any:
    is_file = home.endswith(".py")
    if is_file and not os.path.isfile(home):
        raise InputError(f"{home}: no such file")
    sys.path.insert(0, os.path.dirname(os.path.abspath(home)) if is_file else os.getcwd())
    try:
        with contextlib.redirect_stdout(sys.stderr):
            names = runpy.run_path(home) if is_file else vars(importlib.import_module(home))
            if callable(names.get(function)):
                return names[function]()
    except (Exception, SystemExit) as error:
        if os.environ.get("GDPNET_DEBUG"):
            raise
        raise InputError(f"{target}: {type(error).__name__}: {error}") from None
    functions = [name for name, value in names.items() if callable(value) and not name.startswith("_")]
    raise InputError(f"{home}: there is no function '{function}'; {suggest(function, functions)}")
