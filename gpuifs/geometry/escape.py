"""What an escape-time search needs to know.

A point's escape time is the length of its longest branch of inverse maps that stays in a disc B. Its image
under the inverses of address w lies in B exactly when the point lies in f_w(B). So for affine maps the search
goes forward, through ellipses, and needs no inverse even where a map is singular.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.words import norms, shrinking_words
from gpuifs.camera.camera import Shot, require_float32_formulas
from gpuifs.errors import InputError, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.expression import expression, whole_value
from gpuifs.expressions.routine import Routine
from gpuifs.model.probabilities import map_names
from gpuifs.model.scene import Scene, scope_of

MAX_ITERATIONS = 20_000
BLUR = 0.45
"""Pixels by which a piece is thickened, so that one with no width still covers pixels' centres."""
THIN_EXTRA = 0.75
"""The share by which the blur of a very thin piece is larger."""
SINGULAR = 1e-12
"""A piece counts as having no width below this ratio of its axes."""

_PADDING = 1.25
_FLOAT32_SIZE = 2.0**18


@dataclass(frozen=True, eq=False)
class AffineEscape:
    """In the frame in which B is the unit disc."""

    shot: Shot
    roots: ExactArray
    """For each copy, two rows to pixels."""
    letters: ExactArray
    counts: bool
    """Whether each step adds 1. If not, it adds −log of the factor by which it shrinks the piece."""
    cap: float
    """The time of a point that never escapes. A point in B starts at 1."""
    nested: bool
    """Whether the search may start from small pieces, leaving their ancestors out."""


@dataclass(frozen=True, eq=False)
class FormulaEscape:
    """In the user's coordinates."""

    shot: Shot
    world_from_pixel: Floats
    """For each copy, two rows acting on (x, y, 1)."""
    inverses: list[tuple[Floats, Routine | None]]
    """The distinct ones: two rows acting on (x, y, 1), and then a formula."""
    center: Floats
    radius: float
    cap: float
    counts: bool = True


def escape_of(scene: Scene, shot: Shot) -> AffineEscape | FormulaEscape:
    if scene.space == 3:
        raise InputError(
            "escape time colours the pixels of a plane, and this system is 3D; use --method chaos or levels"
        )
    scope, method = scope_of(scene, shot.camera.bits), scene.method
    iterations = (
        None
        if method.iterations is None
        else whole_value(method.iterations, "iterations", scope, 1, MAX_ITERATIONS)
    )
    radius = None if method.radius is None else scope.value(method.radius)
    if radius is not None and not 1e-50 < radius < 1e50:
        written = expression(method.radius, "radius")
        raise InputError(f"radius must be above 0 and below 1e50, not {quoted(written)}", written.place)
    return (_affine if shot.system.can_compose else _formulas)(shot, iterations, radius)


def _affine(shot: Shot, iterations: int | None, radius: exact.Exact | None) -> AffineEscape:
    system, space = shot.system, shot.system.space
    origin = exact.rationals(np.zeros(space))
    if iterations is None or radius is None:
        _require_shrinking(shot, bounded_only=iterations is not None)
    if radius is None:
        world_from_disc = shot.attractor.world_from_unit @ exact.homogeneous(
            exact.rationals(np.eye(space) * _fitted_radius(shot)), origin
        )
    else:
        world_from_disc = exact.homogeneous(exact.identity(space) * radius, origin)
    letters = exact.inverse(world_from_disc) @ system.transforms[system.moving] @ world_from_disc
    roots = shot.camera.pixel_from_world @ system.copies @ world_from_disc

    floats = letters.astype(float)
    nested = radius is None or bool(
        np.all(norms(floats) + np.linalg.norm(floats[:, :-1, -1], axis=1) <= 1 + 1e-12)
    )
    log2_size = exact.log2(np.square(roots[:, :, :-1]).sum(axis=(1, 2)).max() / space) / 2
    if not nested and log2_size > np.log2(_FLOAT32_SIZE):
        raise InputError(
            "the maps do not take the disc of this radius into itself, so escape time cannot zoom "
            "this far; enlarge --radius, or leave it out"
        )
    cap = iterations or max(1 + (log2_size - np.log2(BLUR)) * np.log(2), 1)
    return AffineEscape(shot, roots, letters, iterations is not None, float(cap), nested)


