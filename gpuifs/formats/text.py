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

# UTF-32 comes first, since one of its marks starts with one of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_BYTES_TO_JUDGE_BY = 400
# A wrong guess of the encoding can spoil only accented letters, and those in comments do not matter.
_DOUBTFUL_LETTER = re.compile(r"(?m)^[^;#\n]*[\xc0-\xff\ufffd]")


class Decoded(NamedTuple):
    """A file's text, and the name of the encoding that it was in."""

    text: str
    encoding: str


def read_bytes(path: Path) -> bytes:
    """Read a whole file. One that cannot be read, or is over the limit, is an InputError."""
    try:
        with path.open("rb") as file:
            return _limited(file, str(path))
    except OSError as error:
        raise InputError(f"cannot be read: {reason_for(error)}", str(path)) from None


def read_stdin() -> bytes:
    """Read all of standard input. That can be done only once, so later calls give the same bytes."""
    if sys.stdin is None:
        raise InputError("standard input is closed; name a file", STDIN)
    return _drained(sys.stdin)


def read_text(path: Path, warns: bool = True) -> str:
    """Read a whole file and decode it, as `decode` does."""
    return decode(read_bytes(path), str(path), warns).text


def decode(data: bytes, file: str, warns: bool = True) -> Decoded:
    """Decode a file's bytes. Every line ends in a newline.

    Bytes that are no Unicode are taken for Windows-1252. With `warns`, the user is told if that may matter.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data[:_BYTES_TO_JUDGE_BY])
    if encoding:
        return Decoded(with_newlines(data.decode(encoding, errors="replace")), encoding)
    try:
        return Decoded(with_newlines(data.decode("utf-8-sig")), "UTF-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if warns and "\0" not in text and _DOUBTFUL_LETTER.search(text):
        warn(f"{file} is not UTF-8, so it is read as Windows-1252; save it as UTF-8 if names look wrong")
    return Decoded(with_newlines(text), "Windows-1252")


def with_newlines(text: str) -> str:
    """Turn every kind of line end into a newline."""
    # DOS editors end a file with Ctrl-Z, and joining such files leaves it in the middle.
    return re.sub("\r\r?\n|\r|\x85|\u2028|\u2029", "\n", text).replace("\x1a", "")


def _unmarked_utf16(start: bytes) -> str | None:
    """Tell UTF-16 that has no mark: digits and Latin letters leave every other byte zero, and few others."""
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        return "UTF-16LE" if odd > even else "UTF-16BE"
    return None


@functools.lru_cache(maxsize=1)
def _drained(stream: TextIO) -> bytes:
    """Read a stream to its end. A notebook's has no bytes underneath, so its text is encoded."""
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
