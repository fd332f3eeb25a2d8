"""Picks the chaos game's sampler, from what the system can do and from the view.

The sampler "strata" plots through pieces, which need maps that compose. With a bound it also *aims*: it drops
the pieces that miss the view. The sampler "plain" is the textbook game, and serves any system.

Pieces help by shrinking until most of them miss the view. Under a near-isometry (a turn, mirror or glide
that barely changes lengths) they stay about as large as the attractor, so hardly any can be dropped, and
thinning them at random only adds noise. If the view holds a fair share of the measure, it is then better to
play the whole game, as a textbook does, and to lose the points that fall outside.
"""

from dataclasses import replace

import numpy as np

from gpuifs.attractor.words import norms
from gpuifs.camera.camera import FLOAT32_SIZE, Shot
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.planner import DEFAULT_BUDGET, first_pieces
from gpuifs.sampling.pieces.screen import screen_of, share_in_view

# A map that stretches by less halves its pieces within the few dozen steps that one split covers.
_NEAR_ISOMETRY = 0.97
# Measured on random systems: with less of the measure in view, even thinned pieces beat the whole game.
_FAIR_SHARE = 0.01
# Pieces that shed more than half of the measure are worth the noise of thinning.
_LOG2_MOST_KEPT = -1.0
_MAX_ROUNDS = 200


def sampler_for(shot: Shot, asked: str) -> str:
    """Name the sampler that plays this shot: the one asked for, if the system allows it."""
    if shot.system.can_compose:
        return asked
    return "plain"


def can_aim(shot: Shot, asked: str) -> bool:
    """Whether points can be spent on the view alone. If not, each tile plays the whole game."""
    return sampler_for(shot, asked) == "strata" and shot.attractor.is_bounded


def unaimed_if_better(shot: Shot, subpixels: int = 1) -> Shot:
    """Give the shot itself, or, if pieces do not help, the same with no bound to aim by.

    `subpixels` is how many lie along a pixel's side when the shot is drawn.
    """
    if not shot.attractor.is_bounded or _pieces_help(shot.finer(subpixels)):
        return shot
    return replace(shot, attractor=replace(shot.attractor, radius=np.inf))


def _pieces_help(shot: Shot) -> bool:
    attractor = shot.attractor
    moving = attractor.picked[attractor.picked != shot.system.restart]
    if norms(shot.system.transforms[moving].astype(float)).max(initial=0) < _NEAR_ISOMETRY:
        return True
    screen, roots = screen_of(shot.camera), shot.roots.astype(float)
    if screen.half_axes(roots)[0].max() > FLOAT32_SIZE / 4:
        return True
    if share_in_view(screen, roots, attractor.cloud).mean() < _FAIR_SHARE:
        return True
    frontier = first_pieces(shot, measure_rules(shot), np.random.default_rng(0))
    if _split_to_view_size(frontier):
        return True
    return bool(np.logaddexp2.reduce(frontier.log2_weights) < _LOG2_MOST_KEPT)


def _split_to_view_size(frontier: Frontier) -> bool:
    """Split the heaviest oversized pieces, with no thinning. Tell whether none is left within the budget."""
    for _ in range(_MAX_ROUNDS):
        oversized = np.flatnonzero(frontier.is_oversized)
        if not len(oversized):
            return True
        weights = frontier.log2_weights
        heavy = oversized[weights[oversized] >= weights[oversized].max() - 2]
        chosen = frontier.best(heavy, weights, DEFAULT_BUDGET // 2 - len(frontier))
        if not len(chosen):
            return False
        frontier.split(chosen)
    return False
