"""What every kind of map offers.

An evaluated map is an optional routine, which may bend, followed by an exact matrix. A routine runs in numpy
and is written out as GLSL, and it may come with its inverse. What a system can do follows from that:

- If no map has a routine, words of maps multiply out. There are then pieces, addresses, levels and a bound.
- If every routine has an inverse, there is an escape time.
- The plain chaos game needs nothing more.

So a new kind is a subclass of `MapKind` that says how to get those two parts from its fields, and a name in
`kinds.Map`. Scene files, both back ends and the methods need no change.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from gpuifs.errors import InputError
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Expression, Scope
from gpuifs.expressions.routine import Routine, routine_of
from gpuifs.model.written import Written


class Routines(NamedTuple):
    """The part of a map that no matrix can hold, with the places in the file where it was written."""

    forward: Routine
    inverse: Routine | None
    place: str
    inverse_place: str


class MapKind(Written, ABC):
    """The base of each kind of map: a frozen dataclass whose fields are its keys in a scene file.

    Each kind also has the fields `probability`, `color`, `enabled`, `spin` and `place`, and a property
    `space`. Its `__post_init__` calls `_normalise_fields`. The kinds are public classes, so what they offer
    only to the rest of the package begins with an underscore.
    """

    _TELLING_KEYS: ClassVar[frozenset[str]] = frozenset()
    """A table in a scene file that has any of these keys is a map of this kind."""

    @abstractmethod
    def _transforms(self, scope: Scope, space: int) -> list[ExactArray]:
        """Evaluate the homogeneous matrix of each copy that the map's spin makes of it."""

    def _routines(self, scope: Scope) -> Routines | None:
        """Compile what the map does before its matrix; None if the matrix is all of it."""
        return None


def compile_routines(
    variables: str,
    forward: Sequence[Expression],
    inverse: Sequence[Expression] | None,
    scope: Scope,
    place: str,
) -> Routines:
    """Compile the formulas of a map that was written at `place`, and those of its inverse if it has one.

    `variables` is "x", "xy" or "z", and there is one formula for each.
    """
    for name in variables:
        if scope.defines(name):
            raise InputError(f"{name} is both a parameter and the map's variable; rename the parameter")
    routine = routine_of(forward, variables, scope)
    if inverse is None:
        return Routines(forward=routine, inverse=None, place=place, inverse_place="")
    return Routines(
        forward=routine,
        inverse=routine_of(inverse, variables, scope),
        place=place,
        inverse_place=inverse[0].place,
    )
