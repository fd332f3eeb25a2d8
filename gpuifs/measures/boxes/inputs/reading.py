"""Works out what the box-counting function `gpuifs.dimension` was given, and reads it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpuifs.errors import InputError, collecting_warnings, quoted
from gpuifs.formats.images import arrays
from gpuifs.formats.sources import entries
from gpuifs.measures.boxes.inputs.figures import subject_of_array, subject_of_picture
from gpuifs.measures.boxes.inputs.ply import read_ply
from gpuifs.measures.boxes.inputs.points import subject_of_points
from gpuifs.measures.boxes.inputs.tables import LEAST_POINTS, Counts, Points, bare_table, read_table
from gpuifs.measures.boxes.subject import Subject

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xy", ".xyz", ".pts", ".md")
_SMALL_TABLE_BYTES = 1 << 20
"""A table with more than this has too many rows to be a system."""


def is_system(source: str | os.PathLike[str]) -> bool:
    """Whether a name is that of a preset or of a file of maps, and not of something to measure as it is."""
    path = Path(source)
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        return path.suffix.lower() not in (".npy", ".ply") and not arrays.is_picture(path)
    # These readings are only trials, so their warnings are dropped.
    with collecting_warnings():
        with suppress(InputError, OSError):
            if path.stat().st_size > _SMALL_TABLE_BYTES or _is_plausible(read_table(path)):
                return False
        with suppress(InputError):
            # An entry is outlined only if its maps can be read.
            return bool(entries(source)[0].outline())
    return False


def _is_plausible(table: Counts | Points) -> bool:
    """Whether a table holds measurements. Two columns with no header may be 1D maps' ratios and offsets."""
    if isinstance(table, Points) or table.is_headed:
        return True
    return min(table.sizes) > 0 and min(table.counts) >= 1


def read_input(source: Any, background: str | float | None, threshold: float | None) -> Subject | Counts:
    """Read anything but a system: a file's name, an array, or a mapping from sizes to counts."""
    if isinstance(source, Mapping):
        return Counts([*source], [*source.values()], reading="")
    if not isinstance(source, str | os.PathLike):
        return _from_array(source, background, threshold)
    path = Path(source)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return _from_table(read_table(path))
    if path.suffix.lower() == ".ply":
        return _from_table(read_ply(path))
    if path.suffix.lower() == ".npy":
        return _from_array(arrays.read_array(path), background, threshold)
    values, white = arrays.read_picture(path)
    return subject_of_picture(values, white, background, threshold)


def _from_table(table: Counts | Points) -> Subject | Counts:
    return subject_of_points(*table) if isinstance(table, Points) else table


def _from_array(source: Any, background: str | float | None, threshold: float | None) -> Subject | Counts:
    """Read an array by its shape: as a list of points, a colour picture, or a grid of values."""
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("the rows of the array differ in length") from None
    if array.ndim not in (2, 3) or array.dtype.kind not in "buif":
        found = f"shape {array.shape} and type {array.dtype}" if array.ndim else quoted(source)
        raise InputError(f"expected a 2D or 3D array of real numbers, but found {found}")
    if array.ndim == 2 and array.dtype != bool and array.size:
        # A narrow array is a table of points or of counts, as a file with no header would be.
        if array.shape[1] <= 3:
            return _from_table(bare_table(array.astype(float)))
        # So is a flat one on its side, but only of floats: pictures hold integers.
        if len(array) in (2, 3) and array.shape[1] >= LEAST_POINTS and array.dtype.kind == "f":
            return _from_table(bare_table(array.T.astype(float)))
    if array.ndim == 3 and array.shape[2] in (3, 4) and array.dtype != bool:
        return subject_of_picture(*arrays.colour_array(array), background, threshold)
    return subject_of_array(array, background, threshold)