def _fitted_radius(shot: Shot) -> float:
    """Wider than the attractor, and if it can be, wide enough that every map takes the disc into itself."""
    letters = shot.attractor.unit_letters(shot.system).astype(float)[shot.system.moving]
    slack = np.maximum(1 - norms(letters), 1e-12)
    invariant = float(np.max(np.linalg.norm(letters[:, :-1, -1], axis=1) / slack, initial=0))
    least = max(shot.attractor.radius, 1)
    return _PADDING * (max(invariant, least) if invariant < 2 * least else least)


def _require_shrinking(shot: Shot, bounded_only: bool) -> None:
    system = shot.system
    letters = shot.attractor.unit_letters(system).astype(float)[system.moving]
    if not len(letters):
        raise InputError("escape time needs a map besides the condensation set")
    words = shrinking_words(letters, system.probabilities[system.moving], limit=512)
    if shot.attractor.is_bounded and (bounded_only or norms(words.transforms).max() < 1 - 1e-2):
        return
    stretches = norms(letters)
    blamed = map_names(
        [
            index + 1
            for index, norm in zip(system.moving, stretches, strict=True)
            if norm >= min(0.999, stretches.max())
        ]
    )
    needed = "--iterations and --radius" if not shot.attractor.is_bounded else "--iterations"
    raise InputError(
        f"escape time does not apply: the pieces of {blamed} never shrink to a pixel, so a branch "
        "never ends; "
        f"use --method chaos, or ask for a plain count with {needed}"
    )


def _formulas(shot: Shot, iterations: int | None, radius: exact.Exact | None) -> FormulaEscape:
    system = shot.system
    if system.condensation:
        raise InputError("escape time cannot draw a condensation set under formula maps; use --method chaos")
    inverses: dict[object, tuple[Floats, Routine | None]] = {}
    for number, (transform, formula) in enumerate(zip(system.transforms, system.formulas, strict=True), 1):
        undone = exact.solve(transform, exact.identity(system.space + 1))
        if undone is None:
            raise InputError(
                f"map {number} is singular, and among formula maps escape time needs every inverse"
            )
        if formula and formula.inverse is None:
            raise InputError(
                f"escape time needs the inverse of map {number}; add `inverse`, or use --method chaos",
                formula.place,
            )
        routine = formula and formula.inverse
        inverses[tuple(undone.flat), routine] = (plane_rows(undone.astype(float)), routine)

    require_float32_formulas(shot)
    world_from_pixel = []
    for rows in (shot.camera.pixel_from_world @ system.copies).astype(float):
        square = np.vstack([rows, [0, 0, 1]]) if system.space == 2 else np.array([rows[0], [0, 1]])
        if not np.linalg.det(square):
            raise InputError("a copy is singular, and among formula maps escape time needs every inverse")
        world_from_pixel.append(plane_rows(np.linalg.inv(square)))
    unit = plane_rows(shot.attractor.world_from_unit.astype(float))
    # A generous disc, since walkers may have missed the attractor's faintest corners.
    center, reach = (unit[:, 2], 3 * unit[0, 0]) if radius is None else (np.zeros(2), float(radius))
    cap = iterations or (200 if len(inverses) == 1 else 16)
    return FormulaEscape(shot, np.array(world_from_pixel), list(inverses.values()), center, reach, cap)


def plane_rows(transform: Floats) -> Floats:
    """A homogeneous matrix as two rows acting on (x, y, 1). On the line, y stays 0."""
    if len(transform) == 3:
        return transform[:2]
    return np.array([[transform[0, 0], 0, transform[0, 1]], [0, 0, 0]])


def plane_pieces(rows: Floats) -> Floats:
    """A stack of maps or projections as two rows each, acting on (x, y, 1).

    On the line, an interval becomes the disc of which it is a diameter.
    """
    if rows.shape[-1] == 3:
        return rows
    pieces = np.zeros((len(rows), 2, 3))
    pieces[:, 0, 0] = pieces[:, 1, 1] = rows[:, 0, 0]
    pieces[:, : rows.shape[1], 2] = rows[:, :, 1]
    return pieces


def start_times(escape: AffineEscape, projections: Floats, depths: Integers) -> Floats:
    """The time of a point that has got as far as each piece."""
    if escape.counts:
        return 1.0 + depths
    sizes = np.hypot.reduce(plane_pieces(projections)[:, :, :2].reshape(-1, 4), axis=1)
    return np.asarray(escape.cap - np.log(np.maximum(sizes / np.sqrt(2), 1e-9) / BLUR))
