"""Finds a system's attractor, and keeps the last few, since one system is often drawn from many views."""

import threading
from collections.abc import Hashable

from gpuifs.attractor.analysis import analyse
from gpuifs.attractor.attractor import Attractor
from gpuifs.attractor.formulas import analyse_formulas
from gpuifs.model.system import System

_KEPT = 4
# The one that was used longest ago comes first.
_attractors: dict[Hashable, Attractor] = {}
_lock = threading.Lock()


def attractor_of(system: System, quick: bool = False) -> Attractor:
    """Give the system's attractor, from the cache if it is there. Raise NoAttractor if it has none.

    With `quick`, a rougher analysis will do, as while a map is being dragged. Its result is not kept.
    """
    key = _key_of(system)
    with _lock:
        attractor = _attractors.pop(key, None)
    if attractor is None:
        if not system.can_compose:
            attractor = analyse_formulas(system)
        elif quick:
            return analyse(system, quick=True)
        else:
            attractor = analyse(system)
    with _lock:
        _attractors[key] = attractor
        if len(_attractors) > _KEPT:
            oldest = next(iter(_attractors))
            del _attractors[oldest]
    return attractor


def _key_of(system: System) -> Hashable:
    """Gather all that the attractor depends on. Colours and copies are no part of that."""
    condensation_corners = None
    if system.condensation:
        condensation_corners = tuple(system.condensation.points.flat)
    return (
        tuple(system.transforms.flat),
        system.space,
        system.probabilities.tobytes(),
        system.formulas,
        system.restart,
        condensation_corners,
    )
