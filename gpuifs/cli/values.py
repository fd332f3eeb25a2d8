"""From the text of options to the library's values."""

import re
from typing import Any

from gpuifs.cli.options import LookOptions, SamplingOptions, SourceOptions, ViewOptions
from gpuifs.errors import InputError, located, quoted
from gpuifs.formats.sources import load
from gpuifs.model.effort import checked_size
from gpuifs.model.expression import Expression, Scope
from gpuifs.model.scene import Scene

_TEXT_OPTIONS = ("address", "color", "palette", "background")
_SUFFIXES = {"k": "e3", "m": "e6", "g": "e9", "b": "e9", "t": "e12"}


def scene_from(
    source: SourceOptions, view: ViewOptions | None = None, look: LookOptions | None = None
) -> Scene:
    scene = load(source.source, source.name)
    with located("--set"):
        for setting in source.settings or []:
            name, equals, value = setting.partition("=")
            if not equals:
                raise InputError(f"expected NAME=EXPR, such as r=1/3, but found {quoted(setting)}")
            scene = scene.with_parameters(**{name.strip(): Expression(value.strip(), "--set")})
    try:
        return scene.with_view(**_given(view)).with_look(**_given(look))
    except InputError as error:
        error.place = error.place or f"--{error.key}"
        raise


def size_from(text: str) -> tuple[int, int]:
    with located("--size"):
        match = re.fullmatch(r"\s*(-?[0-9]{1,12})\s*(?:[xX×,]\s*(-?[0-9]{1,12})\s*)?", text)
        if not match:
            raise InputError(f"expected WxH, such as 1920x1080, but found {quoted(text)}")
        return checked_size((int(match[1]), int(match[2] or match[1])))


def sampling_from(options: SamplingOptions) -> dict[str, Any]:
    """Keyword arguments for `render` and `compare`."""
    counts = {key: count_from(getattr(options, key), f"--{key}") for key in ("samples", "seed", "walkers")}
    return {**counts, "sampler": options.sampler}


def count_from(text: str | None, option: str) -> int | None:
    """Reads 200000000, 2e8, 200M or 2^24."""
    if text is None:
        return None
    plain = text.strip().replace("_", "")
    if match := re.fullmatch(r"([0-9.]+)\s*([kmgbt])", plain.lower()):
        plain = match[1] + _SUFFIXES[match[2]]
    try:
        value = Scope().value(plain)
    except InputError:
        value = None
    if value is None or value.denominator != 1 or abs(value) > 1e30:
        raise InputError(
            f"expected a whole number, such as 5000, 2e8 or 200M, but found {quoted(text)}", option
        )
    return int(value)


def _given(options: ViewOptions | LookOptions | None) -> dict[str, Any]:
    given: dict[str, Any] = {
        key: text for key, text in (vars(options) if options else {}).items() if text is not None
    }
    for key, text in given.items():
        if key == "center":
            given[key] = [Expression(part.strip(), "--center") for part in _split_at_commas(text)]
        elif key not in _TEXT_OPTIONS:
            given[key] = Expression(text.strip(), f"--{key}")
    return given


def _split_at_commas(text: str) -> list[str]:
    """But not at those inside brackets, which separate a function's arguments."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return parts
