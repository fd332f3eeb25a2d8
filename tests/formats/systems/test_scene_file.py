from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuifs
from gpuifs import Affine, InputError, Scene
from gpuifs.formats.systems.toml import scene_file

SCENE = """\
version = 1
name = "sample"

[parameters]
r = "1 / 3"

[[map]]
scale = "r"
probability = 0.50

[[map]]
steps = [{scale = "r", about = [1, 0]}, {rotate = 1e1}]
probability = "1/2"
color = "teal"

[view]
center = [0.12345678901234567890123456789012345678901234567890, "sqrt(3)/6"]
width = 3

[look]
color = "map"
"""


def load(text):
    Path("a.toml").write_text(text)
    return gpuifs.load("a.toml")


def test_saving_keeps_everything_as_typed():
    scene = load(SCENE)
    gpuifs.save(scene, "b.toml")
    assert gpuifs.load("b.toml") == scene
    assert set(SCENE.splitlines()) <= set(Path("b.toml").read_text().splitlines())


@pytest.mark.parametrize("name", gpuifs.presets())
def test_presets_survive_saving(name):
    scene = gpuifs.load(name)
    gpuifs.save(scene, "b.toml")
    assert gpuifs.load("b.toml") == scene
    assert (scene.name, bool(scene.description)) == (name, True)


NUMBERS = (
    st.floats(-1e30, 1e30)
    | st.integers()
    | st.fractions()
    | st.sampled_from([".5", "+1.", "007", "1E-3", "pi/ 2"])
)


@given(
    st.text(st.characters(codec="utf-8")),
    st.lists(st.lists(NUMBERS, min_size=6, max_size=6), min_size=1, max_size=3),
)
def test_any_scene_survives_saving(name, rows):
    scene = Scene([Affine(row) for row in rows], name=name, description=name)
    assert scene_file.read(scene_file.write(scene), "a.toml")[0].scene() == scene


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "probability = 0.50",
            "probabilty = 0.5",
            ":9: unknown key 'probabilty' in map; did you mean 'probability'",
        ),
        ("center", "centre", ":17: unknown key 'centre' in view; did you mean 'center'"),
        ("[look]", "[looks]", ":20: unknown key 'looks'; did you mean 'look'"),
        ("{rotate", "{rotat", ":12: unknown key 'rotat'"),
        ('color = "map"', 'name = "x"', ":21: .*move it above"),
        ('color = "map"', 'palette = "virdis"', ":21: unknown palette 'virdis'; did you mean 'viridis'"),
        ('color = "map"', "gamma = 0", ":21: gamma must be from"),
        ('color = "teal"', "color = 3", ":14: color must be a colour"),
        ("version = 1", "version = 2", ":1: .*upgrade gpuifs"),
        ("version = 1", "", ":1: the scene has no version"),
        ('"1 / 3"', "one third", ":5: not valid TOML .*in quotes"),
        ('"1 / 3"', '"1 / 0"', ":5: '1 / 0' divides by zero"),
        ('"1 / 3"', "[1]", ":5: r must be a number"),
        ('scale = "r"\n', 'scale = "q"\n', ":8: unknown name 'q'"),
        ("0.50", "nan", ":9: 'nan' is not a finite number"),
        ("0.50", "true", ":9: probability must be a number"),
        ('probability = "1/2"', "", ":11: map 1 has a probability and map 2 has none"),
        ("width = 3", "width = -3", ":18: width must be above 0"),
        ('"sample"', "5", ":2: name must be text"),
        ("0.50", "[" * 5000, "nests too deeply"),
    ],
    ids=lambda value: value[:20],
)
@pytest.mark.unportable
def test_a_mistake_is_given_its_line(old, new, message):
    with pytest.raises(InputError, match=f"^a.toml.*{message}"):
        gpuifs.render(load(SCENE.replace(old, new)), (8, 8))


VALUES = [
    "1",
    "1.5",
    '"x"',
    '""',
    "[]",
    "[[]]",
    "[1, 2]",
    "[[1], 2]",
    "{}",
    "[{}]",
    "{a = 1}",
    "true",
    "1979-05-27",
]


@given(
    st.sampled_from([n for n, line in enumerate(SCENE.splitlines()) if "=" in line]), st.sampled_from(VALUES)
)
def test_any_value_gives_a_scene_or_our_error(number, value):
    lines = SCENE.splitlines()
    lines[number] = f"{lines[number].partition('=')[0]}= {value}"
    with suppress(InputError):
        assert scene_file.read("\n".join(lines), "a.toml")[0].scene().maps
