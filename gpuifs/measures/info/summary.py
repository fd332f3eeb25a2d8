"""The facts about a scene that `gpuifs info` shows."""

from typing import Any

import numpy as np

from gpuifs.attractor.analysis import NoAttractor
from gpuifs.attractor.cache import attractor_of
from gpuifs.attractor.dimensions import affinity_dimension, similarity_dimension
from gpuifs.attractor.separation import are_separated, is_function_graph
from gpuifs.attractor.words import norms
from gpuifs.camera.framing import extent_of_copies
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

_MAX_LISTED = 100


def info(scene: Scene) -> dict[str, Any]:
    """The maps' numbers, the attractor's bounds and its dimensions, as plain data that JSON can hold.

    `bounds` is None where there is no attractor. Its `whole` is False where the attractor has no end that
    could be found, and the box holds the bulk of its points. A dimension is None where it does not apply.
    `dimension_is_exact` is False where the dimensions are only known to be upper bounds. `levels` is None
    unless the scene has a base shape.
    """
    require_scene(scene)
    system, scope = system_of(scene), scope_of(scene)
    for note in system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    stretches = norms(system.transforms.astype(float))
    used = [index for index in system.moving if system.probabilities[index] > 0]
    always = system.can_compose and stretches[used].max(initial=0) < 1 - 1e-12
    try:
        with located(scene.place):
            attractor = attractor_of(system)
    except NoAttractor as error:
        warn(str(error))
        separated = False
        bounds, contracts = None, "always" if always else "no"
    else:
        whole = bool(attractor.is_framed_whole or always)
        axes = exact.identity(system.space + 1)[:-1]
        low, high = extent_of_copies(lambda rows: attractor.extent(rows, whole), system, axes)
        bounds = {"min": _floats(low), "max": _floats(high), "whole": whole}
        separated = (
            bool(always)
            and similarity_ratios(system.matrices[used]) is not None
            and are_separated(system, attractor)
        )
        contracts = "always" if always else "on average" if system.can_compose else "unknown"
    has_dimension = system.can_compose and bool(used)
    is_graph = (
        has_dimension and not system.condensation and is_function_graph(system.transforms[used].astype(float))
    )
    listed = range(len(system) - (scene.condensation is not None))
    return {
        "name": scene.name,
        "description": scene.description,
        "read_as": scene.read_as or None,
        "space": system.space,
        "parameters": {name: _parameter(name, scope) for name in scene.parameters},
        "contracts": contracts,
        "bounds": bounds,
        "condensation": system.condensation is not None,
        "copies": len(system.copies),
        "similarity_dimension": similarity_dimension(system.matrices[used]) if has_dimension else None,
        "affinity_dimension": affinity_dimension(system.matrices[used]) if has_dimension else None,
        "dimension_is_exact": separated or is_graph,
        "levels": _levels(scene, system),
        "maps": [_map(system, index, float(stretches[index])) for index in listed],
    }


def _levels(scene: Scene, system: System) -> list[dict[str, Any]] | None:
    shape = base_of(scene)
    if shape is None or not system.can_compose:
        return None
    return level_totals(
        system, shape._figure(scope_of(scene), system.space), min(level_of(scene, system), _MAX_LISTED)
    )


def _map(system: System, index: int, stretch: float) -> dict[str, Any]:
    facts: dict[str, Any] = {"kind": "formula", "probability": float(system.probabilities[index])}
    facts |= dict.fromkeys(("contraction", "determinant", "fixed_point"))
    if system.formulas[index]:
        return facts
    transform = system.transforms[index]
    fixed = exact.fixed_point(transform)
    return {
        "matrix": transform[:-1, :-1].astype(float).tolist(),
        "offset": _floats(transform[:-1, -1]),
        **facts,
        "kind": kind_of(system.matrices[index]),
        "determinant": float(np.linalg.det(system.matrices[index])) + 0.0,
        "contraction": stretch,
        "fixed_point": None if fixed is None else _floats(fixed),
    }


def _parameter(name: str, scope: Scope) -> float | list[float]:
    """A complex one is its real and imaginary parts."""
    if name not in scope.complex_parameters:
        return _floats(scope.array([name]))[0]
    value = complex_value(scope.complex_parameters[name], scope)
    return [value.real, value.imag]


def _floats(values: ExactArray) -> list[float]:
    """JSON has no infinity, so a value beyond a float's range becomes the largest one."""
    return [float(max(-1e308, min(value, 1e308))) for value in values]
