"""Respells MATLAB, Python, JavaScript, C, R, Mathematica and LaTeX in one notation. No line moves."""

import re
import unicodedata
from collections.abc import Callable

from gpuifs.expressions.spelling import plain
from gpuifs.formats.systems.cells import from_latex, number_in

_STRING_OR_COMMENT = re.compile(
    # A docstring, or a block comment of C, Mathematica or MATLAB.
    r'''""".*?(?:"""|\Z)|/\*.*?(?:\*/|\Z)|\(\*[^*]*+\*\)|^%\{$.*?(?:^%\}|\Z)'''
    # A string, which a colon or an arrow makes a key. After a value, ' transposes and starts none.
    r"""|(?:"(?P<double>[^"\n]*+)"|(?<![\w)\]}.'])'(?P<single>[^'\n]*+)')(?P<colon>\s*+(?::|->))?"""
    # A % that starts no comment: R's product, or a percentage.
    r"|(?P<sign>%\*%|[0-9](?:%| %(?= *+(?:[,)\]]|$)))|\\%)"
    # A comment to the end of the line.
    r"|(?:\#(?!define)|//|%|^[ \t]*+;)[^\n]*+",
    re.DOTALL | re.MULTILINE,
)
_MATRIX = r"\{(?:\w*matrix|array)\}"
# A matrix, with its cells as group 1. `factor` matches if another follows, which it multiplies.
_LATEX_MATRIX = re.compile(
    rf"(?:\\left ?[(\[]\s*+)?\\begin{_MATRIX}(?:\{{[lcr| ]++\}})?((?:(?!\\begin|\\end).)*+)"
    rf"\\end{_MATRIX}(?:\s*+\\right ?[)\]])?(?P<factor>(?=\s*+\\(?:left ?[(\[]|begin{_MATRIX})))?",
    re.DOTALL,
)
# These two tables hold patterns and their replacements, which are applied in order.
_LATEX = {
    r"\{,\}": ".",
    r"\\[dt]?frac ?([0-9])([0-9])": r"(\1/\2)",
    r"\\sqrt ?([0-9])": r"sqrt(\1)",
    r"\\(?:cdot|times)\b": "*",
    r"\^\{?\\circ\}?": "°",
    r"\\(?:mathbf|mathrm|vec|boldsymbol|text|mbox) ?\{([^{}]*+)\}": r" \1",
    # What ends a formula, and then what only lays one out.
    r"\\\\|\\(?:begin|end)\{\w++\*?\}|\\[\[\]()]|\\q?quad|\$": ";",
    r"\\(?:left|right|displaystyle|[,;:! ])|&|\\(?=%)": " ",
    r"\\(?:mapsto|to)\b": "↦",
}
_PROGRAMS = {
    # Types, namespaces and the suffixes of C's numbers say nothing of the maps.
    r"\b((?:const|let|var) ++\w++) *+:[^=\n]{1,60}+(?==)": r"\1",
    r"\((?:double|float)(?:\[[0-9]*+\])*+\)|\bnew ++(?:\w++(?:\[[0-9,]*+\])++)?": "",
    r"\b(?:np|numpy|[mM]ath|sympy|torch|self|this)\.(?:linalg\.)?|\bstd::": "",
    r"(?<![\w.])((?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)[fFL]\b": r"\1",
    r"#define ++(\w++) ": r"\1 = ",
    # A function without a name is just its result.
    r"\blambda [\w, ]{1,40}+:|(?:@|\bfunction ?)\([\w, ]*+\)|\b\w++ *+=>": "↦",
    r"[(\[][\w, ]*+[)\]] *+(?:[-=]>|[↦→])": "↦",
    # A subscript that was lost in copying.
    r"\b([xyz]) ?[nk] ?\+ ?1(?= *+=)": r"\1'",
    # The products of R, MATLAB, Python and Mathematica, and MATLAB's ./ and .^
    r"%\*%|\.\*|@|(?<=[\w})])\.(?=\{)|(?<=\}) ?\. ?(?=\w)| \. ": "*",
    r"\.(?=[/^])": "",
    # A line that goes on.
    r"(?:\.\.\.|\\)[ \t]*+\n": "\v",
    r"\b(?:PI|Pi|M_PI)\b": "pi",
    r"\bDegree\b|°": "*pi/180",
    # "with probability 0.85" and "(p = 0.85)" become statements.
    r"(?i)\b(?:with |\()?prob(?:ability)?(?: of)? ++(?=[0-9.])": "; p = ",
    r"(?<=\s)\((p\w*+ *+=[^(),\n]*+)\)": r"; \1",
    # Markdown's bullets, numbered items and backticks.
    r"(?m)^[ \t]*+(?:[-*•]|[0-9]++[.)]) (?=[^\W\d])|`": " ",
}
_PLAIN_SIGNS = str.maketrans("′’“”\v", "''\"\" ")
_SUBSCRIPT = re.compile(r"_\{([^{}\n]{1,9})\}|<sub>([^<\n]{1,9})</sub>|([₀-₋ₙᵢₖ]++)")
# In a text with no decimal point, 0,5x and a = [0,5; 0,2] can only hold decimal commas.
_COMMA_COEFFICIENT = re.compile(r"[0-9],[0-9]++ ?\*? ?[xy]\b|\ba ?= ?\[-?0,[0-9]++[; ]", re.IGNORECASE)


