"""Everything that framing and sampling need to know about a system's attractor.

Floats are used only in the attractor's own *unit frame*, in which its bulk fills the unit ball. The way
there from the user's coordinates is exact, so a tiny, huge or distant attractor loses nothing. The *bulk* is
the attractor without its faint *tails*, and the *extremes* are points that nearly span its convex hull.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.words import Words
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model.system import System

# A little over 1, so that points on the very edge of the bulk count as inside it.
_BULK_BALL_RADIUS = 1.01
# The most points of the cloud that stand in for the hull of the bulk.
_MAX_HULL_POINTS = 1024


class NoAttractor(InputError):
    """The chaos game diverges or wanders, or settles too slowly to tell."""


@dataclass(frozen=True, eq=False)
class Attractor:
    """What is known of a system's attractor and its measure. Points and radii are in the unit frame."""

    picked: Integers
    """The indices of the maps that the game picks. Words and `probabilities` count only these."""
    probabilities: Floats
    world_from_unit: ExactArray
    """The exact homogeneous matrix from the unit frame to the user's coordinates."""
    words: Words
    """Likely words, for walkers. One that ends in the restart acts on a point of the condensation set."""
    warm_up: int
    """How many steps, of one likely word each, a walker takes before it plots."""
    cloud: Floats
    """Points of the invariant measure, one a row."""
    radius: float
    """The radius of a ball about 0 that holds the attractor; infinite if none is known."""
    is_point: bool
    """Whether the attractor is one single point."""
    is_framed_whole: bool
    """False if the attractor has long faint tails, which a picture should leave out."""
    _shrinking_words: Words | None
    """The words with which the exact extent is searched for; None if the maps do not compose."""
    _extremes: Floats
    word_limit: int = 64
    """The most words into which a piece is split at once."""

    @property
    def space(self) -> int:
        """The dimension of the space that the attractor lies in: 1, 2 or 3."""
        return int(self.cloud.shape[1])

    @property
    def is_bounded(self) -> bool:
        """Whether a ball is known to hold the attractor, so that pieces which miss a view can be dropped."""
        return self.radius < np.inf

    @property
    def unit_from_world(self) -> ExactArray:
        """The exact homogeneous matrix from the user's coordinates to the unit frame."""
        return exact.inverse(self.world_from_unit)

    @property
    def hull(self) -> Floats:
        """Points that nearly span the convex hull of what a picture should hold."""
        if self.is_framed_whole:
            return self._extremes
        is_in_bulk = np.linalg.norm(self.cloud, axis=1) <= _BULK_BALL_RADIUS
        return np.asarray(self.cloud[is_in_bulk][:_MAX_HULL_POINTS])

    def world_from_walk(self, system: System) -> ExactArray:
        """Give the frame that walkers move in: the unit frame, unless formulas tie them to the user's own."""
        if system.can_compose:
            return self.world_from_unit
        return exact.identity(self.space + 1)

    def unit_letters(self, system: System) -> ExactArray:
        """Give the matrices of the picked maps in the unit frame, exactly."""
        return in_frame(system.transforms[self.picked], self.world_from_unit)

    def extent(self, projection: ExactArray, whole: bool = False) -> tuple[ExactArray, ExactArray]:
        """Give the least and greatest values on the attractor of each row of an affine map of the world.

        Faint tails count only if `whole` is set.
        """
        rows = projection @ self.world_from_unit
        # Each row is a direction of about unit length, which floats can hold, times an exact scale.
        scales = np.array([abs(row[:-1]).max() or 1 for row in rows], dtype=object)
        directions = (rows[:, :-1] / scales[:, None]).astype(float)
        reach = self._reach(np.concatenate([-directions, directions]), whole)
        backward, forward = exact.rationals(reach).reshape(2, -1)
        at_center = rows[:, -1]
        return at_center - backward * scales, at_center + forward * scales

    def _reach(self, directions: Floats, whole: bool) -> Floats:
        """Give the largest direction · x on the attractor, or on its bulk, for each direction."""
        if not (whole or self.is_framed_whole):
            return outline.bulk_reach(self.cloud, directions)
        if self._shrinking_words is None:
            return outline.farthest_reach(self._extremes, directions)
        return outline.exact_reach(self._shrinking_words, self._extremes, directions)


def in_frame(transforms: ExactArray, frame: ExactArray) -> ExactArray:
    """Express maps in a frame's coordinates. `frame` takes those coordinates to the present ones."""
    return np.asarray(exact.inverse(frame) @ transforms @ frame)
