"""Everything that framing and sampling need to know about a system, found once.

Floats are used only in the attractor's own *unit frame*, in which its bulk fills the unit ball. The way
there from the user's coordinates is exact, so a tiny, huge or distant attractor loses nothing.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.analysis import outline
from gpuifs.analysis.ball import bounding_ball
from gpuifs.analysis.contraction import warm_up_steps
from gpuifs.analysis.words import Words, likely_words, norms, shrinking_words
from gpuifs.errors import InputError
from gpuifs.model import exact
from gpuifs.model.exact import ExactArray, Floats, Integers
from gpuifs.model.probabilities import map_names
from gpuifs.model.system import System


class NoAttractor(InputError):
    """The chaos game diverges or wanders."""


@dataclass(frozen=True, eq=False)
class Attractor:
    picked: Integers
    """The indices of the maps that the game picks. Words and `probabilities` count only these."""
    probabilities: Floats
    world_from_unit: ExactArray
    words: Words
    """Likely words, for walkers."""
    warm_up: int
    """In steps of one likely word."""
    cloud: Floats
    """Points of the invariant measure."""
    radius: float
    """Of a ball about 0 that holds the attractor; infinite if none is known."""
    is_point: bool
    is_framed_whole: bool
    """False if the attractor has long faint tails, which a picture should leave out."""
    _small_words: Words
    _extremes: Floats

    @property
    def space(self) -> int:
        return int(self.cloud.shape[1])

    def unit_letters(self, system: System) -> ExactArray:
        """The picked maps in the unit frame, exactly."""
        return _conjugate(system.transforms[self.picked], self.world_from_unit)

    def extent(self, projection: ExactArray, whole: bool = False) -> tuple[ExactArray, ExactArray]:
        """The least and greatest values on the attractor of each row of an affine map of the world.

        Faint tails count only if `whole` is set.
        """
        rows = projection @ self.world_from_unit
        scales = np.array([abs(row[:-1]).max() or 1 for row in rows], dtype=object)
        directions = (rows[:, :-1] / scales[:, None]).astype(float)
        directions = np.concatenate([-directions, directions])
        if whole or self.is_framed_whole:
            reach = np.array([outline.exact_reach(self._small_words, self._extremes, d) for d in directions])
        else:
            reach = outline.bulk_reach(self.cloud, directions)
        back, forth = exact.rationals(reach).reshape(2, -1)
        return rows[:, -1] - back * scales, rows[:, -1] + forth * scales


def analyse(system: System) -> Attractor:
    """Raises NoAttractor if there is none."""
    picked = np.flatnonzero(system.probabilities > 0)
    probabilities, transforms = system.probabilities[picked], system.transforms[picked]
    world_from_rough = _rough_frame(transforms)
    letters = _conjugate(transforms, world_from_rough).astype(float)

    words = likely_words(letters, probabilities)
    warm_up = warm_up_steps(words)
    if warm_up is None:
        raise NoAttractor(_blame(picked, norms(letters)))
    cloud = outline.sample_cloud(words, warm_up)
    small_words = shrinking_words(letters, probabilities)
    extremes = outline.extreme_points(small_words, cloud)

    axes = np.concatenate([np.eye(system.space), -np.eye(system.space)])
    bulk = outline.bulk_reach(cloud, axes)
    whole = np.array([outline.exact_reach(small_words, extremes, axis) for axis in axes])
    bulk_size, whole_size = (reach.reshape(2, -1).sum(axis=0).max() for reach in (bulk, whole))
    contracts = norms(small_words.transforms).max() < 1 - 1e-4
    # Where nearly all the measure sits on one point, the bulk says nothing about the shape.
    framed_whole = whole_size <= (2.5 if contracts else 1.25) * bulk_size or (
        bulk_size <= 1e-3 * whole_size and whole_size < 1e6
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

    return Attractor(
        picked=picked,
        probabilities=probabilities,
        world_from_unit=world_from_unit,
        words=moved_words(words),
        warm_up=warm_up,
        cloud=moved_points(cloud),
        radius=ball.radius,
        is_point=not letters[:, :-1, -1].any(),
        is_framed_whole=bool(framed_whole),
        _small_words=moved_words(small_words),
        _extremes=moved_points(extremes),
    )


def _conjugate(transforms: ExactArray, frame: ExactArray) -> ExactArray:
    inverse = exact.solve(frame, exact.identity(len(frame)))
    assert inverse is not None
    return np.asarray(inverse @ transforms @ frame)


def _rough_frame(transforms: ExactArray) -> ExactArray:
    """Centred on the point that the maps move least, and scaled so that they move it by at most 1."""
    space = transforms.shape[-1] - 1
    moves = (transforms - exact.identity(space + 1))[:, :-1].reshape(-1, space + 1)
    normal = moves[:, :-1].T @ moves
    center = exact.solve(normal[:, :-1], -normal[:, -1])
    if center is None:
        center = exact.rationals(np.zeros(space))
    scale = abs(moves[:, :-1] @ center + moves[:, -1]).max() or 1
    return exact.homogeneous(exact.identity(space) * scale, center)


def _blame(picked: Integers, stretches: Floats) -> str:
    at_fault = stretches >= min(1 - 1e-6, stretches.max())
    numbers = [int(index) + 1 for index in picked[at_fault]]
    does, it = ("does", "it") if len(numbers) == 1 else ("do", "them")
    return (
        f"the system has no attractor: {map_names(numbers)} {does} not shrink distances enough "
        "(largest stretch "
        f"{stretches.max():.7g}), and no other map makes up for that; scale {it} down, or pick {it} "
        "less often"
    )
