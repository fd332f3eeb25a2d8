import io
import json
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import gpuifs
from gpuifs import GpuifsWarning, InputError
from gpuifs.errors import collecting_warnings
from gpuifs.formats.sources import entries
from gpuifs.formats.systems.readers import entries_of_bytes
from gpuifs.model.scene import system_of
from tests.formats.systems.samples import (
    FLOATS,
    FORMS,
    HEADER,
    ROWS,
    TRUTH,
    numbers_of,
    ordered,
    table,
    workbook,
)


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def load(content, name=None, file="a.dat", **options):
    Path(file).write_bytes(as_bytes(content))
    return gpuifs.load(file, name, **options)


def floats(scene):
    return np.array(numbers_of(scene), dtype=float)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("file", ["a.csv", "a.ifs"])
def test_every_form_reads_the_same_whatever_its_extension(form, file):
    scene = load(FORMS[form], file=file)
    assert numbers_of(scene) == TRUTH
    assert scene.read_as


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("semicolons", ["semicolons", "decimal commas", "from its header"]),
        ("sideways", ["one column a map"]),
        ("utf-16", ["tabs", "UTF-16"]),
        ("row numbers, bare", ["row numbers", "assumed"]),
        ("a count and running percentages", ["running total"]),
    ],
)
def test_info_says_how_a_file_was_understood(cli, form, words):
    Path("a").write_bytes(as_bytes(FORMS[form]))
    line = next(line for line in cli("info", "a")[1].splitlines() if line.startswith("read as"))
    assert [word for word in words if word not in line] == []


def test_the_course_pages_example():
    scene = gpuifs.loads("A = [[1/3, 0], [0, 1/3]];\n[ [A, [0, 0]], [A, [2/3, 0]], [A, [1/3, sqrt(3)/3]] ]")
    assert floats(scene)[2] == pytest.approx([1 / 3, 0, 0, 1 / 3, 1 / 3, 3**-0.5, 1 / 3])
    assert str(scene.maps[2].coefficients[5]) == "sqrt(3)/3"


def test_named_numbers_become_parameters():
    scene = load(FORMS["pairs, named"]).with_parameters(r="1/10")
    assert floats(scene)[0, :3].tolist() == [0.2, -0.1, 0.05]


SOLID = np.arange(1, 27).reshape(2, 13) / 100
SOLID[:, -1] = 0.5


@pytest.mark.parametrize(
    "header",
    [
        "",
        "a b c d e f g h i j k l p",
        "a b c d e f g h m n q r p",
        "a b c d e f g h i tx ty tz weight",
        "a11 a12 a13 a21 a22 a23 a31 a32 a33 b1 b2 b3 p",
    ],
)
def test_3d_tables(header):
    assert floats(load(table(" ", header.split(), SOLID))).tolist() == SOLID.tolist()


@pytest.mark.parametrize("order", ["a b e c d f p", "a,c,b,d,e,f,p", "pabcdef"])
def test_columns_states_an_order_and_overrides_a_header(order):
    rows = ordered([name for name in order if name in HEADER])
    for header in (None, HEADER):
        assert numbers_of(load(table(" ", header, rows), columns=order)) == TRUTH


