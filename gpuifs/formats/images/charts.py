"""Makes and saves plots, with matplotlib, which is an extra."""

from pathlib import Path
from typing import Any

from gpuifs.errors import InputError, extra
from gpuifs.formats.files import atomic_write, check_writable

_FORMATS = (".png", ".svg", ".pdf")


def check_chart(path: Path) -> None:
    """Fail now, and not after the work, if a plot cannot be written there."""
    extra("matplotlib", "plot")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"end the plot's name with one of {', '.join(_FORMATS)}", str(path))
    check_writable(path)


def new_chart(width: float, height: float) -> Any:
    """Make an empty matplotlib figure. Its size is in inches."""
    return extra("matplotlib.figure", "plot").Figure(figsize=(width, height), dpi=130, layout="constrained")


def save_chart(figure: Any, path: Path) -> None:
    """Write a figure in the format that the path's extension names."""
    check_chart(path)
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
