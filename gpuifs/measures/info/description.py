"""Puts the linear part of an affine map in words, such as "similarity, turned 60°"."""

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.probabilities import similarity_ratios

# A singular value this much smaller than the largest is only rounding.
_SINGULAR = 1e-12


def kind_of(matrix: Floats) -> str:
    """Say whether a matrix is singular, a similarity or neither, and how it turns and mirrors."""
    stretches = np.linalg.svd(matrix, compute_uv=False)
    rank = int((stretches > _SINGULAR * stretches[0]).sum())
    if rank < len(matrix):
        return f"singular, onto a {('point', 'line', 'plane')[rank]}"
    is_mirrored = bool(np.linalg.det(matrix / stretches[0]) < 0)
    is_similarity = similarity_ratios(matrix[None]) is not None
    remarks = []
    if is_similarity and len(matrix) == 2:
        remarks = _motion_of_plane(matrix / stretches.mean(), is_mirrored)
    elif is_similarity and len(matrix) == 3:
        remarks = _motion_of_space(matrix / stretches.mean(), is_mirrored)
    elif is_mirrored:
        remarks = ["mirrored"]
    kind = "similarity" if is_similarity else "general affine"
    return ", ".join([kind, *remarks])


def _motion_of_plane(isometry: Floats, is_mirrored: bool) -> list[str]:
    """Name a turn by its angle, or a mirror by the angle of its line."""
    angle = np.degrees(np.arctan2(isometry[1, 0], isometry[0, 0]))
    if is_mirrored:
        return [f"mirrored in a line at {_degrees(angle / 2)}"]
    if _degrees(angle) == "0°":
        return []
    return [f"turned {_degrees(angle)}"]


def _motion_of_space(isometry: Floats, is_mirrored: bool) -> list[str]:
    """Name a turn about an axis. A mirrored map is such a turn, and a mirror in the plane square to it."""
    # The axis is the eigenvector of +1, or of −1 under a mirror. Its largest entry is made positive.
    eigenvalue = -1 if is_mirrored else 1
    axis = np.linalg.svd(isometry - eigenvalue * np.eye(3))[2][-1]
    axis *= np.sign(axis[np.abs(axis).round(6).argmax()])
    twice_sine = (isometry * np.cross(np.eye(3), axis)).sum()
    twice_cosine = np.trace(isometry) - eigenvalue
    angle = _degrees(np.degrees(np.arctan2(twice_sine, twice_cosine)))

    axis_text = f"({', '.join(f'{round(part, 3) + 0:g}' for part in axis)})"
    remarks = []
    if angle != "0°":
        remarks.append(f"turned {angle} about {axis_text}")
    if is_mirrored:
        remarks.append(f"mirrored along {axis_text}")
    return remarks


def _degrees(angle: float) -> str:
    # Adding 0 turns −0 into 0.
    return f"{round(float(angle), 2) + 0:g}°".replace("-180°", "180°")
