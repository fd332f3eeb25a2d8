"""Turns the text of options into the library's values. A mistake is reported under the option's name."""

import dataclasses
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuifs.cli.options import (
    DeviceOptions,
    GpuOptions,
    LookOptions,
    MethodOptions,
    SettingOptions,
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
from gpuifs.gpu.gl.choices import AUTO, BACKEND_VARIABLE, DEVICE_VARIABLE, PATH_VARIABLE, WORDS
from gpuifs.model.budget import checked_size
from gpuifs.model.declaration import Kind, Setting, option_for
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.shapes import KINDS, Shape

_SHAPE_SYNONYMS = {"circle": "disc", "disk": "disc", "line": "segment", "interval": "segment"}
_EXPONENTS = {"k": "e3", "m": "e6", "g": "e9", "b": "e9", "t": "e12"}
"""What the letter after a count stands for, as in 200M."""
_COUNT_WITH_LETTER = re.compile(r"([0-9.]+)\s*([kmgbt])")
# WxH, or one number for a square. A minus gets through, so that the message can give the limits.
_SIZE = re.compile(r"\s*(-?[0-9]{1,12})\s*(?:[xX×,]\s*(-?[0-9]{1,12})\s*)?")
_HUGE = 1e30
"""Beyond the limits of every option, and still well within a float."""


def scene_from(
    source: SourceOptions,
    method: MethodOptions | None = None,
    view: ViewOptions | None = None,
    look: LookOptions | None = None,
) -> Scene:
    """Read the scene that the options name, and apply the options to it."""
    return overridden(entry_from(source).scene(), source, method, view, look)


def entry_from(source: SourceOptions) -> Entry:
    """Read the source, and pick the entry that --name asks for."""
    return chosen(entries(source.source, source.columns), source.name, source.source)


def overridden(
    scene: Scene,
    source: SourceOptions,
    method: MethodOptions | None,
    view: ViewOptions | None,
    look: LookOptions | None,
) -> Scene:
    """Apply --set and the options of the method, the view and the look to a scene."""
    scene = _with_parameters(scene, source.parameters or [])
    try:
        scene = _with_method(scene, settings_from(method))
        scene = scene.with_view(**settings_from(view))
        scene = scene.with_look(**_look_from(look))
    except InputError as error:
        error.place = error.place or option_for(error.key)
        raise
    if look is not None:
        _refuse_unused_look(look, scene.method.name)
    return scene


def _with_parameters(scene: Scene, assignments: list[str]) -> Scene:
    """Apply each NAME=EXPR of --set."""
    with located("--set"):
        for assignment in assignments:
            name, equals, value = assignment.partition("=")
            if not equals:
                raise InputError(f"expected NAME=EXPR, such as r=1/3, but found {quoted(assignment)}")
            scene = scene.with_parameters(**{name.strip(): Expression(value.strip(), "--set")})
    return scene


def _with_method(scene: Scene, given: dict[str, Any]) -> Scene:
    """Apply the method's options. Without --method, an option of one method chooses that method."""
    name = given.pop("method", None)
    owners = _owning_methods(given)
    if "base" in given and _is_condensation_set(given["base"], scene):
        # Every method draws a condensation set.
        del owners["base"]
    if name is None:
        name = next(iter(owners.values()), scene.method.name)
    require_choice("method", name, METHOD_KEYS)
    for key, owner in owners.items():
        if key not in METHOD_KEYS[name]:
            raise InputError(
                f"this belongs to --method {owner}, and not to {name}; leave one out", option_for(key)
            )
    return scene.with_method(name, **given)


def _owning_methods(given: Mapping[str, Any]) -> dict[str, str]:
    """For each key that was given, the first method that reads it."""
    owners: dict[str, str] = {}
    for method, keys in METHOD_KEYS.items():
        for key in keys:
            if key in given:
                owners.setdefault(key, method)
    return owners


def _is_condensation_set(base: Shape, scene: Scene) -> bool:
    """Whether this base would serve the scene as a condensation set, which it otherwise lacks."""
    system = system_of(scene.with_method(base=base))
    return system.restart is not None and not scene.condensation


def _look_from(look: LookOptions | None) -> dict[str, Any]:
    """Read the look's options. A background of "transparent" or "none" means --transparent."""
    changes = settings_from(look)
    if changes.get("background", "").lower() in ("transparent", "none"):
        del changes["background"]
        changes["transparent"] = True
    return changes


def _refuse_unused_look(look: LookOptions, method: str) -> None:
    """Refuse an option of the look that the method would ignore."""
    if method == "escape" and look.get("color") == "map":
        raise InputError(
            "escape time is drawn with a palette, and has no colour for each map; leave this out", "--color"
        )
    if method == "levels" and look.get("style") == "glow":
        raise InputError(
            "a level has no density to glow with; leave this out, or use --method chaos", "--style"
        )


def settings_from(options: SettingOptions | None) -> dict[str, Any]:
    """Read the options of a group that were given, as keyword arguments for the library."""
    if options is None:
        return {}
    return {name: _value_from(text, options.settings[name]) for name, text in options.items()}


def _value_from(text: Any, setting: Setting) -> Any:
    """Read one option by its setting's kind. The model checks the value afterwards."""
    match setting.kind:
        case Kind.NUMBER | Kind.ANGLE:
            return Expression(text.strip(), setting.option)
        case Kind.POINT:
            return [Expression(part.strip(), setting.option) for part in _split_at_commas(text)]
        case Kind.SHAPE:
            return _shape_from(text, setting.option)
        case Kind.PALETTE:
            return palette_from(text)
        case Kind.COUNT:
            return count_from(text, setting.option)
        case Kind.REAL:
            return number_from(text, setting.option)
        case _:
            return text


def _shape_from(text: str, option: str) -> Shape:
    """Read a shape: a kind, a kind with its sides or points after a colon, or a picture's file."""
    kind, _, details = text.partition(":")
    kind = _SHAPE_SYNONYMS.get(kind.lower(), kind.lower())
    if kind not in KINDS and (Path(text).suffix or os.path.lexists(text)):
        return silhouette(text)
    with located(option):
        if not details:
            return Shape(kind)
        if ";" not in details and "sides" in KINDS.get(kind, ()):
            return Shape(kind, sides=Expression(details, option), place=option)
        points = []
        for point in details.split(";"):
            points.append([Expression(part, option) for part in _split_at_commas(point)])
        return Shape(kind, points=points, place=option)


def size_from(text: str) -> tuple[int, int]:
    """Read --size, as a width and a height."""
    with located("--size"):
        match = _SIZE.fullmatch(text)
        if not match:
            raise InputError(f"expected WxH, such as 1920x1080, but found {quoted(text)}")
        width = int(match[1])
        height = int(match[2] or match[1])
        return checked_size((width, height))


def carried_settings(entry: Entry, output: Path) -> dict[str, Any]:
    """The settings that a source which is a picture was drawn with, as far as they suit the new output."""
    if not entry.settings:
        return {}
    settings = dataclasses.asdict(entry.settings)
    output_format = FORMATS.get(output.suffix.lower())
    if output_format is None or settings["bits"] not in output_format.bits:
        del settings["bits"]
    if settings["backend"] == "gpu":
        # This machine may have none.
        del settings["backend"]
    return settings


def select_gpu(options: GpuOptions, backend: str | None = None) -> None:
    """Put the choices into the environment, for this process and for those that it starts."""
    if options.device is not None:
        os.environ[DEVICE_VARIABLE] = str(count_from(options.device, "--device"))
    for name, variable, word in (
        ("path", PATH_VARIABLE, options.path),
        ("backend", BACKEND_VARIABLE, backend),
    ):
        if word is not None:
            with located(f"--{name}"):
                require_choice(name, word, WORDS[variable])
            os.environ[variable] = word
    if options.path not in (None, AUTO) and backend is None:
        # The option asks for the GPU, whatever the variable says.
        os.environ.pop(BACKEND_VARIABLE, None)


def select_devices(options: DeviceOptions) -> dict[str, Any]:
    """Act on the GPU's options, and give the keyword arguments that choose a cluster."""
    if options.device is not None and options.scheduler is not None:
        raise InputError(
            f"a cluster's workers choose their own; start them with {DEVICE_VARIABLE} set", "--device"
        )
    select_gpu(options)
    workers = None
    if options.workers is not None:
        workers = count_from(options.workers, "--workers")
    return {"workers": workers, "scheduler": options.scheduler}


def number_from(text: str, option: str) -> float:
    """Evaluate an option's expression as a float."""
    value = Scope().value(Expression(text, option))
    return float(min(max(value, -_HUGE), _HUGE))


def count_from(text: str, option: str) -> int:
    """Read a whole number, written as 200000000, 2e8, 200M or 2^24."""
    plain = text.strip().replace("_", "")
    with_letter = _COUNT_WITH_LETTER.fullmatch(plain.lower())
    if with_letter:
        digits, letter = with_letter.groups()
        plain = digits + _EXPONENTS[letter]
    try:
        value = Scope().value(plain)
    except InputError:
        value = None
    if value is None or value.denominator != 1:
        raise InputError(
            f"expected a whole number, such as 5000, 2e8 or 200M, but found {quoted(text)}", option
        )
    if abs(value) > _HUGE:
        raise InputError(f"{quoted(text)} is far too large", option)
    return int(value)


def refuse_name_with_all(source: SourceOptions) -> None:
    """Refuse --name in a command that was given --all."""
    if source.name is not None:
        raise InputError("--name picks one entry and --all every one; leave one out")


def is_source_file(path: Path, source: SourceOptions) -> bool:
    """Whether writing to `path` would replace the file that is being read."""
    return path.exists() and Path(source.source).exists() and path.samefile(source.source)


def _split_at_commas(text: str) -> list[str]:
    """Split a list of expressions. A comma inside brackets separates a function's arguments, and stays."""
    parts = [""]
    depth = 0
    for letter in text:
        if letter == "(":
            depth += 1
        elif letter == ")":
            depth -= 1
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return parts
