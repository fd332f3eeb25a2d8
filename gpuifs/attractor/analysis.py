"""Everything that framing and sampling need to know about a system, found once.

Floats are used only in the attractor's own *unit frame*, in which its bulk fills the unit ball. The way
there from the user's coordinates is exact, so a tiny, huge or distant attractor loses nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.ball import bounding_ball
from gpuifs.attractor.contraction import MAX_STEPS, MAX_STEPS_IF_CONTRACTING, warm_up_steps
from gpuifs.attractor.words import Words, constant_at, likely_words, norms, shrinking_words
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model.probabilities import map_names
from gpuifs.model.system import System

_FRAME_BITS = 512
LINE_ASPECT = 32
"""A figure that is this many times longer than it is wide looks like a line."""
FLAT_ASPECT = 1e12
"""Beyond this it is a line, and its width is only rounding."""
# In the rough frame, where some map moves the centre by 1, a bulk of this size is just a point.
_POINT_LIKE_BULK = 1e-3


class NoAttractor(InputError):
    """The chaos game diverges or wanders, or settles too slowly to tell."""


@dataclass(frozen=True, eq=False)
class Attractor:
    picked: Integers
    """The indices of the maps that the game picks. Words and `probabilities` count only these."""
    probabilities: Floats
    world_from_unit: ExactArray
    words: Words
    """Likely words, for walkers. One that ends in the restart acts on a point of the condensation set."""
    warm_up: int
    """In steps of one likely word."""
    cloud: Floats
    """Points of the invariant measure."""
    radius: float
    """Of a ball about 0 that holds the attractor; infinite if none is known."""
    is_point: bool
    is_framed_whole: bool
    """False if the attractor has long faint tails, which a picture should leave out."""
    _small_words: Words | None
    _extremes: Floats
    word_limit: int = 64
    """Of the words by which a piece is split."""

    @property
    def space(self) -> int:
        return int(self.cloud.shape[1])

    @property
    def is_bounded(self) -> bool:
        """Whether a ball is known to hold the attractor, so that pieces which miss a view can be dropped."""
        return self.radius < np.inf

    def world_from_walk(self, system: System) -> ExactArray:
        """The frame that walkers move in: the unit frame, unless formulas tie them to the user's own."""
        if system.can_compose:
            return self.world_from_unit
        return exact.identity(self.space + 1)

    def unit_letters(self, system: System) -> ExactArray:
        """The picked maps in the unit frame, exactly."""
        return _conjugate(system.transforms[self.picked], self.world_from_unit)

    @property
    def unit_from_world(self) -> ExactArray:
        return exact.inverse(self.world_from_unit)

    @property
    def hull(self) -> Floats:
        """Points that nearly span the convex hull of what a picture should hold."""
        if self.is_framed_whole:
            return self._extremes
        return np.asarray(self.cloud[np.linalg.norm(self.cloud, axis=1) <= 1.01][:1024])

    def extent(self, projection: ExactArray, whole: bool = False) -> tuple[ExactArray, ExactArray]:
        """The least and greatest values on the attractor of each row of an affine map of the world.

        Faint tails count only if `whole` is set.
        """
        rows = projection @ self.world_from_unit
        scales = np.array([abs(row[:-1]).max() or 1 for row in rows], dtype=object)
        directions = (rows[:, :-1] / scales[:, None]).astype(float)
        directions = np.concatenate([-directions, directions])
        if self._small_words is None and (whole or self.is_framed_whole):
            reach = (directions @ self._extremes.T).max(axis=1)
        elif self._small_words is not None and (whole or self.is_framed_whole):
            reach = np.array([outline.exact_reach(self._small_words, self._extremes, d) for d in directions])
        else:
            reach = outline.bulk_reach(self.cloud, directions)
        back, forth = exact.rationals(reach).reshape(2, -1)
        return rows[:, -1] - back * scales, rows[:, -1] + forth * scales


