"""Compile the kernel once for each user, in a process of its own, and load it from the cache."""

from __future__ import annotations

import atexit
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numpy as np

from gdpnet.networks.common.caching import cache_folder
from gdpnet.networks.heat_network.free.kernel import MARKED, Entry, network as n
from gdpnet.networks.heat_network.free.kernel.tempering import RUNG, temper

_ENTRIES = cast("tuple[Entry, Entry]", (n.read_out, temper))
_ANCHOR, _DONE, _LOCK = "kernel.py", "done", "lock"
_PASSING = "gdpnet-passing-"
"""Begins the name of the folder that serves one process, where no other can be written to."""
_COMPILERS: list[subprocess.Popen[bytes]] = []
"""Those that this process has started."""


class _NotCached(Exception):
    pass


def is_loaded() -> bool:
    return all(entry.compiled for entry in _ENTRIES)


def is_cached() -> bool:
    """It costs no import of Numba to ask."""
    folder = _folder()
    return folder is not None and (folder / _DONE).exists()


def is_lasting() -> bool:
    """Whether the cache will be there for the next process."""
    folder = _folder()
    return folder is not None and not folder.parent.name.startswith(_PASSING)


def load() -> bool:
    """Switch to the compiled kernel if the cache has it. This never compiles."""
    if not is_loaded() and is_cached() and (folder := _folder()):
        try:
            with _no_compiling():
                _compile(folder)
        except Exception:  # it is for another processor, or is damaged
            with suppress(OSError):
                (folder / _DONE).unlink()
    return is_loaded()


def start() -> None:
    """Fill the cache in the background, unless it is full or being filled. The compiler outlives this process
    and shares no pipe with it.
    """
    folder = _folder()
    if is_loaded() or is_cached() or not folder or any(one.poll() is None for one in _COMPILERS):
        return
    with _lock(folder) as is_free:
        if not is_free:
            return
    paths = [os.path.abspath(path) for path in sys.path]
    code = f"import sys; sys.path[:] = {paths!r}; from {__name__} import fill; fill({str(folder)!r})"
    nowhere = subprocess.DEVNULL
    with suppress(OSError):
        _COMPILERS.append(
            subprocess.Popen(
                [sys.executable, "-c", code],
                stdin=nowhere,
                stdout=nowhere,
                stderr=nowhere,
                cwd=folder,
                start_new_session=True,
            )
        )


def wait() -> float:
    """Load the kernel, however long that takes. Returns the seconds, or 0 if it was compiled before."""
    started, folder = time.monotonic(), _folder()
    if load():
        return 0.0
    while not (load() or fill(folder)):
        time.sleep(0.2)
    return time.monotonic() - started


def fill(folder: str | Path | None) -> bool:
    """Compile here and now. False if another process is at it."""
    place = Path(folder) if folder else None
    with _lock(place) if place else nullcontext(True) as is_free:
        if is_free:
            try:
                _compile(place)
            except Exception:  # Numba reads a damaged cache before it writes a new one
                for damaged in place.rglob("*.nb[ic]") if place else ():
                    damaged.unlink(missing_ok=True)
                try:
                    _compile(place)
                except OSError:  # the disk is full
                    _compile(place := None)
            if place:
                with suppress(OSError):
                    (place / _DONE).touch()
        return is_free


@cache
def _folder() -> Path | None:
    """The first that can be written to. Its name changes with anything that the machine code depends on."""
    sources = sorted({Path(function.__code__.co_filename) for function in MARKED})
    facts = [*map(version, ("numba", "llvmlite", "numpy")), sys.version, platform.machine()]
    facts += sorted(f"{function.__name__} {options}" for function, options in MARKED.items())
    digest = hashlib.sha256(b"".join([repr(facts).encode(), *map(Path.read_bytes, sources)])).hexdigest()
    for home in _homes(sources[0].parent):
        with suppress(OSError):
            folder = home.absolute() / f"kernel-{digest[:16]}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            with suppress(FileExistsError):
                (folder / _ANCHOR).touch(exist_ok=False)
            return folder
    return None


def _homes(kernel: Path) -> Iterator[Path]:
    if given := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(given) / "gdpnet"
    if usual := cache_folder():
        yield usual
    yield kernel / "__pycache__"
    with suppress(OSError):
        passing = Path(tempfile.mkdtemp(prefix=_PASSING))
        atexit.register(_discard, passing)
        yield passing


def _discard(folder: Path) -> None:
    for compiler in _COMPILERS:
        compiler.kill()
        compiler.wait()
    shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Yields whether it was free. SQLite's lock works on every system, and ends with its process."""
    try:
        import sqlite3

        connection = sqlite3.connect(folder / _LOCK, timeout=0.3)
    except Exception:  # Python may be built without it
        yield True
        return
    with closing(connection):
        is_free = True
        try:
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:  # where locks do not work, compiling twice does no harm
            is_free = error.sqlite_errorcode != sqlite3.SQLITE_BUSY
        yield is_free


@contextmanager
def _no_compiling() -> Iterator[None]:
    from numba.core import event

    class Refusal(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith(n.__package__ or ""):
                raise _NotCached

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Refusal()):
        yield


def _compile(folder: Path | None) -> None:
    """Or load, where the cache has it."""
    import numba

    twins = _twins(folder)
    for entry, example in zip(_ENTRIES, _examples(), strict=True):
        twins[entry.function].compile(tuple(map(numba.typeof, example)))
    for entry in _ENTRIES:
        entry.compiled = twins[entry.function]


def _twins(folder: Path | None) -> dict[Callable[..., Any], Any]:
    """Numba's version of each function, which calls Numba's versions of the others.

    Numba keeps a cache for a function's file, until that file's date changes. So an entry names the empty
    file in `folder` as its own, and installing the same kernel again costs nothing.
    """
    import numba

    scopes = {function.__module__: dict(function.__globals__) for function in MARKED}
    twins = {}
    for function, options in MARKED.items():
        code, is_kept = function.__code__, bool(folder and options.get("cache"))
        code = code.replace(co_filename=str(folder / _ANCHOR)) if folder and is_kept else code
        twin = FunctionType(code, scopes[function.__module__], None, function.__defaults__)
        twins[function] = numba.njit(**options | {"cache": is_kept})(twin)
    for scope in scopes.values():
        scope |= {name: twins[x] for name, x in scope.items() if isinstance(x, FunctionType) and x in twins}
    return twins


def _examples() -> tuple[tuple[Any, ...], ...]:
    """Arguments of the types that `Team` passes to each entry."""
    kinds = n.NODE, n.PIECE, n.LAW, n.RULES, n.SLOT, n.BOOKS, n.UNIT, RUNG, "i4"
    nodes, pieces, laws, rules, slots, books, units, ladder, parts = (np.zeros(2, kind) for kind in kinds)
    allowed, pairs, rows, notes = (np.zeros((2, 2), kind) for kind in ("i2", "i4", n.SLOT, n.NOTE))
    plant = n.Plant(nodes, pieces, laws, allowed, pairs, pairs, rules)
    return (slots, rules, units, parts), (plant, rows, slots, notes, books, ladder, (0.0,) * 8, 1, 1)
