"""Puts together the text of a shader, from its file, its includes and its defines.

GLSL has no `#include`, so it is resolved here. A path is relative to the file that names it, and each file is
included only once.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the shaders inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "shaders" if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parent / "shaders"

_INCLUDE = re.compile(r'^#include "([^"]+)"$', re.MULTILINE)
_COMMENT = re.compile(r" *//.*")

Defines = tuple[tuple[str, float], ...]
"""The names and values of `#define` lines. Make them with `define`, and join them with `+`."""


class Shader(NamedTuple):
    """One variant of a shader file. It is also the key under which the compiled program is kept."""

    name: str
    """The file's path within `FOLDER`."""
    defines: Defines = ()
    generated: str = ""
    """GLSL that takes the place of `#pragma generated`."""


def define(**values: float) -> Defines:
    """Make defines from keywords, as in `define(SOLID=is_solid, STACK=16)`.

    A bool is a switch for `#ifdef`: True defines the name, and False leaves it undefined.
    """
    defines: list[tuple[str, float]] = []
    for name, value in values.items():
        if not isinstance(value, bool | np.bool_):
            defines.append((name, value))
        elif value:
            defines.append((name, 1))
    return tuple(defines)


def shader_source(shader: Shader, constants: Mapping[str, float]) -> str:
    """Give a shader's whole text. Its defines, and the constants shared with Python, follow its version."""
    version, _, body = _with_includes(FOLDER / shader.name, set()).partition("\n")
    defines = [f"#define {name} {value}" for name, value in (*constants.items(), *shader.defines)]
    text = "\n".join([version, *defines, body.replace("#pragma generated", shader.generated)])
    # Before version 400, GLSL allows only ASCII, even in comments. Lines stay, so their numbers do too.
    return _COMMENT.sub("", text)


def _with_includes(path: Path, seen: set[Path]) -> str:
    """Read a file, with each include replaced by its text. A file that was seen before gives nothing."""
    path = path.resolve()
    if path in seen:
        return ""
    seen.add(path)
    text = path.read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda match: _with_includes(path.parent / match[1], seen), text)
