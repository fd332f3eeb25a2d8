"""Checks the GPU against the numpy reference, on one scene. Each method has its own test."""

import math
from dataclasses import dataclass

import numpy as np

from gpuifs.errors import InputError, located
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.formats.images.pictures import Output
from gpuifs.formats.recipe import Recipe
from gpuifs.gpu.ladder import persistently
from gpuifs.methods.backends import gpu_as_it_is
from gpuifs.methods.choice import method_for
from gpuifs.methods.job import Checked
from gpuifs.model.budget import Progress
from gpuifs.model.scene import Scene, require_scene
from gpuifs.model.settings import Settings
from gpuifs.rendering import checked_progress, make_job

TONE_LIMIT = 1
"""Of 255: rounding to 8 bits may go either way."""
MAX_PIXELS = 1 << 22
_RED = np.array([200, 30, 40])
_BLUE = np.array([30, 80, 200])


@dataclass(frozen=True, eq=False)
class Comparison(Output):
    """The outcome of `compare`. It is true if the comparison passed.

    `raw` and `picture` hold the GPU's result, the reference's and their difference, side by side. The
    difference is red where the GPU has more, and blue where it has less. A figure that does not belong to
    the method is None.
    """

    raw_passed: bool
    """Whether the raw numbers agree."""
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
    """The share of the measure that the two densities place differently, noise included."""
    samples: int | None = None
    """The points that each side plotted."""

    @property
    def tone_passed(self) -> bool:
        """Whether the two tone maps differ by no more than rounding."""
        return self.tone_difference <= TONE_LIMIT

    @property
    def passed(self) -> bool:
        """Whether both the raw numbers and the tone maps agree."""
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
    settings = Settings(
        size=size, samples=samples, seed=seed, backend="gpu", sampler=sampler, walkers=walkers
    )
    require_scene(scene)
    # Both back ends share the code that sizes points, and the three pictures are shown without alpha.
    recipe = Recipe(scene.with_look(transparent=False, point_size=None), settings)
    report = checked_progress(progress)
    if math.prod(settings.size) > MAX_PIXELS:
        raise InputError(
            f"a comparison holds many pictures at once, of {MAX_PIXELS:,} pixels at most; lower --size"
        )

    def check(_halvings: int) -> Checked:
        # The self-test is left out. It would put a path that is wrong aside, and so hide it from this check.
        job = make_job(recipe, report, gpu_as_it_is())
        return method_for(job).check(job)

    with located(scene.place):
        return _side_by_side(persistently(check))


def _side_by_side(checked: Checked) -> Comparison:
    """Lay out the GPU's result, the reference's and their difference, with row 0 at the top."""
    on_gpu, on_cpu = checked.raws
    raw = np.hstack([on_gpu, on_cpu, on_gpu - on_cpu]).astype(np.float32)
    picture = np.hstack([*checked.pictures, _difference_picture(checked.excess)])
    return Comparison(
        _raw=raw[::-1].copy(),
        picture=picture[::-1].copy(),
        _recipe=None,
        _drawing=None,
        raw_passed=checked.passed,
        tone_difference=checked.tone_difference,
        **checked.figures,
    )


def _difference_picture(excess: Floats) -> Pixels:
    """Colour each pixel from white, where the two agree, to red or blue, where they clearly differ."""
    excess = np.clip(excess, -1, 1)[:, :, None]
    full_color = np.where(excess > 0, _RED, _BLUE)
    return np.asarray(np.round(255 + (full_color - 255) * np.abs(excess)).astype(np.uint8))
