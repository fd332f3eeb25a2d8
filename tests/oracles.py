"""Answers worked out without gpuifs, and small helpers."""

import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import gpuifs

GPU_PATH = "blending" if "MESA_GL_VERSION_OVERRIDE" in os.environ else "compute"
ROOT = Path(__file__).resolve().parent.parent

FERN = [
    "0 0 0 0.16 0 0 0.01".split(),
    "0.85 0.04 -0.04 0.85 0 1.6 0.85".split(),
    "0.2 -0.26 0.23 0.22 0 1.6 0.07".split(),
    "-0.15 0.28 0.26 0.24 0 0.44 0.07".split(),
]


def scene_of(rows, **view):
    """From rows a b c d e f p."""
    return gpuifs.Scene(
        [gpuifs.Affine(row[:6], probability=row[6]) for row in rows], view=gpuifs.View(**view)
    )


def turn(ratio, degrees):
    cos, sin = ratio * np.cos(np.radians(degrees)), ratio * np.sin(np.radians(degrees))
    return [cos, -sin, sin, cos]


def raw(scene, side, samples, **options):
    size = (side, side) if isinstance(side, int) else side
    return gpuifs.render(scene, size, samples=samples, **{"backend": "gpu", **options}).raw.astype(float)


def total_variation(first, second):
    return np.abs(first / first.sum() - second / second.sum()).sum() / 2


def orbit(rows, steps, walkers=8192, warm_up=200, seed=1):
    """The walkers' x and y after each step of the chaos game, in float64."""
    a, b, c, d, e, f, p = np.array(rows, dtype=float).T
    random = np.random.default_rng(seed)
    x, y = np.zeros((2, walkers))
    for step in range(warm_up + steps):
        i = np.searchsorted(np.cumsum(p / p.sum())[:-1], random.random(walkers))
        x, y = a[i] * x + b[i] * y + e[i], c[i] * x + d[i] * y + f[i]
        if step >= warm_up:
            yield x, y


def histogram(points, side):
    """Of points given in units of the picture, from 0 to 1. Row 0 is at the top."""
    counts = np.zeros(side * side)
    for x, y in points:
        column, row = np.floor(x * side), np.floor(y * side)
        seen = (column >= 0) & (column < side) & (row >= 0) & (row < side)
        counts += np.bincount((row * side + column)[seen].astype(int), minlength=side * side)
    return counts.reshape(side, side)[::-1]


def orbit_picture(rows, center, width, side, samples, warm_up=200):
    points = orbit(rows, int(samples) // 8192, warm_up=warm_up)
    return histogram(
        (((x - center[0]) / width + 0.5, (y - center[1]) / width + 0.5) for x, y in points), side
    )


def compose(outer, inner):
    a, b, c, d, e, f = outer[:6]
    g, h, i, j, k, m = inner[:6]
    return [a * g + b * i, a * h + b * j, c * g + d * i, c * h + d * j, a * k + b * m + e, c * k + d * m + f]


def rational_descent_picture(rows, box, center, width, side, samples):
    """Finds the pieces in view with exact fractions. `box` is (left, bottom, right, top) of the attractor."""
    maps = [[Fraction(value) for value in row] for row in rows]
    corners = [(Fraction(x), Fraction(y)) for x in box[::2] for y in box[1::2]]
    half = Fraction(1, 2)
    stack, pieces = (
        [([1 / width, 0, 0, 1 / width, half - center[0] / width, half - center[1] / width], 1)],
        [],
    )
    while stack:
        (a, b, c, d, e, f), weight = piece = stack.pop()
        xs, ys = [a * x + b * y + e for x, y in corners], [c * x + d * y + f for x, y in corners]
        if max(xs) < 0 or min(xs) > 1 or max(ys) < 0 or min(ys) > 1:
            continue
        if max(max(xs) - min(xs), max(ys) - min(ys)) < half:
            pieces.append([*piece[0], weight])
        else:
            stack += [(compose(piece[0], row), weight * row[6]) for row in maps]
    total = sum(piece[6] for piece in pieces)
    a, b, c, d, e, f, p = np.array([[*piece[:6], piece[6] / total] for piece in pieces], dtype=float).T
    random = np.random.default_rng(2)

    def points():
        for x, y in orbit(rows, int(samples) // 8192):
            i = np.searchsorted(np.cumsum(p)[:-1], random.random(len(x)))
            yield a[i] * x + b[i] * y + e[i], c[i] * x + d[i] * y + f[i]

    return histogram(points(), side)


def breadth_first_count(rows, x, y, radius, cap):
    """The points on the longest branch of inverse maps that stays in the disc, for each (x, y)."""
    counts, owners, points = np.zeros(x.size, dtype=int), np.arange(x.size), np.array([x.ravel(), y.ravel()])
    inverses = [(np.linalg.inv(np.reshape(row[:4], (2, 2))), np.reshape(row[4:6], (2, 1))) for row in rows]
    for step in range(1, cap + 1):
        inside = np.hypot(*points) <= radius
        owners, points = owners[inside], points[:, inside]
        counts[owners] = step
        if step < cap:
            owners, points = (
                np.tile(owners, len(rows)),
                np.hstack([matrix @ (points - offset) for matrix, offset in inverses]),
            )
    return counts.reshape(x.shape)


def pixel_centers(center, width, side):
    """x and y, with row 0 at the top."""
    steps = ((np.arange(side) + 0.5) / side - 0.5) * width
    return np.meshgrid(center[0] + steps, center[1] - steps)


def pascal(side):
    """Where Pascal's triangle is odd, with its corner at the bottom left."""
    return (np.arange(side)[::-1, None] & np.arange(side)) == 0


def random_system(seed):
    """Two to six maps of every kind: turned, mirrored, thin, singular, overlapping, unevenly picked."""
    random = np.random.default_rng(seed)
    rows = []
    for _ in range(random.integers(2, 7)):
        stretches = random.uniform(0.1, 0.9, 2) * random.choice([-1, 1], 2)
        if random.random() < 0.1:
            stretches[1] = 0
        left, right = (np.reshape(turn(1, angle), (2, 2)) for angle in random.uniform(0, 360, 2))
        rows.append([*(left * stretches @ right).flat, *random.uniform(-1, 1, 2), random.integers(1, 20)])
    return scene_of(rows)


def on(path, *values):
    """A case for one GPU path alone."""
    return pytest.param(*values, marks=pytest.mark.only_on(path))


def seeds(count, quick):
    """A case for each seed below `count`. All but the `quick` ones belong to the slow suite."""
    return [pytest.param(seed, marks=[] if seed in quick else pytest.mark.slow) for seed in range(count)]
