"""Diffusion-limited aggregation off the lattice, one particle at a time. Lengths are in diameters.

Each particle starts on a sphere round the cluster and wanders until it touches and sticks. Its Brownian walk
is taken in long jumps, each of which has the walk's exact distribution:

- Beyond the launching sphere, the place where it comes back has a closed form.
- In a ball that holds nothing, it leaves at a uniform point. A pyramid of grids gives such a ball: a cell of
  side s is marked if any particle is in or beside it, so from an unmarked one every particle is s away.
- Among particles, it takes a short straight step, which ends at the first that it touches.

This is written in the part of Python that numba compiles, and runs without it too, slowly. In the plane, z
stays 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats

# Any particle that a step of one diameter can touch then lies in the same cell or in the next.
_FINEST_CELL = 2.0
# Steps do not shrink to nothing as a particle closes in; the test for a touch keeps them exact.
_LEAST_STEP = 0.5
# Between the cluster and the launching sphere.
_LAUNCH_GAP = 3.0

_Point = tuple[float, float, float]


class _Pyramid(NamedTuple):
    """Grids whose cells double in size from one level to the next, all in one flat array."""

    half: float
    """Of the side of the cube that they cover."""
    z_step: int
    """1 in space, and 0 in the plane."""
    sides: NDArray[np.int64]
    """Of each level, in cells."""
    starts: NDArray[np.int64]
    """Where each level begins in `is_near`."""
    is_near: NDArray[np.bool_]
    """For each cell, whether a particle is in it or beside it."""
    last_in_cell: NDArray[np.int32]
    """For each of the finest cells, its latest particle, or −1."""
    earlier_in_cell: NDArray[np.int32]
    """For each particle, the one that came to its cell before it, or −1."""


def grow(count: int, space: int, sticking: float, reach: float, random: np.random.Generator) -> Floats:
    """Give the particles' centres in order of arrival. It stops short if the cluster outgrows `reach`."""
    pyramid = _empty_pyramid(count, space, reach)
    centres = np.zeros((count, 3))
    _add_particle(pyramid, centres, 0, (0.0, 0.0, 0.0))
    radius = 0.0
    for index in range(1, count):
        centre = _wander_until_stuck(pyramid, centres, radius + _LAUNCH_GAP, sticking, random)
        radius = max(radius, _length(centre))
        if radius > reach:
            return centres[:index]
        _add_particle(pyramid, centres, index, centre)
    return centres


def _wander_until_stuck(
    pyramid: _Pyramid, centres: Floats, launch_radius: float, sticking: float, random: np.random.Generator
) -> _Point:
    """Launch one particle, and give the place where it sticks."""
    x, y, z = _random_direction(pyramid.z_step, random)
    point = (launch_radius * x, launch_radius * y, launch_radius * z)
    is_stuck = False
    while not is_stuck:
        direction = _random_direction(pyramid.z_step, random)
        if _length(point) > launch_radius + 1e-6:
            point = _return_to_sphere(point, direction, launch_radius, pyramid.z_step, random)
            continue
        empty_levels = 0
        while empty_levels < len(pyramid.sides):
            if pyramid.is_near[pyramid.starts[empty_levels] + _cell_of(pyramid, empty_levels, point)]:
                break
            empty_levels += 1
        if empty_levels:
            step = _FINEST_CELL * (1 << (empty_levels - 1)) - 1
        else:
            step, to_touch = _room_among_particles(pyramid, centres, point, direction)
            if to_touch <= step:
                is_stuck = random.random() < sticking
                step = to_touch if is_stuck else 0.0
        x, y, z = point
        point = (x + step * direction[0], y + step * direction[1], z + step * direction[2])
    return point


def _return_to_sphere(
    point: _Point, direction: _Point, radius: float, z_step: int, random: np.random.Generator
) -> _Point:
    """Draw the place where a walk from outside first meets a sphere. `direction` picks the side."""
    distance = _length(point)
    if z_step == 0:
        # Poisson's kernel is a Cauchy distribution, wrapped round the circle.
        cauchy = math.tan(math.pi * (random.random() - 0.5))
        cos = math.cos(2 * math.atan((distance - radius) / (distance + radius) * cauchy))
    elif random.random() < radius / distance:
        # Among those that come back, the inverse of the distance to the landing is uniform.
        to_landing = 1 / (1 / (distance + radius) + random.random() * 2 * radius / (distance**2 - radius**2))
        cos = (distance**2 + radius**2 - to_landing**2) / (2 * distance * radius)
    else:
        # It escapes for good, and a new particle comes in from anywhere.
        cos = 2 * random.random() - 1

    # Turn the outward unit vector by that angle, toward the part of `direction` that is square to it.
    x, y, z = point[0] / distance, point[1] / distance, point[2] / distance
    u, v, w = direction
    along = u * x + v * y + w * z
    u, v, w = u - along * x, v - along * y, w - along * z
    sin = math.sqrt(max(1 - cos * cos, 0.0) / (u * u + v * v + w * w + 1e-300))
    return radius * (cos * x + sin * u), radius * (cos * y + sin * v), radius * (cos * z + sin * w)


