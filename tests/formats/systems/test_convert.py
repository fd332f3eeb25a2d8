import csv
import json
import os
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

import gpuifs
from gpuifs import GpuifsWarning, InputError
from gpuifs.errors import collecting_warnings
from gpuifs.formats.sources import entries
from gpuifs.formats.systems import flame
from gpuifs.formats.systems.readers import entries_of_text
from gpuifs.formats.systems.targets import WRITERS
from tests.formats.systems.samples import FLOATS, ROWS, TRUTH, numbers_of, table

OTHERS = [".ifs", ".csv", ".json", ".flame"]
DECIMALS = st.decimals(-1, 1, places=70).map(str) | st.floats(-1, 1).map(repr)


def there_and_back(scene, suffix):
    with collecting_warnings() as notes:
        (entry,) = entries_of_text(WRITERS[suffix]([scene]), "a")
        back = entry.scene()
    return back, notes


@pytest.mark.parametrize("suffix", WRITERS)
def test_convert_changes_nothing_and_warns_of_nothing(cli, suffix):
    Path("leaf.txt").write_text(table())
    assert cli("convert", "leaf.txt", f"a{suffix}") == (0, "", f"wrote a{suffix}\n")
    scene = gpuifs.load(f"a{suffix}")
    assert (scene.name, numbers_of(scene)) == ("leaf", TRUTH)


@settings(max_examples=30, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from([6, 12]).flatmap(
        lambda width: st.lists(st.lists(DECIMALS, min_size=width, max_size=width), min_size=1, max_size=7)
    ),
    st.sampled_from([".toml", ".ifs", ".csv", ".json"]),
)
def test_any_decimals_come_back_exactly(rows, suffix):
    back, notes = there_and_back(gpuifs.Scene(rows), suffix)
    assert [row[:-1] for row in numbers_of(back)] == [list(map(Fraction, row)) for row in rows]
    assert notes == []


@pytest.mark.parametrize("suffix", OTHERS)
@pytest.mark.parametrize("name", ["koch", "polygon-gasket", "fern"])
def test_other_numbers_come_back_as_the_same_doubles(name, suffix):
    back, notes = there_and_back(gpuifs.load(name), suffix)
    assert np.array_equal(*(np.array(numbers_of(one), dtype=float) for one in (back, gpuifs.load(name))))
    assert any("rounded" in note for note in notes) == (name != "fern")


@pytest.mark.parametrize(
    ("name", "suffix", "message"),
    [
        ("tree", ".csv", "condensation set"),
        ("polygon-gasket", ".json", "parameters"),
        ("cantor", ".ifs", "no 1D"),
    ],
)
def test_what_is_lost_is_named(name, suffix, message):
    assert message in " ".join(there_and_back(gpuifs.load(name), suffix)[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("julia a.ifs", "only affine maps"),
        ("menger a.flame", "only plane systems"),
        ("fern a.doc", "unknown format"),
        ("old.csv old.csv", "the file being read"),
    ],
)
def test_what_cannot_be_written_is_refused(cli, arguments, message):
    Path("old.csv").write_text(table())
    status, _, messages = cli("convert", *arguments.split())
    assert (status, list(Path().iterdir())) == (2, [Path("old.csv")])
    assert message in messages


NAMES = [
    "=1+1",
    "@a",
    "-2",
    "+x",
    "'a",
    "a;=b",
    '"',
    "x,y",
    "007",
    "a {b}",
    "[[map]]",
    "<flame>",
    "# a",
    "ü|&",
]
NAMES += ["version = 1", "comment", "a (3D)", "a\nb", "\t=a", "1 2 3 4 5 6", "a, 1, 2"]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(name, suffix):
    back, notes = there_and_back(gpuifs.Scene(ROWS, name=name), suffix)
    assert numbers_of(back) == TRUTH
    assert back.name.split() == name.split() or (suffix == ".ifs" and "cannot have the name" in notes[0])


@settings(suppress_health_check=list(HealthCheck))
@given(st.text(max_size=20), st.sampled_from(list(WRITERS)))
def test_no_name_changes_the_maps(name, suffix):
    assert numbers_of(there_and_back(gpuifs.Scene(ROWS, name=name), suffix)[0]) == TRUTH