def analyse(system: System, quick: bool = False) -> Attractor:
    """Of an affine system. Raises NoAttractor if there is none.

    In a `quick` it uses fewer words and points. Pictures are as right, but framed and aimed less well.
    """
    picked = np.flatnonzero(system.probabilities > 0)
    transforms, probabilities, owners = _without_restart(system, picked)

    def played_in(frame: ExactArray) -> tuple[Floats, Words, int, Floats]:
        letters = _conjugate(transforms, frame).astype(float)
        words = likely_words(letters, probabilities, 48 if quick else 512)
        warm_up = _warm_up(letters, words, owners)
        return letters, words, warm_up, outline.sample_cloud(words, warm_up, 1 << (10 if quick else 14))

    world_from_rough = _rough_frame(transforms)
    letters, words, warm_up, cloud = played_in(world_from_rough)
    if (widening := _widening_frame(cloud)) is not None:
        world_from_rough = world_from_rough @ widening
        letters, words, warm_up, cloud = played_in(world_from_rough)

    word_limit = 24 if quick else 64
    small_words = shrinking_words(letters, probabilities, word_limit)
    extremes = outline.extreme_points(small_words, cloud)

    axes = np.concatenate([np.eye(system.space), -np.eye(system.space)])
    bulk = outline.bulk_reach(cloud, axes)
    whole = (
        (axes @ extremes.T).max(axis=1)
        if quick
        else np.array([outline.exact_reach(small_words, extremes, axis) for axis in axes])
    )
    bulk_size, whole_size = (reach.reshape(2, -1).sum(axis=0).max() for reach in (bulk, whole))
    contracts = norms(small_words.transforms).max() < 1 - 1e-4
    # Where nearly all the measure sits on one point, the bulk says nothing about the shape.
    framed_whole = whole_size <= (2.5 if contracts else 1.25) * bulk_size or (
        bulk_size <= _POINT_LIKE_BULK and whole_size < 1e6
    )
    body = extremes if framed_whole else cloud[np.all(cloud @ axes.T <= bulk + 1e-9 * bulk_size, axis=1)]

    ball = bounding_ball(
        letters, probabilities, words, np.concatenate([body, extremes[: 0 if len(body) else 1]])
    )
    world_from_unit = world_from_rough @ exact.rationals(ball.frame)
    unit_from_rough = np.linalg.inv(ball.frame)

    def moved_points(points: Floats) -> Floats:
        return np.asarray(points @ unit_from_rough[:-1, :-1].T + unit_from_rough[:-1, -1])

    def moved_words(old: Words) -> Words:
        return Words(old.addresses, unit_from_rough @ old.transforms @ ball.frame, old.probabilities)

    walked, radius = moved_words(words), ball.radius
    if system.restart in picked:
        unit_letters = _conjugate(system.transforms[picked], world_from_unit).astype(float)
        walked = likely_words(
            constant_at(unit_letters, picked == system.restart), system.probabilities[picked]
        )
        walked = replace(walked, transforms=walked.compose(unit_letters))
        # The set may bulge a little between the landmarks that stood for it.
        radius *= 1.02

    return Attractor(
        picked=picked,
        probabilities=system.probabilities[picked],
        world_from_unit=world_from_unit,
        words=walked,
        warm_up=warm_up,
        cloud=moved_points(cloud),
        radius=radius,
        is_point=not letters[:, :-1, -1].any(),
        is_framed_whole=bool(framed_whole),
        _small_words=moved_words(small_words),
        _extremes=moved_points(extremes),
        word_limit=word_limit,
    )


def is_line_like(sides: Floats | ExactArray) -> bool:
    """Whether a box in the plane has a width, but too little of it to show."""
    return len(sides) == 2 and bool(LINE_ASPECT * sides.min() < sides.max() < FLAT_ASPECT * sides.min())


