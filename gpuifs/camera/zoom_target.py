"""Points of the attractor that are worth zooming on, to any depth."""

import numpy as np

from gpuifs.camera.framing import follow
from gpuifs.errors import InputError
from gpuifs.expressions.exact import ExactArray
from gpuifs.model.scene import Scene, system_of

_BITS = 960


def typical_point(scene: Scene, piece: tuple[int, ...] = ()) -> ExactArray | None:
    """Its address goes on from the piece's with likely maps, but none that flattens."""
    system = system_of(scene, _BITS)
    weights = (
        system.probabilities
        * (np.linalg.det(system.matrices) != 0)
        * (np.arange(len(system)) != system.restart)
    )
    if not weights.any() or system.restart in piece:
        return None
    cycle = np.random.default_rng(0).choice(len(system), 64, p=weights / weights.sum())
    prefix, repeated = (".".join(str(index + 1) for index in part) for part in (piece, cycle))
    try:
        return follow(f"{prefix}.({repeated})", system, _BITS)[1]
    except InputError:
        return None
