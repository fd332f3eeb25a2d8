"""Reads and writes flam3's `.flame` files, with linear maps only.

flam3's y points down, so every map is mirrored on its way in and out, and the picture stays the same way up.
"""

import functools
import html
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from gpuifs.color.palettes import palette_ramp
from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError, quoted, warn
from gpuifs.formats.systems.cells import number_at, value_of
from gpuifs.formats.systems.decimals import decimals_of, one_line
from gpuifs.formats.systems.draft import Draft, Row, drafted
from gpuifs.formats.systems.entry import Entry, named_apart, refuse_columns, stem_of
from gpuifs.model.scene import Scene

SIZE = (1920, 1080)
"""The size of the picture that a converted flame asks for."""

# An xform's attributes that may have any value. Any other must have its neutral one, which is mostly 0.
_HARMLESS = ("weight", "color", "symmetry", "color_speed", "animate", "opacity", "name", "var_color", "coefs")
_NEUTRAL = {"post": [1, 0, 0, 1, 0, 0], "linear": [1], "linear3D": [1]}
# How flam3 is to draw a converted flame.
_DRAWING = {"quality": "200", "oversample": "2", "filter": "0.5", "brightness": "3", "gamma": "3"}
_PALETTE_SIZE = 256
# The maps' colours are spread from here to the palette's end, since its start is the background.
_FIRST_SHADE = 0.25
_XML_DECLARATION = re.compile(r"^[^<]*<[?]xml[^>]*>")


@dataclass
class _Flame:
    place: str
    name: str
    parts: list[tuple[str, str, dict[str, str]]] = field(default_factory=list)
    """The place, tag and attributes of each element that bears on the maps."""


def recognises(text: str) -> bool:
    """Whether the text is XML with a flame in it."""
    return text.lstrip().startswith("<") and "<flame" in text.lower()


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """Read an entry for each flame."""
    refuse_columns(columns, "a flame", file)
    flames: list[_Flame] = []
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        place = f"{file}:{parser.CurrentLineNumber}"
        if tag == "flame":
            flames.append(_Flame(place, attributes.get("name", "").strip() or stem_of(file)))
        elif flames and tag in ("xform", "finalxform", "symmetry"):
            flames[-1].parts.append((place, tag, attributes))

    parser.StartElementHandler = start
    try:
        # Files hold several flames with no root. Inside one, no entity can be declared either.
        parser.Parse(f"<all>{_XML_DECLARATION.sub('', text)}</all>", True)
    except (expat.ExpatError, UnicodeError) as error:
        cause = str(error).partition(":")[0]
        raise InputError(
            f"not valid XML ({cause}); check the tags and quotes", f"{file}:{parser.CurrentLineNumber}"
        ) from None
    return named_apart([drafted(flame.name, functools.partial(_draft, flame)) for flame in flames])


def write(scenes: Sequence[Scene]) -> str:
    """The scenes as flames. Several get a root element round them."""
    flames = "".join(genome(scene, SIZE, _DRAWING) for scene in scenes)
    return flames if len(scenes) == 1 else f"<flames>\n{flames}</flames>\n"


def genome(scene: Scene, size: tuple[int, int], settings: Mapping[str, str]) -> str:
    """Write one flame, with the scene's view, background and palette. `settings` are its other attributes."""
    name, _, rows = decimals_of(scene, "a flame", holds=["view"], spaces=[2])
    view = _view_attributes(scene, size)
    background = parse_color(scene.look.background, "background")
    attributes = {
        "name": one_line(name),
        **view,
        "background": " ".join(f"{channel:.4g}" for channel in background),
        **settings,
    }
    lines = ["<flame " + " ".join(f'{key}="{html.escape(value)}"' for key, value in attributes.items()) + ">"]
    for shade, (a, b, c, d, e, f, p) in zip(np.linspace(_FIRST_SHADE, 1, len(rows)), rows, strict=True):
        by_columns = " ".join([a, _negated(c), _negated(b), d, e, _negated(f)])
        lines.append(f'  <xform weight="{p}" color="{shade:.4g}" linear="1" coefs="{by_columns}"/>')
    ramp = np.round(255 * palette_ramp(scene.look.palette, background)).astype(int)
    for index in range(_PALETTE_SIZE):
        red, green, blue = ramp[index * len(ramp) // _PALETTE_SIZE]
        lines.append(f'  <color index="{index}" rgb="{red} {green} {blue}"/>')
    return "\n".join([*lines, "</flame>\n"])


def _view_attributes(scene: Scene, size: tuple[int, int]) -> dict[str, str]:
    """The scene's camera in flam3's terms: a centre, a scale in pixels a unit, and a turn in degrees."""
    from gpuifs.camera.framing import frame

    camera = frame(scene, size).camera
    if camera.stretch != 1:
        warn(f"a flame has one scale for both axes, so the view of {quoted(scene.name)} is not stretched")
        camera = frame(scene.with_view(stretch=1), size).camera
    pixel_from_world = camera.pixel_from_world.astype(float)
    if scene.space == 1:
        (scale, shift), _ = pixel_from_world
        pixel_from_world = np.array([[scale, 0, shift], [0, scale, size[1] / 2]])
    x, y = np.linalg.solve(pixel_from_world[:, :2], np.array(size) / 2 - pixel_from_world[:, 2])
    cos, sin = pixel_from_world[:, 0]
    return {
        "size": f"{size[0]} {size[1]}",
        "center": f"{x} {-y}",
        "scale": str(math.hypot(cos, sin)),
        "rotate": str(-math.degrees(math.atan2(sin, cos)) + 0),  # Adding 0 turns -0.0 into 0.0.
    }


def _draft(flame: _Flame) -> Draft:
    if not flame.parts:
        raise InputError("expected an <xform> for each map, but found none", flame.place)
    rows = [_row(*part) for part in flame.parts]
    return Draft(flame.place, rows, "a linear flame: its maps, with y turned up")


def _row(place: str, tag: str, attributes: dict[str, str]) -> Row:
    """Read the map of an xform, whose `coefs` run by columns. Refuse any that is not linear."""
    if tag != "xform":
        raise InputError(f"only linear maps can be read, and this is a <{tag}>; remove it", place)
    for key, text in attributes.items():
        if not _leaves_map_linear(key, text, place):
            raise InputError(
                f"only linear maps can be read, and this has {quoted(f'{key}={text}')}; remove it", place
            )
    words = [number_at(word, place) for word in attributes.get("coefs", "").split()]
    if len(words) != 6:
        raise InputError(f"expected 6 numbers in coefs but found {len(words)}", place)
    a, c, b, d, e, f = words
    weight = number_at(attributes.get("weight", "1").strip(), place, "weight")
    return place, [a, _negated(b), _negated(c), d, e, _negated(f), weight]


def _leaves_map_linear(key: str, text: str, place: str) -> bool:
    """Whether an xform's attribute is harmless, or has the value at which it does nothing."""
    if key in _HARMLESS or key.startswith("plot"):
        return True
    values = [value_of(number_at(word, place), place) for word in text.split()]
    if key == "chaos":
        return all(value == 1 for value in values)
    return values == _NEUTRAL.get(key, [0])


def _negated(text: str) -> str:
    """Change the sign of a number or an expression. Zero gets no minus."""
    if not re.fullmatch(r"-?[0-9.]+(?:[eE][+-]?[0-9]+)?", text):
        return f"-({text})"
    if not text.strip("0."):
        return text
    return text[1:] if text.startswith("-") else f"-{text}"
