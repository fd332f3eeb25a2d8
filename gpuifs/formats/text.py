"""From a file's bytes to its text, in whichever usual encoding. Every reader gets its text here."""

import codecs
import functools
import re
import sys
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO

from gpuifs.errors import InputError, reason_for, warn

MAX_FILE_BYTES = 64 << 20
STDIN = "<stdin>"

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}


class Decoded(NamedTuple):
    text: str
    """With every line ending as a newline."""
    encoding: str


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return _limited(file, str(path))
    except OSError as error:
        raise InputError(f"cannot be read: {reason_for(error)}", str(path)) from None


def read_stdin() -> bytes:
    """It can be read only once, so later calls give the same bytes."""
    if sys.stdin is None:
        raise InputError("standard input is closed; name a file", STDIN)
    return _drained(sys.stdin)


def read_text(path: Path, warns: bool = True) -> str:
    return decode(read_bytes(path), str(path), warns).text


def decode(data: bytes, file: str, warns: bool = True) -> Decoded:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(data[:400])
    if encoding:
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text, encoding = data.decode("utf-8-sig"), "UTF-8"
        except UnicodeDecodeError:
            text, encoding = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), "Windows-1252"
            # A wrong guess can spoil only letters, and those in comments do not matter.
            if warns and "\0" not in text and re.search(r"(?m)^[^;#\n]*[\xc0-\xff\ufffd]", text):
                warn(
                    f"{file} is not UTF-8, so it is read as Windows-1252; save it as UTF-8 if names "
                    "look wrong"
                )
    return Decoded(with_newlines(text), encoding)


def with_newlines(text: str) -> str:
    # DOS editors end a file with Ctrl-Z, and joining such files leaves it in the middle.
    return re.sub("\r\r?\n|\r|\x85|\u2028|\u2029", "\n", text).replace("\x1a", "")


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and Latin letters leave every other byte zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        return "UTF-16LE" if odd > even else "UTF-16BE"
    return None


@functools.lru_cache(maxsize=1)
def _drained(stream: TextIO) -> bytes:
    if stream.isatty():
        warn("reading the system from the keyboard; end it with Ctrl+D, or Ctrl+Z on Windows")
    try:
        if hasattr(stream, "buffer"):
            return _limited(stream.buffer, STDIN)
        return stream.read(MAX_FILE_BYTES).encode(errors="replace")
    except OSError as error:
        raise InputError(f"cannot be read: {reason_for(error)}", STDIN) from None


def _limited(file: BinaryIO, place: str) -> bytes:
    data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB; split it", place)
    return data
