"""Finds the piece under a pixel."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Shot
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.planner import first_pieces
from gpuifs.sampling.pieces.screen import share_in_view

_WINDOW, _BEAM, _MAX_STEPS = 4, 200, 1500


class Pointed(NamedTuple):
    address: tuple[int, ...]
    """As far as a piece of a few pixels."""
    behind: float
    """In 3D, its depth behind the target, in pixels."""


def piece_under(shot: Shot, x: float, y: float) -> Pointed | None:
    """The closest one, or in 3D the foremost. None also where pieces cannot be bounded."""
    band, lens = shot.camera.band, shot.camera.lens
    if not shot.attractor.is_bounded or (band and not band[0] <= y < band[1]):
        return None
    window = replace(shot.camera.shifted(_WINDOW / 2 - x, _WINDOW / 2 - y), size=(_WINDOW, _WINDOW))
    frontier = first_pieces(replace(shot, camera=window), measure_rules(shot), np.random.default_rng(0))
    for _ in range(_MAX_STEPS):
        if not len(frontier):
            return None
        ranks = frontier.projections[:, 2, 3] if lens else -frontier.measure_in_view()
        frontier.keep(np.argsort(ranks, kind="stable")[:_BEAM])
        large = frontier.long > _WINDOW
        if not large.any():
            break
        frontier.split(frontier.largest(np.flatnonzero(large)))
    shown = share_in_view(frontier.screen, frontier.projections, shot.attractor.cloud[:32]) > 0
    found = np.flatnonzero((shown | (frontier.kinds != Kind.PART)) & (frontier.long <= _WINDOW))
    if not len(found) or frontier.lineage is None:
        return None
    if not lens:
        x_in, y_in = frontier.screen.pixels(frontier.projections[found], shot.attractor.cloud[:32])
        gaps = np.hypot(x_in - _WINDOW / 2, 0 if band else y_in - _WINDOW / 2).min(axis=1)
        found = found[np.argsort(gaps // 0.75, kind="stable")]
    behind = float(frontier.projections[found[0], 2, 3]) - lens.target_depth if lens else 0.0
    return Pointed(frontier.lineage.spell(frontier.nodes[found[:1]])[0], behind)
