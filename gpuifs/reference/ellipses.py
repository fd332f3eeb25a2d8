"""The steps of an escape-time search under affine maps.

A point stays in the disc under the inverses of a word exactly when it lies in the word's image of the disc,
which is an ellipse. So here the pixel stands still, and a step replaces its ellipse by a child. That needs no
inverse, and a zoomed search can start from the small pieces that `descent` finds.

A branch is a column of nine numbers:

    time, squared distance    what `escape_time` asks for
    a, b, c, d                the matrix that takes the unit disc to the ellipse, in pixels
    determinant               carried along, since working it out from a thin matrix would lose every digit
    x, y                      the way from the ellipse's centre to the pixel
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats
from gpuifs.geometry.escape import BLUR, SINGULAR, THIN_EXTRA, AffineEscape, plane_pieces, start_times
from gpuifs.reference.descent import Pieces, attractor_split, descend

_LARGEST_START = 2.0**24
"""In pixels. A larger piece is split exactly first, which leaves float64 ample digits for the search."""
_MAX_STARTS = 2000
"""Every start is tried against every subpixel, so this bounds the work."""
_LARGEST_ENTRY = 2**60
"""A start is scaled down to this, so that the fourth powers in a distance stay finite."""
_THIN_ASPECT = 16
"""A piece gets extra blur once it is this many times longer than it is wide."""
_TINY = 1e-300
"""Keeps a piece of no size from dividing by 0."""


class EllipseSteps:
    """What `escape_time` needs in order to search the pieces of an affine system."""

    def __init__(self, escape: AffineEscape) -> None:
        self._escape = escape
        pieces = _start_pieces(escape)
        times = start_times(escape, pieces.projections, pieces.depths)
        projections = plane_pieces(pieces.projections)
        self.starts = [partial(self._start, *start) for start in zip(times, projections, strict=True)]
        """For each piece in view, a function from the pixels' x and y to their first branches."""
        letters = plane_pieces(escape.letters[:, :-1].astype(float))
        self.inverses = [partial(self._children, letter) for letter in letters]
        """For each map, a function from branches to their children."""

    def squared_distance(self, branches: Floats) -> Floats:
        """Read how far out in its ellipse each pixel lies. It is 1 on the edge."""
        return np.asarray(branches[1])

    def clock(self, branches: Floats, before: Floats) -> Floats:
        """Read the time that each branch carries."""
        return np.asarray(branches[0])

    def _start(self, time: Floats, projection: Floats, x: Floats, y: Floats) -> Floats:
        """Begin a branch at one piece for each pixel."""
        # A piece that is at the cap while still huge only has to say which side the view is on.
        (a, b, e), (c, d, f) = projection / max(1, np.abs(projection).max() / _LARGEST_ENTRY)
        return self._branches(time, (a, b, c, d), a * d - b * c, x - e, y - f)

    def _children(self, letter: Floats, parents: Floats) -> Floats:
        """Take one step: compose each branch's matrix with a map, and move to the child's centre."""
        time, _, a, b, c, d, determinant, x, y = parents
        (p, q, e), (r, s, f) = letter
        return self._branches(
            time=time + 1,
            matrix=(a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s),
            determinant=determinant * (p * s - q * r),
            x=x - a * e - b * f,
            y=y - c * e - d * f,
        )

    def _branches(
        self, time: Floats, matrix: tuple[Floats, ...], determinant: Floats, x: Floats, y: Floats
    ) -> Floats:
        """Work out the distances and the times of branches, and pack them. `time` is the count of steps."""
        escape = self._escape
        a, b, c, d = matrix
        # The sum of the squares of the ellipse's half axes.
        squared_size = a * a + b * b + c * c + d * d
        squared_blur = _squared_blur(determinant, squared_size, escape.counts_steps)

        # vᵀ (M Mᵀ + blur² I)⁻¹ v for v = (x, y), by Cramer's rule. It is 1 on the thickened ellipse.
        numerator = (d * x - b * y) ** 2 + (a * y - c * x) ** 2 + squared_blur * (x * x + y * y)
        denominator = determinant**2 + squared_blur * squared_size + squared_blur**2 + _TINY
        squared_distance = numerator / denominator

        if not escape.counts_steps:
            # The time is the cap, less the logarithm of the piece's size in blurs.
            time = escape.cap - np.log(np.maximum(squared_size / 2, 1e-18) / BLUR**2) / 2
        # A piece that is all blur holds the pixel in every descendant.
        is_all_blur = squared_blur > 4 * squared_size
        time = np.where(is_all_blur & (squared_distance <= 1), escape.cap, time)
        return np.array(np.broadcast_arrays(time, squared_distance, a, b, c, d, determinant, x, y))


def _squared_blur(determinant: Floats, squared_size: Floats, counts: bool) -> Floats:
    """The square of the pixels by which each ellipse is thickened. Thin ones get most, since they taper."""
    # For a thin ellipse, this is its width over its length.
    aspect = np.abs(determinant) / (squared_size + _TINY)
    blur = BLUR * (1 + THIN_EXTRA * np.maximum(1 - _THIN_ASPECT * aspect, 0))
    # A plain count thickens only the pieces that have no width.
    return np.where((aspect > SINGULAR) & counts, 0, blur**2)


def _start_pieces(escape: AffineEscape) -> Pieces:
    """Find the pieces in view that are small enough for float64."""

    def too_large(pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
        is_large = reach > _LARGEST_START
        if escape.counts_steps:
            # A piece at the cap has nothing left to count.
            return is_large & (pieces.depths + 1 < escape.cap)
        return is_large

    pieces, is_sample = descend(
        escape.roots,
        {PieceKind.PART: attractor_split(escape.letters, np.ones(len(escape.letters)))},
        radius=1.0,
        camera=escape.shot.camera,
        too_large=too_large,
        max_pieces=_MAX_STARTS,
        random=np.random.default_rng(0),
    )
    if is_sample:
        warn(
            f"more than {_MAX_STARTS:,} pieces cross this view, so numpy follows only a sample of "
            "them and may leave gaps"
        )
    return pieces
