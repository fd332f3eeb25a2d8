"""The chaos game."""

from dataclasses import replace

import numpy as np

from gpuifs.analysis.camera import Shot
from gpuifs.analysis.exposure import map_colors, meter
from gpuifs.analysis.grids import pooled, total_variation
from gpuifs.errors import InputError, warn
from gpuifs.methods import solid
from gpuifs.methods.backends import CPU
from gpuifs.methods.job import GRID_SHIFT, Checked, Drawn, Job, tone_difference
from gpuifs.model.address import parse_address
from gpuifs.model.effort import Effort, Tally
from gpuifs.model.exact import Floats
from gpuifs.model.probabilities import map_names
from gpuifs.reference.statistics import RUNS, judge

_FEW_IN_VIEW = 0.01
_UNSTEADY = 0.25
_LEAST_PIXELS = 1 << 17
_CHECK_SAMPLES, _LEAST_CHECK_SAMPLES = 1 << 24, 1 << 15


def draw(job: Job) -> Drawn:
    shot = job.shot()
    if solid.is_solid(job.scene, shot):
        return solid.draw(job, shot)
    effort = replace(job.effort, samples=job.effort.samples or default_samples(job, shot))
    with job.backend.game(shot.finer(job.factor), plotted_colors(job, shot)) as game:
        tally = game.play(effort, job.progress)
        picture = game.picture(job.tone(meter(tally.density)), job.factor)
    raw = pooled(tally.density, job.factor)
    explain(job, shot, tally)
    return Drawn(raw, picture, tally.points)


def default_samples(job: Job, shot: Shot) -> int:
    # A formula's points cost several times what a piece's do.
    per_pixel = (
        job.backend.samples_per_pixel if shot.system.is_affine else min(job.backend.samples_per_pixel, 64)
    )
    return per_pixel * max(job.size[0] * job.size[1], _LEAST_PIXELS)


def explain(job: Job, shot: Shot, tally: Tally) -> None:
    """Warn of a picture that is empty, sparse or partly chance."""
    lit = bool(tally.density.any())
    if tally.share_in_view < _FEW_IN_VIEW or not lit:
        _explain_sparse(job, shot, tally.share_in_view * lit)
    elif tally.unsteadiness > _UNSTEADY:
        warn(
            "so many pieces overlap in this view that only a sample of them is drawn, and about "
            f"{tally.unsteadiness:.0%} "
            "of the picture's detail would change with the seed; raise --samples, or zoom less"
        )


def plotted_colors(job: Job, shot: Shot) -> Floats | None:
    return map_colors(shot.system, job.scene.look) if job.scene.look.color == "map" else None


def _explain_sparse(job: Job, shot: Shot, share_in_view: float) -> None:
    address = parse_address(job.scene.view.address, len(shot.system)) if job.scene.view.address else ((), ())
    unused = sorted({digit + 1 for part in address for digit in part if not shot.system.probabilities[digit]})
    if unused:
        why = f"the address uses {map_names(unused)}, which the game never picks"
    elif not shot.system.is_affine:
        why = "formula maps cannot aim at the view, and walkers that leave a domain plot nothing"
    elif job.effort.sampler == "plain" or job.backend.name == CPU.name:
        why = "the attractor lies elsewhere, or this sampler cannot aim at it as the GPU's default does"
    elif not np.isfinite(shot.attractor.radius):
        why = "no ball is known to hold this attractor, so points cannot be aimed at the view"
    else:
        why = "the attractor barely touches it" if share_in_view else "the attractor lies elsewhere"
    if share_in_view:
        warn(
            f"only {100 * share_in_view:.2g}% of the points land in view, since {why}; widen the view "
            "or raise --samples"
        )
    else:
        warn(f"the view is empty: {why}; move or widen the view")


def check(job: Job) -> Checked:
    """A solid's surface is checked as well as its density."""
    shot = job.shot()
    density = _check_density(job, replace(shot, camera=shot.camera.shifted(*GRID_SHIFT)))
    if job.effort.sampler != "strata" or not solid.is_solid(job.scene, shot):
        return density
    surface = solid.check(job)
    return replace(
        density,
        passed=density.passed and surface.passed,
        tone_difference=max(density.tone_difference, surface.tone_difference),
        figures=density.figures | surface.figures,
    )


def _check_density(job: Job, shot: Shot) -> Checked:
    total = job.effort.samples or _CHECK_SAMPLES
    if total < _LEAST_CHECK_SAMPLES:
        raise InputError(f"a comparison needs at least {_LEAST_CHECK_SAMPLES:,} samples; raise --samples")
    with job.backend.game(shot, plotted_colors(job, shot)) as gpu, CPU.game(shot, None) as reference:

        def run(index: int) -> tuple[Tally, Tally]:
            ours = replace(job.effort, samples=total // RUNS, seed=(*job.effort.seed, index, 1))
            return gpu.play(ours), reference.play(Effort(ours.samples, (*job.effort.seed, index, 2)))

        # A first run sets the unit and weighs the cells. It takes no part in the test.
        pilots = run(RUNS)
        unit = max((_log2_in_view(tally) for tally in pilots if tally.density.any()), default=0.0)
        absolute = shot.system.is_affine
        expected = (_measure(pilots[0], unit, absolute) + _measure(pilots[1], unit, absolute)) / 2
        means = np.zeros((2, *expected.shape), dtype=np.float32)
        differences = np.empty((RUNS, *expected.shape), dtype=np.float32)
        for index in range(RUNS):
            pair = np.array([_measure(tally, unit, absolute) for tally in run(index)])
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


def _log2_in_view(tally: Tally) -> float:
    return tally.log2_hit + float(np.log2(tally.density.sum(dtype=float)))


def _measure(tally: Tally, log2_unit: float, absolute: bool) -> Floats:
    """The invariant measure of each pixel. Normalising it would hide lost hits.

    But under formulas the share of walkers that plot depends on how long they have run, so there it must be.
    """
    if not absolute and tally.density.any():
        log2_unit = _log2_in_view(tally)
    return tally.density * np.float32(2 ** min(tally.log2_hit - log2_unit, 30))
