"""Reads shader files and resolves their includes."""

import re
from collections.abc import Mapping
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the shaders inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "shaders" if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parent / "shaders"

_INCLUDE = re.compile(r'^#include "([^"]+)"$', re.MULTILINE)


def shader_source(name: str, constants: Mapping[str, int]) -> str:
    """The shader as one text, with the constants that it shares with Python defined after its version."""
    version, _, body = _expanded(FOLDER / name, set()).partition("\n")
    return "\n".join([version, *(f"#define {key} {value}" for key, value in constants.items()), body])


def _expanded(path: Path, seen: set[Path]) -> str:
    if path in seen:
        return ""
    seen.add(path)
    return _INCLUDE.sub(
        lambda match: _expanded(path.parent / match[1], seen), path.read_text(encoding="utf-8")
    )
