"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import re
import tempfile
import warnings
from pathlib import Path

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


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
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


def require_writable(path: Path) -> None:
    """Fail now, not after the solve."""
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
