"""Makes the gallery and the manual's other renders: python docs/make_pictures.py"""

import re
import shlex
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import gpuifs
from gpuifs.cli import run

DOCS = Path(__file__).resolve().parent
PAPER = "--background white --point-size 0.25%"


def drawn(arguments: str, side: int) -> Image.Image:
    assert run(["render", *shlex.split(arguments), f"--size={side}", "--output=tile.png"]) == 0
    return Image.open("tile.png").convert("RGB")


def sheet(name: str, commands: list[str], side: int, columns: int, captions: bool = True) -> None:
    height = side + 30 * captions
    page = Image.new("RGB", (columns * side, -(-len(commands) // columns) * height))
    for index, command in enumerate(commands):
        left, top = index % columns * side, index // columns * height
        page.paste(drawn(command, side - 8), (left + 4, top + 4))
        if captions:
            place, font = (left + side / 2, top + side + 14), ImageFont.load_default(14)
            ImageDraw.Draw(page).text(place, command, "#b8bcc6", font, anchor="mm")
    save(page, name)


def save(picture: Image.Image, name: str) -> None:
    picture.save(DOCS / "pictures" / f"{name}.webp", quality=88, method=6)


def gallery() -> None:
    sheet("front", ["fern", "fern --address (23) --zoom 1e12", "spiral"], 520, 3, captions=False)
    sheet("presets", gpuifs.presets(), 220, 8)
    methods = ["", " --method escape", " --level 2 --labels"]
    others = ["julia", "julia --method escape", "tree --level 7"]
    sheet("methods", [f"polygon-gasket{method}" for method in methods] + others, 480, 3)
    zooms = [
        f"{name} --address '{address}' --zoom {zoom}"
        for name, address in (("flower", "(166)"), ("levy", "(112)"))
        for zoom in ("3", "100", "1e12", "1e100")
    ]
    sheet("zoom", zooms, 400, 4)
    inside = "menger --center .5,.5,.5 --distance .1 --fov 100"
    sheet("space", ["menger", inside, "tetrahedron", "fern-3d"], 400, 4)
    sheet("paper", [f"{name} {PAPER}" for name in ("fern", "flower", "levy")], 520, 3)


def manual() -> None:
    for name, text in re.findall(
        r"```\w+\n# (\w+\.\w+)\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL
    ):
        Path(name).write_text(text)
    steps = [
        "gasket.txt --color map",
        "curl.toml",
        "curl.toml --address 1(3) --zoom 1e9",
        f"curl.toml {PAPER}",
    ]
    sheet("tutorial", steps, 400, 4, captions=False)
    clusters = [gpuifs.dla(20_000, space=space).render((640, 640)).picture for space in (2, 3)]
    save(Image.fromarray(np.hstack(clusters)), "clusters")
    gpuifs.dimension("koch").plot("fit.png")
    save(Image.open("fit.png"), "box-counting")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        gallery()
        manual()
