"""All that differs between a GPU and a software renderer, in one table.

The software column is measured on llvmpipe. The hardware column is estimated: it is tested, but not timed.
"""

from typing import NamedTuple

from gpuifs.gpu.gl.choices import AUTO, Choices
from gpuifs.gpu.gl.renderers import DeviceKind, kind_of


class Tuning(NamedTuple):
    """The numbers that suit one kind of device."""

    name: str
    threads: int
    """Fewer threads than this take no less time, since the rest of the device idles."""
    most_operations: int
    """The most that a dispatch or a draw may cost at worst. A slow device takes tenths of a second."""
    walkers: int
    """The walkers that keep the device busy."""
    warm_up_steps: int
    """The steps that all walkers together may spend on warming up."""
    second_sweep_steps: int
    """The steps that the long searches of escape time may take in all: some seconds' worth."""
    blended_samples_per_pixel: int
    """A glow's default budget on the blending path. In software, blended points cost more than numpy's."""
    window_frame_seconds: float
    """The least time between a busy window's frames. In software they take cores from the picture."""


HARDWARE = Tuning(
    name="hardware",
    threads=1 << 10,
    most_operations=1 << 32,
    walkers=1 << 21,
    warm_up_steps=1 << 30,
    second_sweep_steps=1 << 34,
    blended_samples_per_pixel=128,
    window_frame_seconds=1 / 240,
)
SOFTWARE = Tuning(
    name="software",
    threads=1 << 4,
    most_operations=1 << 30,
    walkers=1 << 14,
    warm_up_steps=1 << 24,
    second_sweep_steps=1 << 29,
    blended_samples_per_pixel=32,
    window_frame_seconds=1 / 30,
)


def tuning_for(renderer: str, choices: Choices) -> Tuning:
    """Give the numbers for the device of this name, unless the user has chosen the others."""
    if choices.tuning == AUTO:
        return SOFTWARE if kind_of(renderer) is DeviceKind.SOFTWARE else HARDWARE
    return SOFTWARE if choices.tuning == SOFTWARE.name else HARDWARE
