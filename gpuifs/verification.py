"""Checks the GPU against the numpy reference, on one scene."""

from dataclasses import dataclass, replace

import numpy as np

from gpuifs.errors import InputError, located
from gpuifs.formats.images.pictures import Output
from gpuifs.formats.recipe import Recipe
from gpuifs.model.budget import Progress
from gpuifs.model.scene import Scene
from gpuifs.model.settings import Settings
from gpuifs.rendering import METHODS, checked_progress, make_job

TONE_LIMIT = 1
"""Of 255: rounding to 8 bits may go either way."""
MAX_PIXELS = 1 << 22
_MORE, _LESS = np.array([200, 30, 40]), np.array([30, 80, 200])


@dataclass(frozen=True, eq=False)
class Comparison(Output):
    """The outcome of `compare`. It is true if the comparison passed.

    `raw` and `picture` hold the GPU's result, the reference's and their difference, side by side. The
    difference is red where the GPU has more, and blue where it has less. A figure that does not belong to
    the method is None.
    """

    raw_passed: bool
    tone_difference: int
    """The largest difference between the two tone maps of the same numbers, of 255."""
    mismatch: float | None = None
    """Escape time, levels and the surface of a solid: the share of pixels that differ."""
    score: float | None = None
    """The chaos game: how clearly the densities differ, in standard deviations of the noise."""
    bias: float | None = None
    """The relative difference of the densities that is left once the noise is taken out."""
    cell: int | None = None
    """The side, in pixels, of the cells at which score and bias were found."""
    total_variation: float | None = None
    """Between the two densities, noise included."""
    samples: int | None = None
    """On each side."""

    @property
    def tone_passed(self) -> bool:
        return self.tone_difference <= TONE_LIMIT

    @property
    def passed(self) -> bool:
        return self.raw_passed and self.tone_passed

    def __bool__(self) -> bool:
        return self.passed


def compare(
    scene: Scene,
    size: tuple[int, int] = (512, 512),
    *,
    samples: float | None = None,
    seed: int = 0,
    sampler: str = "strata",
    walkers: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Draw a scene on the GPU and with the numpy reference, and test that they differ only by noise.

    In the chaos game each side plots `samples` points. The other arguments are those of `render`.
    """
    recipe = Recipe(scene, Settings(size, samples, seed, "gpu", sampler, walkers))
    job = make_job(recipe, checked_progress(progress))
    job = replace(job, scene=scene.with_look(transparent=False, point_size=None))
    if job.size[0] * job.size[1] > MAX_PIXELS:
        raise InputError(
            f"a comparison holds many pictures at once, of {MAX_PIXELS:,} pixels at most; lower --size"
        )
    with located(scene.place):
        checked = METHODS[scene.method.name].check(job)
    excess = np.clip(checked.excess, -1, 1)[:, :, None]
    difference = np.round(255 + (np.where(excess > 0, _MORE, _LESS) - 255) * np.abs(excess)).astype(np.uint8)
    raw = np.hstack([*checked.raws, checked.raws[0] - checked.raws[1]]).astype(np.float32)
    picture = np.hstack([*checked.pictures, difference])
    return Comparison(
        raw[::-1].copy(),
        picture[::-1].copy(),
        None,
        None,
        checked.passed,
        checked.tone_difference,
        **checked.figures,
    )
