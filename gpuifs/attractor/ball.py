"""A ball that holds the attractor, for culling pieces that miss the view.

Say word w has probability p, norm r, and moves the ball's centre by β. If all r < 1, a ball of radius
max β / (1 − r) maps into itself. Otherwise, by Minkowski's inequality, the q-th moment of the distance
from the centre is at most M^q for any M with

    Σ p (r + β/M)^q ≤ 1,

and by Markov's inequality a ball of radius M ε^(−1/q) misses at most ε of the measure. That covers
rotations, also those written with a few digits, and maps of norm 1. Maps that really expand leave heavy
tails, and then there is no useful ball.

Both bounds depend on the centre and on the norm, so a few of each are tried.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.words import Words, norms, shrinking_words
from gpuifs.expressions.exact import Floats

_LOG_MISSED = np.log(1e-60)
_ORDERS = 2.0 ** np.arange(5, 24, 2)[:, None]
_GOOD_RADIUS = 2.5
_USELESS_RADIUS = 40.0


class Ball(NamedTuple):
    frame: Floats
    """A homogeneous matrix that takes the unit ball onto the bulk of the attractor."""
    radius: float
    """In that frame. Infinite if no bound was found."""


def bounding_ball(letters: Floats, probabilities: Floats, words: Words, points: Floats) -> Ball:
    """`points` spread over the bulk of the attractor, and `words` are likely words of the system."""
    frames = _frames(letters, points)
    bulk = float(norms(frames[0]))
    best, least = Ball(frames[0], np.inf), _USELESS_RADIUS * bulk
    for candidate in _word_sets(letters, probabilities, words):
        # A frame centred far from the bulk would spend a float32's digits on empty space.
        for frame in (frame for frame in frames if norms(frame) < 4 * bulk):
            radius = _radius(np.linalg.inv(frame) @ candidate.transforms @ frame, candidate.probabilities)
            if radius * norms(frame) < least:
                best, least = Ball(frame, radius), radius * float(norms(frame))
            if least < _GOOD_RADIUS * bulk:
                return best
    return best


def _word_sets(letters: Floats, probabilities: Floats, likely: Words) -> Iterator[Words]:
    yield likely
    yield shrinking_words(letters, probabilities, limit=512, ratio=0.25)


def _frames(letters: Floats, points: Floats) -> list[Floats]:
    space = points.shape[1]
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    # A map that barely shrinks must barely move the centre, so it has the most say in the second one.
    say = 1 / np.maximum(1 - norms(letters), 1e-6)
    moves = (say[:, None, None] * (letters - np.eye(space + 1))[:, :-1]).reshape(-1, space + 1)
    steadiest = middle + np.linalg.lstsq(moves[:, :-1], -moves @ np.append(middle, 1), rcond=1e-9)[0]
    # A rotation seen in slanted coordinates is an isometry again once the attractor is made round.
    covariance = np.atleast_2d(np.cov(points.T, bias=True))
    rounding = np.linalg.cholesky(covariance + (1e-4 * np.trace(covariance) + 1e-30) * np.eye(space))
    frames: list[Floats] = []
    for shape, center in itertools.product([np.eye(space), rounding / rounding.max()], [middle, steadiest]):
        reach = np.linalg.norm(np.linalg.solve(shape, (points - center).T), axis=0).max()
        frame = np.eye(space + 1)
        frame[:-1, :-1], frame[:-1, -1] = (
            shape * (max(reach, 1e-9) if letters[:, :-1, -1].any() else 1),
            center,
        )
        frames.append(frame)
    return frames


def _radius(transforms: Floats, probabilities: Floats) -> float:
    ratios, moves = norms(transforms), np.linalg.norm(transforms[:, :-1, -1], axis=1)
    certain = float(np.max(moves / (1 - ratios))) if ratios.max() < 1 - 1e-9 else np.inf
    if certain < _GOOD_RADIUS:
        return certain * (1 + 1e-6)
    # Bisect on M, for every order q at once.
    log_shares = np.log(probabilities + 1e-300)
    low, high = np.zeros_like(_ORDERS), np.full_like(_ORDERS, _USELESS_RADIUS)
    for _ in range(10):
        middle = (low + high) / 2
        terms = log_shares + _ORDERS * np.log(ratios + moves / middle + 1e-300)
        holds = np.exp(np.clip(terms, -700, 1)).sum(axis=1, keepdims=True) <= 1
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    probable = float(np.min(high * np.exp(-_LOG_MISSED / _ORDERS)))
    probable = probable if probable < _USELESS_RADIUS else np.inf
    # A certain bound also holds in the faintest corner, which is worth a looser fit.
    return certain * (1 + 1e-6) if certain < min(3 * probable, _USELESS_RADIUS) else probable
