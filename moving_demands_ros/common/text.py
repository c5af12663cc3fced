"""The one place where a user's file becomes text."""

from __future__ import annotations

import codecs
import logging
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from moving_demands_ros.common.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\x89MCAP": "a bag. Give it to the replay command",
}
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " "}

_log = logging.getLogger(__name__)


def read_text(path: Path, max_bytes: int, expected: Iterable[str] = ()) -> str:
    """A file's text, with plain spaces and `\\n` line ends, however it was saved.

    A file does not say which Windows code page it is in. The one is taken in which it holds most
    of the `expected` words, and otherwise the Western European one, with a warning.
    """
    data = _read_bytes(path, max_bytes)
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is not a text file, but {what}.")
    encoding = _unicode_form(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        if not encoding and _is_mostly_utf8(data):
            encoding = "utf-8"
        if encoding:
            raise InputError(
                f"{path}, line {line}: the file is {encoding.upper()}, but this line is not."
            ) from None
        text = _from_code_page(data, f"{path}, line {line}", expected)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: this is binary data, not text.")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text.rstrip("\x1a"))  # Old tools end a file with Ctrl-Z.


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            if path.stat().st_size <= max_bytes >= len(data := file.read(max_bytes + 1)):
                return data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    raise InputError(f"{path}: the file is larger than the limit of {max_bytes // 2**20} MiB.")


def _unicode_form(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros in UTF-16, give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > min(len(data), 2000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether more of the letters beyond ASCII are valid UTF-8 than chance would make."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 2 * broken


def _from_code_page(data: bytes, place: str, expected: Iterable[str]) -> str:
    words = [word.casefold() for word in expected if not word.isascii()]

    def found(page: str) -> int:
        text = data.decode(page, "replace").casefold()
        return sum(word in text for word in words)

    if words and found(page := max(_CODE_PAGES, key=found)):
        return data.decode(page, "replace")
    if b"\0" not in data:
        _log.warning(
            "warning: %s: this is not UTF-8, so it is read as Windows-1252. "
            "If names look wrong, save the file as UTF-8.",
            place,
        )
    # The five bytes that Windows-1252 leaves out must stay distinct, as they may tell IDs apart.
    return data.decode(_CODE_PAGES[0], "backslashreplace")
