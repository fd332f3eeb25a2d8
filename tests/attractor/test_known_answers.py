import math

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, GpuifsWarning, InputError, Scene
from gpuifs.attractor.analysis import analyse
from gpuifs.model.scene import system_of
from tests.oracles import orbit, scene_of, turn


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        ("cantor", {}, 0.630930),
        ("cantor", {"r": "1/4"}, 0.5),
        ("cantor", {"r": "1/2"}, 1),
        ("cantor", {"r": "1/2", "s": "1/4"}, 0.694242),
        ("sierpinski", {}, 1.584963),
        ("square", {}, 2),
        ("box", {}, 1.464974),
        ("koch", {}, 1.261860),
        ("koch-reflected", {}, 1.261860),
        ("carpet", {}, 1.892789),
        ("dragon", {}, 2),
        ("twindragon", {}, 2),
        ("levy", {}, 2),
    ],
)
def test_similarity_dimension(name, parameters, expected):
    facts = gpuifs.info(gpuifs.load(name).with_parameters(**parameters))
    assert facts["similarity_dimension"] == pytest.approx(expected, abs=1e-6)


def test_affinity_dimension():
    facts = gpuifs.info(gpuifs.load("self-affine"))
    assert facts["similarity_dimension"] is None
    assert facts["affinity_dimension"] == pytest.approx(1.630930, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("fern", (-2.181921, 0), (2.655783, 9.998265)),
        ("math", (-8.007643, -0.224510), (8.152866, 10.095541)),
        ("dragon", (-1 / 3, -1 / 3), (7 / 6, 2 / 3)),
        ("koch", (0, 0), (1, math.sqrt(3) / 6)),
        ("cantor", (0,), (1,)),
        ("tree", (-0.804738, 0), (0.804738, 1.804738)),
        ("staircase", (0, 0), (1, 1)),
        ("koch-snowflake", (-0.5, -(3**-0.5)), (0.5, 3**-0.5)),
    ],
)
def test_bounds(name, low, high):
    bounds = gpuifs.info(gpuifs.load(name))["bounds"]
    assert bounds["min"] == pytest.approx(low, abs=1e-6)
    assert bounds["max"] == pytest.approx(high, abs=1e-6)


def test_contraction_is_the_largest_singular_value():
    fern = gpuifs.info(gpuifs.load("fern"))["maps"]
    assert [row["contraction"] for row in fern] == pytest.approx(
        [0.16, 0.850941, 0.340712, 0.379152], abs=1e-6
    )
    shear = gpuifs.info(Scene([Affine(matrix=[[0.5, 2], [0, 0.5]], offset=(0, 1))]))
    assert shear["maps"][0]["contraction"] == pytest.approx(2.118, abs=1e-3)
    assert shear["maps"][0]["fixed_point"] == [8, 2]


@pytest.mark.parametrize(("corners", "ratio"), [(5, 0.381966), (6, 1 / 3)])
def test_polygon_gasket_ratio(corners, ratio):
    maps = gpuifs.info(gpuifs.load("polygon-gasket").with_parameters(n=corners))["maps"]
    assert [row["contraction"] for row in maps] == pytest.approx([ratio] * corners, abs=1e-6)


@pytest.mark.parametrize(("name", "parts"), [("flower", 6), ("bush", 4), ("hangman", 3)])
def test_our_own_designs_are_made_of_similar_parts(name, parts):
    facts = gpuifs.info(gpuifs.load(name))
    assert len(facts["maps"]) == parts
    assert facts["similarity_dimension"] is not None


def test_bounds_in_three_dimensions():
    corners = [(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 3)]
    facts = gpuifs.info(Scene([Affine(scale=0.5, about=corner) for corner in corners]))
    assert facts["bounds"]["max"] == pytest.approx([1, 2, 3])
    assert facts["similarity_dimension"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("rows", "blamed"),
    [
        ([[2, 0, 0, 2, 0, 0, 0.9], [0.5, 0, 0, 0.5, 1, 0, 0.1]], "map 1 does"),
        ([[*turn(1, 30), 1, 0, 0.5], [*turn(1, 75), 0, 1, 0.5]], "maps 1 and 2 do"),
        ([[0.5, 0, 0, 0.5, 0, 0, 0.5], [2, 0, 0, 2, 1, 0, 0.5]], "map 2 does"),
        ([[0.5, 0, 0, 1, 0, 1, 1]], "map 1 does"),
    ],
)
@pytest.mark.unportable
def test_a_system_with_no_attractor_is_refused_and_the_maps_named(rows, blamed):
    with pytest.raises(InputError, match=f"no attractor: {blamed} not"):
        gpuifs.render(scene_of(rows), (8, 8))
    with pytest.warns(GpuifsWarning, match="no attractor"):
        assert gpuifs.info(scene_of(rows))["bounds"] is None


@pytest.mark.parametrize(
    "rows",
    [
        [[*turn(0.9995, 33), 0, 0, 0.9], [0.1, 0, 0, 0.1, 1, 0, 0.1]],
        [[0.866, -0.5, 0.5, 0.866, 0, 0, 0.75], [0.3, 0, 0, 0.3, 1, 0, 0.25]],
        [[0, -4, 0.25, 0, 0, 0, 0.7], [0.3, 0, 0, 0.3, 1, 0, 0.3]],
        [[0.5, 2, 0, 0.5, 0, 0, 0.5], [0.5, 2, 0, 0.5, 1, 1, 0.5]],
    ],
    ids=["slow", "rounded rotation", "slanted rotation", "shears"],
)
def test_a_ball_is_found_though_a_map_barely_shrinks_or_stretches(rows):
    attractor = analyse(system_of(scene_of(rows)))
    points = np.hstack([[x, y, np.ones_like(x)] for x, y in orbit(rows, 100, warm_up=400)])
    reach = np.hypot(*np.linalg.solve(attractor.world_from_unit.astype(float), points)[:2]).max()
    assert reach <= attractor.radius < 20 * reach


@pytest.mark.unportable
def test_a_slow_contraction_is_not_called_divergent():
    assert np.argwhere(
        gpuifs.render(Scene([Affine(scale=0.999999, offset=(1, 0))]), (3, 3), samples=10).raw
    ).tolist() == [[1, 1]]
    with pytest.warns(GpuifsWarning, match="shrink too slowly"):
        assert gpuifs.info(gpuifs.load("cantor").with_parameters(r=0.999999))["contracts"] == "always"


def test_the_unit_frame_stays_on_the_attractor_of_a_glide_reflection():
    glide = [-0.7071068, -0.7071068, -0.7071068, 0.7071068, 5, 2, 0.6]
    attractor = analyse(
        system_of(scene_of([glide, [0.5, 0, 0, 0.5, -3, 0, 0.2], [0.5, 0, 0, 0.5, 3, 0, 0.2]]))
    )
    assert attractor.cloud.std(axis=0).max() > 0.05
