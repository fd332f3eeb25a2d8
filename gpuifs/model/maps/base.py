"""What every kind of map offers.

An evaluated map is an optional routine, which may bend, followed by an exact matrix. A routine runs in numpy
and is written out as GLSL, and it may come with its inverse. What a system can do follows from that:

- If no map has a routine, words of maps multiply out. There are then pieces, addresses, levels and a bound.
- If every routine has an inverse, there is an escape time.
- The plain chaos game needs nothing more.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Scope
from gpuifs.expressions.routine import Routine
from gpuifs.model.written import Written


class Routines(NamedTuple):
    """The part of a map that no matrix can hold, with the places in the file where it was written."""

    forward: Routine
    inverse: Routine | None
    place: str
    inverse_place: str


class MapKind(Written, ABC):
    """The base of each kind of map: a frozen dataclass whose fields are its keys in a scene file.

    Each kind also has the fields `probability`, `color`, `enabled`, `spin` and `place`, and a `space`.
    """

    _TELLING_KEYS: ClassVar[frozenset[str]] = frozenset()
    """A table in a scene file that has any of these keys is a map of this kind."""

    @abstractmethod
    def _transforms(self, scope: Scope, space: int) -> list[ExactArray]:
        """Evaluate the homogeneous matrix of each copy that the map's spin makes of it."""

    def _routines(self, scope: Scope) -> Routines | None:
        """Compile what the map does before its matrix; None if the matrix is all of it."""
        return None
