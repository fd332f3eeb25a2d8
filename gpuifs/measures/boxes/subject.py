"""What boxes are counted on, whether it came from a picture, a list of points or a system."""

from dataclasses import dataclass

from gpuifs.measures.boxes.grids import Mask


@dataclass(frozen=True, eq=False)
class Subject:
    """A figure on a grid of cells, ready for its boxes to be counted."""

    mask: Mask
    """True in the cells that the figure touches."""
    choices: dict[str, str]
    """What was decided in making it, in words."""
    least_size: int = 1
    """Smaller boxes of the set may have been missed."""
    is_drawing: bool = False
    """Whether it is a picture, whose lines have a width."""
    is_sparse: bool = False
    """Whether it is a few points, which leave so little range that large boxes are needed too."""
