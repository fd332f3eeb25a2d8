"""Mends TOML or JSON that a person typed or pasted, so that its parser takes it. No line moves."""

import contextlib
import re
from collections.abc import Callable

from gpuifs.errors import InputError
from gpuifs.expressions import syntax
from gpuifs.expressions.spelling import SPACES, plain

# A string in any of TOML's four kinds of quotes, or a comment.
_TEXT_OR_COMMENT = re.compile(
    r'("""(?:[^\\"]++|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']++|'(?!''))*+(?:'{3,5})?"
    r"""|"(?:[^\\"\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*)""",
    re.DOTALL,
)
_VALID_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")
# In these two, group 2 is a value with no quotes: any that is no key, and one such as the 0,5 of `x = 0,5`.
_BARE_VALUE = re.compile(r"(?<=[=:\[,\n])([ \t]*+)((?:\([^()\n]*+\)|[^=:,\[\]{}\n])++)(?![=:])")
_COMMA_VALUE = re.compile(r"(?m)(=[ \t]*+)([^\w\s\[{]?[0-9]++,[0-9]++)[ \t]*+$")


def mended(text: str) -> str:
    """Put quotes round values such as .5, 1/3, −2 and 85%, and make curly quotes and fixed spaces plain."""
    text = _outside_strings(text, lambda part: re.sub("[“”„]", '"', part).translate(SPACES))
    text = _outside_strings(text, lambda part: _COMMA_VALUE.sub(_in_quotes, part))
    return _outside_strings(text, lambda part: _BARE_VALUE.sub(_in_quotes, part))


def _outside_strings(text: str, change: Callable[[str], str]) -> str:
    """Change each stretch of the text between its strings and comments."""
    parts = _TEXT_OR_COMMENT.split(text)
    parts[::2] = map(change, parts[::2])
    return "".join(parts)


def _in_quotes(match: re.Match[str]) -> str:
    """Quote a value if it is an expression, but not a valid number or a word such as `true`."""
    value = match[2].rstrip()
    if not _VALID_NUMBER.fullmatch(value) and not syntax.NAME.fullmatch(value.replace("π", "0")):
        with contextlib.suppress(InputError):
            syntax.parse(value)
            return f'{match[1]}"{plain(value)}"'
    return match[0]
