"""Everything beside the scene that shapes a picture's pixels.

See `declaration` for how settings are declared.
"""

from dataclasses import dataclass, field
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.model.budget import MAX_SAMPLES, SampleBudget, checked_size
from gpuifs.model.declaration import Kind, declare

MIN_TILE = 16
"""The least side of a tile, in pixels."""
_MAX_METERING = 1e300
"""Any finite metering is below this. The comparison also refuses NaN."""


@dataclass(frozen=True)
class Settings:
    """The size of a picture, its sample budget, and how it is drawn and stored.

    They are checked as they are made, so that a mistake shows before any work. None leaves the choice to
    gpuifs.
    """

    # Each command declares its own --size, since their defaults differ.
    size: tuple[int, int] = (1920, 1080)
    """The width and the height, in pixels."""
    samples: float | None = field(
        default=None,
        metadata=declare(Kind.COUNT, "N", "Points to plot, such as 2e8 or 200M.", limits=(1, MAX_SAMPLES)),
    )
    seed: int = field(
        default=0,
        metadata=declare(
            Kind.COUNT,
            "N",
            "The same seed, input and device give the same bytes. Default: {default}.",
            limits=(0, 2**64 - 1),
        ),
    )
    backend: str = field(
        default="auto",
        metadata=declare(
            Kind.CHOICE, help="auto falls back to numpy; gpu never does.", choices=("auto", "gpu", "cpu")
        ),
    )
    sampler: str = field(
        default="strata",
        metadata=declare(
            Kind.CHOICE, help="plain is the textbook game, for comparison.", choices=("strata", "plain")
        ),
    )
    walkers: int | None = field(
        default=None,
        metadata=declare(
            Kind.COUNT, "N", "Parallel walkers. Default: as many as suit the device.", limits=(64, 1 << 25)
        ),
    )
    supersample: int | None = field(
        default=None,
        metadata=declare(
            Kind.COUNT, "N", "Anti-alias over NxN subpixels, {low} to {high}. Default: 2.", limits=(1, 4)
        ),
    )
    tile: int | None = field(
        default=None,
        metadata=declare(
            Kind.COUNT,
            "N",
            "A tile's side, in pixels. Default: what suits the picture.",
            limits=(MIN_TILE, 16384),
        ),
    )
    bits: int = field(
        default=8,
        metadata=declare(
            Kind.COUNT, "8|16", "For each channel of a PNG or a TIFF. Default: {default}.", limits=(8, 16)
        ),
    )
    dpi: float | None = field(
        default=None,
        metadata=declare(Kind.REAL, "N", "Pixels to the inch, for printing.", limits=(1, 60_000)),
    )
    metering: tuple[float, ...] | None = None
    """The metering to use in place of the picture's own, so that an animation's frames do not flicker."""

    def __post_init__(self) -> None:
        from gpuifs.model.checks import check_settings

        object.__setattr__(self, "size", checked_size(self.size))
        check_settings(self)
        if self.bits not in (8, 16):
            raise InputError(f"bits must be 8 or 16, not {self.bits}")
        if self.metering is not None:
            object.__setattr__(self, "metering", _checked_metering(self.metering))

    @property
    def budget(self) -> SampleBudget:
        """The sample budget that these settings ask for. Its `samples` is 0 if they leave that open."""
        return SampleBudget(
            samples=int(self.samples or 0), seed=(self.seed,), sampler=self.sampler, walkers=self.walkers
        )


def _checked_metering(metering: Any) -> tuple[float, ...]:
    """Give a list of finite floats as a tuple, and refuse anything else."""
    from gpuifs.expressions.expression import is_sequence

    def is_finite_float(number: object) -> bool:
        return isinstance(number, float) and abs(number) < _MAX_METERING

    if not is_sequence(metering) or not all(map(is_finite_float, metering)):
        raise InputError(f"metering must be a list of numbers, not {quoted(metering)}")
    return tuple(metering)
