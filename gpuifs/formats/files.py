"""Writes files so that nothing is left half done."""

import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gpuifs.errors import InputError, RenderError, reason_for, warn

_LONGEST_STEM = 50
_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")


def check_writable(path: Path) -> None:
    """Fail now, and not after the work, if the file cannot be written."""
    try:
        if path.exists() and not stat.S_ISREG(path.stat().st_mode):
            raise InputError("this is a folder or a device; name a file", str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only; choose another name", str(path))
        trial = _temporary_in(path.resolve().parent)
        trial.touch(exist_ok=False)
        trial.unlink()
    except FileNotFoundError:
        raise InputError(
            f"the folder {path.parent} does not exist or takes no files; choose another", str(path)
        ) from None
    except OSError as error:
        raise InputError(f"cannot be written: {reason_for(error)}; choose another place", str(path)) from None


@contextmanager
def atomic_write(path: Path, folder: Path | None = None, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Open a file that takes `path`'s place only once it is whole.

    Until then it is beside it, or in `folder`. Without `overwrite`, a file that is at `path` by then stays,
    and the new one gets another name.
    """
    check_writable(path)
    target = path.resolve()
    temporary = _temporary_in(folder or target.parent)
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
        raise RenderError(f"{path}: writing failed: {reason_for(error)}") from None
    finally:
        temporary.unlink(missing_ok=True)


def check_room(path: Path, needed: float) -> None:
    """Fail now if the disk that `path` is on has fewer than `needed` bytes free."""
    free = shutil.disk_usage(path.resolve().parent).free
    if free < needed:
        raise RenderError(
            f"{path}: this needs about {needed / 1e6:,.0f} MB, and the disk has {free / 1e6:,.0f} MB "
            f"free; make room, or write elsewhere"
        )


def safe_stem(name: str) -> str:
    """Make a file's stem of any name. It is valid on every system, and cannot lead out of its folder."""
    stem = re.sub(r"[^\w+-]+", "-", name).strip("-")[:_LONGEST_STEM] or "ifs"
    if _WINDOWS_DEVICE.fullmatch(stem):
        return f"{stem}-ifs"
    return stem


def unused_path(name: str, suffix: str, folder: Path = Path()) -> Path:
    """A file in the folder, named after `name`, that does not exist yet."""
    stem = safe_stem(name)
    path = folder / (stem + suffix)
    number = 1
    while os.path.lexists(path):
        number += 1
        path = folder / f"{stem}-{number}{suffix}"
    return path


def _temporary_in(folder: Path) -> Path:
    return folder / f".gpuifs-{secrets.token_hex(6)}.part"
