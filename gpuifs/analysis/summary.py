"""The facts about a scene that `gpuifs info` shows."""

from typing import Any

from gpuifs.analysis.attractor import NoAttractor, analyse
from gpuifs.analysis.dimensions import affinity_dimension, similarity_dimension
from gpuifs.analysis.words import norms
from gpuifs.errors import warn
from gpuifs.model import exact
from gpuifs.model.exact import ExactArray
from gpuifs.model.scene import Scene, scope_of, system_of


def info(scene: Scene) -> dict[str, Any]:
    """The maps' numbers, the attractor's bounds and its dimensions, as plain data that JSON can hold.

    `bounds` is None where there is no attractor. Its `whole` is False where the attractor has no end that
    could be found, and the box holds the bulk of its points. A dimension is None where it does not apply.
    """
    system, scope = system_of(scene), scope_of(scene)
    for note in system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    stretches = norms(system.transforms.astype(float))
    picked = system.probabilities > 0
    try:
        attractor = analyse(system)
    except NoAttractor as error:
        warn(f"{scene.place or scene.name}: {error}")
        bounds, contracts = None, "no"
    else:
        whole = bool(attractor.is_framed_whole or stretches[picked].max() < 1)
        low, high = attractor.extent(exact.identity(system.space + 1)[:-1], whole)
        bounds = {"min": _floats(low), "max": _floats(high), "whole": whole}
        contracts = "always" if stretches[picked].max() < 1 - 1e-12 else "on average"
    return {
        "name": scene.name,
        "description": scene.description,
        "space": system.space,
        "parameters": {name: _floats(scope.array([name]))[0] for name in scene.parameters},
        "contracts": contracts,
        "bounds": bounds,
        "similarity_dimension": similarity_dimension(system.matrices[picked]),
        "affinity_dimension": affinity_dimension(system.matrices[picked]),
        "maps": [
            {
                "matrix": transform[:-1, :-1].astype(float).tolist(),
                "offset": _floats(transform[:-1, -1]),
                "probability": float(probability),
                "contraction": float(stretch),
                "fixed_point": None if (fixed := exact.fixed_point(transform)) is None else _floats(fixed),
            }
            for transform, probability, stretch in zip(
                system.transforms, system.probabilities, stretches, strict=True
            )
        ],
    }


def _floats(values: ExactArray) -> list[float]:
    """JSON has no infinity, so a value beyond a float's range becomes the largest one."""
    return [float(max(-1e308, min(value, 1e308))) for value in values]
