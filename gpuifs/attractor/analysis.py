"""Finds the `Attractor` of a system from its matrices. The terms are those of `attractor.attractor`.

`analyse` takes these steps:

1. Choose a *rough frame* from the maps alone, exactly, so that floats can be used from then on.
2. Play a short game there. It tells whether there is an attractor, and gives a *cloud* of its points.
3. Find the extremes, and decide whether a picture should hold the whole attractor or only its bulk.
4. Fit a ball to that, which fixes the unit frame, and move all that was found into it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.attractor import Attractor, NoAttractor, in_frame
from gpuifs.attractor.ball import bounding_ball
from gpuifs.attractor.contraction import MAX_STEPS, MAX_STEPS_IF_CONTRACTING, warm_up_steps
from gpuifs.attractor.words import Words, constant_at, likely_words, norms, shrinking_words
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model.probabilities import map_names
from gpuifs.model.system import System

LINE_ASPECT = 32
"""A figure that is this many times longer than it is wide looks like a line."""
FLAT_ASPECT = 1e12
"""Beyond this it is a line, and its width is only rounding."""
# A cloud's box is measured between these quantiles, so that stray points do not count.
_BOX_QUANTILES = (0.001, 0.999)

# Where the maps' different denominators have more bits than the limit in all, they are rounded to fewer.
_FRAME_BITS = 512
_MAX_DENOMINATOR_BITS = 16 * _FRAME_BITS

# A picture holds the whole attractor if that is at most this many times the size of its bulk. Less is
# allowed where some word does not shrink, since tails may then have no end. Both were tuned by eye.
_MAX_WHOLE_TO_BULK = 2.5
_MAX_WHOLE_TO_BULK_IF_UNSURE = 1.25
# In the rough frame, where some map moves the centre by 1, a bulk of this size is just a point, and a
# whole of this size has no end.
_POINT_LIKE_BULK = 1e-3
_ENDLESS_WHOLE = 1e6
# Points on the very edge of the bulk count as inside it, by this share of its size.
_BULK_BOX_SLACK = 1e-9
# A condensation set may bulge a little between the landmarks that stand for it, so its ball is widened.
_CONDENSATION_MARGIN = 1.02

# A norm must be below these for a map to count as shrinking. They allow for a float64's rounding; for a
# rotation written with seven digits; for a little more, in naming the maps at fault; and for a word of
# many such rotations.
_SHRINKS_AT_ALL = 1 - 1e-12
_SHRINKS_ON_PURPOSE = 1 - 5e-7
_SHRINKS_BLAMELESSLY = 1 - 1e-6
_WORD_SHRINKS = 1 - 1e-4


class _Detail(NamedTuple):
    """How thorough an analysis is: how many words of each sort it grows, and how many points it draws."""

    likely_words: int
    shrinking_words: int
    cloud_points: int


_FULL = _Detail(likely_words=512, shrinking_words=64, cloud_points=1 << 14)
_QUICK = _Detail(likely_words=48, shrinking_words=24, cloud_points=1 << 10)


class _HullMaps(NamedTuple):
    """Plain affine maps, with no restart, whose attractor has the same convex hull as the system's."""

    transforms: ExactArray
    probabilities: Floats
    indices: Integers
    """The map of the system that each one stands for."""


class _Game(NamedTuple):
    """A short chaos game, with the maps and the points in the frame that it was played in."""

    world_from_frame: ExactArray
    letters: Floats
    words: Words
    warm_up: int
    cloud: Floats


def analyse(system: System, quick: bool = False) -> Attractor:
    """Find the attractor of a system whose maps compose. Raise NoAttractor if there is none.

    With `quick` it uses fewer words and points. Pictures are as right, but framed and aimed less well.
    """
    detail = _QUICK if quick else _FULL
    picked = np.flatnonzero(system.probabilities > 0)
    maps = _hull_maps(system, picked)
    game = _play_in_rough_frame(maps, detail)

    shrinking = shrinking_words(game.letters, maps.probabilities, detail.shrinking_words)
    extremes = outline.extreme_points(shrinking, game.cloud)
    is_framed_whole = _should_frame_whole(game.cloud, shrinking, extremes, quick)
    framed = extremes if is_framed_whole else _bulk_points(game.cloud, extremes)

    ball = bounding_ball(game.letters, maps.probabilities, game.words, framed)
    rough_from_unit = ball.frame
    world_from_unit = game.world_from_frame @ exact.rationals(rough_from_unit)
    if system.restart in picked:
        words = _words_with_restart(system, picked, world_from_unit)
        radius = ball.radius * _CONDENSATION_MARGIN
    else:
        words = _words_in_frame(game.words, rough_from_unit)
        radius = ball.radius

    return Attractor(
        picked=picked,
        probabilities=system.probabilities[picked],
        world_from_unit=world_from_unit,
        words=words,
        warm_up=game.warm_up,
        cloud=_points_in_frame(game.cloud, rough_from_unit),
        radius=radius,
        is_point=_all_fix_origin(game.letters),
        is_framed_whole=is_framed_whole,
        _shrinking_words=_words_in_frame(shrinking, rough_from_unit),
        _extremes=_points_in_frame(extremes, rough_from_unit),
        word_limit=detail.shrinking_words,
    )


