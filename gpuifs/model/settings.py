"""Everything beside the scene that shapes a picture's pixels."""

import numbers
from dataclasses import dataclass
from typing import Any

from gpuifs.errors import InputError, quoted, require_choice
from gpuifs.expressions.expression import is_sequence
from gpuifs.model.budget import SampleBudget, checked_budget, checked_size, whole_number

MAX_SUPERSAMPLE = 4
MIN_TILE, MAX_TILE = 16, 16384


@dataclass(frozen=True)
class Settings:
    """Checked as they are made, so that a mistake shows before any work. None leaves it to gpuifs."""

    size: tuple[int, int] = (1920, 1080)
    samples: float | None = None
    seed: int = 0
    backend: str = "auto"
    sampler: str = "strata"
    walkers: int | None = None
    supersample: int | None = None
    tile: int | None = None
    bits: int = 8
    dpi: float | None = None
    metering: tuple[float, ...] | None = None
    """In place of the picture's own, for a frame of an animation."""

    def __post_init__(self) -> None:
        budget = self.budget
        checked: dict[str, Any] = {"size": checked_size(self.size), "samples": budget.samples or None}
        checked |= {
            "seed": budget.seed[0],
            "walkers": budget.walkers,
            "bits": whole_number("bits", self.bits, 8, 16),
        }
        require_choice("backend", self.backend, ("auto", "gpu", "cpu"))
        if checked["bits"] not in (8, 16):
            raise InputError(f"bits must be 8 or 16, not {self.bits}")
        for key, low, high in (("supersample", 1, MAX_SUPERSAMPLE), ("tile", MIN_TILE, MAX_TILE)):
            if getattr(self, key) is not None:
                checked[key] = whole_number(key, getattr(self, key), low, high)
        if self.dpi is not None:
            if not isinstance(self.dpi, numbers.Real) or not 1 <= float(self.dpi) <= 60_000:
                raise InputError(f"dpi must be from 1 to 60,000, not {quoted(self.dpi)}")
            checked["dpi"] = float(self.dpi)
        if self.metering is not None:
            if not is_sequence(self.metering) or not all(
                isinstance(n, float) and abs(n) < 1e300 for n in self.metering
            ):
                raise InputError(f"metering must be a list of numbers, not {quoted(self.metering)}")
            checked["metering"] = tuple(self.metering)
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    @property
    def budget(self) -> SampleBudget:
        return checked_budget(self.samples, self.seed, self.sampler, self.walkers)