def _widening_frame(cloud: Floats) -> ExactArray | None:
    """A frame in which a cloud that looks like a level or upright line is square; None for any other.

    The axes of a graph have unrelated units. A ball in those units would be nearly all empty space.
    """
    low, high = np.quantile(cloud, [0.001, 0.999], axis=0)
    sides = high - low
    if sides.max() < _POINT_LIKE_BULK or not is_line_like(sides):
        return None
    # Powers of two keep the exact numbers short.
    scales = np.exp2(np.round(np.log2(sides / sides.max())))
    middle = np.round((low + high) / 2 / sides) * sides
    return exact.homogeneous(exact.rationals(np.diag(scales)), exact.rationals(middle))


def _conjugate(transforms: ExactArray, frame: ExactArray) -> ExactArray:
    return np.asarray(exact.inverse(frame) @ transforms @ frame)


def _without_restart(system: System, picked: Integers) -> tuple[ExactArray, Floats, Integers]:
    """Transforms, probabilities and indices of maps with the same hull as the system's attractor.

    Constant maps onto the outermost corners of a condensation set stand for it.
    """
    owners = picked[picked != system.restart]
    transforms, probabilities = system.transforms[owners], system.probabilities[owners]
    if system.condensation is None or system.restart is None or len(owners) == len(picked):
        return transforms, probabilities, owners
    corners = system.condensation.points
    spread = corners - corners[0]
    landmarks = corners[outline.hull_indices((spread / (abs(spread).max() or 1)).astype(float))]
    constants = [exact.homogeneous(0 * exact.identity(system.space), point) for point in landmarks]
    shares = np.full(len(landmarks), system.probabilities[system.restart] / len(landmarks))
    return (
        np.concatenate([transforms, constants]),
        np.append(probabilities, shares),
        np.append(owners, [system.restart] * len(landmarks)),
    )


def _rough_frame(transforms: ExactArray) -> ExactArray:
    """Centred on the point that the maps move least, and scaled so that they move it by at most 1."""
    space = transforms.shape[-1] - 1
    moves = (transforms - exact.identity(space + 1))[:, :-1].reshape(-1, space + 1)
    if (
        sum(denominator.bit_length() for denominator in {value.denominator for value in moves.flat})
        > 16 * _FRAME_BITS
    ):
        # Summing fractions multiplies their denominators, and then the exact solution would take hours.
        moves = exact.rationals(exact.rounded(moves, _FRAME_BITS))
    normal = moves[:, :-1].T @ moves
    center = exact.solve(normal[:, :-1], -normal[:, -1])
    if center is None:
        center = exact.rationals(np.zeros(space))
    scale = abs(moves[:, :-1] @ center + moves[:, -1]).max() or 1
    return exact.homogeneous(exact.identity(space) * scale, center)


def _warm_up(letters: Floats, words: Words, owners: Integers) -> int:
    stretches = norms(letters)
    if stretches.max() < 1 - 1e-12 and not letters[:, :-1, -1].any():
        # Every map leaves the origin in place, so walkers start on the attractor.
        return 1
    # A rotation written with seven digits may shrink by a few parts in ten million, and is not meant to.
    contracting = stretches.max() < 1 - 5e-7
    if warm_up := warm_up_steps(words, MAX_STEPS_IF_CONTRACTING if contracting else MAX_STEPS):
        return warm_up
    if contracting:
        raise NoAttractor(
            "the maps shrink too slowly for the attractor to be found (the quickest by "
            f"{stretches.min():.7g}); "
            "make one shrink more, or pick that one more often"
        )
    raise NoAttractor(_blame(owners, stretches))


def _blame(picked: Integers, stretches: Floats) -> str:
    at_fault = stretches >= min(1 - 1e-6, float(stretches.max()))
    numbers = [int(index) + 1 for index in picked[at_fault]]
    does, it = ("does", "it") if len(numbers) == 1 else ("do", "them")
    return (
        f"the system has no attractor: {map_names(numbers)} {does} not shrink distances enough "
        f"(largest stretch {stretches.max():.7g}), and no other map makes up for that; "
        f"scale {it} down, or pick {it} less often"
    )