def respelt(text: str) -> str:
    """Respell a listing, without its comments, strings and types.

    In the result, a vertical tab ends a line whose statement goes on.
    """
    text = text.translate(_PLAIN_SIGNS)
    text = _replaced(_STRING_OR_COMMENT, _without_words, text)
    text = _SUBSCRIPT.sub(_plain_subscript, text)
    text = re.sub(r"</?(?:math|br|code|pre)\b[^<>\n]*+>", ";", text)
    if re.search(r"\\[a-z]{2}|\$", text):
        text = _replaced(_LATEX_MATRIX, _bracketed_matrix, text)
        for pattern, replacement in _LATEX.items():
            text = re.sub(pattern, replacement, text)
        text = from_latex(text)
    if _COMMA_COEFFICIENT.search(text) and not re.search(r"\.[0-9]", text):
        text = re.sub("(?<=[0-9]),(?=[0-9])", ".", text)
    # Percentages stay as they were written, for the warning that may name them.
    text = "%".join(map(plain, text.split("%")))
    for pattern, replacement in _PROGRAMS.items():
        text = re.sub(pattern, replacement, text)
    return text


def _replaced(pattern: re.Pattern[str], replacement: Callable[[re.Match[str]], str], text: str) -> str:
    """As `pattern.sub`, but line ends that a replacement lacks are put back after it."""

    def padded(match: re.Match[str]) -> str:
        new = replacement(match)
        return new + "\v" * (match[0].count("\n") - new.count("\n"))

    return pattern.sub(padded, text)


def _without_words(match: re.Match[str]) -> str:
    """Drop a comment, unquote a key or a number, and empty any other string."""
    string = match["double"] or match["single"] or ""
    if match["colon"]:
        return re.sub(r"\W", "_", string) + ":"
    if match["double"] is None and match["single"] is None:
        return match["sign"] or ""
    return number_in(string) or '""'


def _plain_subscript(match: re.Match[str]) -> str:
    return "_" + re.sub(r"\W", "", unicodedata.normalize("NFKC", match[1] or match[2] or match[3]))


def _bracketed_matrix(match: re.Match[str]) -> str:
    """Respell LaTeX's matrix as (a, b; c, d)."""
    rows = re.sub(r"\\\\(?:\[\w++\])?", ";", match[1]).replace("&", ",")
    if match["factor"] is None:
        return f" ({rows})"
    return f" ({rows})*"
