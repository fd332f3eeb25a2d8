"""Finds the pieces from which an escape-time search starts, so that a deep view costs what the whole does.

A pixel's escape time tells how deep a piece of the bounding disc can be and still hold it. In a deep view all
pixels share the first steps of that search, so those are taken here, once and in multiprecision. The pieces
that cross the view are split until they are about its size, and the GPU goes on from these *starts*.

A pixel that no start holds escaped earlier. To give it a time, the last few pieces that were split are kept
too, as *ancestors*.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.geometry.escape import AffineEscape
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.planner import MAX_STEPS
from gpuifs.sampling.pieces.rules import Rules, map_alphabet

# Every start and ancestor adds to the cost of the pixels that it covers, so their numbers are limited.
_MAX_STARTS = 1024
_MAX_ANCESTORS = 32
# While there are only this few pieces, they are split down to this many times the view's radius.
_FEW_PIECES = 32
_TARGET_VIEW_RADII = 8
# More are split only down to this many pixels, which the search can resolve in float32.
_LARGEST_START = 2.0**17
# Float32 cannot tell which side of an ancestor a pixel is on, if its width is under this share of its length.
_THINNEST_ANCESTOR = 1e-4


class Starts(NamedTuple):
    """The starts, and after them the ancestors, latest first. Each array has an entry for each."""

    projections: Floats
    """Two rows, from the frame in which the bounding disc is the unit disc, to pixels."""
    depths: Integers
    """The length of its address."""
    searched: Floats
    """1 for a start. 0 for an ancestor, which gives a time only to pixels that no start holds."""


def find_starts(escape: AffineEscape) -> Starts:
    """Descend to the view, and give the pieces there. Warns if they are so many that some were left out."""
    frontier = _root_frontier(escape)
    ancestor_projections = frontier.projections[:0]
    ancestor_depths = frontier.depths[:0]
    for _ in range(MAX_STEPS):
        chosen = _next_to_split(frontier, escape)
        if not len(chosen):
            break
        wide = _wide_enough(chosen, frontier, escape)
        ancestor_projections = _latest(frontier.projections[wide], ancestor_projections)
        ancestor_depths = _latest(frontier.depths[wide], ancestor_depths)
        frontier.split(chosen, _MAX_STARTS)
    else:
        raise InputError(f"this view takes more than {MAX_STEPS:,} steps to reach; widen it")
    if frontier.resampled:
        warn(
            f"more than {_MAX_STARTS:,} pieces cross this view, so escape time follows only a sample of "
            "them and may leave gaps"
        )
    return Starts(
        projections=np.concatenate([frontier.projections, ancestor_projections]),
        depths=np.concatenate([frontier.depths, ancestor_depths]),
        searched=np.concatenate([np.ones(len(frontier)), np.zeros(len(ancestor_depths))]),
    )


def _root_frontier(escape: AffineEscape) -> Frontier:
    """Start a descent of the bounding disc, by single maps that all count alike, and without addresses."""
    camera = escape.shot.camera
    count = len(escape.letters)
    letters = map_alphabet(escape.letters, list(range(count)), np.full(count, 1 / count), restart=None)
    rules = Rules({PieceKind.WHOLE: letters, PieceKind.PART: letters}, radius=1.0, bits=camera.bits)
    frontier = Frontier(escape.roots, rules, camera, np.random.default_rng(0))
    frontier.lineage = None
    return frontier


def _next_to_split(frontier: Frontier, escape: AffineEscape) -> Integers:
    """Choose the largest of the pieces that are too large to be starts. There are none at the end."""
    if not escape.nested:
        return np.zeros(0, dtype=int)
    largest_start = _LARGEST_START
    if len(frontier) <= _FEW_PIECES:
        largest_start = _TARGET_VIEW_RADII * frontier.view_radius
    needs_split = frontier.long_axes > largest_start
    if escape.counts_steps:
        # A piece whose time has reached the cap has nothing more to tell.
        needs_split &= frontier.depths + 1 < escape.cap
    if not needs_split.any():
        return np.zeros(0, dtype=int)
    return frontier.largest(np.flatnonzero(needs_split))


def _wide_enough(chosen: Integers, frontier: Frontier, escape: AffineEscape) -> Integers:
    """Select the chosen pieces that can serve as ancestors. In 1D, where none has a width, all can."""
    if escape.shot.camera.band is not None:
        return chosen
    return chosen[frontier.short_axes[chosen] > _THINNEST_ANCESTOR * frontier.long_axes[chosen]]


def _latest(newer: NDArray[Any], older: NDArray[Any]) -> NDArray[Any]:
    """Put new ancestors' entries before the older ones', and forget the oldest."""
    return np.concatenate([newer, older])[:_MAX_ANCESTORS]
