"""The range of a parameter's slider, which a scene does not state."""

import math

from gpuifs.errors import InputError
from gpuifs.model.scene import Scene, scope_of, system_of


def parameter_range(scene: Scene, name: str) -> tuple[float, float, bool]:
    """Round ends that hold the present value, and whether only whole numbers will do."""
    value = float(min(max(scope_of(scene).value(name), -1e9), 1e9))
    if value == round(value) and not _works(scene, name, value + 0.5):
        least = next((n for n in range(int(value) - 12, int(value)) if _works(scene, name, n)), value)
        return least, max(2 * value, 12), True
    uses = [
        getattr(step, "rotate", None)
        for part in scene.maps
        for step in getattr(part, "steps", None) or [part]
    ]
    if abs(value) > 1 and any(use and name in use.names for use in uses):
        reach = 30.0 if abs(value) < 15 else 180.0
        return min(-reach, value), max(reach, value), False
    reach = 1.0 if abs(value) <= 1 else 2 * float(math.ceil(abs(value)))
    return (0.0, reach, False) if value > 0 else (-reach, reach, False)


def _works(scene: Scene, name: str, value: float) -> bool:
    try:
        system_of(scene.with_parameters(**{name: value}))
    except InputError:
        return False
    return True