@pytest.mark.parametrize("delimiter", ",;")
def test_no_name_becomes_a_formula(delimiter):
    gpuifs.save([gpuifs.Scene([[1, 0, 0, 1, 0, 0]], name=name) for name in NAMES], "a.csv")
    rows = csv.reader(Path("a.csv").read_text("utf-8-sig").splitlines(), delimiter=delimiter)
    assert [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))] == []


@pytest.mark.parametrize("suffix", OTHERS)
def test_all_entries_go_into_one_file_but_for_bad_ones(cli, suffix):
    body = table(" ", None)
    Path("many").write_text(f"one {{ {body} }} empty {{ }} solid (3D) {{ {'.1 ' * 12} }} two {{ {body} }}")
    status, _, messages = cli("convert", "many", f"a{suffix}", "--all")
    assert status == 1
    assert "empty is left out" in messages
    assert [entry.name for entry in entries(f"a{suffix}")] == [
        "one",
        *["solid"] * (suffix != ".flame"),
        "two",
    ]
    assert numbers_of(gpuifs.load(f"a{suffix}", "two")) == TRUTH


def test_json_is_plain_json():
    gpuifs.save(gpuifs.Scene(FLOATS), "a.json")
    document = json.loads(Path("a.json").read_text())
    assert document["version"] == 1
    assert document["systems"][0]["maps"][0] == {
        "matrix": [[0.5, -0.25], [0.125, 0.4]],
        "offset": [0, 1.6],
        "probability": 0.2,
    }


@pytest.mark.parametrize("view", [{}, {"rotate": 30, "center": [1, 6], "width": 9}])
@pytest.mark.unportable
def test_flam3_draws_the_same_picture(view):
    scene, size = gpuifs.load("fern").with_view(**view), (160, 120)
    with collecting_warnings():
        text = flame.genome(scene, size, {"quality": "50", "estimator_radius": "0", "filter": "0"})
    options = {"out": "a.png", "verbose": "0", "transparency": "0", "isaac_seed": "a"}
    subprocess.run(["flam3-render"], input=text, text=True, env=os.environ | options, check=True)
    theirs = np.asarray(Image.open("a.png").convert("RGB")).any(axis=2)
    ours = gpuifs.render(scene, size, samples=1e6).raw > 0
    assert (theirs & ours).sum() / (theirs | ours).sum() > 0.9


def test_a_fractint_palette(cli):
    Path("fire.map").write_bytes(
        b"  0 0 0  by Ren\xe9\r\n256 300 4\r\n\r\n255\t255 255;end\r\nsome notes\x1a"
    )
    assert gpuifs.load_palette("fire.map") == ("#000000", "#002c04", "#ffffff")
    assert cli("render", "fern", "--palette", "fire.map", "--size", "48", "-o", "a.png")[0] == 0
    Path("fire.map").unlink()
    assert gpuifs.load("a.png").look.palette == ("#000000", "#002c04", "#ffffff")


def test_a_scene_names_a_palette_beside_it():
    Path("art").mkdir()
    Path("art/a.map").write_text("1 2 3\n4 5 6")
    Path("art/a.toml").write_text('version = 1\n[[map]]\nscale = 0.5\n[look]\npalette = "a.map"')
    assert gpuifs.load("art/a.toml").look.palette == ("#010203", "#040506")


@pytest.mark.parametrize(
    ("text", "message"), [("1 2 3\n4 5\n", "a.map:2: expected three"), ("words", "no colours")]
)
def test_a_bad_palette(text, message):
    Path("a.map").write_text(text)
    with pytest.raises(InputError, match=message):
        gpuifs.load_palette("a.map")


@pytest.mark.parametrize("palette", ["red, rgb(0, 0, 255)", ["ff0000", "blue"]])
@pytest.mark.unportable
def test_a_list_of_colours_runs_from_low_density_to_high(palette):
    result = gpuifs.render(gpuifs.load("fern").with_look(palette=palette, color="density"), (96, 96))
    red, green, blue = result.picture.reshape(-1, 3)[result.raw.argmax()].astype(int)
    assert blue > red + green
    assert (result.picture[..., 0] > result.picture[..., 2]).any()


def test_saving_warns_in_python_too():
    with pytest.warns(GpuifsWarning, match="look"):
        gpuifs.save(gpuifs.Scene(ROWS).with_look(palette="ember"), "a.csv")
