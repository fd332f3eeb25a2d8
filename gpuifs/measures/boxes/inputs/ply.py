"""Reads the vertices of a PLY file as a list of points."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from gpuifs.errors import InputError
from gpuifs.formats.text import read_bytes
from gpuifs.measures.boxes.inputs.tables import Points

_HEADER = re.compile(rb"ply\r?\nformat (\w+).*?\nend_header\r?\n", re.DOTALL)
_BYTE_ORDERS: dict[bytes, Literal["<", ">"]] = {b"binary_little_endian": "<", b"binary_big_endian": ">"}
_OLD_TYPE_NAMES = {
    "char": "int8",
    "uchar": "uint8",
    "short": "int16",
    "ushort": "uint16",
    "int": "int32",
    "uint": "uint32",
    "float": "float32",
    "double": "float64",
}


def read_ply(path: Path) -> Points:
    """Read the x, y and z of the vertices, which must be the file's first element."""
    try:
        vertices = _vertices(read_bytes(path))
        coordinates = np.column_stack([vertices[axis] for axis in "xyz"]).astype(float)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError):
        raise InputError("it is damaged, or does not start with vertices that have x, y and z") from None
    if not len(coordinates):
        raise InputError("it holds no points")
    return Points(coordinates, f"{len(coordinates):,} points")


def _vertices(data: bytes) -> np.ndarray:
    """The first element, with a field for each of its properties."""
    header = _HEADER.match(data)
    if header is None:
        raise ValueError
    element = header[0].decode("latin-1").split("\nelement ")[1]
    count = int(element.split()[1])
    properties = re.findall(r"(?m)^property (\w+) (\w+)", element)
    fields = np.dtype([(name, _OLD_TYPE_NAMES.get(kind, kind)) for kind, name in properties])
    body = data[header.end() :]
    if header[1] != b"ascii":
        return np.frombuffer(body, fields.newbyteorder(_BYTE_ORDERS[header[1]]), count)
    words = body.split()[: count * len(properties)]
    numbers = np.array(words, dtype=float).reshape(count, len(properties))
    return numbers.view([(name, float) for _, name in properties])[:, 0]
