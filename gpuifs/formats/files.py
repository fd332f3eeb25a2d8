"""Reading text, and writing files so that nothing is left half done."""

import codecs
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gpuifs.errors import InputError, RenderError, warn

MAX_FILE_BYTES = 64 << 20


def read_text(path: Path) -> str:
    """The file's text, in whichever usual encoding, with every line ending as a newline."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {_reason(error)}", str(path)) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB; split it", str(path))
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
            if re.search(r"(?m)^[^;#\n]*[^\0-\x7f]", text):  # Outside comments.
                warn(
                    f"{path} is not UTF-8, so it is read as Windows-1252; save it as UTF-8 if names "
                    "look wrong"
                )
    # DOS editors end a file with Ctrl-Z, and joining such files leaves it in the middle.
    return re.sub(r"\r\n?", "\n", text).replace("\x1a", "")


def check_writable(path: Path) -> None:
    """Fail now, and not after the work, if the file cannot be written."""
    try:
        if path.exists() and not stat.S_ISREG(path.stat().st_mode):
            raise InputError("this is a folder or a device; name a file", str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only; choose another name", str(path))
        trial = _temporary(path.resolve())
        trial.touch(exist_ok=False)
        trial.unlink()
    except FileNotFoundError:
        raise InputError(
            f"the folder {path.parent} does not exist or takes no files; choose another", str(path)
        ) from None
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}; choose another place", str(path)) from None


@contextmanager
def atomic_write(path: Path, folder: Path | None = None, overwrite: bool = True) -> Iterator[BinaryIO]:
    """A file that takes `path`'s place only once it is whole. Until then it is beside it, or in `folder`."""
    check_writable(path)
    target = path.resolve()
    temporary = _temporary(folder / target.name if folder else target)
    try:
        with temporary.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists() and not overwrite:
            target = unused_path(target.stem, target.suffix, target.parent)
            warn(f"{path} has appeared meanwhile, so this goes to {target.name}")
        elif target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        raise RenderError(f"{path}: writing failed: {_reason(error)}") from None
    finally:
        temporary.unlink(missing_ok=True)


def check_room(path: Path, needed: float) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if free < needed:
        raise RenderError(
            f"{path}: this needs about {needed / 1e6:,.0f} MB, and the disk has {free / 1e6:,.0f} MB "
            f"free; make room, or write elsewhere"
        )


def safe_stem(name: str) -> str:
    """A file's name that leads nowhere, on any system."""
    stem = re.sub(r"[^\w+-]+", "-", name).strip("-")[:50] or "ifs"
    return stem + "-ifs" * bool(
        re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem)
    )  # Devices, on Windows.


def unused_path(name: str, suffix: str, folder: Path = Path()) -> Path:
    """A file in the folder, named after `name`, that does not exist yet."""
    stem = safe_stem(name)
    path, number = folder / (stem + suffix), 1
    while os.path.lexists(path):
        number += 1
        path = folder / f"{stem}-{number}{suffix}"
    return path


def _temporary(path: Path) -> Path:
    return path.with_name(f".gpuifs-{secrets.token_hex(6)}.part")


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