def is_line_like(sides: Floats | ExactArray) -> bool:
    """Whether a box in the plane has a width, but too little of it to show."""
    return len(sides) == 2 and bool(LINE_ASPECT * sides.min() < sides.max() < FLAT_ASPECT * sides.min())


# Steps 1 and 2: the rough frame, and a game in it.


def _hull_maps(system: System, picked: Integers) -> _HullMaps:
    """Take the picked maps, and replace any restart by constant maps onto the set's *landmarks*.

    Those are the outermost corners of the condensation set.
    """
    indices = picked[picked != system.restart]
    maps = _HullMaps(system.transforms[indices], system.probabilities[indices], indices)
    if system.condensation is None or system.restart is None or system.restart not in picked:
        return maps
    corners = system.condensation.points
    # Moved to 0 and scaled to about 1, the corners fit in floats.
    offsets = corners - corners[0]
    size = abs(offsets).max() or 1
    landmarks = corners[outline.hull_indices((offsets / size).astype(float))]
    constants = [exact.homogeneous(0 * exact.identity(system.space), point) for point in landmarks]
    shares = np.full(len(landmarks), system.probabilities[system.restart] / len(landmarks))
    return _HullMaps(
        transforms=np.concatenate([maps.transforms, constants]),
        probabilities=np.append(maps.probabilities, shares),
        indices=np.append(indices, [system.restart] * len(landmarks)),
    )


def _play_in_rough_frame(maps: _HullMaps, detail: _Detail) -> _Game:
    """Play in the rough frame. If the cloud looks like a line there, widen the frame and play again."""
    game = _play(maps, _rough_frame(maps.transforms), detail)
    widening = _widening_frame(game.cloud)
    if widening is None:
        return game
    return _play(maps, game.world_from_frame @ widening, detail)


def _play(maps: _HullMaps, world_from_frame: ExactArray, detail: _Detail) -> _Game:
    """Play a short chaos game in a frame. Raise NoAttractor if its walkers do not settle."""
    letters = in_frame(maps.transforms, world_from_frame).astype(float)
    words = likely_words(letters, maps.probabilities, detail.likely_words)
    warm_up = _warm_up(letters, words, maps.indices)
    cloud = outline.sample_cloud(words, warm_up, detail.cloud_points)
    return _Game(
        world_from_frame=world_from_frame, letters=letters, words=words, warm_up=warm_up, cloud=cloud
    )


def _rough_frame(transforms: ExactArray) -> ExactArray:
    """Centre a frame on the point that the maps move least, and scale it so they move that by at most 1."""
    space = transforms.shape[-1] - 1
    # Times (x, 1), these rows give how far each map moves x along each axis.
    displacements = (transforms - exact.identity(space + 1))[:, :-1].reshape(-1, space + 1)
    denominators = {value.denominator for value in displacements.flat}
    if sum(denominator.bit_length() for denominator in denominators) > _MAX_DENOMINATOR_BITS:
        # Summing fractions multiplies their denominators, and then the exact solution would take hours.
        displacements = exact.rationals(exact.rounded(displacements, _FRAME_BITS))
    # Least squares, by the normal equations.
    normal = displacements[:, :-1].T @ displacements
    center = exact.solve(normal[:, :-1], -normal[:, -1])
    if center is None:
        center = exact.rationals(np.zeros(space))
    scale = abs(displacements[:, :-1] @ center + displacements[:, -1]).max() or 1
    return exact.homogeneous(exact.identity(space) * scale, center)


def _widening_frame(cloud: Floats) -> ExactArray | None:
    """Give a frame in which a cloud that looks like a level or upright line is square; None for any other.

    The axes of a graph have unrelated units. A ball in those units would be nearly all empty space.
    """
    low, high = np.quantile(cloud, _BOX_QUANTILES, axis=0)
    sides = high - low
    if sides.max() < _POINT_LIKE_BULK or not is_line_like(sides):
        return None
    # Powers of two keep the exact numbers short.
    scales = np.exp2(np.round(np.log2(sides / sides.max())))
    middle = np.round((low + high) / 2 / sides) * sides
    return exact.homogeneous(exact.rationals(np.diag(scales)), exact.rationals(middle))


