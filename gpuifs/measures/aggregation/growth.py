"""Diffusion-limited aggregation off the lattice, one particle at a time. Lengths are in diameters.

A walker in a ball that holds nothing leaves it at a uniform point, so it jumps straight there. A pyramid of
grids gives such a ball: a cell of side s is marked if any particle is in or beside it, so from an unmarked
one every particle is at least s away. Outside the cluster's own ball, the way back has a closed form.

This is written in the part of Python that numba compiles, and runs without it too, slowly.
"""

import math

import numpy as np

from gpuifs.expressions.exact import Floats

_CELL, _LEAST_STEP, _LAUNCH_GAP = 2.0, 0.5, 3.0


def grow(count: int, space: int, sticking: float, reach: float, random: np.random.Generator) -> Floats:
    """Centres in order of arrival, with z 0 in the plane. It stops short if the cluster outgrows `reach`."""
    depth = 1 if space == 3 else 0
    levels = max(int(math.log2(reach / _CELL)), 1)
    half = reach + _LAUNCH_GAP + 1
    # Each grid has a spare cell or two all round.
    sides, starts = np.zeros(levels, np.int64), np.zeros(levels + 1, np.int64)
    for level in range(levels):
        sides[level] = int(2 * half / (_CELL * 2**level)) + 4
        starts[level + 1] = starts[level] + sides[level] ** space
    near, heads = np.zeros(starts[levels], np.bool_), np.full(starts[1], -1, np.int32)
    points, links = np.zeros((count, 3)), np.full(count, -1, np.int32)

    def cell_of(level: int, x: float, y: float, z: float) -> int:
        size, side = _CELL * (1 << level), int(sides[level])
        return (
            int((x + half) / size)
            + 1
            + side * (int((y + half) / size) + 1 + depth * side * (int((z + half) / size) + 1))
        )

    def direction() -> tuple[float, float, float]:
        angle, z = 2 * math.pi * random.random(), depth * (2 * random.random() - 1)
        across = math.sqrt(1 - z * z)
        return across * math.cos(angle), across * math.sin(angle), z

    radius, x, y, z = 0.0, 0.0, 0.0, 0.0
    for index in range(count):
        launch, is_stuck = radius + _LAUNCH_GAP, index == 0
        if index:
            x, y, z = direction()
            x, y, z = launch * x, launch * y, launch * z
        while not is_stuck:
            u, v, w = direction()
            distance = math.sqrt(x * x + y * y + z * z)
            if distance > launch + 1e-6:
                x, y, z = x / distance, y / distance, z / distance
                if depth == 0:
                    # Poisson's kernel is a Cauchy distribution, wrapped round the circle.
                    cos = math.cos(
                        2
                        * math.atan(
                            (distance - launch)
                            / (distance + launch)
                            * math.tan(math.pi * (random.random() - 0.5))
                        )
                    )
                elif random.random() < launch / distance:
                    # Among those that come back, the inverse of the distance to the landing is uniform.
                    way = 1 / (
                        1 / (distance + launch) + random.random() * 2 * launch / (distance**2 - launch**2)
                    )
                    cos = (distance**2 + launch**2 - way**2) / (2 * distance * launch)
                else:
                    cos = 2 * random.random() - 1
                along = u * x + v * y + w * z
                u, v, w = u - along * x, v - along * y, w - along * z
                sin = math.sqrt(max(1 - cos * cos, 0.0) / (u * u + v * v + w * w + 1e-300))
                x, y, z = (
                    launch * (cos * x + sin * u),
                    launch * (cos * y + sin * v),
                    launch * (cos * z + sin * w),
                )
                continue

            level = 0
            while level < levels and not near[starts[level] + cell_of(level, x, y, z)]:
                level += 1
            if level:
                step = _CELL * (1 << (level - 1)) - 1
            else:
                # Among particles, the step is short, and ends at the first that it touches.
                closest, touch, side = _CELL**2, math.inf, sides[0]
                middle = cell_of(0, x, y, z)
                for shift in range(9 + 18 * depth):
                    other = heads[
                        middle + shift % 3 - 1 + side * (shift // 3 % 3 - 1 + depth * side * (shift // 9 - 1))
                    ]
                    while other >= 0:
                        a, b, c = points[other, 0] - x, points[other, 1] - y, points[other, 2] - z
                        squared, along = a * a + b * b + c * c, a * u + b * v + c * w
                        closest = min(closest, squared)
                        if along > 0 and squared - along * along < 1:
                            touch = min(touch, along - math.sqrt(1 - squared + along * along))
                        other = links[other]
                step = max(math.sqrt(closest) - 1, _LEAST_STEP)
                if touch <= step:
                    is_stuck = random.random() < sticking
                    step = touch if is_stuck else 0.0
            x, y, z = x + step * u, y + step * v, z + step * w

        radius = max(radius, math.sqrt(x * x + y * y + z * z))
        if radius > reach:
            return points[:index]
        points[index, 0], points[index, 1], points[index, 2] = x, y, z
        links[index], heads[cell_of(0, x, y, z)] = heads[cell_of(0, x, y, z)], index
        for level in range(levels):
            middle, side = starts[level] + cell_of(level, x, y, z), sides[level]
            for shift in range(9 + 18 * depth):
                near[
                    middle + shift % 3 - 1 + side * (shift // 3 % 3 - 1 + depth * side * (shift // 9 - 1))
                ] = True
    return points
