"""Turns rows in any layout into the usual one: the matrix by rows, the offset, and any probability.

The arithmetic is only written out, as in `0.5*cos(radians(30))`, so that the scene evaluates it exactly.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions.expression import Expression, angle_in_degrees, looks_like_radians
from gpuifs.formats.systems.cells import PLAIN, bracketed, value_of
from gpuifs.formats.systems.columns import (
    FIXED_POINT,
    RUNNING,
    USUAL_ORDERS,
    WEIGHT,
    layout_among,
    usual_order,
)
from gpuifs.formats.systems.draft import Row, in_groups_of

RUNNING_DOUBT = "the probabilities climb to 1 or 100, so they are read as a running total"
ROUNDING = 0.0101
"""How far from 1 probabilities may sum because they were rounded, as 0.33, 0.33 and 0.33 are."""

# 2π, rounded up. No larger angle is taken for radians.
_FULL_TURN = 6.3
# The other order that circulates: each row of the matrix, with its offset after it.
_AUGMENTED_ORDERS = {6: "a b e c d f", 12: "a b c j d e f k g h i l"}
# The limits of a likely map, with room for rounded coefficients, and of a likely sum of probabilities.
_MOST_STRETCH = 1.01
_LEAST_STRETCH = 1e-9
_SUM_TOLERANCE = 0.02


def arranged(rows: list[Row], names: Sequence[str]) -> list[Row]:
    """Put rows whose columns have these names into the usual layout. The names must hold a layout."""
    layout = layout_among(tuple(names))
    assert layout
    # Most tables are in the usual order already.
    if " ".join(names).removesuffix(f" {WEIGHT}") in USUAL_ORDERS.values():
        return rows
    column_of = {name.removesuffix("rad"): index for index, name in enumerate(names)}
    probability = [name for name in (WEIGHT, RUNNING) if name in column_of][:1]
    order = [column_of[name] for name in (*layout.names, *probability)]
    rows = [(place, [texts[index] for index in order]) for place, texts in rows]
    if layout.is_polar:
        in_radians = any(name.endswith("rad") for name in names) or _are_in_pi(rows)
        rows = [(place, _from_polar(texts, in_radians, place)) for place, texts in rows]
    elif layout.names[0] == "r" and len(layout.names) > 2:
        rows = [(place, _from_ratio(texts, len(layout.names) - 1)) for place, texts in rows]
    fixed_axes = [name for name in layout.names if name in FIXED_POINT]
    if fixed_axes:
        rows = [(place, _from_fixed_point(texts, len(fixed_axes))) for place, texts in rows]
    if probability == [RUNNING]:
        rows = from_running_total(rows)
    return rows


def from_running_total(rows: list[Row]) -> list[Row]:
    """The rows with each map's own probability, in place of the running total that they end with."""
    result = []
    before = "0"
    for place, (*coefficients, total) in rows:
        if value_of(total, place) < value_of(before, place):
            raise InputError(
                f"a running total of probabilities falls from {before} to {total}; call the column p "
                f"if it holds each map's own",
                place,
            )
        probability = total if before == "0" else f"{bracketed(total)} - {bracketed(before)}"
        result.append((place, [*coefficients, probability]))
        before = total
    return result


def is_running_total(column: Sequence[str]) -> bool:
    """Whether a column climbs to 1 or 100, and so cannot be the probabilities themselves."""
    last = column[-1]
    try:
        end = round(float(last) if PLAIN.fullmatch(last) else value_of(last, ""), 2)
        if end not in (1, 100):
            return False
        totals = [value_of(text, "") for text in column]
    except InputError:  # They name parameters, or the scene will tell what is wrong with them.
        return False
    climbs = all(low < high for low, high in itertools.pairwise([0, *totals]))
    return climbs and len(totals) > 1 and sum(totals) > end * (1 + ROUNDING)


