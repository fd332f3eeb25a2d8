"""Tells the user why a picture is empty, or nearly so."""

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.errors import warn
from gpuifs.methods.backends import CPU
from gpuifs.methods.job import Job
from gpuifs.model.address import parse_address
from gpuifs.model.budget import Histogram
from gpuifs.model.probabilities import map_names
from gpuifs.sampling.pieces.screen import screen_of

# A line across the picture lights at least as many pixels as its shorter side has. An eighth barely shows.
_LIT_SHARE_OF_SIDE = 1 / 8
# An attractor that spans less than this share of the picture's shorter side is a speck.
_SPECK = 1 / 32
# With a smaller share of the points in view, the picture is sparse.
_FEW_IN_VIEW = 0.01
# If a larger share of the picture depends on the seed, the user should know.
_UNSTEADY = 0.25


def explain_histogram(job: Job, shot: Shot, histogram: Histogram) -> None:
    """Warn of a glow that is empty, sparse or partly chance."""
    lit = int(np.count_nonzero(histogram.density))
    if not lit:
        _explain_few_in_view(job, shot, 0.0)
    elif histogram.share_in_view < _FEW_IN_VIEW:
        _explain_few_in_view(job, shot, histogram.share_in_view)
    elif histogram.unsteadiness > _UNSTEADY:
        warn(
            "so many pieces overlap in this view that only a sample of them is drawn, and about "
            f"{histogram.unsteadiness:.0%} "
            "of the picture's detail would change with the seed; raise --samples, or zoom less"
        )
    else:
        factor = histogram.density.shape[1] // shot.camera.size[0]
        explain_few_lit(job, shot.finer(factor), lit, histogram.points)


def _explain_few_in_view(job: Job, shot: Shot, share_in_view: float) -> None:
    """Warn that few of the chaos game's points, or none, land in the view."""
    why = _why_points_miss(job, shot, share_in_view)
    if share_in_view:
        warn(
            f"only {100 * share_in_view:.2g}% of the points land in view, since {why}; widen the view "
            "or raise --samples"
        )
    else:
        warn(f"the view is empty: {why}; move or widen the view")


def _why_points_miss(job: Job, shot: Shot, share_in_view: float) -> str:
    """Give the likeliest reason that points miss the view, as part of a sentence."""
    unused = _unpicked_maps_in_address(job, shot)
    if unused:
        return f"the address uses {map_names(unused)}, which the game never picks"
    if not shot.system.can_compose:
        return "formula maps cannot aim at the view, and walkers that leave a domain plot nothing"
    if job.budget.sampler == "plain" or job.backend.name == CPU.name:
        return "the attractor lies elsewhere, or this sampler cannot aim at it as the GPU's default does"
    if not shot.attractor.is_bounded:
        return "no ball is known to hold this attractor, so points cannot be aimed at the view"
    if share_in_view:
        return "the attractor barely touches it"
    return "the attractor lies elsewhere"


def _unpicked_maps_in_address(job: Job, shot: Shot) -> list[int]:
    """Give the numbers, from 1, of the maps in the view's address whose probability is 0."""
    if not job.scene.view.address:
        return []
    start, cycle = parse_address(job.scene.view.address, len(shot.system))
    return sorted({letter + 1 for letter in (*start, *cycle) if not shot.system.probabilities[letter]})


def explain_few_lit(job: Job, shot: Shot, lit: int, points: int = 0) -> None:
    """Warn if so few pixels of the shot's camera are `lit` that the picture looks blank.

    `points` is how many the chaos game plotted, and 0 for other methods.
    """
    if not 0 < lit < _LIT_SHARE_OF_SIDE * min(shot.camera.size) or job.point_size:
        return
    warn(f"the picture is nearly empty: {_why_few_are_lit(shot, lit, points)}")


def _why_few_are_lit(shot: Shot, lit: int, points: int) -> str:
    """Give the likeliest reason that few pixels are lit, and the way out."""
    if shot.attractor.is_point:
        return (
            "the attractor is a single point, which every map leaves in place; "
            "give the maps different offsets"
        )
    half_axes, _ = screen_of(shot.camera).half_axes(shot.roots.astype(float))
    if 2 * half_axes.max() < _SPECK * min(shot.camera.size):
        return "the view is far wider than the attractor; narrow it, or leave it out"
    if 0 < points < 2 * lit:
        return f"only {points:,} points were plotted; raise --samples"
    return (
        "the points gather on a few specks, since the maps shrink strongly or one is picked nearly always; "
        "enlarge the specks with --point-size 4, or zoom in on one"
    )
