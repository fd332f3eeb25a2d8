"""Reads shader files and resolves their includes."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the shaders inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "shaders" if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parent / "shaders"

_INCLUDE = re.compile(r'^#include "([^"]+)"$', re.MULTILINE)

Defines = tuple[tuple[str, float], ...]


class Shader(NamedTuple):
    """A file, and what picks one variant of it."""

    name: str
    defines: Defines = ()
    generated: str = ""
    """GLSL that takes the place of `#pragma generated`."""


def shader_source(shader: Shader, constants: Mapping[str, float]) -> str:
    """The shader as one text, with the constants that it shares with Python defined after its version."""
    version, _, body = _expanded(FOLDER / shader.name, set()).partition("\n")
    defines = [f"#define {key} {value}" for key, value in (*constants.items(), *shader.defines)]
    return "\n".join([version, *defines, body.replace("#pragma generated", shader.generated)])


def _expanded(path: Path, seen: set[Path]) -> str:
    path = path.resolve()
    if path in seen:
        return ""
    seen.add(path)
    return _INCLUDE.sub(
        lambda match: _expanded(path.parent / match[1], seen), path.read_text(encoding="utf-8")
    )
