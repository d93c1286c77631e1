"""Reading text as people save it, and writing files whole, and never over one that the command read."""

from __future__ import annotations

import builtins
import codecs
import contextlib
import io
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from gdpnet import limits
from gdpnet.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0°²³·]{3}|[A-Za-z][\xa1-\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf][a-z]"
)
"""What another code page looks like when it is read as Windows-1252."""


class Ledger:
    """The files that one command reads and writes. A clash is refused whichever of the two comes first."""

    def __init__(self) -> None:
        self._read: dict[object, str] = {}
        self._outputs: dict[object, tuple[Path, str]] = {}

    def reads(self, path: str | os.PathLike[str], what: str = "") -> None:
        if os.path.isfile(path):
            key = _identity(path)
            self._read.setdefault(key, what or f"{path}, which this command reads")
            if key in self._outputs:
                self.writes(*self._outputs[key])

    def writes(self, path: Path, output: str = "") -> None:
        """`output` is its flag. One that has none may be a named one, tested again."""
        key = _identity(path)
        if key in self._read:
            raise InputError(f"{path}: {output or 'writing there'} would overwrite {self._read[key]}")
        if output and (other := self._outputs.get(key, (path, ""))[1]) not in ("", output):
            raise InputError(f"{path}: {other} and {output} name the same file")
        if output or key not in self._outputs:
            self._outputs[key] = path, output


_LEDGER: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


def ledger() -> Ledger:
    """That of the running command. A program may write where it has read, so it gets an empty one."""
    return _LEDGER.get() or Ledger()


@contextlib.contextmanager
def guarding_files() -> Iterator[None]:
    """Until it ends, every read and write of this module goes into one ledger."""
    token = _LEDGER.set(Ledger())
    try:
        yield
    finally:
        _LEDGER.reset(token)


@contextlib.contextmanager
def noting_reads() -> Iterator[None]:
    """Enter in the ledger what the user's own code opens and imports.

    An audit hook would see more, but it cannot be removed, and Pyomo would pay for it at each `id`.
    """
    plain, modules, opened = io.open, set(sys.modules), []

    def noting(file: Any, mode: str = "r", *more: Any, **named: Any) -> Any:
        stream = plain(file, mode, *more, **named)
        if "r" in mode and not isinstance(file, int):
            opened.append(os.path.abspath(os.fsdecode(file)))
        return stream

    # NumPy keeps the `open` that it found when it was imported.
    openers = getattr(sys.modules.get("numpy.lib._datasource"), "_file_openers", None)
    homes: list[tuple[Any, Any]] = [
        (vars(builtins), "open"),
        (vars(io), "open"),
        (getattr(openers, "_file_openers", {}), None),
    ]
    for home, name in homes:
        home[name] = noting
    try:
        yield
    finally:
        for home, name in homes:
            home[name] = plain
    imported = (
        getattr(sys.modules[name], "__dict__", {}).get("__file__") for name in {*sys.modules} - modules
    )
    for path in filter(None, (*opened, *imported)):
        ledger().reads(path)


def _identity(path: str | os.PathLike[str]) -> object:
    """The same for every link to a file, and for every way to spell one that is yet to be made."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    ledger().reads(path)
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(raw) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 10**6} MB")
    return raw


def read_text(path: Path, encoding: str | None = None, limit: int = limits.FILE_BYTES) -> str:
    """The text with plain line ends: in UTF-8, as a byte-order mark says, or else in a code page."""
    raw = read_bytes(path, limit)
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if not marked and raw[:2].count(0) == 1:
        marked = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(marked or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if marked or raw.startswith(codecs.BOM_UTF8):
            raise InputError(f"{path}: line {line} is not in the encoding that the file begins in") from None
        text = _in_code_page(raw, encoding, f"{path}: line {line}")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _in_code_page(raw: bytes, encoding: str | None, place: str) -> str:
    advice = 'save it as UTF-8, or for a table name its code page in the case, as in encoding = "cp1251"'
    try:
        text = raw.decode(encoding or "cp1252")
    except (UnicodeError, LookupError):
        raise InputError(
            f"{place} is neither UTF-8 nor {encoding or 'Windows-1252'} text: {advice}"
        ) from None
    if not encoding and (_NOT_WESTERN.search(text) or re.search(rb"[\xc2\xc3][\x80-\xbf]", raw)):
        raise InputError(f"{place} is neither UTF-8 nor Western European text: {advice}")
    if not encoding and (word := re.search(r"\w*[\xc0-\u017f]\w*", text)):
        note = f"{place} is not UTF-8, and was read as Windows-1252. If '{word[0]}' is wrong, {advice}"
        warnings.warn(note, InputWarning, stacklevel=2)
    return text


def require_writable(path: Path, output: str = "") -> None:
    """Fail now, not after the solve. `output` is the flag that names the file."""
    ledger().writes(path, output)
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    try:
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one."""
    ledger().writes(path)
    target = path if _is_stream(path) else path.resolve()
    draft = target if _is_stream(path) else target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(content)
        if draft != target:
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if draft != target:
            draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def require_page(path: Path) -> None:
    if path.suffix.lower() in (
        ".pdf",
        ".docx",
        ".doc",
        ".xlsx",
        ".png",
        ".svg",
        ".tex",
        ".md",
        ".json",
        ".csv",
    ):
        raise InputError(
            f"{path}: a report is a web page: name it .html, and for a PDF print it from a browser"
        )
