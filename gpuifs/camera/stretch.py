"""Decides when a picture's axes are scaled apart, and by how much.

The axes of a graph have unrelated units, so at true scale it may look like a line.
"""

import numpy as np

from gpuifs.attractor.analysis import is_line_like
from gpuifs.attractor.attractor import Attractor
from gpuifs.attractor.cache import attractor_of
from gpuifs.camera.camera import Camera
from gpuifs.camera.subject import Subject, drawn_system, extent_of_copies, spread_of
from gpuifs.errors import InputError, warn
from gpuifs.expressions import exact
from gpuifs.expressions.exact import DEFAULT_BITS, Exact
from gpuifs.expressions.expression import Scope, expression, positive_value
from gpuifs.model.scene import Scene
from gpuifs.model.system import System
from gpuifs.model.view import View

# A fitted stretch is rounded to this many digits, so that the user can be told its exact value.
_STRETCH_DIGITS = 3


def choose_stretch(
    view: View, scope: Scope, subject: Subject, sides: tuple[Exact, Exact], size: tuple[int, int]
) -> Exact:
    """Decide how many times as long a unit of y is drawn as a unit of x.

    The view may give a number, or "fit". If it says nothing, a figure is drawn to scale unless it would be a
    line and the view gives no size. `sides` are the view's width and height, with 0 for one left out.
    """
    width, height = sides
    if view.stretch is None:
        if width or height or not _would_be_a_line(subject):
            return 1
    elif subject.system.space != 2:
        raise InputError(
            f"stretch is for a system in the plane, but this one is {subject.system.space}D; leave it out",
            expression(view.stretch, "stretch").place,
        )
    elif str(view.stretch).lower() != "fit":
        return positive_value(view.stretch, "stretch", scope)

    # Fit: make the view's region, or else the subject, as wide and as high as the picture.
    if not (width and height):
        low, high = subject.reach(exact.identity(2))
        width, height = high - low
    if not (width and height):
        return 1
    return exact.to_digits(width / size[0] * size[1] / height, _STRETCH_DIGITS)


def _would_be_a_line(subject: Subject) -> bool:
    """Whether all that is drawn, and not only the piece to frame, would look like a line at true scale."""
    if not _attractor_is_line_like(subject.system, subject.attractor):
        return False
    # A level's base may give the figure a width that its attractor lacks.
    low, high = extent_of_copies(subject.extent, subject.system, exact.identity(3)[:-1])
    return is_line_like(high - low)


def _attractor_is_line_like(system: System, attractor: Attractor) -> bool:
    return is_line_like(np.ptp(spread_of(system, attractor), axis=0))


def is_stretched_by_default(scene: Scene) -> bool:
    """Whether the figure would be a line, and the view leaves it to gpuifs to scale the axes apart."""
    view = scene.view
    if scene.space != 2 or any((view.stretch, view.width, view.height)):
        return False
    system = drawn_system(scene, DEFAULT_BITS)
    return _attractor_is_line_like(system, attractor_of(system))


def warn_if_stretched_by_default(view: View, camera: Camera) -> None:
    """Tell the user that the axes are scaled apart, unless the view asked for that."""
    if view.stretch is None and camera.stretch != 1:
        warn(
            f"this figure would be a line, so y is drawn at {float(camera.stretch):.3g} times the scale of "
            "x; --stretch fit does that without this note, and --stretch 1 draws it to scale"
        )
