"""Guesses the range of a parameter's slider, which a scene does not state, from its value and its use."""

import math
from typing import NamedTuple

from gpuifs.errors import InputError
from gpuifs.model.scene import Scene, scope_of, system_of

# A slider's ends must fit 32 bits, even at twice this value.
_MAX_VALUE = 1e9
# A count can go up to this at least, and at most this far down. It is usually a polygon's sides.
_COUNT_REACH = 12
# An angle's slider reaches a half turn each way. A slight bend, of less than half this, gets a finer one.
_BEND_DEGREES = 30.0
_HALF_TURN_DEGREES = 180.0


class ParameterRange(NamedTuple):
    """The ends of a slider, and whether only whole numbers will do."""

    low: float
    high: float
    is_whole: bool = False


def parameter_range(scene: Scene, name: str) -> ParameterRange:
    """Give round ends that hold a real parameter's present value."""
    value = float(min(max(scope_of(scene).value(name), -_MAX_VALUE), _MAX_VALUE))
    is_count = value == round(value) and not _is_allowed(scene, name, value + 0.5)
    if is_count:
        lower_counts = range(int(value) - _COUNT_REACH, int(value))
        least = next((count for count in lower_counts if _is_allowed(scene, name, count)), value)
        return ParameterRange(least, max(2 * value, _COUNT_REACH), is_whole=True)

    # A value up to 1 is more likely a share of an angle than an angle in degrees.
    if abs(value) > 1 and _turns_a_map(scene, name):
        reach = _BEND_DEGREES if abs(value) < _BEND_DEGREES / 2 else _HALF_TURN_DEGREES
        return ParameterRange(min(-reach, value), max(reach, value))

    reach = 1.0 if abs(value) <= 1 else 2.0 * math.ceil(abs(value))
    return ParameterRange(0.0 if value > 0 else -reach, reach)


def _is_allowed(scene: Scene, name: str, value: float) -> bool:
    """Say whether the scene still has a system when a parameter has this value."""
    try:
        system_of(scene.with_parameters(**{name: value}))
    except InputError:
        return False
    return True


def _turns_a_map(scene: Scene, name: str) -> bool:
    """Say whether a parameter is used in the `rotate` of a map, or of one of its steps."""
    for part in scene.maps:
        for step in getattr(part, "steps", None) or [part]:
            angle = getattr(step, "rotate", None)
            if angle and name in angle.names:
                return True
    return False
