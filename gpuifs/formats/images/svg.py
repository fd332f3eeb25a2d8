"""Writes a level as SVG: plain paths in the picture's own coordinates, one for each colour of pen.

A drawing's y points up, and SVG's points down.
"""

from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from gpuifs.color.spaces import hex_color
from gpuifs.expressions.exact import Floats
from gpuifs.formats.images.lettering import Label

_BASELINE_DROP = 0.35
"""From the middle of a digit down to its baseline, as a share of the type's height."""


class Group(NamedTuple):
    """Outlines that are drawn with one pen, or filled with one colour."""

    color: Floats
    width: float
    """Of the pen; 0 to fill."""
    outlines: list[Floats]
    """In pixels from the panel's bottom left."""


class Panel(NamedTuple):
    """The rectangle of a drawing that shows one level."""

    corner: tuple[int, int]
    size: tuple[int, int]
    groups: list[Group]


class Drawing(NamedTuple):
    """A picture as outlines and text. Colours are sRGB."""

    size: tuple[int, int]
    background: Floats
    panels: list[Panel]
    labels: list[Label]


def write_drawing(file: BinaryIO, drawing: Drawing, title: str) -> None:
    """Write a drawing as an SVG file."""
    width, height = drawing.size
    root = ElementTree.Element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        width=str(width),
        height=str(height),
        viewBox=f"0 0 {width} {height}",
    )
    # XML has no way to hold control characters.
    _add(root, "title").text = "".join(filter(str.isprintable, title))
    # White is the paper itself, and a plotter would trace a rectangle.
    if drawing.background.min() < 1:
        _add(root, "rect", width=width, height=height, fill=hex_color(drawing.background))
    for panel in drawing.panels:
        _add_panel(root, panel, height)
    for label in drawing.labels:
        _add_label(root, label, height)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


def _add_panel(root: ElementTree.Element, panel: Panel, drawing_height: int) -> None:
    left, bottom = panel.corner
    width, height = panel.size
    # A nested svg clips what is in it.
    element = _add(root, "svg", x=left, y=drawing_height - bottom - height, width=width, height=height)
    for group in panel.groups:
        if group.width:
            _add(
                element,
                "path",
                fill="none",
                stroke=hex_color(group.color),
                stroke_width=f"{group.width:.3g}",
                stroke_linecap="round",
                stroke_linejoin="round",
                d=_path_of_lines(group.outlines, height),
            )
        else:
            _add(element, "path", fill=hex_color(group.color), d=_path_of_polygons(group.outlines, height))


def _add_label(root: ElementTree.Element, label: Label, drawing_height: int) -> None:
    x = label.middle[0]
    y = drawing_height - label.middle[1]
    if label.backing is not None:
        width, height = label.patch_size
        _add(
            root,
            "rect",
            x=f"{x - width / 2:.1f}",
            y=f"{y - height / 2:.1f}",
            width=f"{width:.1f}",
            height=f"{height:.1f}",
            fill=hex_color(label.backing),
        )
    text = _add(
        root,
        "text",
        x=f"{x:.1f}",
        y=f"{y + _BASELINE_DROP * label.height:.1f}",
        fill=hex_color(label.color),
        font_family="sans-serif",
        font_size=f"{label.height:.1f}",
        text_anchor="middle",
    )
    text.text = label.text


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    """Add a child element. An underscore in an attribute's name stands for a hyphen."""
    return ElementTree.SubElement(
        parent, tag, {key.replace("_", "-"): str(value) for key, value in attributes.items()}
    )


def _path_of_lines(lines: list[Floats], height: int) -> str:
    """Give the data of a path to stroke. The pen stays down where one line starts at the end of the last."""
    commands = []
    pen_position = ""
    for line in lines:
        start, *rest = _spelled_points(line, height)
        if start != pen_position:
            commands.append(f"M{start}")
        commands.append("L" + " ".join(rest))
        pen_position = rest[-1] if rest else start
    return "".join(commands)


def _path_of_polygons(polygons: list[Floats], height: int) -> str:
    """Give the data of a path to fill. All run the same way round, so overlaps fill and never cancel."""
    commands = []
    for polygon in polygons:
        x, y = polygon.T
        is_clockwise = np.dot(x, np.roll(y, -1)) < np.dot(y, np.roll(x, -1))
        start, *rest = _spelled_points(polygon[::-1] if is_clockwise else polygon, height)
        commands.append(f"M{start}L{' '.join(rest)}Z")
    return "".join(commands)


def _spelled_points(points: Floats, height: int) -> list[str]:
    """Spell each point to a thousandth of a pixel. Adding 0 turns -0 into 0."""
    return [f"{round(x, 3) + 0:.10g} {round(height - y, 3) + 0:.10g}" for x, y in points.tolist()]
