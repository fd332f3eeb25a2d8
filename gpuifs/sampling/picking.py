"""Finds the piece under a pixel, so that the explorer can tell what the cursor points at.

It is a beam search. The view is narrowed to a window of a few pixels round the cursor, and the pieces that
cross it are split until they fit in it. At each step only the most promising are kept: those with the most
measure in the window, or in 3D the nearest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.planner import first_pieces
from gpuifs.sampling.pieces.screen import share_in_view

# The window's side, in pixels: how near the cursor must be.
_WINDOW = 4
# The search keeps this many pieces, for at most this many steps, so that the answer comes quickly.
_BEAM = 200
_MAX_STEPS = 1500
# This many points of a piece tell whether it is really in the window.
_PROBES = 32
# Distances are compared in steps of this many pixels, so that the heavier of two close pieces wins.
_DISTANCE_STEP = 0.75


class Pointed(NamedTuple):
    """The piece that the cursor points at."""

    address: tuple[int, ...]
    """It goes as far as a piece of a few pixels."""
    behind: float
    """In 3D, the piece's depth behind the target, in pixels. Otherwise 0."""


def piece_under(shot: Shot, x: float, y: float) -> Pointed | None:
    """Find the piece that is closest to a pixel, or in 3D the foremost there.

    Give None if there is none within a few pixels, or if no ball is known to hold the attractor.
    """
    band, lens = shot.camera.band, shot.camera.lens
    if not shot.attractor.is_bounded:
        return None
    if band and not band[0] <= y < band[1]:
        return None
    frontier = _search_window(shot, x, y)
    if not len(frontier) or frontier.lineage is None:
        return None

    # The attractor may fill little of its ball, so a copy of it must have a probe in the window.
    probes = shot.attractor.cloud[:_PROBES]
    has_probe = share_in_view(frontier.screen, frontier.projections, probes) > 0
    is_there = has_probe | (frontier.kinds != PieceKind.PART)
    found = np.flatnonzero(is_there & (frontier.long_axes <= _WINDOW))
    if not len(found):
        return None

    if lens:
        best = int(found[0])
        behind = float(_center_depths(frontier)[best]) - lens.target_depth
    else:
        best = _closest(found, frontier, probes, is_1d=band is not None)
        behind = 0.0
    (address,) = frontier.lineage.spell(frontier.nodes[[best]])
    return Pointed(address, behind)


def _search_window(shot: Shot, x: float, y: float) -> Frontier:
    """Descend to the small pieces that may cross a window round a pixel. The most promising come first."""
    centered = shot.camera.shifted(_WINDOW / 2 - x, _WINDOW / 2 - y)
    window = replace(centered, size=(_WINDOW, _WINDOW))
    frontier = first_pieces(replace(shot, camera=window), measure_rules(shot), np.random.default_rng(0))
    for _ in range(_MAX_STEPS):
        if not len(frontier):
            break
        ranks = _center_depths(frontier) if window.lens else -frontier.importance_in_view()
        frontier.keep(np.argsort(ranks, kind="stable")[:_BEAM])
        large = np.flatnonzero(frontier.long_axes > _WINDOW)
        if not len(large):
            break
        frontier.split(frontier.largest(large))
    return frontier


def _center_depths(frontier: Frontier) -> Floats:
    return frontier.projections[:, 2, 3]


def _closest(candidates: Integers, frontier: Frontier, probes: Floats, is_1d: bool) -> int:
    """Choose the first of the candidates whose probes come closest to the middle of the window."""
    x, y = frontier.screen.pixels(frontier.projections[candidates], probes)
    right = x - _WINDOW / 2
    up = 0 if is_1d else y - _WINDOW / 2
    distances = np.hypot(right, up).min(axis=1)
    order = np.argsort(distances // _DISTANCE_STEP, kind="stable")
    return int(candidates[order[0]])
