"""What a method offers to the renderer, to the window and to `compare`.

A method draws a job in stages. The window shows each of them, and `render` keeps the last.

To add a method, write `gpuifs/methods/NAME.py` with a subclass of `DrawingMethod` and an instance of it
named `METHOD`, and list NAME in `METHOD_KEYS`. Only `stages` and `check` must be written.
"""

from abc import abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Protocol

from gpuifs.camera.camera import Shot
from gpuifs.errors import InputError
from gpuifs.expressions.exact import Pixels
from gpuifs.formats.images.svg import Drawing
from gpuifs.methods.job import Checked, Drawn, Job, Metering, Overview
from gpuifs.model.scene import Scene

DEFAULT_SUPERSAMPLE = 2


@dataclass(frozen=True, eq=False)
class Stage:
    """A picture on the way to a job's finished one."""

    drawn: Drawn
    shot: Shot
    """Of the whole picture. The window takes its pose from it, and finds the piece under the cursor."""
    progress: float = 1.0
    """The share of the work that is done. It is 1 for the last stage."""
    redevelop: Callable[[Scene], Pixels] | None = None
    """Develops the samples so far in another scene's look. It serves until the stages end.

    A method gives it with all of its stages or with none. Without it, a new look is drawn afresh.
    """


Stages = Generator[Stage, None, None]


@dataclass(frozen=True)
class Drafting:
    """How the window hurries a method while the scene keeps changing. The numbers are tuned by eye."""

    least_pixels: int = 60_000
    """A draft has about this many pixels even on the slowest device."""
    points_per_pixel: int = 8
    """The budget of a draft, for a method that plots points."""
    middle_points_per_pixel: int | None = 8
    """The budget of a second picture, at full size but not supersampled. None leaves that picture out."""


class DrawingMethod(Protocol):
    """A way to draw a system. It keeps no state, so one instance serves every job."""

    style: str | None = None
    """The `style` of a look that asks for this method, if there is one."""
    metering_type: type[Metering] | None = None
    """What its survey meters. Stored numbers are read back as this."""
    drafting: Drafting = Drafting()

    @abstractmethod
    def stages(self, job: Job) -> Stages:
        """Draw the job's tile, or its whole picture, in one or more stages of which the last is finished."""

    @abstractmethod
    def check(self, job: Job) -> Checked:
        """Draw the job on its back end and with the numpy reference, and judge the difference."""

    def survey(self, job: Job) -> Overview:
        """Decide what all tiles of the job's picture must agree on. By default that is nothing."""
        return Overview()

    def supersampling(self, scene: Scene, point_pixels: float, pixels: int) -> int:
        """Choose the subpixels along a pixel's side, for points so wide in a picture of so many pixels."""
        return DEFAULT_SUPERSAMPLE

    def draft_scene(self, scene: Scene) -> Scene:
        """Give the scene without whatever a small draft cannot show."""
        return scene

    def raw_scene(self, scene: Scene) -> Scene | None:
        """Give the scene to draw when only the raw numbers are wanted, or None if this one serves."""
        return None

    def has_vectors(self, scene: Scene) -> bool:
        """Tell whether `vectors` can draw this scene."""
        return False

    def vectors(self, job: Job) -> Drawing:
        """Draw the job as outlines, for an SVG file."""
        raise InputError("this method draws no vectors; write a .png")


def last_stage(method: DrawingMethod, job: Job) -> Stage:
    """Run through a job's stages, and keep the finished one."""
    for stage in method.stages(job):
        last = stage
    return last
