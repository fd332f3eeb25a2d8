"""The pieces from which an escape-time search starts, so that a deep view costs what the whole one does."""

from typing import NamedTuple

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.geometry.escape import AffineEscape
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.planner import MAX_STEPS
from gpuifs.sampling.pieces.rules import Rules, map_alphabet

_FEW, _BUDGET, _ANCESTORS = 32, 1024, 32
_FLOAT32_SIZE = 2.0**17


class Starts(NamedTuple):
    projections: Floats
    depths: Integers
    searched: Floats
    """1 for a start. 0 for an ancestor, which gives a time only to pixels that no start holds."""


def find_starts(escape: AffineEscape) -> Starts:
    camera, count = escape.shot.camera, len(escape.letters)
    letters = map_alphabet(escape.letters, [*range(count)], np.full(count, 1 / count), None)
    rules = Rules({Kind.WHOLE: letters, Kind.PART: letters}, 1.0, camera.bits)
    frontier = Frontier(escape.roots, rules, camera, np.random.default_rng(0))
    frontier.lineage = None
    projections, depths = frontier.projections[:0], frontier.depths[:0]
    for _ in range(MAX_STEPS):
        limit = 8 * frontier.view_radius if len(frontier) <= _FEW else _FLOAT32_SIZE
        unfinished = frontier.depths + 1 < escape.cap if escape.counts else True
        chosen: Integers = np.flatnonzero((frontier.long > limit) & unfinished & escape.nested)
        if not len(chosen):
            break
        chosen = frontier.largest(chosen)
        # Float32 cannot tell which side of a very thin ancestor a pixel is on.
        wide = chosen[(frontier.short[chosen] > 1e-4 * frontier.long[chosen]) | (camera.band is not None)]
        projections = np.concatenate([frontier.projections[wide], projections])[:_ANCESTORS]
        depths = np.concatenate([frontier.depths[wide], depths])[:_ANCESTORS]
        frontier.split(chosen, _BUDGET)
    else:
        raise InputError(f"this view takes more than {MAX_STEPS:,} steps to reach; widen it")
    if frontier.resampled:
        warn(
            f"more than {_BUDGET:,} pieces cross this view, so escape time follows only a sample of "
            "them and may leave gaps"
        )
    return Starts(
        np.concatenate([frontier.projections, projections]),
        np.concatenate([frontier.depths, depths]),
        np.concatenate([np.ones(len(frontier)), np.zeros(len(depths))]),
    )
