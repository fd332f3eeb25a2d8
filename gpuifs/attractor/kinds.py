"""What a piece can be a copy of."""

from enum import IntEnum


class Kind(IntEnum):
    WHOLE = 0
    """The attractor, before its first split."""
    PART = 1
    """The attractor."""
    SET = 2
    """The condensation set."""
    SET_CELL = 3
    """The standard cell, as part of the condensation set."""
    BASE = 4
    """The base of the levels."""
    BASE_CELL = 5
