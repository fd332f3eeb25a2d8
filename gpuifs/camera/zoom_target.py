"""Finds points of the attractor that are worth zooming on, to any depth."""

from collections.abc import Iterable

import numpy as np

from gpuifs.camera.subject import follow
from gpuifs.errors import InputError
from gpuifs.expressions.exact import ExactArray
from gpuifs.model.scene import Scene, system_of

# The deepest zoom, of 1e250, takes 830 bits. The rest place the point within a pixel.
_BITS = 960
# The repeating part of the address is this long, so that the zoom does not soon repeat itself.
_CYCLE_LENGTH = 64


def typical_point(scene: Scene, piece: tuple[int, ...] = ()) -> ExactArray | None:
    """Give a point of the attractor, in the piece at an address, round which there is detail at any zoom.

    Its address goes on from the piece's with a cycle of maps that are drawn by their probabilities, but
    always the same ones. Give None if there is no such point, as in a copy of the condensation set.
    """
    system = system_of(scene, _BITS)
    # A map that flattens, or the restart, would leave nothing to zoom on.
    keeps_detail = (np.linalg.det(system.matrices) != 0) & (np.arange(len(system)) != system.restart)
    weights = np.where(keeps_detail, system.probabilities, 0)
    if not weights.any() or system.restart in piece:
        return None
    cycle = np.random.default_rng(0).choice(len(system), _CYCLE_LENGTH, p=weights / weights.sum())
    try:
        _, point = follow(f"{_written(piece)}.({_written(cycle)})", system, _BITS)
    except InputError:
        return None
    return point


def _written(letters: Iterable[int]) -> str:
    """Write letters as a user would in an address: counted from 1, with dots between them."""
    return ".".join(str(index + 1) for index in letters)
