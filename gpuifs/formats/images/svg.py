"""Writes a level as SVG: plain paths in the picture's own coordinates, one for each colour of pen."""

from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from gpuifs.color.spaces import hex_color
from gpuifs.expressions.exact import Floats
from gpuifs.formats.images.lettering import Label


class Group(NamedTuple):
    color: Floats
    width: float
    """Of the pen; 0 to fill."""
    outlines: list[Floats]
    """In pixels from the panel's bottom left."""


class Panel(NamedTuple):
    corner: tuple[int, int]
    size: tuple[int, int]
    groups: list[Group]


class Drawing(NamedTuple):
    size: tuple[int, int]
    background: Floats
    panels: list[Panel]
    labels: list[Label]


def write_drawing(file: BinaryIO, drawing: Drawing, title: str) -> None:
    width, height = drawing.size
    root = ElementTree.Element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        width=str(width),
        height=str(height),
        viewBox=f"0 0 {width} {height}",
    )
    # XML has no way to hold control characters.
    ElementTree.SubElement(root, "title").text = "".join(filter(str.isprintable, title))
    # White is the paper itself, and a plotter would trace a rectangle.
    if drawing.background.min() < 1:
        _add(root, "rect", width=width, height=height, fill=hex_color(drawing.background))
    for (left, bottom), (across, up), groups in drawing.panels:
        # A nested svg clips what is in it.
        panel = _add(root, "svg", x=left, y=height - bottom - up, width=across, height=up)
        for color, pen, outlines in groups:
            path = _path(outlines, up, closed=not pen)
            if pen:
                _add(
                    panel,
                    "path",
                    fill="none",
                    stroke=hex_color(color),
                    stroke_width=f"{pen:.3g}",
                    stroke_linecap="round",
                    stroke_linejoin="round",
                    d=path,
                )
            else:
                _add(panel, "path", fill=hex_color(color), d=path)
    for label in drawing.labels:
        _add_label(root, label, label.middle[0], height - label.middle[1])
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


def _add_label(root: ElementTree.Element, label: Label, x: float, y: float) -> None:
    if label.backing is not None:
        across, up = label.patch_size
        box = {"x": x - across / 2, "y": y - up / 2, "width": across, "height": up}
        _add(
            root, "rect", **{key: f"{value:.1f}" for key, value in box.items()}, fill=hex_color(label.backing)
        )
    style = {"font_family": "sans-serif", "font_size": f"{label.height:.1f}", "text_anchor": "middle"}
    _add(
        root, "text", x=f"{x:.1f}", y=f"{y + 0.35 * label.height:.1f}", fill=hex_color(label.color), **style
    ).text = label.text


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    return ElementTree.SubElement(
        parent, tag, {key.replace("_", "-"): str(value) for key, value in attributes.items()}
    )


def _path(outlines: list[Floats], height: int, closed: bool) -> str:
    parts, pen_at = [], ""
    for outline in outlines:
        x, y = outline.T
        # With every polygon running the same way round, overlaps fill and never cancel.
        backward = closed and np.dot(x, np.roll(y, -1)) < np.dot(y, np.roll(x, -1))
        points = [
            f"{round(a, 3) + 0:.10g} {round(height - b, 3) + 0:.10g}"
            for a, b in outline[:: -1 if backward else 1].tolist()
        ]
        # The pen stays down where one line starts at the end of the last.
        parts.append(
            f"M{points[0]}" * (closed or points[0] != pen_at) + "L" + " ".join(points[1:]) + "Z" * closed
        )
        pen_at = points[-1]
    return "".join(parts)
