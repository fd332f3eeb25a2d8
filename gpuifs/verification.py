"""Checks the GPU against the numpy reference, on one scene."""

import io
import os
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.exposure import map_colors, meter, tone_of
from gpuifs.errors import InputError, located, warn
from gpuifs.formats import png
from gpuifs.formats.pictures import save_picture
from gpuifs.gpu.game import gpu_game
from gpuifs.model.effort import Progress, Tally, checked_effort, checked_size, ignore_progress
from gpuifs.model.exact import Floats
from gpuifs.model.scene import Scene, scope_of
from gpuifs.reference.game import reference_game
from gpuifs.reference.statistics import RUNS, judge, total_variation
from gpuifs.reference.tone import tone_map
from gpuifs.rendering import prepare

TONE_LIMIT = 1
"""Of 255: rounding to 8 bits may go either way."""
MAX_PIXELS = 1 << 22
MIN_SAMPLES = 1 << 15
# Rounding may move a line that lies on a pixel's edge to either side. Both back ends look at the scene
# through a grid that is moved by this much, so that no such line is likely to lie on one.
_GRID_SHIFT = (0.0731, 0.0467)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The outcome of `compare`. It is true if the comparison passed."""

    density_passed: bool
    score: float
    """How clearly the densities differ, in standard deviations of the noise."""
    bias: float
    """The relative difference of the densities that is left once the noise is taken out."""
    cell: int
    """The side, in pixels, of the cells at which score and bias were found."""
    total_variation: float
    """Between the two densities, noise included."""
    tone_difference: int
    """The largest difference between the two tone maps of one density, of 255."""
    samples: int
    """On each side."""
    raw: NDArray[np.float32] = field(repr=False)
    """The GPU's density, the reference's, and their difference, side by side."""
    picture: NDArray[np.uint8] = field(repr=False)
    """The same as a picture. The difference is red where the GPU has more, and blue where it has less."""

    @property
    def tone_passed(self) -> bool:
        return self.tone_difference <= TONE_LIMIT

    @property
    def passed(self) -> bool:
        return self.density_passed and self.tone_passed

    def __bool__(self) -> bool:
        return self.passed

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a .png, or the raw array to a .npy."""
        save_picture(Path(path), self.picture, self.raw)

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        png.write(file, self.picture)
        return file.getvalue()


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

    Each side plots `samples` points. The other arguments are those of `render`.
    """
    size = checked_size(size)
    total = checked_effort(1 << 24 if samples is None else samples, seed, sampler, walkers)
    if size[0] * size[1] > MAX_PIXELS:
        raise InputError(
            f"a comparison holds {RUNS} pictures at once, of {MAX_PIXELS:,} pixels at most; lower --size"
        )
    if total.samples < MIN_SAMPLES:
        raise InputError(f"a comparison needs at least {MIN_SAMPLES:,} samples; raise --samples")
    shot = prepare(scene, size)
    shot = replace(shot, camera=shot.camera.shifted(*_GRID_SHIFT))
    colors, each = map_colors(shot.system, scene.look), total.samples // RUNS

    with located(scene.place), gpu_game(shot, colors) as gpu, reference_game(shot, None) as reference:

        def run(index: int) -> tuple[Tally, Tally]:
            ours = replace(total, samples=each, seed=(*total.seed, index, 1))
            return gpu.play(ours), reference.play(replace(ours, seed=(*total.seed, index, 2), walkers=None))

        # A first run sets the unit and weighs the cells. It takes no part in the test.
        pilots = run(RUNS)
        unit = max((_log2_in_view(tally) for tally in pilots if tally.density.any()), default=0.0)
        expected = (_measure(pilots[0], unit) + _measure(pilots[1], unit)) / 2
        means = np.zeros((2, *expected.shape), dtype=np.float32)
        differences = np.empty((RUNS, *expected.shape), dtype=np.float32)
        for index in range(RUNS):
            pair = np.array([_measure(tally, unit) for tally in run(index)])
            means += pair / RUNS
            differences[index] = pair[0] - pair[1]
            (progress or ignore_progress)((index + 1) / RUNS)

        sums = gpu.sums()
        tone = tone_of(
            scene.look, scope_of(scene), meter(np.ascontiguousarray(sums[:, :, 0], dtype=np.float32))
        )
        even = sums.shape[0] % 2 == sums.shape[1] % 2 == 0
        tone_difference = max(
            np.abs(gpu.picture(tone, factor).astype(int) - tone_map(sums, tone, factor)).max()
            for factor in ((1, 2) if even else (1,))
        )

    if not means.any():
        warn("the view is empty on both sides, so the comparison says little; move or widen the view")
    verdict = judge(differences, expected, 1 / max(float(pilots[1].density.sum(dtype=float)), 1.0))
    return Comparison(
        density_passed=verdict.passed,
        score=verdict.score,
        bias=verdict.bias,
        cell=verdict.cell,
        total_variation=total_variation(means[0], means[1]),
        tone_difference=int(tone_difference),
        samples=each * RUNS,
        raw=np.hstack([*means, means[0] - means[1]])[::-1].copy(),
        picture=_side_by_side(scene, means, differences)[::-1].copy(),
    )


def _log2_in_view(tally: Tally) -> float:
    return tally.log2_hit + float(np.log2(tally.density.sum(dtype=float)))


def _measure(tally: Tally, log2_unit: float) -> NDArray[np.float32]:
    """The invariant measure of each pixel. It is not normalised, or lost hits would go unseen."""
    return tally.density * np.float32(2 ** min(tally.log2_hit - log2_unit, 30))


def _side_by_side(scene: Scene, means: NDArray[np.float32], differences: Floats) -> NDArray[np.uint8]:
    tone = tone_of(scene.look, scope_of(scene), meter(means[1]))
    # Full colour means the same difference in every run, so noise is a pale speckle and a bias stands out.
    noise = np.sqrt(np.einsum("rij,rij->ij", differences, differences) / RUNS**2)
    least_noise = np.median(noise[noise > 0]) / 2 if noise.any() else 1
    excess = np.clip((means[0] - means[1]) / np.maximum(noise, least_noise) / np.sqrt(RUNS), -1, 1)[
        :, :, None
    ]
    tint = np.where(excess > 0, np.array([200, 30, 40]), np.array([30, 80, 200]))
    difference = np.round(255 + (tint - 255) * np.abs(excess)).astype(np.uint8)
    return np.hstack([*(tone_map(mean[:, :, None], tone, 1) for mean in means), difference])
