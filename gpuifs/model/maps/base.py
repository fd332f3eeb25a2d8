"""What every kind of map offers.

A map is optional formulas, which may bend, followed by an exact matrix. The formulas are compiled into a
routine, and may come with their inverse. What a system can do follows from those parts, and never from the
kinds of its maps:

    to                  it takes                                    and the code asks
    apply, in numpy     nothing more                                `System.step`
    give GLSL           nothing more: any routine is written out    `System.formulas`
    invert              an inverse for every routine                `Routines.inverse`
    multiply out        no routine at all                           `System.can_compose`
    bound               that, and words that shrink                 `Attractor.is_bounded`

The plain chaos game only applies maps. Escape time inverts them. Pieces, addresses and levels multiply them
out, and aiming needs the bound.

So a new kind is a subclass of `MapKind` that gives `_formulas` or `_transform` or both, and a name in
`kinds.Map`. Scene files, both back ends and the methods need no change.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Expression, Scope
from gpuifs.expressions.routine import Routine, routine_of
from gpuifs.model.written import Written


class Formulas(NamedTuple):
    """The part of a map that no matrix can hold, as expressions: one for each variable."""

    variables: str
    """One of "x", "xy" and "z"."""
    forward: Sequence[Expression]
    inverse: Sequence[Expression] | None


class Routines(NamedTuple):
    """A map's formulas, compiled, with the places in the file where they were written."""

    forward: Routine
    inverse: Routine | None
    place: str
    inverse_place: str


class MapKind(Written):
    """The base of each kind of map: a frozen dataclass whose fields are its keys in a scene file.

    Each kind also has the fields `spin`, `probability`, `color`, `enabled` and `place`, which the system
    deals with, and a property `space`. Its `__post_init__` calls `_normalise_fields`. The kinds are public
    classes, so what they offer only to the rest of the package begins with an underscore.
    """

    _TELLING_KEYS: ClassVar[frozenset[str]] = frozenset()
    """A table in a scene file that has any of these keys is a map of this kind. No other kind has them."""
    place: str

    def _formulas(self) -> Formulas | None:
        """Give what the map does before its matrix; None if the matrix is all of it."""
        return None

    def _transform(self, scope: Scope, space: int) -> ExactArray:
        """Evaluate the map's homogeneous matrix, before any spin. By default it is the identity."""
        return exact.identity(space + 1)

    @property
    def _can_compose(self) -> bool:
        """Whether the map is all in its matrix, which can then be multiplied, shown as a frame and edited."""
        return self._formulas() is None

    def _routines(self, scope: Scope) -> Routines | None:
        """Compile the map's formulas, if it has any."""
        formulas = self._formulas()
        if formulas is None:
            return None
        return _compile(formulas, scope, self.place)


def _compile(formulas: Formulas, scope: Scope, place: str) -> Routines:
    """Compile the formulas of a map that was written at `place`, and those of its inverse if it has one."""
    for name in formulas.variables:
        if scope.defines(name):
            raise InputError(f"{name} is both a parameter and the map's variable; rename the parameter")
    forward = routine_of(formulas.forward, formulas.variables, scope)
    if formulas.inverse is None:
        return Routines(forward=forward, inverse=None, place=place, inverse_place="")
    return Routines(
        forward=forward,
        inverse=routine_of(formulas.inverse, formulas.variables, scope),
        place=place,
        inverse_place=formulas.inverse[0].place,
    )
