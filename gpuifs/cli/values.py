"""From the text of options to the library's values."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any

from gpuifs.cli.options import (
    LookOptions,
    MachineOptions,
    MethodOptions,
    OutputOptions,
    SamplingOptions,
    SourceOptions,
    ViewOptions,
)
from gpuifs.errors import InputError, located, quoted, require_choice
from gpuifs.expressions.expression import Expression, Scope
from gpuifs.formats.images.pictures import FORMATS
from gpuifs.formats.images.silhouette import silhouette
from gpuifs.formats.palette_file import palette_from
from gpuifs.formats.sources import chosen, entries
from gpuifs.formats.systems.entry import Entry
from gpuifs.gpu.gl.context import DEVICE_VARIABLE
from gpuifs.model.budget import checked_size
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.shapes import KINDS, Shape

_SHAPE_SYNONYMS = {"circle": "disc", "disk": "disc", "line": "segment", "interval": "segment"}
_TEXT_OPTIONS = ("method", "address", "point_size", "style", "color", "background")
_SUFFIXES = {"k": "e3", "m": "e6", "g": "e9", "b": "e9", "t": "e12"}


def scene_from(
    source: SourceOptions,
    method: MethodOptions | None = None,
    view: ViewOptions | None = None,
    look: LookOptions | None = None,
) -> Scene:
    return overridden(entry_from(source).scene(), source, method, view, look)


def entry_from(source: SourceOptions) -> Entry:
    return chosen(entries(source.source, source.columns), source.name, source.source)


def overridden(
    scene: Scene,
    source: SourceOptions,
    method: MethodOptions | None,
    view: ViewOptions | None,
    look: LookOptions | None,
) -> Scene:
    with located("--set"):
        for setting in source.settings or []:
            name, equals, value = setting.partition("=")
            if not equals:
                raise InputError(f"expected NAME=EXPR, such as r=1/3, but found {quoted(setting)}")
            scene = scene.with_parameters(**{name.strip(): Expression(value.strip(), "--set")})
    try:
        scene = _with_method(scene, _given(method)).with_view(**_given(view)).with_look(**_given(look))
    except InputError as error:
        error.place = error.place or f"--{error.key.replace('_', '-')}"
        raise
    if scene.method.name == "escape" and look and look.color == "map":
        raise InputError(
            "escape time is drawn with a palette, and has no colour for each map; leave this out", "--color"
        )
    if scene.method.name == "levels" and look and look.style == "glow":
        raise InputError(
            "a level has no density to glow with; leave this out, or use --method chaos", "--style"
        )
    return scene


def _with_method(scene: Scene, given: dict[str, Any]) -> Scene:
    """An option of one method chooses it. But a base that is a condensation set fits any."""
    name = given.pop("method", None)
    owners = {key: method for method, keys in METHOD_KEYS.items() for key in keys if key in given}
    if (
        "base" in given
        and system_of(scene.with_method(base=given["base"])).restart is not None
        and not scene.condensation
    ):
        del owners["base"]
    name = next(iter(owners.values()), scene.method.name) if name is None else name
    require_choice("method", name, METHOD_KEYS)
    for key, method in owners.items():
        if method != name:
            raise InputError(
                f"this belongs to --method {method}, and not to {name}; leave one out",
                f"--{key.replace('_', '-')}",
            )
    return scene.with_method(name, **given)


def shape_from(text: str) -> Shape:
    """A kind, a kind and its sides or points after a colon, or a picture's file."""
    kind, _, details = text.partition(":")
    kind = _SHAPE_SYNONYMS.get(kind.lower(), kind.lower())
    if kind not in KINDS and (Path(text).suffix or os.path.lexists(text)):
        return silhouette(text)
    with located("--base"):
        if not details:
            return Shape(kind)
        if ";" not in details and "sides" in KINDS.get(kind, ()):
            return Shape(kind, sides=Expression(details, "--base"), place="--base")
        points = [
            [Expression(part, "--base") for part in _split_at_commas(point)] for point in details.split(";")
        ]
        return Shape(kind, points=points, place="--base")


def size_from(text: str) -> tuple[int, int]:
    with located("--size"):
        match = re.fullmatch(r"\s*(-?[0-9]{1,12})\s*(?:[xX×,]\s*(-?[0-9]{1,12})\s*)?", text)
        if not match:
            raise InputError(f"expected WxH, such as 1920x1080, but found {quoted(text)}")
        return checked_size((int(match[1]), int(match[2] or match[1])))


def settings_from(*groups: SamplingOptions | OutputOptions) -> dict[str, Any]:
    """Keyword arguments for `render` and its like, for the options that were given."""
    given = {key: text for group in groups for key, text in vars(group).items() if text is not None}
    for key in given.keys() - {"sampler", "backend"}:
        given[key] = number_from(given[key], "--dpi") if key == "dpi" else count_from(given[key], f"--{key}")
    return given


def carried_settings(entry: Entry, output: Path) -> dict[str, Any]:
    """Those of a picture that is the source. Its depth counts only where the output can have it."""
    settings = dataclasses.asdict(entry.settings) if entry.settings else {}
    if (
        output.suffix.lower() not in FORMATS
        or settings.get("bits") not in FORMATS[output.suffix.lower()].bits
    ):
        settings.pop("bits", None)
    if settings.get("backend") == "gpu":
        del settings["backend"]
    return settings


def machines_from(options: MachineOptions) -> dict[str, Any]:
    if options.device is not None:
        if options.scheduler is not None:
            raise InputError(
                f"a cluster's workers choose their own; start them with {DEVICE_VARIABLE} set", "--device"
            )
        os.environ[DEVICE_VARIABLE] = str(count_from(options.device, "--device"))
    return {"workers": count_from(options.workers, "--workers"), "scheduler": options.scheduler}


def number_from(text: str, option: str) -> float:
    return float(min(max(Scope().value(Expression(text, option)), -1e30), 1e30))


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
    if value is None or value.denominator != 1:
        raise InputError(
            f"expected a whole number, such as 5000, 2e8 or 200M, but found {quoted(text)}", option
        )
    if abs(value) > 1e30:
        raise InputError(f"{quoted(text)} is far too large", option)
    return int(value)


def _given(options: MethodOptions | ViewOptions | LookOptions | None) -> dict[str, Any]:
    given: dict[str, Any] = {
        key: text for key, text in (vars(options) if options else {}).items() if text is not None
    }
    if given.get("background", "").lower() in ("transparent", "none"):
        del given["background"]
        given["transparent"] = True
    for key, text in given.items():
        if key == "center":
            given[key] = [Expression(part.strip(), "--center") for part in _split_at_commas(text)]
        elif key == "base":
            given[key] = shape_from(text)
        elif key == "palette":
            given[key] = palette_from(text)
        elif key not in _TEXT_OPTIONS and isinstance(text, str):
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
