"""The finished parts of an unfinished export, in a hidden folder beside its destination.

Part n is the file `n.part`: its bytes, and then their CRC-32. The label, `job.json`, says which export the
parts belong to. It holds the format's version, the version of the recipes, and a digest of everything that
shapes the parts. Of a recipe, the digest covers only what differs from the defaults, so a release that adds
a setting or changes a default still finds the parts.

A label of version 1 has no version of recipes, which was 1, and its digest covers their whole text.
"""

import contextlib
import ctypes
import hashlib
import json
import re
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import filelock

from gpuifs.errors import InputError, RenderError, reason_for, warn
from gpuifs.formats import recipe
from gpuifs.formats.files import NotRenamed, delete_temporary, open_synced, rename, temporary_in

VERSION = 2

Identity = Callable[[int], object]
"""Gives all that shapes an export's parts, under the defaults of a version of recipes: JSON and Recipes."""

_LABEL = "job.json"
_LOCK = "lock"
_PART = re.compile(r"\d+\.part")
_HALF_WRITTEN = re.compile(r"\.gpuifs-\w+\.part")
_CRC_BYTES = 4
# Leaves room for the rest of the folder's name within 255 bytes, at up to 4 bytes a letter.
_MAX_NAME_LETTERS = 60
_FILE_ATTRIBUTE_HIDDEN = 2
_WAY_ON = "the same command goes on from here"


class Checkpoint:
    """The numbered parts of one export."""

    def __init__(self, folder: Path, recipe_version: int) -> None:
        self.folder = folder
        self.recipe_version = recipe_version
        """That of the gpuifs which began the export. The missing parts must be drawn by its defaults."""
        self._can_rename = True
        self._in_memory: dict[int, bytes] = {}
        """The parts whose files another program holds."""

    def has(self, number: int) -> bool:
        """Tell whether a part is there and undamaged."""
        try:
            stored = self._path(number).read_bytes()
        except OSError:
            return False
        return stored[-_CRC_BYTES:] == _crc(stored[:-_CRC_BYTES])

    def put(self, number: int, data: bytes) -> None:
        """Store a finished part.

        Once a rename has been refused, parts are written straight to their own names, where the CRC shows up
        one that is cut short. If that is refused too, the part lasts only as long as this export.
        """
        path = self._path(number)
        stored = data + _crc(data)
        if self._can_rename:
            self._can_rename = _write_and_rename(path, stored)
        if not self._can_rename:
            try:
                with open_synced(path, "wb") as file:
                    file.write(stored)
            except PermissionError:
                self._in_memory[number] = data

    def get(self, number: int) -> bytes:
        """Read a part that `has` found, or that `put` stored."""
        if number in self._in_memory:
            return self._in_memory[number]
        return self._path(number).read_bytes()[:-_CRC_BYTES]

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.part"


@contextlib.contextmanager
def checkpoint_for(destination: Path, identity: Identity) -> Iterator[Checkpoint]:
    """Open an export's checkpoint. It is removed when the block ends well, and else kept to go on with."""
    folder = _folder(destination)
    is_worth_keeping = True
    try:
        folder.mkdir(exist_ok=True)
        _hide(folder)
        with _locked(folder, destination):
            checkpoint = _resumed_or_new(folder, identity, destination)
            try:
                yield checkpoint
            except NotRenamed:
                # The finished file is in the folder.
                raise
            except BaseException as error:
                is_worth_keeping = _has_parts(folder)
                if is_worth_keeping:
                    error.add_note(_WAY_ON)
                raise
            is_worth_keeping = False
    except OSError as error:
        raise RenderError(f"{destination}: writing failed: {reason_for(error)}; {_WAY_ON}") from None
    finally:
        # Windows deletes no file that is open, so this waits until the lock is let go.
        if not is_worth_keeping:
            _remove(folder)


def discard(destination: Path) -> None:
    """Give up an unfinished export, and delete its parts."""
    _remove(_folder(destination))


def _resumed_or_new(folder: Path, identity: Identity, destination: Path) -> Checkpoint:
    """Go on from the folder's parts if they belong to this export, and else begin again."""
    _delete_if_allowed(_files(folder, _HALF_WRITTEN))
    recipe_version = _version_that_began(folder, identity)
    if recipe_version is not None:
        return Checkpoint(folder, recipe_version)

    if _has_parts(folder):
        warn(
            f"an unfinished export to {destination} was of another scene, setting or device, and is discarded"
        )
    # A part that stayed would pass for one of this export's, so here a refusal is an error.
    for part in _files(folder, _PART):
        part.unlink()
    (folder / _LABEL).write_text(json.dumps(_label(identity, recipe.VERSION)))
    return Checkpoint(folder, recipe.VERSION)


def _version_that_began(folder: Path, identity: Identity) -> int | None:
    """Give the version of recipes in which this export was begun, or None if the folder holds another."""
    try:
        label = json.loads((folder / _LABEL).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    for recipe_version in range(recipe.VERSION, 0, -1):
        if label == _label(identity, recipe_version):
            return recipe_version
    if label == _label_of_version_1(identity):
        return 1
    return None


def _label(identity: Identity, recipe_version: int) -> dict[str, object]:
    described = json.dumps(identity(recipe_version), default=recipe.Recipe.differences, sort_keys=True)
    return {"version": VERSION, "recipe": recipe_version, "job": _digest(described)}


def _label_of_version_1(identity: Identity) -> dict[str, object]:
    described = json.dumps(identity(1), default=lambda one: one.text(version=1))
    return {"version": 1, "job": _digest(described)}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _crc(data: bytes) -> bytes:
    return struct.pack(">I", zlib.crc32(data))


def _folder(destination: Path) -> Path:
    target = destination.resolve()
    return target.with_name(f".{target.name[:_MAX_NAME_LETTERS]}.unfinished")


def _has_parts(folder: Path) -> bool:
    return any(folder.glob("[0-9]*.part"))


def _hide(folder: Path) -> None:
    """Hide a folder on Windows, where a dot at the start of its name does not."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetFileAttributesW(str(folder), _FILE_ATTRIBUTE_HIDDEN)


def _write_and_rename(path: Path, data: bytes) -> bool:
    """Write a file that appears only when it is whole. Tell whether the system allowed that."""
    temporary = temporary_in(path.parent)
    try:
        with open_synced(temporary, "x+b") as file:
            file.write(data)
        return rename(temporary, path) is None
    finally:
        delete_temporary(temporary)


def _files(folder: Path, name: re.Pattern[str]) -> list[Path]:
    return [path for path in folder.iterdir() if name.fullmatch(path.name)]


def _delete_if_allowed(paths: list[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _remove(folder: Path) -> None:
    """Delete our own files, and the folder unless someone has put anything else there."""
    with contextlib.suppress(OSError):
        _delete_if_allowed(_files(folder, _PART))
        _delete_if_allowed(_files(folder, _HALF_WRITTEN))
        _delete_if_allowed([folder / _LABEL, folder / _LOCK])
        folder.rmdir()


@contextlib.contextmanager
def _locked(folder: Path, destination: Path) -> Iterator[None]:
    """Keep other exports out of the folder. The system lets go of the lock however the process ends."""
    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            "another export is writing this; wait for it, or choose another name", str(destination)
        ) from None
    except (OSError, NotImplementedError):
        pass  # Some network disks have no locks.
    try:
        yield
    finally:
        lock.release()
