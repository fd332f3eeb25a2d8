"""A scene as plain rows of decimals, which is all that formats other than our own can hold."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

import gmpy2

from gpuifs.errors import InputError, located, warn
from gpuifs.expressions.exact import Exact
from gpuifs.expressions.syntax import NUMBER
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene, scope_of, system_of

_MAX_EXACT_DIGITS = 60


class Decimals(NamedTuple):
    name: str
    space: int
    rows: list[list[str]]
    """The matrix by rows, the offset and the probability."""


def decimals_of(
    scene: Scene, kind: str, holds: Collection[str] = (), spaces: Collection[int] = (1, 2, 3)
) -> Decimals:
    """Warns of what `kind` of file loses. It `holds` some of the scene's other parts."""
    system = system_of(scene)
    with located(scene.place or scene.name):
        if not system.can_compose:
            raise InputError(f"{kind} holds only affine maps, and this has formulas; write a .toml")
        if system.space > max(spaces):
            raise InputError(f"{kind} holds only plane systems, and this is 3D; write another format")
    for note in system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    transforms = system.transforms[: len(system) - (scene.condensation is not None)]
    values = [[*transform[:-1, :-1].flat, *transform[:-1, -1]] for transform in transforms]
    if system.space not in spaces:
        warn(f"{kind} has no 1D systems, so {scene.name} is laid along the x axis of the plane")
        values = [[a, 0, 0, 0, e, 0] for a, e in values]
    typed = _typed_numbers(scene)
    weights = (
        _given_weights(scene)
        or system.probabilities[: len(values)] / system.probabilities[: len(values)].sum()
    )
    rows = [
        [*(typed.get(value) or _decimal(value) for value in row), typed.get(weight) or _decimal(weight)]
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
    return "".join(letter if letter.isprintable() else " " for letter in name).strip() or "untitled"


def _other_parts(scene: Scene) -> list[str]:
    bare = Scene([Affine(scale=1)])
    parts = {
        "description": scene.description,
        "parameters": scene.parameters,
        "condensation set": scene.condensation,
        "copies": scene.copies,
        "maps that are switched off": any(part.enabled is False for part in scene.maps),
        "maps' colours": any(part.color for part in scene.maps),
        **{key: getattr(scene, key) != getattr(bare, key) for key in ("view", "look")},
        "method": scene.method.name != bare.method.name,
    }
    return [name for name, is_there in parts.items() if is_there]


def _typed_numbers(scene: Scene) -> dict[Exact, str]:
    """Decimals that were typed keep all their digits, however many."""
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
    """The probabilities as they were given, if other programs can take them so."""
    scope, parts = scope_of(scene), [part for part in scene.maps if part.enabled is not False]
    if any(part.probability is None or part.spin is not None for part in parts):
        return []
    weights = [scope.value(part.probability or 0) for part in parts]
    return weights if min(weights) >= 0 and abs(sum(weights) - 1) <= 0.0101 else []


def _decimal(value: Exact | float) -> str:
    return (None if isinstance(value, float) else _exact(value)) or repr(float(value) + 0)


def _exact(value: Exact) -> str | None:
    """None unless its digits end, and soon."""
    value = gmpy2.mpq(value)
    odd, twos = gmpy2.remove(value.denominator, 2)
    rest, fives = gmpy2.remove(odd, 5)
    places = max(twos, fives)
    digits = str(gmpy2.mpz(value * 10**places)) if rest == 1 else ""
    return str(Decimal(f"{digits}e-{places}")).lower() if 0 < len(digits) <= _MAX_EXACT_DIGITS else None