def test_columns_skips_and_turns():
    assert (
        numbers_of(load(table(rows=[[*row, "9"] for row in ROWS], header=None), columns="abcdefp-")) == TRUTH
    )
    assert numbers_of(load(table(rows=np.array(ROWS).T, header=None), columns="abcdefp")) == TRUTH


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("0.5 -0.25 30 60 1 2", "r s theta phi e f"),
        ("R,S,θ,φ,e,f\n0.5,-0.25,30°,60°,1,2", None),
        ("a,b,c,d,e,f\ncos 30°/2,sin(60°)/4,sin(30°)/2,-cos(60°)/4,1,2", None),
        ("r;s;theta (rad);phi (rad);h;k\n1/2;-1/4;pi/6;π/3;1;2", None),
    ],
)
def test_the_polar_form(text, columns):
    root = 3**0.5 / 2
    assert floats(load(text, columns=columns))[0, :6] == pytest.approx(
        [root / 2, root / 4, 0.25, -0.125, 1, 2]
    )


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (table(header=None, rows=ordered("abcdef")), "six columns with no header.*--columns"),
        (".5 0 0 0 .5 0 .3\n.5 0 .5 0 .5 0 .3\n.5 0 .25 0 .5 .5 .4", "'a b e c d f p' looks likelier"),
        (table(header=None, rows=ordered("pabcdef")), "'p a b c d e f' looks likelier"),
        (table(header=[f"{name}_1" for name in "acbdefp"]), "titles .* are not known"),
        ("3\n" + table(" ", None) + "16 11 0 5.5", "not used: '16 11 0 5.5"),
        ("r s theta phi e f\n.5 .5 1.5708 1.5708 0 0", "look like radians"),
        ("t = 60\n[[[[cos(t), 0], [0, 1]], [0, 0]]]", "takes 60 as radians"),
        ("r theta flip e f\n.5 0 yes 0 0", "'flip' is left out"),
        ("a b c d e f\n" + "\n".join([".5 0 0 .5 0 0\n" * 2] * 2), "both sides of line 4"),
        ("a {\n" + ".5 0 0 0 .5 0 0 0 .5 0 0 0\n" * 2 + "}", "for 3D write"),
        ("version = 1\n[[map]]\nscale = 0.5\noffset = [0,5, 0]", "a.dat:4: in a list every comma"),
        (".5 0 0 .5 0 0 .5\n.5 0 0 .5 1 0 1", "running total.*--columns"),
        (table(header=[*"abcdef", "Anteil"]), "'Anteil' is left out"),
        (
            table(header=HEADER[:6], rows=ordered("abcdef")).replace("\n-0.3", "\nDragon\n-0.3"),
            "both sides of line 3",
        ),
    ],
)
def test_a_guess_is_never_silent(text, doubt):
    with pytest.warns(GpuifsWarning, match=doubt):
        load(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table().replace("0.45", "O.45"), "a.dat:3: expected a number for d but found 'O.45'"),
        (table(" ", None).replace("0.45", "O.45"), "a.dat:2: expected a number but found 'O.45'|:2: .*for d"),
        (table(" ", None).replace("-0.3", "O.3"), "a.dat:2: expected a number.* 'O.3'"),
        (table(" ", None).replace(" 0.3\n", " O.3\n"), "a.dat:3: expected a number.* 'O.3'"),
        (table().replace("0.45", ""), "a.dat:3: expected a number for d but found an empty cell"),
        (table(header=None).replace("0.45", ""), "a.dat:2: .*empty cell"),
        (table(" ", None).replace("0.45", ""), "a.dat:2: expected 7 numbers .* found 6"),
        (table(" ").replace("0.45", ""), "a.dat:3: expected .* found"),
        (table().replace(",0.3\n", "\n"), "a.dat:4: expected a number for p"),
        (table().replace("0.45", "0,45"), "a.dat:3: expected 7 numbers .* found 8.*semicolons"),
        (table().replace("0.45", "01-Feb"), "a.dat:3: .*the date '01-Feb'"),
        (table().replace("0.45", "1/2/2026"), "a.dat:3: .*the date"),
        (table().replace("0.45", "#DIV/0!"), "a.dat:3: .*'#DIV/0!'"),
        (table().replace("0.45", "(0.45)"), "a.dat:3: .*may be a negative"),
        (table(header=None).replace("-0.3", "n/a"), "a.dat:2: expected a number for a but found 'n/a'"),
        (table().replace("\n-0.3,0.2,0.1,0.45,1,", "\n-0.3 0.2 0.1 0.45 1 "), "a.dat:3: expected"),
        (table() + "r,0,0,r,r/2,r,r", "a.dat:5: expected a number for a but found 'r'"),
        ("r 0 0 r r/2 r r\n" + table(" ", None), "a.dat:1: expected"),
        (table() + "Err:502,Err:502,Err:502,Err:502,=A1,=B1,=C1", "a.dat:5: .*'Err:502'"),
        (table("\t").replace("-0.3", "####").replace("0.45", "####"), "a.dat:3: .*'####'"),
        (table().replace("0.45", "0.45[1]"), r"a.dat:3: .*'0.45\[1\]'"),
        ("r (%),theta,e,f\n50,0,0,0", "name the columns"),
        (FORMS["json, matrices"].replace('"color"', '"rotate"'), "'rotate' is not read"),
        (table().replace("0.45", "nan"), "a.dat:3: .*'nan'"),
        (table("\t").replace("1.6", "1,600"), "a.dat:2: the comma in '1,600' may mark decimals or thousands"),
        (FORMS["semicolons"].replace("1,6", "1.600"), "a.dat:2: the point in '1.600'"),
        (table(header=list("abcdegp")), "a.dat:1: the header has no column for f"),
        (table(header=list("abcdeff")), "a.dat:1: two columns stand for f"),
        ("4 400 600\n.9 .9 10 50 -2.5\n.2 .3 90 -9 55\n", "found .*5 .*--columns"),
        (table(header=None, rows=np.array(ROWS).T), "if each column is a map"),
        ("4\n" + table(" ", None), "a.dat:1: this line counts 4 maps, but 3 rows follow"),
        ("2\n" + table(" ", None), "a.dat:1: this line counts 2 maps, but 3 rows follow"),
        (FORMS["matrices"].replace("0 0 1.0", "1 0 1"), "a.dat:5: expected a matrix's last row"),
        ("r s theta phi e f\n.5 .5 pi/3 60 0 0", "a.dat:2: .*looks like radians"),
        ("A = [[1, 0], [0, 1]]\n[[B, [0, 0]]]", "a.dat:2: unknown name 'B'"),
        ("A = [[1, 0], [0, 1]]\n[[A, [0, 0]],\n [A, [0, 0, 1]]]", "a.dat:3: an offset of 3 numbers needs"),
        ("A = [[1, 0], [0, 1]]\n[[A, [0, 0]]\n [A, [0, 1]],]", "a.dat:3: expected a comma"),
        ("A = [[1, 0], [0, 1]]\n[[A, [0, 0]],\n", "the ] that closes line 2, but found the end"),
        ("A = [[1, 0], [0, 1]]\n[[1 + 2*A, [0, 0]]]", "a.dat:2: .*only be multiplied"),
        ("A = [[1, 0], [0, 1]]", "a.dat:1: these are parts of maps"),
        ('[\n{"a": 1},\n{"a" 1}]', "a.dat:3: not valid JSON"),
        (
            FORMS["json, keys"].replace("}, ", "},\n").replace('"d": 0.45, ', ""),
            "a.dat:2: this map has no 'd'",
        ),
        (
            FORMS["json, keys"].replace("}, ", "},\n").replace("0.45", "null"),
            "a.dat:2: .*for d but found 'null'",
        ),
        ('{"version": 2, "systems": []}', "version '2'.*upgrade"),
        (FORMS["flame"].replace('linear="1"', 'swirl="1"'), "only linear maps.*swirl"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><flame name="&b;"/>', "not valid XML"),
        (workbook([HEADER, [*FLOATS[0][:6], "=A1"]]), r"a.dat\[Maps\]:2: expected a number for p"),
        (FORMS["xlsx"][:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save the table as .xlsx or CSV"),
        ("", "no system found"),
        ("a,b,c,d,e,f\n", "no system found"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_mistake_is_named_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        system_of(load(content))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("a b c d e", "lacks f"),
        ("a b c d e f f", "twice"),
        ("a b c d e f thetta", "theta"),
        ("abcdef", "has 7 numbers"),
    ],
)
def test_wrong_columns(columns, message):
    with pytest.raises(InputError, match=message):
        load(table(), columns=columns)


@pytest.mark.parametrize("form", ["scene", "fractint", "pairs", "json, keys", "matrices", "flame"])
def test_columns_is_never_ignored(form):
    with pytest.raises(InputError, match="--columns is for tables"):
        load(FORMS[form], columns="a b e c d f p")


BAD = [[*ROWS[0][:3], "x", *ROWS[0][4:]], *ROWS[1:]]


@pytest.mark.parametrize(
    "content",
    [
        f"bad\n{table(rows=BAD)}\ngood\n{table()}",
        f"## bad\n{table(' ', None, BAD)}\n## good\n{table(' ', None)}",
        table(
            header=["name", *HEADER],
            rows=[*(["bad", *row] for row in BAD), *(["good", *row] for row in ROWS)],
        ),
        json.dumps([{"name": "bad", "maps": BAD}, {"name": "good", "maps": ROWS}]),
        f"bad = [[1, 2, 3, 4, 5]]\ngood = {FLOATS}",
        workbook([HEADER, *BAD], [HEADER, *ROWS], titles=["bad", "good"]),
    ],
    ids=range(6),
)
def test_a_bad_entry_hides_no_other(cli, content):
    assert numbers_of(load(content, "GOOD")) == TRUTH
    bad, good = json.loads(cli("list", "a.dat", "--json")[1])
    assert (bad["name"], good) == ("bad", {"name": "good", "maps": 3, "space": 2})
    assert "a.dat" in bad["error"]


@pytest.mark.parametrize(
    "row", ["1 0 0 1 0 0 0", "1e60 0 0 1 0 0 1", "1e99999 0 0 1 0 0 1", "1/0 0 0 1 0 0 1"]
)
def test_a_list_finds_what_only_arithmetic_shows(row):
    Path("a").write_text(f"a {{ {row} }}")
    with pytest.raises(InputError):
        entries("a")[0].outline()


@pytest.mark.parametrize("form", ["csv", "xlsx", "utf-16", "scene"])
def test_standard_input(cli, monkeypatch, form):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(as_bytes(FORMS[form]))))
    assert cli("convert", "-", "a.toml")[0] == 0
    assert numbers_of(gpuifs.load("a.toml")) == TRUTH
    assert cli("render", "-", "--size", "32")[0] == 0
    assert Path("stdin.png").exists()


