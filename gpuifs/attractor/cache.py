"""Keeps the last few attractors, since one system is often drawn from many views."""

import threading
from collections.abc import Hashable

from gpuifs.attractor.analysis import Attractor, analyse
from gpuifs.attractor.formulas import analyse_formulas
from gpuifs.model.system import System

_KEPT = 4
_attractors: dict[Hashable, Attractor] = {}
_lock = threading.Lock()


def attractor_of(system: System, quick: bool = False) -> Attractor:
    """One found in a hurry is not kept."""
    outline = system.condensation and tuple(system.condensation.points.flat)
    key = (
        tuple(system.transforms.flat),
        system.space,
        system.probabilities.tobytes(),
        system.formulas,
        system.restart,
        outline,
    )
    with _lock:
        attractor = _attractors.pop(key, None)
    if attractor is None and quick and system.can_compose:
        return analyse(system, quick)
    attractor = attractor or (analyse(system) if system.can_compose else analyse_formulas(system))
    with _lock:
        _attractors[key] = attractor
        if len(_attractors) > _KEPT:
            del _attractors[next(iter(_attractors))]
    return attractor
