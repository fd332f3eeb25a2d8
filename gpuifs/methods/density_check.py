"""Checks the chaos game's density on the GPU against the reference's.

Both sides are noisy, so each plays its points in many independent runs. Noise changes its sign from run to
run, and a fault does not: `reference.statistics` tells the two apart.
"""

from dataclasses import replace

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import meter
from gpuifs.film.grids import total_variation
from gpuifs.methods.backends import CPU, Game, plotted_colors
from gpuifs.methods.checking import off_the_grid, picture_difference
from gpuifs.methods.job import Checked, Job
from gpuifs.model.budget import Histogram, SampleBudget
from gpuifs.reference.statistics import RUNS, judge
from gpuifs.sampling.choice import without_useless_pieces

_DEFAULT_SAMPLES = 1 << 24
_LEAST_SAMPLES = 1 << 15
_TOO_NOISY = 0.25
"""With a larger total variation between the two sides, the user is told that a pass says little."""
_MAX_STOPS = 30
"""A hit counts as at most 2 to this power of the unit, so that its square still fits a float32."""


def check_density(job: Job) -> Checked:
    """Play the game on both back ends, and test that their densities differ only by noise."""
    shot = without_useless_pieces(off_the_grid(job.shot(with_notes=True)))
    total = job.budget.samples or _DEFAULT_SAMPLES
    if total < _LEAST_SAMPLES:
        raise InputError(f"a comparison needs at least {_LEAST_SAMPLES:,} samples; raise --samples")
    with job.backend.game(shot, plotted_colors(job.scene, shot)) as gpu, CPU.game(shot, None) as reference:
        trial = _Trial(job, shot, gpu, reference, total // RUNS)
        means, differences = trial.run()
        tone_difference = _tone_difference(job, gpu)

    verdict = judge(differences, trial.expected, trial.one_hit)
    variation = total_variation(means[0], means[1])
    _warn_if_inconclusive(means, verdict.passed, variation)
    tone = job.tone(meter(means[1]))
    return Checked(
        passed=verdict.passed,
        tone_difference=tone_difference,
        raws=(means[0], means[1]),
        pictures=(CPU.tone_map(means[0, :, :, None], tone, 1), CPU.tone_map(means[1, :, :, None], tone, 1)),
        excess=_excess(means, differences),
        figures={
            "score": verdict.score,
            "bias": verdict.bias,
            "cell": verdict.cell,
            "total_variation": variation,
            "samples": total // RUNS * RUNS,
        },
    )


class _Trial:
    """The runs of both games. A pilot run sets the unit and weighs the cells, and is not tested."""

    def __init__(self, job: Job, shot: Shot, gpu: Game, reference: Game, samples_per_run: int) -> None:
        self._job = job
        self._gpu = gpu
        self._reference = reference
        self._samples = samples_per_run
        self._loses_walkers = shot.system.can_lose_walkers

        pilots = self._play(RUNS)
        in_view = [_log2_in_view(histogram) for histogram in pilots if histogram.density.any()]
        self._log2_unit = max(in_view, default=0.0)
        self.expected = (self._measure(pilots[0]) + self._measure(pilots[1])) / 2
        """Roughly the measure of each pixel."""
        self.one_hit = 1 / max(float(pilots[1].density.sum(dtype=float)), 1.0)
        """The share of the view that one of the reference's hits stands for."""

    def run(self) -> tuple[Floats, Floats]:
        """Play every run. Give the two sides' mean measures, and for each run the GPU's less the other."""
        means = np.zeros((2, *self.expected.shape), dtype=np.float32)
        differences = np.empty((RUNS, *self.expected.shape), dtype=np.float32)
        for index in range(RUNS):
            pair = np.array([self._measure(histogram) for histogram in self._play(index)])
            means += pair / RUNS
            differences[index] = pair[0] - pair[1]
            self._job.progress((index + 1) / RUNS)
        return means, differences

    def _play(self, index: int) -> tuple[Histogram, Histogram]:
        """Play one run on the GPU and one on the reference, each with a seed of its own."""
        budget = self._job.budget
        on_gpu = self._gpu.play(replace(budget, samples=self._samples, seed=(*budget.seed, index, 1)))
        on_cpu = self._reference.play(SampleBudget(self._samples, (*budget.seed, index, 2)))
        return on_gpu, on_cpu

    def _measure(self, histogram: Histogram) -> Floats:
        """Give the invariant measure of each pixel. It is not normalised, since that would hide lost hits."""
        log2_unit = self._log2_unit
        if self._loses_walkers and histogram.density.any():
            # Here it must be: the share of walkers that plot depends on how long they have run.
            log2_unit = _log2_in_view(histogram)
        return histogram.density * np.float32(2 ** min(histogram.log2_hit - log2_unit, _MAX_STOPS))


def _log2_in_view(histogram: Histogram) -> float:
    """Give log2 of the measure that the whole histogram holds."""
    return histogram.log2_hit + float(np.log2(histogram.density.sum(dtype=float)))


def _tone_difference(job: Job, gpu: Game) -> int:
    """Develop the GPU's last run on both back ends, and give the largest difference."""
    channels = gpu.channels()
    tone = job.tone(meter(np.ascontiguousarray(channels[:, :, 0], dtype=np.float32)))
    return picture_difference(
        lambda factor: gpu.picture(tone, factor),
        lambda factor: CPU.tone_map(channels, tone, factor),
        channels.shape,
    )


def _warn_if_inconclusive(means: Floats, passed: bool, variation: float) -> None:
    if not means.any():
        warn("the view is empty on both sides, so the comparison says little; move or widen the view")
    elif passed and variation > _TOO_NOISY:
        warn(
            f"noise hides {variation:.0%} of the density, so this pass says little; raise --samples, "
            "or lower --size"
        )


def _excess(means: Floats, differences: Floats) -> Floats:
    """Give each pixel's mean difference over its root mean square.

    1 means the same difference in every run, so noise is a pale speckle and a bias stands out.
    """
    noise = np.sqrt(np.einsum("rij,rij->ij", differences, differences) / RUNS)
    least_noise = np.median(noise[noise > 0]) / 2 if noise.any() else 1
    return np.asarray((means[0] - means[1]) / np.maximum(noise, least_noise))
