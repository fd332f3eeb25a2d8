"""The chaos game."""

from dataclasses import astuple, replace

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Exposure, map_colors, meter
from gpuifs.film.grids import pooled, total_variation
from gpuifs.film.point_filter import OWN_SIZE, reach_of, spread
from gpuifs.methods import solid
from gpuifs.methods.backends import CPU
from gpuifs.methods.emptiness import explain_few_in_view, explain_few_lit
from gpuifs.methods.job import GRID_SHIFT, Checked, Drawn, Job, Overview, point_shares, tone_difference
from gpuifs.model.budget import Histogram, SampleBudget
from gpuifs.reference.statistics import RUNS, judge
from gpuifs.sampling.choice import can_aim, sampler_for, without_useless_pieces
from gpuifs.sampling.pieces.planner import Planner

_FEW_IN_VIEW = 0.01
_UNSTEADY = 0.25
_LEAST_PIXELS, _SCREEN_PIXELS = 1 << 17, 1 << 21
_MOST_SURVEYED = 1 << 28
_CHECK_SAMPLES, _LEAST_CHECK_SAMPLES = 1 << 24, 1 << 15


def survey(job: Job) -> Overview:
    whole = job.shot()
    if solid.is_solid(job.scene, whole):
        return solid.survey(job, whole)
    whole = without_useless_pieces(whole, job.factor)
    shrink, total = job.overview_shrink, job.budget.samples or default_samples(job, whole)
    shot = replace(whole, camera=whole.camera.finer(job.factor).coarser(shrink))
    samples = int(np.clip(total // 4, min(total, 1 << 22), _MOST_SURVEYED))
    with job.backend.game(shot, None) as game:
        histogram = game.play(replace(job.budget, samples=samples), job.progress)
    explain(job, shot, histogram)

    # How much finer the picture's points are than the overview's subpixels.
    finer = shrink / max(job.point_size / OWN_SIZE, 1)
    density = spread(histogram.density, job.point_size / shrink) if finer < 1 else histogram.density
    levels = np.log2(astuple(meter(density)))
    if finer > 1:
        # Densities go as a power of a cell's size, and larger cells show which.
        powers = np.clip((np.log2(astuple(meter(pooled(density, 4)))) - levels) / 2, 0, 2)
        levels += (2 - powers) * np.log2(finer)
    position = None
    if job.scene.look.color == "map" and sampler_for(whole, job.budget.sampler) == "strata":
        planner = Planner(shot, colored=True)
        planner.plan(np.random.default_rng(0))
        position = planner.color_position
    return Overview(
        tuple((levels - 2 * np.log2(shrink) + histogram.log2_hit).tolist()),
        position,
        shrink,
        point_shares(histogram.density**0.6) if can_aim(whole, job.budget.sampler) else None,
        float(histogram.log2_hit + np.log2(samples / total)),
    )


def draw(job: Job) -> Drawn:
    whole = job.shot()
    if solid.is_solid(job.scene, whole):
        return solid.draw(job, whole)
    whole = without_useless_pieces(whole, job.factor)
    reach, budget = (
        reach_of(job.point_size),
        job.tile_budget(job.budget.samples or default_samples(job, whole)),
    )
    shot, inner = job.part(whole, -(-reach // job.factor))
    with job.backend.game(shot.finer(job.factor), plotted_colors(job, shot)) as game:
        histogram = game.play(budget, job.progress)
        sums = spread(game.sums().astype(np.float32, copy=False), job.point_size) if reach else None
        if len(job.overview.metering) == 2:
            exposure = Exposure(
                *np.exp2(np.clip(np.subtract(job.overview.metering, histogram.log2_hit), -100, 100))
            )
        else:
            exposure = meter(histogram.density if sums is None else np.ascontiguousarray(sums[:, :, 0]))
        tone = job.tone(replace(exposure, white=max(exposure.white, 2 * exposure.knee)))
        picture = (
            game.picture(tone, job.factor) if sums is None else job.backend.tone_map(sums, tone, job.factor)
        )
    raw = pooled(histogram.density, job.factor)[inner]
    if job.tile is None:
        explain(job, shot, histogram)
    else:
        raw = raw * np.float32(2 ** min(histogram.log2_hit - job.overview.log2_hit, 100))
    return Drawn(raw, picture[inner], histogram.points)


def default_samples(job: Job, shot: Shot) -> int:
    """A poster's pixels are too small to see one by one, so they get fewer."""
    pixels, per_pixel = max(job.size[0] * job.size[1], _LEAST_PIXELS), job.backend.samples_per_pixel
    if sampler_for(shot, "strata") == "plain":
        # A point of the plain game costs several times what a piece's does.
        per_pixel = min(per_pixel, 64)
    if not can_aim(shot, job.budget.sampler):
        return per_pixel * min(pixels, 4 * _SCREEN_PIXELS)
    return per_pixel * max(min(pixels, _SCREEN_PIXELS), pixels // 5)


def explain(job: Job, shot: Shot, histogram: Histogram) -> None:
    """Warn of a picture that is empty, sparse or partly chance."""
    lit = int(np.count_nonzero(histogram.density))
    if not lit:
        explain_few_in_view(job, shot, 0.0)
    elif histogram.share_in_view < _FEW_IN_VIEW:
        explain_few_in_view(job, shot, histogram.share_in_view)
    elif histogram.unsteadiness > _UNSTEADY:
        warn(
            "so many pieces overlap in this view that only a sample of them is drawn, and about "
            f"{histogram.unsteadiness:.0%} "
            "of the picture's detail would change with the seed; raise --samples, or zoom less"
        )
    else:
        subpixels = histogram.density.shape[1] // shot.camera.size[0]
        explain_few_lit(job, shot.finer(subpixels), lit, histogram.points)


def plotted_colors(job: Job, shot: Shot) -> Floats | None:
    return map_colors(shot.system, job.scene.look) if job.scene.look.color == "map" else None


def check(job: Job) -> Checked:
    """A solid's surface is checked as well as its density."""
    shot = job.shot()
    shifted = replace(shot, camera=shot.camera.shifted(*GRID_SHIFT))
    density = _check_density(job, without_useless_pieces(shifted))
    if job.budget.sampler != "strata" or not solid.is_solid(job.scene, shot):
        return density
    surface = solid.check(job)
    return replace(
        density,
        passed=density.passed and surface.passed,
        tone_difference=max(density.tone_difference, surface.tone_difference),
        figures=density.figures | surface.figures,
    )


def _check_density(job: Job, shot: Shot) -> Checked:
    total = job.budget.samples or _CHECK_SAMPLES
    if total < _LEAST_CHECK_SAMPLES:
        raise InputError(f"a comparison needs at least {_LEAST_CHECK_SAMPLES:,} samples; raise --samples")
    with job.backend.game(shot, plotted_colors(job, shot)) as gpu, CPU.game(shot, None) as reference:

        def run(index: int) -> tuple[Histogram, Histogram]:
            ours = replace(job.budget, samples=total // RUNS, seed=(*job.budget.seed, index, 1))
            return gpu.play(ours), reference.play(SampleBudget(ours.samples, (*job.budget.seed, index, 2)))

        # A first run sets the unit and weighs the cells. It takes no part in the test.
        pilots = run(RUNS)
        unit = max((_log2_in_view(histogram) for histogram in pilots if histogram.density.any()), default=0.0)
        absolute = not shot.system.can_lose_walkers
        expected = (_measure(pilots[0], unit, absolute) + _measure(pilots[1], unit, absolute)) / 2
        means = np.zeros((2, *expected.shape), dtype=np.float32)
        differences = np.empty((RUNS, *expected.shape), dtype=np.float32)
        for index in range(RUNS):
            pair = np.array([_measure(histogram, unit, absolute) for histogram in run(index)])
            means += pair / RUNS
            differences[index] = pair[0] - pair[1]
            job.progress((index + 1) / RUNS)

        sums = gpu.sums()
        tone = job.tone(meter(np.ascontiguousarray(sums[:, :, 0], dtype=np.float32)))
        tones = tone_difference(
            lambda factor: gpu.picture(tone, factor), lambda factor: CPU.tone_map(sums, tone, factor), sums
        )

    verdict = judge(differences, expected, 1 / max(float(pilots[1].density.sum(dtype=float)), 1.0))
    variation = total_variation(means[0], means[1])
    if not means.any():
        warn("the view is empty on both sides, so the comparison says little; move or widen the view")
    elif verdict.passed and variation > _UNSTEADY:
        warn(
            f"noise hides {variation:.0%} of the density, so this pass says little; raise --samples, "
            "or lower --size"
        )
    tone = job.tone(meter(means[1]))
    # 1 means the same difference in every run, so noise is a pale speckle and a bias stands out.
    noise = np.sqrt(np.einsum("rij,rij->ij", differences, differences) / RUNS)
    least_noise = np.median(noise[noise > 0]) / 2 if noise.any() else 1
    figures = {
        "score": verdict.score,
        "bias": verdict.bias,
        "cell": verdict.cell,
        "total_variation": variation,
    }
    return Checked(
        verdict.passed,
        tones,
        (means[0], means[1]),
        (CPU.tone_map(means[0, :, :, None], tone, 1), CPU.tone_map(means[1, :, :, None], tone, 1)),
        (means[0] - means[1]) / np.maximum(noise, least_noise),
        {**figures, "samples": total // RUNS * RUNS},
    )


def _log2_in_view(histogram: Histogram) -> float:
    return histogram.log2_hit + float(np.log2(histogram.density.sum(dtype=float)))


def _measure(histogram: Histogram, log2_unit: float, absolute: bool) -> Floats:
    """The invariant measure of each pixel. Normalising it would hide lost hits.

    But under formulas the share of walkers that plot depends on how long they have run, so there it must be.
    """
    if not absolute and histogram.density.any():
        log2_unit = _log2_in_view(histogram)
    return histogram.density * np.float32(2 ** min(histogram.log2_hit - log2_unit, 30))
