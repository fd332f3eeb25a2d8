"""The facts about a scene that `gpuifs info` shows."""

from typing import Any

import numpy as np

from gpuifs.attractor.attractor import Attractor, NoAttractor
from gpuifs.attractor.cache import attractor_of
from gpuifs.attractor.dimensions import affinity_dimension, similarity_dimension
from gpuifs.attractor.separation import are_separated, is_function_graph
from gpuifs.attractor.words import norms
from gpuifs.camera.subject import extent_of_copies
from gpuifs.errors import located, warn
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Scope
from gpuifs.expressions.routine import complex_value
from gpuifs.geometry.construction import level_of
from gpuifs.measures.info.description import kind_of
from gpuifs.measures.info.level_totals import level_totals
from gpuifs.model.probabilities import similarity_ratios
from gpuifs.model.scene import Scene, base_of, require_scene, scope_of, system_of
from gpuifs.model.system import System

_MAX_LEVELS_LISTED = 100
# A map that stretches by less than this shrinks by more than rounding.
_SHRINKS = 1 - 1e-12


def info(scene: Scene) -> dict[str, Any]:
    """Give the maps' numbers, the attractor's bounds and its dimensions, as data that JSON can hold.

    `bounds` is None where there is no attractor. Its `whole` is False where the attractor has no end that
    could be found, and the box holds the bulk of its points. A dimension is None where it does not apply.
    `dimension_is_exact` is False where the dimensions are only known to be upper bounds. `levels` is None
    unless the scene has a base shape.
    """
    require_scene(scene)
    system = system_of(scene)
    scope = scope_of(scene)
    for note in system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    stretches = norms(system.transforms.astype(float))
    used = [index for index in system.moving if system.probabilities[index] > 0]
    all_shrink = bool(system.can_compose and stretches[used].max(initial=0) < _SHRINKS)
    attractor = _attractor_if_any(scene, system)
    # A condensation set of the scene's own is the system's last map, and is not listed.
    listed = len(system) - 1 if scene.condensation else len(system)
    return {
        "name": scene.name,
        "description": scene.description,
        "read_as": scene.read_as or None,
        "space": system.space,
        "parameters": {name: _parameter(name, scope) for name in scene.parameters},
        "contracts": _how_it_contracts(system, attractor, all_shrink),
        "bounds": attractor and _bounds(system, attractor, all_shrink),
        "condensation": system.condensation is not None,
        "copies": len(system.copies),
        **_dimensions(system, used, attractor if all_shrink else None),
        "levels": _levels(scene, system),
        "maps": [_map(system, index, float(stretches[index])) for index in range(listed)],
    }


def _attractor_if_any(scene: Scene, system: System) -> Attractor | None:
    """Find the attractor, or warn that there is none: the other facts are still worth having."""
    try:
        with located(scene.place):
            return attractor_of(system)
    except NoAttractor as error:
        warn(str(error))
        return None


def _how_it_contracts(system: System, attractor: Attractor | None, all_shrink: bool) -> str:
    if all_shrink:
        return "always"
    if attractor is None:
        return "no"
    if system.can_compose:
        return "on average"
    return "unknown"


def _bounds(system: System, attractor: Attractor, all_shrink: bool) -> dict[str, Any]:
    """Give the box round the attractor. Where every map shrinks it has an end, and its faint tails count."""
    is_whole = bool(attractor.is_framed_whole or all_shrink)
    axes = exact.identity(system.space + 1)[:-1]
    low, high = extent_of_copies(lambda rows: attractor.extent(rows, is_whole), system, axes)
    return {"min": _floats(low), "max": _floats(high), "whole": is_whole}


def _dimensions(system: System, used: list[int], shrinking_attractor: Attractor | None) -> dict[str, Any]:
    """Give the dimensions that follow from the `used` maps, and whether they are known to be the true one."""
    if not system.can_compose or not used:
        return {"similarity_dimension": None, "affinity_dimension": None, "dimension_is_exact": False}
    matrices = system.matrices[used]
    is_exact = False
    if shrinking_attractor and similarity_ratios(matrices) is not None:
        is_exact = are_separated(system, shrinking_attractor)
    if not is_exact and not system.condensation:
        is_exact = is_function_graph(system.transforms[used].astype(float))
    return {
        "similarity_dimension": similarity_dimension(matrices),
        "affinity_dimension": affinity_dimension(matrices),
        "dimension_is_exact": is_exact,
    }


def _levels(scene: Scene, system: System) -> list[dict[str, Any]] | None:
    shape = base_of(scene)
    if shape is None or not system.can_compose:
        return None
    base = shape._figure(scope_of(scene), system.space)
    return level_totals(system, base, min(level_of(scene, system), _MAX_LEVELS_LISTED))


def _map(system: System, index: int, stretch: float) -> dict[str, Any]:
    """Give the facts about one map. Of a formula, only its probability is known."""
    probability = float(system.probabilities[index])
    if system.formulas[index]:
        unknown = dict.fromkeys(("contraction", "determinant", "fixed_point"))
        return {"kind": "formula", "probability": probability, **unknown}
    transform = system.transforms[index]
    matrix = transform[:-1, :-1].astype(float)
    fixed_point = exact.fixed_point(transform)
    return {
        "matrix": matrix.tolist(),
        "offset": _floats(transform[:-1, -1]),
        "kind": kind_of(matrix),
        "probability": probability,
        "contraction": stretch,
        # Adding 0 turns −0 into 0.
        "determinant": float(np.linalg.det(matrix)) + 0.0,
        "fixed_point": None if fixed_point is None else _floats(fixed_point),
    }


def _parameter(name: str, scope: Scope) -> float | list[float]:
    """Evaluate a parameter. A complex one becomes its real and imaginary parts."""
    if name not in scope.complex_parameters:
        return _floats(scope.array([name]))[0]
    value = complex_value(scope.complex_parameters[name], scope)
    return [value.real, value.imag]


def _floats(values: ExactArray) -> list[float]:
    """Round to floats. JSON has no infinity, so a value beyond their range becomes the largest one."""
    return [float(max(-1e308, min(value, 1e308))) for value in values]
