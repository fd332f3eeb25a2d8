"""Finds a ball that holds the attractor, for culling pieces that miss the view.

Say word w has probability p, norm r, and moves the ball's centre by β. If all r < 1, a ball of radius
max β / (1 − r) maps into itself: that is the *certain* bound. Otherwise there is a *probable* one. By
Minkowski's inequality, the q-th moment of the distance from the centre is at most M^q for any M with

    Σ p (r + β/M)^q ≤ 1,

and by Markov's inequality a ball of radius M ε^(−1/q) misses at most ε of the measure. That covers
rotations, also those written with a few digits, and maps of norm 1. Maps that really expand leave heavy
tails, and then there is no useful ball.

Both bounds depend on the centre and on the norm, so a few of each are tried. A *frame* is such a choice:
the homogeneous matrix that takes the unit ball onto a ball or an ellipsoid about the attractor's bulk.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.words import Words, norms, shrinking_words
from gpuifs.expressions.exact import Floats

# The logarithm of ε, the share of the measure that a probable ball may miss.
_LOG_MISSED = np.log(1e-60)
# The orders q that are tried, as a column, and how often M is bisected for each.
_ORDERS = 2.0 ** np.arange(5, 24, 2)[:, None]
_BISECTIONS = 10

# Radii are in units of the bulk's. The search ends at a good one, and a useless one would cull nothing.
_GOOD_RADIUS = 2.5
_USELESS_RADIUS = 40.0
# A frame centred far from the bulk is larger than this, and would spend a float32's digits on empty space.
_MAX_FRAME_SIZE = 4
# A certain bound also holds in the faintest corner, which is worth a fit this many times looser.
_WORTH_OF_CERTAINTY = 3
# The certain bound needs norms below this, and is widened by the margin to cover rounding.
_SURELY_SHRINKING = 1 - 1e-9
_ROUNDING_MARGIN = 1 + 1e-6

# If the likely words give no good ball, up to this many words that shrink by this ratio are tried.
_SHRINKING_WORDS = 512
_SHRINKING_RATIO = 0.25

# The rest keep degenerate systems finite: an isometry's weight, a centre that the maps leave undecided,
# an attractor with no width, one with no size, and the logarithm of 0.
_LEAST_SHRINKAGE = 1e-6
_RANK_CUTOFF = 1e-9
_LEAST_VARIANCE_SHARE = 1e-4
_LEAST_VARIANCE = 1e-30
_LEAST_REACH = 1e-9
_TINY = 1e-300
# Exponents are clipped to these. Below, a term underflows; above, it alone already exceeds 1.
_LOG_TERM_RANGE = (-700, 1)


class Ball(NamedTuple):
    """A ball that holds the attractor, and the frame in which it is round and centred on 0."""

    frame: Floats
    """A homogeneous matrix that takes the unit ball onto the bulk of the attractor."""
    radius: float
    """The radius in that frame. It is infinite if no bound was found."""


def bounding_ball(letters: Floats, probabilities: Floats, words: Words, points: Floats) -> Ball:
    """Try each frame with each set of words, and give the first good ball, or else the smallest.

    `points` spread over the bulk of the attractor, and `words` are likely words of the system.
    """
    frames = _frames(letters, points)
    bulk_radius = float(norms(frames[0]))
    near_frames = [frame for frame in frames if norms(frame) < _MAX_FRAME_SIZE * bulk_radius]
    best = Ball(frames[0], np.inf)
    best_size = _USELESS_RADIUS * bulk_radius
    for alphabet in _alphabets(letters, probabilities, words):
        for frame in near_frames:
            transforms_in_frame = np.linalg.inv(frame) @ alphabet.transforms @ frame
            radius = _radius(transforms_in_frame, alphabet.probabilities)
            size = radius * float(norms(frame))
            if size < best_size:
                best = Ball(frame, radius)
                best_size = size
            if best_size < _GOOD_RADIUS * bulk_radius:
                return best
    return best


def _alphabets(letters: Floats, probabilities: Floats, likely: Words) -> Iterator[Words]:
    """Yield the sets of words to try. The second is grown only if the first was not good enough."""
    yield likely
    yield shrinking_words(letters, probabilities, limit=_SHRINKING_WORDS, ratio=_SHRINKING_RATIO)


def _frames(letters: Floats, points: Floats) -> list[Floats]:
    """List the frames to try: two shapes about two centres, each just large enough to hold the points.

    The first is the round one about the middle of the points' box.
    """
    space = points.shape[1]
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    centers = [middle, _steadiest_center(letters, middle)]
    shapes = [np.eye(space), _covariance_ellipsoid(points)]
    # If every map leaves 0 in place, the attractor is that point, and any size will do.
    is_point = not letters[:, :-1, -1].any()
    frames: list[Floats] = []
    for shape, center in itertools.product(shapes, centers):
        reach = np.linalg.norm(np.linalg.solve(shape, (points - center).T), axis=0).max()
        size = 1 if is_point else max(reach, _LEAST_REACH)
        frame = np.eye(space + 1)
        frame[:-1, :-1] = shape * size
        frame[:-1, -1] = center
        frames.append(frame)
    return frames


def _steadiest_center(letters: Floats, middle: Floats) -> Floats:
    """Find the centre with the least β / (1 − r), by least squares. Of several, the nearest to `middle`.

    A map that barely shrinks must barely move the centre, so it has the most weight.
    """
    space = len(middle)
    weights = 1 / np.maximum(1 - norms(letters), _LEAST_SHRINKAGE)
    # Times (x, 1), these rows give how far each map moves x along each axis.
    displacements = (letters - np.eye(space + 1))[:, :-1]
    rows = (weights[:, None, None] * displacements).reshape(-1, space + 1)
    shift = np.linalg.lstsq(rows[:, :-1], -rows @ np.append(middle, 1), rcond=_RANK_CUTOFF)[0]
    return np.asarray(middle + shift)


def _covariance_ellipsoid(points: Floats) -> Floats:
    """Give a matrix, with largest entry 1, that takes a ball to an ellipsoid shaped like the points.

    A rotation seen in slanted coordinates is an isometry again once the attractor is made round.
    """
    covariance = np.atleast_2d(np.cov(points.T, bias=True))
    least_variance = _LEAST_VARIANCE_SHARE * np.trace(covariance) + _LEAST_VARIANCE
    factor = np.linalg.cholesky(covariance + least_variance * np.eye(points.shape[1]))
    return np.asarray(factor / factor.max())


def _radius(transforms: Floats, probabilities: Floats) -> float:
    """Give the better of the two bounds for a ball about 0; infinity if both are useless."""
    ratios = norms(transforms)
    shifts = np.linalg.norm(transforms[:, :-1, -1], axis=1)
    certain = np.inf
    if ratios.max() < _SURELY_SHRINKING:
        certain = float(np.max(shifts / (1 - ratios)))
    if certain < _GOOD_RADIUS:
        return certain * _ROUNDING_MARGIN
    probable = _probable_radius(ratios, shifts, probabilities)
    if certain < min(_WORTH_OF_CERTAINTY * probable, _USELESS_RADIUS):
        return certain * _ROUNDING_MARGIN
    return probable


def _probable_radius(ratios: Floats, shifts: Floats, probabilities: Floats) -> float:
    """Give the least radius that the moments allow, from each word's r, β and p; infinity if useless."""
    log_probabilities = np.log(probabilities + _TINY)
    # Bisect on M, for every order q at once.
    low = np.zeros_like(_ORDERS)
    high = np.full_like(_ORDERS, _USELESS_RADIUS)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        # Test Σ p (r + β/M)^q ≤ 1, with each term as a logarithm, since q is huge.
        log_terms = log_probabilities + _ORDERS * np.log(ratios + shifts / middle + _TINY)
        holds = np.exp(np.clip(log_terms, *_LOG_TERM_RANGE)).sum(axis=1, keepdims=True) <= 1
        low = np.where(holds, low, middle)
        high = np.where(holds, middle, high)
    # Markov's inequality gives M ε^(−1/q), and the best order is taken.
    radius = float(np.min(high * np.exp(-_LOG_MISSED / _ORDERS)))
    if radius < _USELESS_RADIUS:
        return radius
    return np.inf
