"""The chaos game as a glow, in which a pixel's brightness shows how much of the measure it holds.

Drawing takes three steps. The back end plays the game into a histogram of subpixels. Metering chooses an
exposure from the histogram, unless the overview has one. The tone map then develops the picture.
"""

import functools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Exposure, Tone, meter
from gpuifs.film.grids import pooled
from gpuifs.film.point_filter import OWN_SIZE, reach_of, spread
from gpuifs.methods.backends import Game, plotted_colors
from gpuifs.methods.density_check import check_density
from gpuifs.methods.emptiness import explain_histogram
from gpuifs.methods.job import WHOLE_SUBPIXELS, Checked, Crop, Drawn, Job, Metering, Overview, point_shares
from gpuifs.methods.protocol import DEFAULT_SUPERSAMPLE, DrawingMethod, Stage, Stages
from gpuifs.model.budget import Histogram, SampleBudget
from gpuifs.model.scene import Scene
from gpuifs.sampling.choice import can_aim, sampler_for, without_useless_pieces
from gpuifs.sampling.pieces.planner import Planner

# The default budget. A small picture counts as having the least pixels, since its points cost little.
_LEAST_PIXELS = 1 << 17
_SCREEN_PIXELS = 1 << 21
_POSTER_THINNING = 5
"""A poster's pixels are too small to see one by one, so each gets this many times fewer points."""
_MOST_UNAIMED_PIXELS = 4 * _SCREEN_PIXELS
"""Without aiming every tile plays the whole budget, so that stops growing here."""
_MOST_PLAIN_PER_PIXEL = 64
"""A point of the plain game costs several times what a piece's does."""

# A survey plays a quarter of the picture's points, within these limits.
_LEAST_SURVEYED = 1 << 22
_MOST_SURVEYED = 1 << 28
_NEED_POWER = 0.6
"""A region's need for points goes as this power of its density, so faint ones get more than their share."""
_MAX_STOPS = 100
"""A power of 2 is cut off here, so that it fits a float32."""

_SMOOTH_POINT = 6
"""Points of this many pixels need no supersampling."""
_SMALL_POINT_SUPERSAMPLE = 4

# A watched picture comes in passes. The first plays a twelfth of the points, and the others take this long.
_FIRST_PASS_DIVISOR = 12
_PASS_SECONDS = 0.5
_LAST_PASS_STRETCH = 1.3
"""A pass grows by up to this factor, if that leaves nothing for another."""

# How a draft is dimmed, fitted on the presets.
_FADING = 1.9
"""Pixels thicken a line, so its share of them understates how it fades."""
_LENIENCE = 1.5
"""The finished picture averages its subpixels in linear light, which leaves it brighter."""


@dataclass(frozen=True)
class GlowMetering(Metering):
    """An `Exposure` that holds for any number of points: log2 of the measure in a subpixel."""

    log2_knee: float
    log2_white: float

    def exposure(self, histogram: Histogram) -> Exposure:
        """Give the exposure in this histogram's hits."""
        log2_hits = np.subtract(self.numbers(), histogram.log2_hit)
        knee, white = np.exp2(np.clip(log2_hits, -_MAX_STOPS, _MAX_STOPS))
        return Exposure(knee, max(white, 2 * knee))


