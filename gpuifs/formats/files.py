"""Writes files so that nothing is left half done, and nothing that is finished is lost.

A file is written under a temporary name, and renamed when it is whole. Windows refuses to rename or delete a
file that another program has open: a virus scanner for a moment, or a viewer for as long as it likes. So both
are tried for a while, and a file that still cannot have its name gets another.
"""

import os
import re
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from gpuifs.errors import InputError, RenderError, reason_for, warn

_LONGEST_STEM = 50
_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")
# Long enough for a scanner or a sync client to let go of a new file.
_PATIENCE_SECONDS = 2.0
_RETRY_SECONDS = 0.05

_other_names: dict[Path, Path] = {}
"""For each resolved path whose last write took another name, that name."""


class NotRenamed(RenderError):
    """A file is finished, but still has its temporary name, which the message gives."""


def check_writable(path: Path) -> None:
    """Fail now, and not after the work, if the file cannot be written."""
    try:
        if path.exists() and not stat.S_ISREG(path.stat().st_mode):
            raise InputError("this is a folder or a device; name a file", str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only; choose another name", str(path))
        trial = temporary_in(path.resolve().parent)
        trial.touch(exist_ok=False)
        delete_temporary(trial)
    except FileNotFoundError:
        raise InputError(
            f"the folder {path.parent} does not exist or takes no files; choose another", str(path)
        ) from None
    except OSError as error:
        raise InputError(f"cannot be written: {reason_for(error)}; choose another place", str(path)) from None


@contextmanager
def atomic_write(
    path: Path, folder: Path | None = None, overwrite: bool = True, reserved: Iterable[Path] = ()
) -> Iterator[BinaryIO]:
    """Open a file that takes `path`'s place only once it is whole.

    Until then it is beside it, or in `folder`. It gets another name, with a warning, if the system refuses
    this one, or if a file has it by then and `overwrite` is off. That is never one of the `reserved` names,
    and `written_to` tells it afterwards. If that name is refused too, this raises `NotRenamed`.
    """
    check_writable(path)
    target = path.resolve()
    _other_names.pop(target, None)
    temporary = temporary_in(folder or target.parent)
    try:
        with open_synced(temporary, "x+b") as file:
            yield file
        objection = _put_in_place(temporary, target, overwrite)
        if objection:
            other = unused_path(target.stem, target.suffix, target.parent, [target, *reserved])
            if refusal := rename(temporary, other):
                raise NotRenamed(
                    f"{path}: the file is finished, but cannot be given its name ({refusal}); "
                    f"it is kept as {temporary}, so rename that"
                )
            _other_names[target] = other
            warn(f"{path} {objection}, so this goes to {other.name}")
    except NotRenamed:
        raise
    except BaseException as error:
        delete_temporary(temporary)
        if isinstance(error, OSError):
            raise RenderError(f"{path}: writing failed: {reason_for(error)}") from None
        raise


def written_to(path: str | os.PathLike[str]) -> Path:
    """Tell where the last `atomic_write` to a path went: there, unless the file had to take another name."""
    path = Path(path)
    other = _other_names.get(path.resolve())
    if other is None:
        return path
    if path.is_symlink():
        return other
    return path.with_name(other.name)


@contextmanager
def open_synced(path: Path, mode: Literal["wb", "x+b"]) -> Iterator[BinaryIO]:
    """Open a file whose bytes are on the disk when the block ends."""
    with path.open(mode) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def rename(source: Path, target: Path) -> str | None:
    """Move a file onto `target`. If the system keeps refusing, give its reason."""
    return _insist(lambda: source.replace(target))


def temporary_in(folder: Path) -> Path:
    """Make up a hidden name for a file that is not yet whole."""
    return folder / f".gpuifs-{secrets.token_hex(6)}.part"


def delete_temporary(temporary: Path) -> None:
    """Delete a file if it is there. If the system keeps refusing, it stays, which is no reason to fail."""
    _insist(lambda: temporary.unlink(missing_ok=True))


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


def unused_path(name: str, suffix: str, folder: Path = Path(), reserved: Iterable[Path] = ()) -> Path:
    """A file in the folder, named after `name`, that does not exist yet and is not `reserved`."""
    # Some disks ignore letter case.
    taken = {path.name.casefold() for path in reserved}
    stem = safe_stem(name)
    path = folder / (stem + suffix)
    number = 1
    while os.path.lexists(path) or path.name.casefold() in taken:
        number += 1
        path = folder / f"{stem}-{number}{suffix}"
    return path


def _put_in_place(temporary: Path, target: Path, overwrite: bool) -> str | None:
    """Give a finished file its name, and the permissions of the file that it replaces. Or say why not."""
    if target.exists():
        if not overwrite:
            return "has appeared meanwhile"
        # Some disks have no permissions to set.
        with suppress(OSError):
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
    if refusal := rename(temporary, target):
        return f"may be open in another program ({refusal})"
    return None


def _insist(action: Callable[[], object]) -> str | None:
    """Repeat an action on a file until the system allows it. If it never does, give its reason."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            action()
        except FileNotFoundError:
            raise
        except OSError as error:
            if time.monotonic() >= deadline:
                return reason_for(error)
            time.sleep(_RETRY_SECONDS)
        else:
            return None