def _room_among_particles(
    pyramid: _Pyramid, centres: Floats, point: _Point, direction: _Point
) -> tuple[float, float]:
    """Give the length of the next step, and how far along `direction` the first touch would be."""
    closest_squared = _FINEST_CELL**2
    to_touch = math.inf
    cell = _cell_of(pyramid, 0, point)
    for neighbour in range(9 + 18 * pyramid.z_step):
        other = pyramid.last_in_cell[cell + _neighbour_offset(neighbour, pyramid.sides[0], pyramid.z_step)]
        while other >= 0:
            x, y, z = centres[other, 0] - point[0], centres[other, 1] - point[1], centres[other, 2] - point[2]
            squared = x * x + y * y + z * z
            along = x * direction[0] + y * direction[1] + z * direction[2]
            closest_squared = min(closest_squared, squared)
            # A ray meets the sphere of one diameter round the other centre if it passes within 1 of it.
            if along > 0 and squared - along * along < 1:
                to_touch = min(to_touch, along - math.sqrt(1 - squared + along * along))
            other = pyramid.earlier_in_cell[other]
    return max(math.sqrt(closest_squared) - 1, _LEAST_STEP), to_touch


def _empty_pyramid(count: int, space: int, reach: float) -> _Pyramid:
    levels = max(int(math.log2(reach / _FINEST_CELL)), 1)
    half = reach + _LAUNCH_GAP + 1
    sides = np.zeros(levels, np.int64)
    starts = np.zeros(levels + 1, np.int64)
    for level in range(levels):
        # Each grid has a spare cell or two all round.
        sides[level] = int(2 * half / (_FINEST_CELL * 2**level)) + 4
        starts[level + 1] = starts[level] + sides[level] ** space
    is_near = np.zeros(starts[levels], np.bool_)
    last_in_cell = np.full(starts[1], -1, np.int32)
    earlier_in_cell = np.full(count, -1, np.int32)
    return _Pyramid(half, space - 2, sides, starts, is_near, last_in_cell, earlier_in_cell)


def _add_particle(pyramid: _Pyramid, centres: Floats, index: int, centre: _Point) -> None:
    """List a particle in its finest cell, and mark the cells round it at every level."""
    centres[index, 0], centres[index, 1], centres[index, 2] = centre
    finest = _cell_of(pyramid, 0, centre)
    pyramid.earlier_in_cell[index] = pyramid.last_in_cell[finest]
    pyramid.last_in_cell[finest] = index
    for level in range(len(pyramid.sides)):
        cell = pyramid.starts[level] + _cell_of(pyramid, level, centre)
        for neighbour in range(9 + 18 * pyramid.z_step):
            pyramid.is_near[cell + _neighbour_offset(neighbour, pyramid.sides[level], pyramid.z_step)] = True


def _cell_of(pyramid: _Pyramid, level: int, point: _Point) -> int:
    """Number the cell that holds a point, within its level."""
    size = _FINEST_CELL * (1 << level)
    side = int(pyramid.sides[level])
    column = int((point[0] + pyramid.half) / size) + 1
    row = int((point[1] + pyramid.half) / size) + 1
    layer = int((point[2] + pyramid.half) / size) + 1
    return column + side * (row + pyramid.z_step * side * layer)


def _neighbour_offset(neighbour: int, side: int, z_step: int) -> int:
    """Give the step from a cell's number to that of one of the 9 or 27 cells in and round it."""
    return neighbour % 3 - 1 + side * (neighbour // 3 % 3 - 1 + z_step * side * (neighbour // 9 - 1))


def _random_direction(z_step: int, random: np.random.Generator) -> _Point:
    """Draw a uniform unit vector. By Archimedes' theorem, its height on the sphere is uniform."""
    angle = 2 * math.pi * random.random()
    z = z_step * (2 * random.random() - 1)
    across = math.sqrt(1 - z * z)
    return across * math.cos(angle), across * math.sin(angle), z


def _length(point: _Point) -> float:
    x, y, z = point
    return math.sqrt(x * x + y * y + z * z)


PARTS_OF_GROW = (
    _wander_until_stuck,
    _return_to_sphere,
    _room_among_particles,
    _empty_pyramid,
    _add_particle,
    _cell_of,
    _neighbour_offset,
    _random_direction,
    _length,
)
"""The functions that `grow` calls, which numba must be told of."""
