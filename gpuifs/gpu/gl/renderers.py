"""Tells what kind of device a renderer is, and its known faults. OpenGL does not say, but its name does."""

import enum
import re

_SOFTWARE = re.compile(
    r"llvmpipe|softpipe|swrast|swiftshader|basic render|gdi generic|software (renderer|rasterizer)",
    re.IGNORECASE,
)
# AMD's integrated GPUs are "Radeon Graphics", "Radeon Vega 8" or "Radeon 780M", and its cards have a series.
# Intel's cards are "Arc A770" or "Arc B580", and plain "Arc Graphics" is integrated.
_DISCRETE = re.compile(
    r"nvidia|geforce|quadro|nouveau|\bnv[0-9a-f]{2,3}\b"
    r"|radeon(\s?\(tm\))? (rx (?!vega 1[01]\b)|pro |r9 |vii|ai pro)|firepro|instinct"
    r"|arc(\s?\(tm\))? (pro )?[ab]\d",
    re.IGNORECASE,
)


class DeviceKind(enum.IntEnum):
    """The kinds of device, from the slowest to the fastest. An unknown GPU counts as integrated."""

    SOFTWARE = 0
    INTEGRATED = 1
    DISCRETE = 2


def kind_of(renderer: str) -> DeviceKind:
    """Give the kind of the device whose GL_RENDERER is this."""
    if _SOFTWARE.search(renderer):
        return DeviceKind.SOFTWARE
    if _DISCRETE.search(renderer):
        return DeviceKind.DISCRETE
    return DeviceKind.INTEGRATED


def mixes_up_indexed_stores(renderer: str) -> bool:
    """Tell whether a shader's `array[i] = x` goes wrong where neighbouring pixels have different i."""
    return "softpipe" in renderer
