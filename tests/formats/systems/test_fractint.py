from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuifs
from gpuifs import GpuifsWarning, InputError
from gpuifs.formats.sources import entries
from gpuifs.formats.systems import fractint

ROWS = [[".5", "0", "0", ".5", "0", "0", ".4"], ["0.5", "-1e-1", "+0", "0.5", "1", "0", ".6"]]
FIRST, SECOND = (" ".join(row) for row in ROWS)


def load(content, name=None):
    Path("a.ifs").write_bytes(content if isinstance(content, bytes) else content.encode())
    return gpuifs.load("a.ifs", name)


def rows_of(scene):
    return [[*map(str, affine.coefficients), str(affine.probability)] for affine in scene.maps]


@pytest.mark.parametrize(
    "content",
    [
        f"two {{\n{FIRST}\n{SECOND}\n}}\n",
        f"two{{; a comment with }} and {{\r\n{FIRST} ; more\r\n\r\n{SECOND}}}",
        f"two {{ {FIRST} {SECOND} }}",
        f"some words\ntwo\n{{\n{FIRST}\r{SECOND}\n}} trailing words",
        f"two {{\n{FIRST.replace(' ', ', ')},\n{SECOND.replace(' ', chr(9))}\n}}",
        "two {\n.5 0 0 .5\n0 0 .4 0.5 -1e-1\n+0 0.5 1 0 .6 }",
        "two {\n.5 0 0 .5 0 0\n.4\n0.5 -1e-1 +0 0.5 1 0\n.6 }",
        f"comment {{ any {{ text }}\ntwo {{\n{FIRST}\n{SECOND}\n}}\nTWO {{ 1 2 3 4 5 6 7 }}",
        b"; Ren\xe9 \x81\n" + f"two {{\n{FIRST}\n{SECOND}\n}}\x1a".encode(),
        f"two {{\n{FIRST}\n{SECOND}\n}}".encode("utf-16"),
        f"two {{\n{FIRST}\n{SECOND}\n}}".encode("utf-8-sig"),
    ],
)
def test_every_layout_reads_the_same_and_keeps_the_digits(content):
    scene = load(content)
    assert scene.name == "two"
    assert rows_of(scene) == ROWS


@pytest.mark.parametrize(("count", "width"), [(7, 6), (6, 7)])
def test_line_breaks_decide_whether_there_are_probabilities(count, width):
    scene = load("a {\n" + (" ".join(["0.1"] * width) + "\n") * count + "}")
    assert len(scene.maps) == count
    assert (scene.maps[0].probability is None) == (width == 6)


@pytest.mark.parametrize("title", ["solid (3D)", "solid(3d)"])
def test_3d_entries(title):
    scene = load(f"{title} {{ .1 .2 .3 .4 .5 .6 .7 .8 .9 1 2 3 1 }}", "SOLID")
    assert scene.maps[0]([0, 1, 0]).tolist() == pytest.approx([1.2, 2.5, 3.8])


COLLECTION = f"My Tree! {{ {FIRST} }}\nempty {{\n}}\nwordy {{\n{FIRST}\noops\n}}\n"
COLLECTION += f"open {{\n{FIRST}\nlast {{ {SECOND} }}"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("empty", "a.ifs:2: .*is empty"),
        ("wordy", "a.ifs:6: expected a number but found 'oops'"),
        ("open", "a.ifs:8: .*no closing"),
        ("my tree", "did you mean 'My Tree!'"),
    ],
)
def test_a_bad_entry_is_an_error_for_itself_alone(name, message):
    with pytest.raises(InputError, match=message):
        load(COLLECTION, name)
    assert rows_of(load(COLLECTION, "LAST")) == ROWS[1:]
    assert len(entries("a.ifs")) == 5


def test_the_first_entry_is_the_default_and_that_is_said():
    with pytest.warns(GpuifsWarning, match="using the first, 'My Tree!'"):
        assert load(COLLECTION).name == "My Tree!"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (f"{FIRST}\n.5 0 0 .5 1\n{FIRST}", "a.ifs:3: expected 7 numbers .* found 5"),
        (f"{FIRST}\n.5 0 0 .5 1 0\n{FIRST} 1", "a.ifs:3: expected 7 numbers .* found 6"),
        (" ".join(["0.1"] * 13), "write \\(3D\\)"),
        (".5 0 0 nan 0 0 1", "a.ifs:2: expected a number but found 'nan'"),
    ],
)
def test_a_slip_never_shifts_the_numbers_after_it(body, message):
    with pytest.raises(InputError, match=message):
        load(f"a {{\n{body}\n}}")


@given(
    st.lists(st.sampled_from(["a", " ", "\n", "{", "}", ";", "(3D)", ".5 ", "1,", "1e999999 ", FIRST + "\n"]))
)
def test_any_text_gives_scenes_or_our_error(parts):
    for entry in fractint.read("".join(parts), "a.ifs", None):
        with suppress(InputError):
            assert entry.scene().maps


def test_a_guess_at_the_encoding_of_a_name_is_said():
    with pytest.warns(GpuifsWarning, match="Windows-1252"):
        assert load(f"fougère {{ {FIRST} }}".encode("cp1252")).name == "fougère"
