"""Mends TOML or JSON that a person typed or pasted, so that its parser takes it. No line moves."""

import contextlib
import re

from gpuifs.errors import InputError
from gpuifs.expressions import syntax
from gpuifs.expressions.spelling import SPACES, plain

_TEXT_OR_COMMENT = re.compile(
    r'("""(?:[^\\"]++|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']++|'(?!''))*+(?:'{3,5})?"
    r"""|"(?:[^\\"\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*)""",
    re.DOTALL,
)
_VALID_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_BARE_VALUE = re.compile(r"(?<=[=:\[,\n])([ \t]*+)((?:\([^()\n]*+\)|[^=:,\[\]{}\n])++)(?![=:])")
_COMMA_VALUE = re.compile(r"(?m)(=[ \t]*+)([^\w\s\[{]?[0-9]++,[0-9]++)[ \t]*+$")


def mended(text: str) -> str:
    """Values such as .5, 1/3, −2 and 85% get quotes, and curly quotes and fixed spaces become plain ones."""
    parts = _TEXT_OR_COMMENT.split(text)
    parts[::2] = [re.sub("[“”„]", '"', part).translate(SPACES) for part in parts[::2]]
    for pattern in (_COMMA_VALUE, _BARE_VALUE):
        parts = _TEXT_OR_COMMENT.split("".join(parts))
        parts[::2] = [pattern.sub(_in_quotes, part) for part in parts[::2]]
    return "".join(parts)


def _in_quotes(match: re.Match[str]) -> str:
    value = match[2].rstrip()
    if not _VALID_NUMBER.fullmatch(value) and not syntax.NAME.fullmatch(value.replace("π", "0")):
        with contextlib.suppress(InputError):
            syntax.parse(value)
            return f'{match[1]}"{plain(value)}"'
    return match[0]
