"""Names what a piece can be a copy of, since a scene may draw more than its attractor.

These are kinds of piece. The kinds of map are in `gpuifs.model.maps`, and no piece knows which it came from.
"""

from enum import IntEnum


class PieceKind(IntEnum):
    """What a piece is an image of. Arrays hold these as integers.

    Their order matters: a kind up to `PART` is the attractor, and a later one is a figure or a cell of one.
    """

    WHOLE = 0
    """The attractor, before its first split."""
    PART = 1
    """The attractor, after one split or more."""
    SET = 2
    """The condensation set."""
    SET_CELL = 3
    """The standard cell, as part of the condensation set."""
    BASE = 4
    """The base of the levels."""
    BASE_CELL = 5
    """The standard cell, as part of the base."""