@pytest.mark.parametrize(
    "maps",
    [FLOATS, ROWS, np.array(FLOATS), [(np.reshape(row[:4], (2, 2)), row[4:6], row[6]) for row in FLOATS]],
)
def test_a_scene_from_an_array(maps):
    assert numbers_of(gpuifs.Scene(maps)) == TRUTH


def test_a_scene_from_augmented_matrices():
    matrices = np.array([[[a, b, e], [c, d, f], [0, 0, 1]] for a, b, c, d, e, f, _ in FLOATS])
    for given_maps in (matrices, matrices[:, :2], matrices[:, :2].astype(np.float32)):
        assert [row[:6] for row in numbers_of(gpuifs.Scene(given_maps))] == [row[:6] for row in TRUTH]
    with pytest.raises(InputError, match="map 1: a square matrix needs the last row 0 0 1"):
        gpuifs.Scene(matrices.transpose(0, 2, 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,c,d,e,f\n9^9^9^9,0,0,1,0,0", "range"),
        ("[" * 100_000, "nest"),
        ("{" * 100_000, "nest"),
        ('{"a":' * 100_000, "nest"),
        ("version = 1\nmap = " + "[" * 100_000, "nests"),
        ("version = 1\n" + "a." * 100_000 + "a = 1", "nests"),
        ("a,b,c,d,e,f\n" + "(" * 100_000 + "1,0,0,1,0,0", "limit"),
        ("a {" + "(" * 100_000 + "1 0 0 1 0 0}", "limit"),
        ("A0 = [[1, 2], [3, 4]]\n" + "".join(f"A{n + 1} = [A{n}, A{n}]\n" for n in range(99)), "limit"),
        (".5 0 0 .5 0 0 1\n" * 500_000, "a.dat:4097: .*more than 4096 maps"),
        ("a,b,c,d,e,f\n" + "1,0,0,1,0," + "]" * 100_000 + "1", "limit"),
        ("1 " * 500_000, "up to .* characters"),
    ],
    ids=lambda value: value[:16],
)
def test_limits(content, message):
    with pytest.raises(InputError, match=message):
        system_of(load(content))