def doubts_of_order(rows: list[Row]) -> list[str]:
    """The warning, if one is due, for rows that were taken in the usual order for want of a header."""
    width = len(rows[0][1])
    usual = " ".join(usual_order(width))
    if width == 6:
        return [
            f"six columns with no header are read as {usual}; to confirm that, or for another order such as "
            f"'a b e c d f' or 'r s theta phi e f', add a header or --columns"
        ]
    numbers = np.array([[value_of(text, place) for text in texts] for place, texts in rows])
    if width % 2:
        others = [f"{_AUGMENTED_ORDERS[width - 1]} p", f"p {USUAL_ORDERS[width - 1]}"]
    else:
        others = [_AUGMENTED_ORDERS[width]]
    is_running = width % 2 == 1 and is_running_total([texts[-1] for _, texts in rows])
    if is_running:
        numbers[:, -1] = np.diff(numbers[:, -1], prepend=0)
    oddness = {order: _oddness(numbers, order.split()) for order in (usual, *others)}
    best = min(oddness, key=oddness.__getitem__)
    # The other order must mend over a third of the maps, since a good system may have an odd one.
    if oddness[best] >= oddness[usual] - len(rows) / 3:
        return []
    option = best.replace(WEIGHT, RUNNING) if is_running else best
    return [f"the columns are read as {usual}, but '{best}' looks likelier; if so, add --columns '{option}'"]


def doubts_of_angles(rows: list[Row], names: Sequence[str]) -> list[str]:
    """The warning, if one is due, for angles that are read as degrees but are small and not round."""
    angles = [
        abs(value_of(text, place))
        for place, texts in rows
        for text, name in zip(texts, names, strict=True)
        if name in ("theta", "phi") and "pi" not in text
    ]
    are_round = all(angle % 0.5 == 0 for angle in angles)
    if any(name.endswith("rad") for name in names) or are_round or max(angles) > _FULL_TURN:
        return []
    return ["the angles are read as degrees, but look like radians; if they are, call the column theta_rad"]


def _oddness(numbers: np.ndarray, order: list[str]) -> int:
    """Count the maps that would be singular or stretch in this order, and all again if p would not add up."""
    space = 2 if len(order) < 12 else 3
    matrix_columns = [order.index(name) for name in "abcdefghi"[: space**2]]
    matrices = numbers[:, matrix_columns].reshape(-1, space, space)
    stretches = np.linalg.svd(matrices, compute_uv=False)
    count = int(np.sum((stretches[:, 0] > _MOST_STRETCH) | (stretches[:, -1] < _LEAST_STRETCH)))
    if WEIGHT in order and distance_from_whole(numbers[:, order.index(WEIGHT)].sum()) > _SUM_TOLERANCE:
        count += len(numbers)
    return count


def distance_from_whole(total: float) -> float:
    """How far a sum of probabilities is from 1, or from 100%, whichever is nearer."""
    return min(abs(total - 1), abs(total / 100 - 1))


def _from_polar(texts: list[str], in_radians: bool, place: str) -> list[str]:
    """Replace r, s, θ and φ by the matrix that scales each axis and turns it by its own angle."""
    r, s = map(bracketed, texts[:2])
    angles = texts[2:4]
    if not in_radians:
        angles = [f"radians({angle_in_degrees(Expression(text, place), 'an angle')})" for text in angles]
    theta, phi = angles
    return [f"{r}*cos({theta})", f"-{s}*sin({phi})", f"{r}*sin({theta})", f"{s}*cos({phi})", *texts[4:]]


def _are_in_pi(rows: list[Row]) -> bool:
    """Whether some angles are written with π, and none is too large to be in radians too."""
    angles = [Expression(text, place) for place, texts in rows for text in texts[2:4]]
    others = [angle for angle in angles if not looks_like_radians(angle)]
    if len(others) == len(angles):
        return False
    return all(abs(value_of(angle.text, angle.place)) <= _FULL_TURN for angle in others)


def _from_ratio(texts: list[str], space: int) -> list[str]:
    """Replace the ratio that a row starts with by the matrix that scales by it."""
    matrix = ["0"] * space**2
    matrix[:: space + 1] = [texts[0]] * space
    return matrix + texts[1:]


def _from_fixed_point(texts: list[str], space: int) -> list[str]:
    """Replace the fixed point v, which follows the matrix M, by the offset v - Mv."""
    end = space**2 + space
    matrix = texts[: space**2]
    point = texts[space**2 : end]
    offset = []
    for coordinate, row in zip(point, in_groups_of(space, matrix), strict=True):
        products = [
            f"{bracketed(entry)}*{bracketed(factor)}" for entry, factor in zip(row, point, strict=True)
        ]
        offset.append(" - ".join([coordinate, *products]))
    return matrix + offset + texts[end:]
