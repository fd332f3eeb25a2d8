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
        raise InputError(f"cannot be written: {reason_for(error)}; choose another place", str(path)) from None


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
        raise RenderError(f"{path}: writing failed: {reason_for(error)}") from None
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
