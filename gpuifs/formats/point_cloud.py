"""Writes points of an attractor as a CSV table or a PLY point cloud. Both are text, and keep every digit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats, Integers


@dataclass(frozen=True)
class PointCloud:
    """Points that come in batches, so that any number of them fits in memory."""

    count: int
    space: int
    batches: Iterable[tuple[Floats, Integers]]
    """One row of coordinates a point, and the index of the map that placed each."""
    colors: NDArray[np.uint8]
    """The colour of each map, in sRGB."""


def write_csv(file: BinaryIO, cloud: PointCloud) -> None:
    """Write a header, and for each point its coordinates, its map's number and that map's colour."""
    names = [*"xyz"[: cloud.space], "map", "red", "green", "blue"]
    file.write(f"{','.join(names)}\n".encode())
    endings = [
        f",{number},{red},{green},{blue}\n"
        for number, (red, green, blue) in enumerate(cloud.colors.tolist(), 1)
    ]
    _write_rows(file, cloud, ",", endings)


def write_ply(file: BinaryIO, cloud: PointCloud) -> None:
    """Write coloured vertices. Viewers expect three coordinates, so the missing ones are 0."""
    header = [
        "ply",
        "format ascii 1.0",
        f"element vertex {cloud.count}",
        *(f"property double {axis}" for axis in "xyz"),
        *(f"property uchar {channel}" for channel in ("red", "green", "blue")),
        "end_header\n",
    ]
    file.write("\n".join(header).encode())
    padding = " 0" * (3 - cloud.space)
    endings = [f"{padding} {red} {green} {blue}\n" for red, green, blue in cloud.colors.tolist()]
    _write_rows(file, cloud, " ", endings)


def _write_rows(file: BinaryIO, cloud: PointCloud, separator: str, endings: list[str]) -> None:
    """Write each point's coordinates, and then the ending of its map."""
    for points, maps in cloud.batches:
        rows = zip(points.tolist(), maps.tolist(), strict=True)
        lines = [separator.join(map(repr, point)) + endings[index] for point, index in rows]
        file.write("".join(lines).encode())


POINT_WRITERS: dict[str, Callable[[BinaryIO, PointCloud], None]] = {".csv": write_csv, ".ply": write_ply}