def _warm_up(letters: Floats, words: Words, indices: Integers) -> int:
    """Count the steps that walkers need to settle. If they never do, raise NoAttractor with the reason."""
    stretches = norms(letters)
    if stretches.max() < _SHRINKS_AT_ALL and _all_fix_origin(letters):
        # Walkers start at the origin, and so on the attractor.
        return 1
    all_shrink = stretches.max() < _SHRINKS_ON_PURPOSE
    patience = MAX_STEPS_IF_CONTRACTING if all_shrink else MAX_STEPS
    warm_up = warm_up_steps(words, patience)
    if warm_up is not None:
        return warm_up
    if all_shrink:
        raise NoAttractor(
            "the maps shrink too slowly for the attractor to be found "
            f"(the quickest by {stretches.min():.7g}); make one shrink more, or pick that one more often"
        )
    raise NoAttractor(_explain_divergence(indices, stretches))


def _explain_divergence(indices: Integers, stretches: Floats) -> str:
    """Write the message that names the maps which do not shrink, or else the one that shrinks least."""
    is_at_fault = stretches >= min(_SHRINKS_BLAMELESSLY, float(stretches.max()))
    numbers = [int(index) + 1 for index in indices[is_at_fault]]
    verb = "does" if len(numbers) == 1 else "do"
    pronoun = "it" if len(numbers) == 1 else "them"
    return (
        f"the system has no attractor: {map_names(numbers)} {verb} not shrink distances enough "
        f"(largest stretch {stretches.max():.7g}), and no other map makes up for that; "
        f"scale {pronoun} down, or pick {pronoun} less often"
    )


def _all_fix_origin(letters: Floats) -> bool:
    """Whether every map leaves 0 in place, which makes that point the whole attractor."""
    return not letters[:, :-1, -1].any()


# Step 3: the whole, or only the bulk.


def _should_frame_whole(cloud: Floats, shrinking: Words, extremes: Floats, quick: bool) -> bool:
    """Whether the attractor's tails are short enough for a picture to hold them."""
    axes = outline.axis_directions(cloud.shape[1])
    bulk_size = _longest_side(outline.bulk_reach(cloud, axes))
    if quick:
        whole_size = _longest_side(outline.farthest_reach(extremes, axes))
    else:
        whole_size = _longest_side(outline.exact_reach(shrinking, extremes, axes))
    # Where nearly all the measure sits on one point, the bulk says nothing about the shape.
    if bulk_size <= _POINT_LIKE_BULK and whole_size < _ENDLESS_WHOLE:
        return True
    if norms(shrinking.transforms).max() < _WORD_SHRINKS:
        return whole_size <= _MAX_WHOLE_TO_BULK * bulk_size
    return whole_size <= _MAX_WHOLE_TO_BULK_IF_UNSURE * bulk_size


def _bulk_points(cloud: Floats, extremes: Floats) -> Floats:
    """Give the cloud's points that lie in the box of its bulk, or one extreme if there are none."""
    axes = outline.axis_directions(cloud.shape[1])
    reach = outline.bulk_reach(cloud, axes)
    is_inside = np.all(cloud @ axes.T <= reach + _BULK_BOX_SLACK * _longest_side(reach), axis=1)
    if not is_inside.any():
        return extremes[:1]
    return np.asarray(cloud[is_inside])


def _longest_side(reach: Floats) -> float:
    """Give the longest side of a box, from its reach along each axis and then against each."""
    return float(reach.reshape(2, -1).sum(axis=0).max())


# Step 4: into the unit frame.


def _words_with_restart(system: System, picked: Integers, world_from_unit: ExactArray) -> Words:
    """Grow likely words of the system's maps in the unit frame, with the restart only as a last letter."""
    letters = in_frame(system.transforms[picked], world_from_unit).astype(float)
    words = likely_words(constant_at(letters, picked == system.restart), system.probabilities[picked])
    # The restart was made constant only to end words. Their transforms need it as the identity that it is.
    return replace(words, transforms=words.compose(letters))


def _words_in_frame(words: Words, frame: Floats) -> Words:
    """Express words in a frame's coordinates."""
    return replace(words, transforms=np.linalg.inv(frame) @ words.transforms @ frame)


def _points_in_frame(points: Floats, frame: Floats) -> Floats:
    """Express points in a frame's coordinates."""
    inverse = np.linalg.inv(frame)
    return np.asarray(points @ inverse[:-1, :-1].T + inverse[:-1, -1])
