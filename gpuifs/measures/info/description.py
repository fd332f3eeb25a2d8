"""An affine map's kind, in words."""

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.probabilities import similarity_ratios

_SINGULAR = 1e-12


def kind_of(matrix: Floats) -> str:
    stretches = np.linalg.svd(matrix, compute_uv=False)
    rank = int((stretches > _SINGULAR * stretches[0]).sum())
    if rank < len(matrix):
        return f"singular, onto a {('point', 'line', 'plane')[rank]}"
    is_mirrored = np.linalg.det(matrix / stretches[0]) < 0
    if similarity_ratios(matrix[None]) is None:
        return "general affine" + ", mirrored" * bool(is_mirrored)
    turn = matrix / stretches.mean()
    if len(matrix) == 1:
        return "similarity" + ", mirrored" * bool(is_mirrored)
    if len(matrix) == 2:
        angle = np.degrees(np.arctan2(turn[1, 0], turn[0, 0]))
        if is_mirrored:
            return f"similarity, mirrored in a line at {_degrees(angle / 2)}"
        return "similarity" + f", turned {_degrees(angle)}" * (_degrees(angle) != "0°")
    # A mirrored map of space is a turn, and a mirror in the plane square to its axis.
    sign = -1 if is_mirrored else 1
    axis = np.linalg.svd(turn - sign * np.eye(3))[2][-1]
    axis *= np.sign(axis[np.abs(axis).round(6).argmax()])
    angle = np.degrees(np.arctan2((turn * np.cross(np.eye(3), axis)).sum(), np.trace(turn) - sign))
    named = f"({', '.join(f'{round(part, 3) + 0:g}' for part in axis)})"
    return (
        "similarity"
        + f", turned {_degrees(angle)} about {named}" * (_degrees(angle) != "0°")
        + f", mirrored along {named}" * bool(is_mirrored)
    )


def _degrees(angle: float) -> str:
    return f"{round(float(angle), 2) + 0:g}°".replace("-180°", "180°")
