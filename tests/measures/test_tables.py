"""Tables of counts by their headers, and lists of points."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpuifs import GpuifsWarning, InputError, dimension
from gpuifs.measures.boxes.inputs.tables import table_in

D = math.log2(3)
LEVELS = np.arange(1.0, 8.0)
SIZE, INVERSE, COUNT = 2**-LEVELS, 2**LEVELS, 3**LEVELS
HEADED = {
    "size|count": (SIZE, COUNT),
    "Count|Box size (px)": (COUNT, 256 * SIZE),
    "1/r|N": (INVERSE, COUNT),
    "N(ε)|1/ε": (COUNT, INVERSE),
    "boxes per side|occupied boxes": (INVERSE, COUNT),
    "Boxes a side|Number of boxes": (INVERSE, COUNT),
    "magnification|pieces": (INVERSE, COUNT),
    "scale|N": (INVERSE, COUNT),
    "Scale|N": (SIZE, COUNT),
    "n|N": (INVERSE, COUNT),
    "count|foo": (COUNT, SIZE),
    "L|N": (SIZE, COUNT),
    "boxSize|numBoxes": (SIZE, COUNT),
    "side length|# of boxes": (SIZE, COUNT),
    "Kantenlänge|Anzahl": (SIZE, COUNT),
    r"$\varepsilon$|$N(\varepsilon)$": (SIZE, COUNT),
    "log(1/r)|log(N)": (np.log(INVERSE), np.log(COUNT)),
    "log N|log s": (np.log10(COUNT), np.log10(SIZE)),
    "-ln(eps)|ln(count)": (np.log(INVERSE), np.log(COUNT)),
    "log2(size)|log10(count)": (np.log2(SIZE), np.log10(COUNT)),
    "log_size|log_count": (np.log2(SIZE), np.log2(COUNT)),
    "size|log N": (SIZE, np.log10(COUNT)),
    "ruler (km)|length (km)": (SIZE, SIZE * COUNT),
    "Total length|Ruler length": (SIZE * COUNT, SIZE),
    "step size|perimeter": (SIZE, SIZE * COUNT),
    "log(ruler)|log(length)": (np.log(SIZE), np.log(SIZE * COUNT)),
    "n|r|N|log N/log(1/r)": (LEVELS, SIZE, COUNT, 0 * SIZE + D),
    "level|total boxes|empty boxes|filled boxes|width": (LEVELS, 4**LEVELS, 4**LEVELS - COUNT, COUNT, SIZE),
}


def written(titles, columns, separator=",", mark="."):
    rows = [
        separator.join(f"{value:.9g}".replace(".", mark) for value in row)
        for row in zip(*columns, strict=True)
    ]
    return "\n".join([separator.join(titles), *rows])


def measured(text, name="a.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return dimension(name)


@pytest.mark.parametrize("header", HEADED)
def test_the_header_says_what_the_columns_are(header):
    titles, columns = header.split("|"), HEADED[header]
    for separator, mark in ((",", "."), (";", ","), ("\t", ","), ("   ", "."), (" | ", ".")):
        assert measured(written(titles, columns, separator, mark)).dimension == pytest.approx(D, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "Run 3 of 2024\n\ncount,size\nboxes,mm\n81,1\n27,2\n9,4\n\nMeasured twice",
        "# count size\n81 1\n27 2\n9 4 # coarse",
        "box size box count\n1 81\n2 27\n4 9",
        "| N | r |\n|---|---|\n| 3 | 1/2 |\n| 9 | 1/4 |\n| 27 | 2^-3 |",
        'size,count\n1,"6,561"\n2,"2,187"\n4,729\n8,243',
        "size;count\n1;6.561\n2;2.187\n4;729\n8;243",
        "name,size,count,slope\na,1,81,\na,2,27,1.585\na,4,9,1.585",
        '"count" "size"\n"1" 81 1\n"2" 27 2\n"3" 9 4',
        "Number of boxes,3,9,27,81\nBoxes per side,2,4,8,16",
        "Label,C2,C4,C8,C16,D\na.png,81,27,9,3,1.585",
        "1 81\n2 27\n4 9",
    ],
)
def test_layouts(text):
    assert measured(text).dimension == pytest.approx(D)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2,3\n4,9\n8,27", "head them 1/size"),
        ("size,count\n2,3\n4,9\n8,27", "head them 1/size"),
        ("size,count\nn/a,81\n2,27\n4,9", "a.csv:2"),
        ("size,count\n1,2,187\n2,729\n4,243", "thousands"),
        ("level,count\n1,3\n2,9\n3,27", "levels"),
        ("x,y\n.1,.5\n.3,.2\n.9,.4", "too few"),
        ("# 1\n1\n", "header"),
        ("n,N\n1,3\n2,9\n3,27", "levels"),
        ("size,log N\n1,4.1\n2,3.3\n4,2.2", "base"),
        ("size,count\n1,9\n2,0", "above 0"),
    ],
)
def test_a_table_that_cannot_be_right_gets_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        measured(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("81,1\n27,2\n9,4", "if counts do"),
        ("foo,bar\n1,81\n2,27\n4,9", "not understood"),
        ("size,count\n1,81\n2,27\n4,9\ntotal,117", "a.csv:5"),
    ],
)
def test_a_guess_is_warned_of(text, words):
    with pytest.warns(GpuifsWarning, match=words):
        measured(text)


@pytest.mark.unportable
def test_numbered_maps_are_no_counts():
    assert measured("n,r,theta,e,f\n1,.5,0,0,0\n2,.25,0,.75,0").exact == pytest.approx(0.694242)


def halfway_game(corners, count):
    random, points = np.random.default_rng(1), np.zeros((count, len(corners[0])))
    for _ in range(24):
        points = (points + np.array(corners)[random.integers(len(corners), size=count)]) / 2
    return points


GASKET = halfway_game([(0, 0), (1, 0), (0.5, 0.87)], 12_000)


@pytest.mark.parametrize(
    "titles", [["x", "y"], ["X (mm)", "Y (mm)"], ["x", "y", "map", "red", "green", "blue"], []]
)
def test_points_in_the_plane(titles):
    columns = [*(GASKET - 5).T, *np.ones((max(len(titles) - 2, 0), len(GASKET)))]
    assert measured(written(titles, columns)).dimension == pytest.approx(D, abs=0.04)


def test_points_in_an_array_whatever_their_units():
    for points in (GASKET, GASKET.T, GASKET.tolist(), GASKET * (1, 1e4), np.tile(GASKET, (3, 1))):
        assert dimension(points).dimension == pytest.approx(D, abs=0.04)


def test_points_in_space():
    points = halfway_game([(0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1)], 30_000)
    text = written(["id", "z", "x", "y"], [np.arange(len(points)), *points.T], " ")
    assert measured(text, "a.xyz").dimension == pytest.approx(2, abs=0.04)


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_the_vertices_of_a_ply(form):
    kind = ">f4" if "big" in form else "<f4"
    vertices = np.zeros(len(GASKET), [("x", kind), ("y", kind), ("z", kind), ("red", "u1")])
    vertices["x"], vertices["y"] = GASKET.T
    header = f"ply\nformat {form} 1.0\nelement vertex {len(GASKET)}\n"
    header += "property float x\nproperty float y\nproperty float32 z\nproperty uchar red\nend_header\n"
    text = "".join(f"{x} {y} 0 9\n" for x, y in GASKET)
    data = header.encode() + (text.encode() if form == "ascii" else vertices.tobytes())
    Path("a.ply").write_bytes(data)
    assert dimension("a.ply").dimension == pytest.approx(D, abs=0.04)
    Path("a.ply").write_bytes(data[:999])
    with pytest.raises(InputError, match="damaged"):
        dimension("a.ply")


def test_too_few_points_are_warned_of():
    with pytest.warns(GpuifsWarning):
        dimension(GASKET[:80])


@pytest.mark.filterwarnings("ignore::gpuifs.GpuifsWarning")
@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*'12,;. \n\n"#', "size", "N", "log ", "1/r", "-3", "1e308", "x"]), max_size=40)
)
def test_any_text_gives_pairs_or_a_message(parts):
    with suppress(InputError):
        table = table_in("".join(parts), "a.csv")
        assert len(table.sizes) == len(table.counts)
