"""The finished parts of an unfinished export, in a hidden folder beside its destination.

`job.json` holds the format's version and a digest of everything that shapes the parts. Part n is the file
`n.part`: its bytes, and then their CRC-32.
"""

import contextlib
import hashlib
import json
import re
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from gpuifs.errors import InputError, RenderError, warn
from gpuifs.formats.files import atomic_write
from gpuifs.formats.recipe import VERSION as RECIPE_VERSION

VERSION = 1
_OURS = re.compile(r"job\.json|lock|\d+\.part|\.gpuifs-\w+\.part")


class Checkpoint:
    def __init__(self, folder: Path, recipe_version: int) -> None:
        self.folder = folder
        self.recipe_version = recipe_version
        """That of the gpuifs which began the export. The missing parts must be drawn by its defaults."""

    def has(self, number: int) -> bool:
        try:
            data = self._path(number).read_bytes()
        except OSError:
            return False
        return data[-4:] == struct.pack(">I", zlib.crc32(data[:-4]))

    def put(self, number: int, data: bytes) -> None:
        with atomic_write(self._path(number)) as file:
            file.write(data + struct.pack(">I", zlib.crc32(data)))

    def get(self, number: int) -> bytes:
        return self._path(number).read_bytes()[:-4]

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.part"


@contextlib.contextmanager
def checkpoint_for(destination: Path, job: Callable[[int], object]) -> Iterator[Checkpoint]:
    """Open the checkpoint of an export. It is removed when the block ends well, and else kept to go on with.

    `job` gives everything that shapes the parts, as it was written with recipes of a given version.
    """
    folder = _folder(destination)
    try:
        folder.mkdir(exist_ok=True)
        with _locked(folder, destination):
            begun_in = _version_that_began(folder, job)
            is_same = begun_in is not None
            if not is_same and any(folder.glob("[0-9]*.part")):
                warn(
                    f"an unfinished export to {destination} was of another scene, setting or device, and "
                    f"is discarded"
                )
            _clear(folder, keep=r"job\.json|lock|\d+\.part" if is_same else "lock")
            if not is_same:
                (folder / "job.json").write_text(_label(job(RECIPE_VERSION)))
            try:
                yield Checkpoint(folder, begun_in or RECIPE_VERSION)
            except BaseException as error:
                if any(folder.glob("[0-9]*.part")):
                    error.add_note("the same command goes on from here")
                    raise
                _remove(folder)
                raise
        _remove(folder)
    except OSError as error:
        raise RenderError(
            f"{destination}: writing failed: {(error.strerror or str(error)).lower()}; "
            f"the same command goes on from here"
        ) from None


def _label(job: object) -> str:
    return json.dumps({"version": VERSION, "job": hashlib.sha256(json.dumps(job).encode()).hexdigest()})


def _version_that_began(folder: Path, job: Callable[[int], object]) -> int | None:
    """Find the version of recipes in which the folder's label names this job, if there is one."""
    if not (folder / "job.json").exists():
        return None
    label = (folder / "job.json").read_bytes()
    for version in range(RECIPE_VERSION, 0, -1):
        if label == _label(job(version)).encode():
            return version
    return None


def discard(destination: Path) -> None:
    _remove(_folder(destination))


def _folder(destination: Path) -> Path:
    target = destination.resolve()
    return target.with_name(f".{target.name[:60]}.unfinished")


def _clear(folder: Path, keep: str = "") -> None:
    for path in folder.iterdir():
        if _OURS.fullmatch(path.name) and not re.fullmatch(keep, path.name):
            path.unlink()


def _remove(folder: Path) -> None:
    with contextlib.suppress(OSError):
        _clear(folder)
        folder.rmdir()


@contextlib.contextmanager
def _locked(folder: Path, destination: Path) -> Iterator[None]:
    """The system lets go of the lock however the process ends."""
    with (folder / "lock").open("a+b") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                "another export is writing this; wait for it, or choose another name", str(destination)
            ) from None
        except OSError:
            pass  # Some network disks have no locks.
        yield
