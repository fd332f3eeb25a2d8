"""What every plot has in common."""

from pathlib import Path
from typing import Any

from gpuifs.errors import InputError, extra
from gpuifs.formats.files import atomic_write, check_writable

_FORMATS = (".png", ".svg", ".pdf")


def check_chart(path: Path) -> None:
    extra("matplotlib", "plot")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"end the plot's name with one of {', '.join(_FORMATS)}", str(path))
    check_writable(path)


def new_chart(width: float, height: float) -> Any:
    """A matplotlib figure, in inches."""
    return extra("matplotlib.figure", "plot").Figure(figsize=(width, height), dpi=130, layout="constrained")


def save_chart(figure: Any, path: Path) -> None:
    check_chart(path)
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
