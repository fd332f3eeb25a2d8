"""Picks the chaos game's sampler, from what the system can do and from the view.

The sampler "strata" plots through pieces, which need maps that compose. With a bound it also *aims*: it drops
the pieces that miss the view. The sampler "plain" is the textbook game, and serves any system.

Pieces help by shrinking until most of them miss the view. Under a near-isometry (a turn, mirror or glide
that barely changes lengths) they stay about as large as the attractor, so hardly any can be dropped, and
thinning them at random only adds noise. If the view holds a fair share of the measure, it is then better to
play the whole game, as a textbook does, and to lose the points that fall outside. If such large pieces also
coincide, as the powers of a mirror do, they only plot the same points again, and the plain game is played.
"""

from dataclasses import replace

import numpy as np

from gpuifs.attractor.words import norms
from gpuifs.camera.camera import FLOAT32_SIZE, Shot
from gpuifs.expressions.exact import Floats
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.planner import DEFAULT_PIECES, Plan, Planner, first_pieces
from gpuifs.sampling.pieces.screen import screen_of, share_in_view

# A map that stretches by less halves its pieces within the few dozen steps that one split covers.
_NEAR_ISOMETRY = 0.97
# Measured on random systems: with less of the measure in view, even thinned pieces beat the whole game.
_FAIR_SHARE = 0.01
# Pieces that shed more than half of the measure are worth the noise of thinning.
_LOG2_MOST_KEPT = -1.0
# A root larger than this many pixels is too near the limit of float32 to be played whole.
_LARGEST_UNAIMED = FLOAT32_SIZE / 4
# A trial of aiming gives up after this many splits. Each takes the pieces that weigh within this many powers
# of two of the heaviest.
_MAX_TRIAL_STEPS = 200
_HEAVY_BITS = 2
# A piece is large from this share of the attractor's size. Measured on random systems, this is where sharing
# the points by weight alone draws level with favouring thinly spread pieces.
_LARGE_PIECE = 0.5
# Each point of the table serves 16 pieces, so from this chance that two coincide, noise rises by a fifth.
_TWIN_CHANCE = 0.03
# The search for pieces that coincide compares every pair of this many.
_TRIAL_PIECES = 512


def sampler_for(shot: Shot, asked: str) -> str:
    """Name the sampler that plays this shot: the one asked for, if the system allows it."""
    if shot.system.can_compose and shot.pieces_help:
        return asked
    return "plain"


def can_aim(shot: Shot, asked: str) -> bool:
    """Whether points can be spent on the view alone. If not, each tile plays the whole game."""
    return sampler_for(shot, asked) == "strata" and shot.attractor.is_bounded


def without_useless_pieces(shot: Shot, subpixels: int = 1) -> Shot:
    """Give the shot with its aiming, or its pieces altogether, switched off if they do not help this view.

    `subpixels` is how many lie along a pixel's side when the shot is drawn.
    """
    if not has_near_isometry(shot):
        return shot
    if shot.attractor.is_bounded and not _aiming_helps(shot.finer(subpixels)):
        shot = replace(shot, attractor=replace(shot.attractor, radius=np.inf))
    if _pieces_repeat_points(shot.finer(subpixels)):
        shot = replace(shot, pieces_help=False)
    return shot


def has_near_isometry(shot: Shot) -> bool:
    """Whether the system has pieces, and one of its maps barely shrinks them, or not at all."""
    if not shot.system.can_compose:
        return False
    picked = shot.attractor.picked
    without_restart = picked[picked != shot.system.restart]
    stretches = norms(shot.system.transforms[without_restart].astype(float))
    return bool(stretches.max(initial=0) >= _NEAR_ISOMETRY)


def pieces_stay_large(plan: Plan, shot: Shot) -> bool:
    """Whether the pieces are not much smaller than the attractor, as under a near-isometry.

    They then lie on top of each other. Favouring some evens out nothing, and its unequal weights add noise.
    """
    if shot.camera.lens and shot.attractor.is_bounded:
        # In perspective a piece near the eye is large on screen, however small it is.
        return False
    long_axes, _ = screen_of(shot.camera).half_axes(plan.projections)
    attractor_size = _attractor_size(shot) or 1
    relative_sizes = np.minimum(long_axes / attractor_size, 1)
    mean_square = plan.weights @ relative_sizes**2
    return bool(mean_square > _LARGE_PIECE**2)


def _attractor_size(shot: Shot) -> float:
    """Give the long half axis of the attractor's largest copy, in pixels."""
    long_axes, _ = screen_of(shot.camera).half_axes(shot.roots.astype(float))
    return float(long_axes.max())


def _pieces_repeat_points(shot: Shot) -> bool:
    """Whether the pieces stay large, and two of them often agree to within a pixel."""
    if shot.attractor.is_bounded and _attractor_size(shot) > np.hypot(*shot.camera.grid):
        # The view is aimed at, and its pieces are far smaller than the attractor.
        return False
    plan = Planner(shot).plan(np.random.default_rng(0), _TRIAL_PIECES)
    if not len(plan) or not pieces_stay_large(plan, shot):
        return False
    heaviest = np.argsort(-plan.weights)[:_TRIAL_PIECES]
    return _twin_chance(plan.projections[heaviest], plan.weights[heaviest]) > _TWIN_CHANCE


def _twin_chance(projections: Floats, weights: Floats) -> float:
    """Give the chance that two pieces, drawn by weight, are different ones that agree to within a pixel."""
    are_twins = ~np.eye(len(weights), dtype=bool)
    # Compare one entry of the matrices at a time, for all pairs.
    for entries in projections.reshape(len(weights), -1).T:
        are_twins &= np.abs(entries[:, None] - entries) < 1
    return float(weights @ are_twins @ weights)


def _aiming_helps(shot: Shot) -> bool:
    """Whether dropping the pieces that miss the view does better than playing the whole game."""
    if _attractor_size(shot) > _LARGEST_UNAIMED:
        return True
    in_view = share_in_view(screen_of(shot.camera), shot.roots.astype(float), shot.attractor.cloud)
    if in_view.mean() < _FAIR_SHARE:
        return True
    # Try it. Aiming helps if it needs no thinning, or if it sheds much of the measure before it does.
    frontier = first_pieces(shot, measure_rules(shot), np.random.default_rng(0))
    if _split_to_view_size(frontier):
        return True
    log2_kept = np.logaddexp2.reduce(frontier.log2_weights)
    return bool(log2_kept < _LOG2_MOST_KEPT)


def _split_to_view_size(frontier: Frontier) -> bool:
    """Split the heaviest oversized pieces until thinning would begin. Tell whether none is left oversized."""
    for _ in range(_MAX_TRIAL_STEPS):
        oversized = np.flatnonzero(frontier.is_oversized)
        if not len(oversized):
            return True
        log2_weights = frontier.log2_weights[oversized]
        heavy = oversized[log2_weights >= log2_weights.max() - _HEAVY_BITS]
        room = DEFAULT_PIECES // 2 - len(frontier)
        chosen = frontier.best(heavy, frontier.log2_weights, room)
        if not len(chosen):
            return False
        frontier.split(chosen)
    return False