class Glow(DrawingMethod):
    """The method that draws the density of the chaos game's points."""

    style = "glow"
    metering_type = GlowMetering

    def stages(self, job: Job) -> Stages:
        """Play the game, and develop a picture after each pass."""
        whole = _whole_shot(job)
        budget = job.tile_budget(job.budget.samples or default_samples(job, whole))
        # A point just outside the tile may reach into it.
        margin = math.ceil(reach_of(job.point_size) / job.factor)
        shot, crop = job.tile_shot(whole, margin)
        with job.backend.game(shot.finer(job.factor), plotted_colors(job.scene, shot)) as game:
            for histogram, progress in _play(job, game, budget):
                develop = _developer(job, game, histogram, crop)
                picture = develop(job.scene)
                raw = None
                if progress >= 1:
                    raw = _raw_numbers(job, histogram, crop)
                    if job.tile is None:
                        explain_histogram(job, shot, histogram)
                yield Stage(Drawn(raw, picture, histogram.points), whole, progress, develop)

    def survey(self, job: Job) -> Overview:
        """Play a coarse picture of the whole, to meter it and to see where points are needed."""
        whole = _whole_shot(job)
        shrink = job.overview_shrink
        shot = replace(whole, camera=whole.camera.finer(job.factor).coarser(shrink))
        total = job.budget.samples or default_samples(job, whole)
        samples = int(np.clip(total // 4, min(total, _LEAST_SURVEYED), _MOST_SURVEYED))
        with job.backend.game(shot, None) as game:
            histogram = game.play(replace(job.budget, samples=samples), job.progress)
        explain_histogram(job, shot, histogram)

        shares = None
        if can_aim(whole, job.budget.sampler):
            shares = point_shares(histogram.density**_NEED_POWER)
        return Overview(
            metering=_meter_survey(job, histogram, shrink),
            color_position=_color_position(job, shot),
            shrink=shrink,
            point_shares=shares,
            log2_hit=float(histogram.log2_hit + np.log2(samples / total)),
        )

    def check(self, job: Job) -> Checked:
        """Test that the two back ends' densities differ only by noise."""
        return check_density(job)

    def supersampling(self, scene: Scene, point_pixels: float, pixels: int) -> int:
        """Give a sized point enough subpixels to be as round and as wide as in a larger picture."""
        if not point_pixels or scene.space == 3:
            return DEFAULT_SUPERSAMPLE
        if point_pixels >= _SMOOTH_POINT:
            return 1
        if _SMALL_POINT_SUPERSAMPLE**2 * pixels <= WHOLE_SUBPIXELS:
            return _SMALL_POINT_SUPERSAMPLE
        return DEFAULT_SUPERSAMPLE

    def raw_scene(self, scene: Scene) -> Scene | None:
        """In 3D, give the plain glow, since the scene might otherwise be drawn as a solid."""
        if scene.space < 3:
            return None
        return scene.with_look(style="glow", color="density")


METHOD = Glow()


def default_samples(job: Job, shot: Shot) -> int:
    """Choose the whole picture's number of points, where the user has not."""
    pixels = max(job.size[0] * job.size[1], _LEAST_PIXELS)
    per_pixel = job.backend.samples_per_pixel
    if sampler_for(shot, "strata") == "plain":
        per_pixel = min(per_pixel, _MOST_PLAIN_PER_PIXEL)
    if not can_aim(shot, job.budget.sampler):
        return per_pixel * min(pixels, _MOST_UNAIMED_PIXELS)
    return per_pixel * max(min(pixels, _SCREEN_PIXELS), pixels // _POSTER_THINNING)


def _whole_shot(job: Job) -> Shot:
    return without_useless_pieces(job.shot(with_notes=True), job.factor)


def _play(job: Job, game: Game, budget: SampleBudget) -> Iterator[tuple[Histogram, float]]:
    """Play the budget, and give the histogram so far and the share that is done after each pass.

    One pass does it all if nobody watches, or if points have a size, since spreading them is slow.
    """
    if not job.is_watched or job.point_size:
        yield game.play(budget, job.progress), 1.0
        return
    done = 0
    # A draft names its few points, and they make one pass.
    samples = job.budget.samples or budget.samples // _FIRST_PASS_DIVISOR
    while done < budget.samples:
        start = time.perf_counter()
        this_pass = replace(budget, samples=samples, seed=(*budget.seed, done), adds=done > 0)
        histogram = game.play(this_pass, job.progress)
        seconds = time.perf_counter() - start
        done += samples
        yield histogram, done / budget.samples

        # Passes never shrink, and each adds at least half again, or it would make no visible change.
        samples = max(samples, int(samples * _PASS_SECONDS / seconds), done // 2)
        if budget.samples - done <= _LAST_PASS_STRETCH * samples:
            samples = budget.samples - done


def _developer(job: Job, game: Game, histogram: Histogram, crop: Crop) -> Callable[[Scene], Pixels]:
    """Meter what has been played, and give the function that develops it in a scene's look."""
    tone_map: Callable[[Tone, int], Pixels] = game.picture
    density = histogram.density
    if reach_of(job.point_size):
        channels = spread(game.channels().astype(np.float32, copy=False), job.point_size)
        tone_map = functools.partial(job.backend.tone_map, channels)
        density = channels[:, :, 0]

    if isinstance(job.overview.metering, GlowMetering):
        exposure = job.overview.metering.exposure(histogram)
    else:
        exposure = meter(np.ascontiguousarray(density))

    opacity = None
    if job.coarseness > _LENIENCE and not job.point_size:
        opacity = _draft_opacity(histogram.density > 0, job.coarseness)

    def develop(scene: Scene) -> Pixels:
        tone = replace(job, scene=scene).tone(exposure)
        picture = tone_map(tone, job.factor)
        if opacity is not None:
            background = np.round(255 * tone.background).astype(np.float32)
            picture = (background + (picture - background) * opacity[:, :, None]).astype(np.uint8)
        return picture[crop]

    return develop


def _draft_opacity(lit: NDArray[np.bool_], coarseness: float) -> Floats:
    """Give how far to dim each pixel of a draft. Thin sets fade as pixels shrink, so it would be too bright.

    A set that lights a share s of the 3 × 3 pixels round it lights about that share of a pixel cut in 3 × 3.
    """
    padded = np.pad(lit.view(np.uint8), 1, mode="edge")
    lit_in_column = padded[:-2] + padded[1:-1] + padded[2:]
    lit_around = lit_in_column[:, :-2] + lit_in_column[:, 1:-1] + lit_in_column[:, 2:]
    cuts_in_three = math.log(coarseness / _LENIENCE, 3)
    opacity_by_count = (np.arange(10, dtype=np.float32) / 9) ** (_FADING * cuts_in_three)
    return np.asarray(opacity_by_count[lit_around])


def _raw_numbers(job: Job, histogram: Histogram, crop: Crop) -> Floats:
    """Give the hits in each pixel. A tile's are scaled to the unit that all tiles share."""
    hits = pooled(histogram.density, job.factor)[crop]
    if job.tile is None:
        return hits
    return hits * np.float32(2 ** min(histogram.log2_hit - job.overview.log2_hit, _MAX_STOPS))


def _meter_survey(job: Job, histogram: Histogram, shrink: int) -> GlowMetering:
    """Predict the full picture's metering from a survey that is `shrink` times coarser."""
    # How much finer the picture's points are than the survey's subpixels.
    finer = shrink / max(job.point_size / OWN_SIZE, 1)
    density = histogram.density
    if finer < 1:
        density = spread(density, job.point_size / shrink)
    log2_levels = np.log2(astuple(meter(density)))
    if finer > 1:
        # A cell's hits go as a power of its side: 2 on an area, 1 on a line. Cells 2² as wide show which.
        log2_coarse_levels = np.log2(astuple(meter(pooled(density, 4))))
        powers = np.clip((log2_coarse_levels - log2_levels) / 2, 0, 2)
        log2_levels += (2 - powers) * np.log2(finer)
    # From hits in the survey's subpixels to measure in the picture's.
    log2_measures = log2_levels - 2 * np.log2(shrink) + histogram.log2_hit
    return GlowMetering(*log2_measures.tolist())


def _color_position(job: Job, shot: Shot) -> int | None:
    """Find which letter of an address colours the whole picture, if pieces are coloured by their maps."""
    if job.scene.look.color != "map" or sampler_for(shot, job.budget.sampler) != "strata":
        return None
    planner = Planner(shot, colored=True)
    planner.plan(np.random.default_rng(0))
    return planner.color_position