def read_everything(data):
    """A system or our own error; and a list's quick look agrees with the full reading."""
    with suppress(InputError), collecting_warnings():
        for entry in entries_of_bytes(data, "a"):
            quick = None
            with suppress(InputError):
                quick = entry.quick_outline()
            try:
                system = system_of(entry.scene())
            except InputError:
                assert quick is None
            else:
                assert quick in (None, (len(system), system.space))


PIECES = [
    *"[]{}(),;:=|\"'#%\t\n -−/^.1ef\\",
    "\n\n",
    "1e999",
    "0,5",
    "a",
    "p",
    "name",
    "<xform ",
    "√",
    "²",
    "\0",
]


@given(st.binary())
@example(b"[[-0.75, 0.5], []]")
@example(b"a b c d e f p\n0.5 -0.25  0,p5 -0,5\n0[")
@example(b"0.5 0 0 0.5 0 0\n0[")
@example(b"map 1 0.5 -0.25 .1ap 2 -1 -0.75 0.5\n2")
def test_any_bytes_give_a_system_or_our_error(data):
    read_everything(data)


@pytest.mark.parametrize("form", FORMS)
def test_any_damage_gives_a_system_or_our_error(form):
    random, whole = np.random.default_rng(0), as_bytes(FORMS[form])
    for _ in range(25):
        data = whole
        for _ in range(random.integers(1, 4)):
            start = random.integers(len(data) + 1)
            data = data[:start] + random.choice(PIECES).encode() + data[start + random.integers(6) :]
        read_everything(data)
