"""A scene as plain rows of decimals, which is all that formats other than our own can hold."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

import gmpy2

from gpuifs.errors import InputError, located, warn
from gpuifs.expressions.exact import Exact
from gpuifs.expressions.syntax import NUMBER
from gpuifs.formats.systems.arranging import ROUNDING
from gpuifs.formats.systems.entry import map_count
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene, scope_of, system_of

# A computed number with more digits than this is rounded to a double.
_MAX_EXACT_DIGITS = 60


class Decimals(NamedTuple):
    """A system with every number written out."""

    name: str
    space: int
    rows: list[list[str]]
    """For each map its matrix by rows, its offset and its probability."""


def decimals_of(
    scene: Scene, kind: str, holds: Collection[str] = (), spaces: Collection[int] = (1, 2, 3)
) -> Decimals:
    """Write out a scene's maps for a `kind` of file, and warn of all that is lost.

    That kind `holds` some of the scene's other parts, such as "view", and systems of these `spaces`.
    """
    system = system_of(scene)
    with located(scene.place or scene.name):
        if not system.can_compose:
            raise InputError(f"{kind} holds only affine maps, and this has formulas; write a .toml")
        if system.space > max(spaces):
            raise InputError(f"{kind} holds only plane systems, and this is 3D; write another format")
    for note in system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    count = map_count(scene)
    values = [[*transform[:-1, :-1].flat, *transform[:-1, -1]] for transform in system.transforms[:count]]
    if system.space not in spaces:
        warn(f"{kind} has no 1D systems, so {scene.name} is laid along the x axis of the plane")
        values = [[a, 0, 0, 0, e, 0] for a, e in values]
    typed = _typed_numbers(scene)
    shares = system.probabilities[:count]
    weights = _given_weights(scene) or shares / shares.sum()
    rows = [
        [typed.get(value) or _decimal(value) for value in (*row, weight)]
        for row, weight in zip(values, weights, strict=True)
    ]
    if any(value not in typed and _exact(value) is None for row in values for value in row):
        warn(
            f"{kind} holds only decimals, so numbers of {scene.name} are rounded to double precision, which "
            f"shows past a zoom of 1e12; a .toml keeps them exact"
        )
    if lost := [part for part in _other_parts(scene) if part not in holds]:
        warn(f"{kind} leaves out these parts of {scene.name}: {', '.join(lost)}; a .toml keeps them")
    return Decimals(scene.name, max(system.space, min(spaces)), rows)


def one_line(name: str) -> str:
    """A name with spaces in place of line ends and other control characters. It is never empty."""
    return "".join(letter if letter.isprintable() else " " for letter in name).strip() or "untitled"


def _other_parts(scene: Scene) -> list[str]:
    """Name what the scene has besides its maps' numbers."""
    bare = Scene([Affine(scale=1)])
    parts = {
        "description": scene.description,
        "parameters": scene.parameters,
        "condensation set": scene.condensation,
        "copies": scene.copies,
        "maps that are switched off": any(part.enabled is False for part in scene.maps),
        "maps' colours": any(part.color for part in scene.maps),
        "view": scene.view != bare.view,
        "look": scene.look != bare.look,
        "method": scene.method.name != bare.method.name,
    }
    return [name for name, is_there in parts.items() if is_there]


def _typed_numbers(scene: Scene) -> dict[Exact, str]:
    """The long decimals that the user typed, by their values. These keep all their digits."""
    scope = scope_of(scene)
    numbers = [
        number
        for part in scene.maps
        if isinstance(part, Affine) and part.coefficients is not None and part.enabled is not False
        for number in part.coefficients
        if len(str(number)) > _MAX_EXACT_DIGITS and NUMBER.fullmatch(str(number).lstrip("+-"))
    ]
    return {scope.value(number): str(Decimal(str(number))) for number in numbers}


def _given_weights(scene: Scene) -> list[Exact]:
    """The probabilities as they were given, if every map has one and they sum to 1. Else an empty list."""
    scope = scope_of(scene)
    parts = [part for part in scene.maps if part.enabled is not False]
    if any(part.probability is None or part.spin is not None for part in parts):
        return []
    weights = [scope.value(part.probability or 0) for part in parts]
    return weights if min(weights) >= 0 and abs(sum(weights) - 1) <= ROUNDING else []


def _decimal(value: Exact | float) -> str:
    """Write a number exactly if that can be done, and else as the nearest double."""
    exact = None if isinstance(value, float) else _exact(value)
    return exact or repr(float(value) + 0)  # Adding 0 turns -0.0 into 0.0.


def _exact(value: Exact) -> str | None:
    """Write a rational as a decimal. None if its digits do not end, or are too many."""
    value = gmpy2.mpq(value)
    odd, twos = gmpy2.remove(value.denominator, 2)
    rest, fives = gmpy2.remove(odd, 5)
    if rest != 1:
        return None
    places = max(twos, fives)
    digits = str(gmpy2.mpz(value * 10**places))
    if len(digits) > _MAX_EXACT_DIGITS:
        return None
    return str(Decimal(f"{digits}e-{places}")).lower()
