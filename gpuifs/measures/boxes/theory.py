"""The dimension that follows from a system's maps, to set beside the measured one."""

from typing import NamedTuple

import numpy as np

from gpuifs.attractor.cache import attractor_of
from gpuifs.attractor.dimensions import affinity_dimension, similarity_dimension
from gpuifs.attractor.separation import about_unit_ball, are_separated, is_function_graph
from gpuifs.expressions.exact import Floats
from gpuifs.model.scene import Scene, system_of


class Theory(NamedTuple):
    """What a system's maps say of its dimension: its exact value or a bound, and why."""

    exact: float | None = None
    upper_bound: float | None = None
    why: str = ""
    similarities: Floats | None = None
    """The maps about the unit ball, if they are similarities whose pieces do not overlap."""


def theory_of(scene: Scene) -> Theory:
    """What the maps say of the attractor's dimension. Nothing, for formulas or with a condensation set."""
    system = system_of(scene)
    if not system.can_compose or system.condensation:
        return Theory()
    used = system.probabilities > 0
    value = affinity_dimension(system.matrices[used])
    if value is None:
        return Theory()
    is_similar = similarity_dimension(system.matrices[used]) is not None
    name = f"{value:.6f}, the {'similarity' if is_similar else 'affinity'} dimension"
    bound = min(value, float(system.space))
    # A copy that is flattened may have a lower dimension than the attractor.
    keeps_dimension = np.linalg.det(system.copies.astype(float)).any()
    if keeps_dimension and is_similar and are_separated(system, attractor_of(system)):
        why = f"{name}, which is exact since the pieces do not overlap"
        return Theory(bound, bound, why, about_unit_ball(system.transforms[used]))
    if keeps_dimension and is_function_graph(system.transforms[used].astype(float)):
        return Theory(bound, bound, f"{name}, which is exact for the graph of a function")
    return Theory(None, bound, f"{name}, which is an upper bound")
