import dataclasses

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, Formula, GpuifsWarning, InputError, Scene, View
from gpuifs.model.address import parse_address
from gpuifs.model.maps.kinds import MAP_KINDS, kind_with_keys
from gpuifs.model.scene import system_of


def test_coefficients_are_a_b_c_d_e_f():
    assert Affine([1, 2, 3, 4, 5, 6])([10, 100]).tolist() == [215, 436]
    assert Affine([2, 3])([10]).tolist() == [23]
    assert Affine(list(range(1, 13)))([1, 0, 0]).tolist() == [11, 15, 19]


def test_parts_apply_as_scale_then_turn_about_a_point_then_offset():
    assert Affine(scale=(2, 3), rotate=90, about=(1, 1), offset=(10, 0))([2, 2]).tolist() == [8, 3]


def test_maps_compose_as_functions_do():
    double, shift = Affine(scale=2), Affine(offset=(1, 0))
    assert (double @ shift)([1, 1]).tolist() == [4, 2]
    assert (shift @ double @ shift)([1, 1]).tolist() == [5, 2]


H = "sqrt(3)/6"
KOCH_WAYS = {
    "coefficients": [
        Affine(row.replace("H", H).split())
        for row in ("1/3 0 0 1/3 0 0", "1/6 -H H 1/6 1/3 0", "1/6 H -H 1/6 1/2 H", "1/3 0 0 1/3 2/3 0")
    ],
    "matrix": [
        Affine(matrix=[[a, f"-({b})"], [b, a]], offset=offset)
        for a, b, offset in (
            ("1/3", 0, (0, 0)),
            ("1/6", H, ("1/3", 0)),
            ("1/6", f"-{H}", ("1/2", H)),
            ("1/3", 0, ("2/3", 0)),
        )
    ],
    "ratio, angle and fixed point": [
        Affine(scale="1/3", rotate_radians=angle, about=point)
        for angle, point in (
            (0, (0, 0)),
            ("pi/3", ("5/14", "sqrt(3)/14")),
            ("-pi/3", ("9/14", "sqrt(3)/14")),
            (0, (1, 0)),
        )
    ],
    "steps": [
        Affine(steps=[Affine(scale=(1, "1/3")), Affine(scale=("1/3", 1))]),
        Affine(steps=[Affine(scale="1/3"), Affine(reflect=0), Affine(reflect=30), Affine(offset=("1/3", 0))]),
        Affine(
            steps=[
                Affine(scale="1/3", about=(1, 0)),
                Affine(offset=("-1/3", 0)),
                Affine(rotate=-60, about=("2/3", 0)),
            ]
        ),
        Affine(steps=[Affine(shear=(2, 0)), Affine(shear=(-2, 0)), Affine(scale="1/3", about=(1, 0))]),
    ],
    "images of points": [
        Affine(points=[(0, 0), (1, 0), ("1/2", "sqrt(3)/2")], images=images)
        for images in (
            [(0, 0), ("1/3", 0), ("1/6", H)],
            [("1/3", 0), ("1/2", H), ("1/6", H)],
            [("1/2", H), ("2/3", 0), ("5/6", H)],
            [("2/3", 0), (1, 0), ("5/6", H)],
        )
    ],
}


@pytest.mark.parametrize("way", KOCH_WAYS)
def test_every_way_gives_the_koch_maps_in_python_and_in_a_file(way):
    gpuifs.save(Scene(KOCH_WAYS[way]), "koch.toml")
    expected = system_of(gpuifs.load("koch")).transforms
    for scene in (Scene(KOCH_WAYS[way]), gpuifs.load("koch.toml")):
        assert abs(system_of(scene).transforms - expected).max() < 1e-70


@pytest.mark.parametrize("angle", ["degrees(pi/2)", "180/pi * acos(0)", "90 * sin(pi/2)"])
def test_an_angle_converted_to_degrees_is_taken(angle):
    assert Affine(rotate=angle)([1, 0]) == pytest.approx([0, 1])


def test_shear_reflect_and_points_in_other_dimensions():
    assert Affine(shear=(2, 0))([1, 1]).tolist() == [3, 1]
    assert Affine(reflect=45, about=(1, 0))([2, 0]).tolist() == [1, 1]
    assert Affine(points=[0, 2], images=[1, 5])([1]).tolist() == [3]
    corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert Affine(points=corners, images=corners[::-1])([1, 0, 0]).tolist() == [0, 1, 0]


def test_spin_makes_turned_copies_that_share_the_probability():
    system = system_of(
        Scene([Affine(scale=0.5, offset=(1, 0), spin=4, probability=0.8), Affine(scale=0.1, probability=0.2)])
    )
    assert system.transforms[:4, :2, 2].tolist() == [[1, 0], [0, 1], [-1, 0], [0, -1]]
    assert system.probabilities == pytest.approx([0.2] * 5)


def test_similarities_get_r_to_the_dimension():
    golden = (5**0.5 - 1) / 2
    scene = gpuifs.load("cantor").with_parameters(r="1/2", s="1/4")
    assert system_of(scene).probabilities == pytest.approx([golden, golden**2])


def test_other_maps_go_by_area_with_a_floor():
    scene = Scene([Affine(scale=(0.5, 0.6)), Affine(scale=(0.5, 0.2)), Affine(scale=(0, 0.5))])
    assert system_of(scene).probabilities == pytest.approx(np.array([0.75, 0.25, 0.01]) / 1.01)


def weighted(*weights):
    return Scene([Affine(scale=0.3, offset=(n, 0), probability=weight) for n, weight in enumerate(weights)])


@pytest.mark.parametrize("weights", [(0.33, 0.33, 0.33), (1, 2, 7), (1, 85, 7.5, 6.5), (1.5, 2.5)])
def test_rounding_weights_and_percentages_pass_in_silence(weights):
    facts = gpuifs.info(weighted(*weights))
    assert [row["probability"] for row in facts["maps"]] == pytest.approx(np.divide(weights, sum(weights)))


@pytest.mark.parametrize(
    ("weights", "message", "first"),
    [((0.1, 0.85, 0.07, 0.07), "sum to 1.09", 0.1 / 1.09), ((-0.2, 0.5, 0.5), "never picks map 1", 0)],
)
def test_other_probabilities_are_mended_with_a_warning(weights, message, first):
    with pytest.warns(GpuifsWarning, match=message):
        assert gpuifs.info(weighted(*weights))["maps"][0]["probability"] == pytest.approx(first)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Affine(), "needs coefficients"),
        (lambda: Affine(rotate="pi/3"), "looks like radians"),
        (lambda: Affine(reflect="-2 * atan(1/2)"), "looks like radians"),
        (lambda: Affine(rotate=1, rotate_radians=1), "keep one"),
        (lambda: Affine(points=[0, 1]), "both points and their images"),
        (
            lambda: Affine(points=[(0, 0), (1, "sqrt(2)"), ("sqrt(2)", 2)], images=[(0, 0)] * 3)([0, 0]),
            "in a line",
        ),
        (lambda: Affine([1, 2, 3]), "2, 6 or 12 numbers"),
        (lambda: Affine([1, 2], scale=2), "both coefficients and scale"),
        (lambda: Affine(matrix=[[1, 2], [3]]), "square"),
        (lambda: Affine(rotate=3, offset=[1, 2, 3]), "one dimension"),
        (lambda: Affine(scale=1, color="blu"), "did you mean 'blue'"),
        (lambda: Scene([]), "at least one map"),
        (lambda: Scene([Affine([1, 2]), Affine(rotate=1)]), "map 2 is 2D"),
        (lambda: weighted(0.5, None), "give all or none"),
        (lambda: system_of(weighted(0, 0)), "above 0"),
        (lambda: system_of(Scene([Affine(scale=0.1, spin=2.5)])), "whole number"),
        (lambda: system_of(Scene([Affine(scale=0.1, spin=3000)] * 2)), "more than 4096 maps"),
        (lambda: system_of(Scene([Affine(scale="1e60")])), "beyond"),
        (lambda: gpuifs.load("cantor").with_parameters(q=1), "no parameter 'q'"),
        (lambda: gpuifs.load("cantor").with_view(centre=1), "did you mean 'center'"),
        (lambda: View(center=(0, 0), address="1"), "keep one"),
        (lambda: View(address="2()"), "not an address"),
        (lambda: parse_address("15", 4), "maps are 1 to 4"),
        (lambda: parse_address("12", 12), "ambiguous"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("text", "maps", "expected"),
    [
        ("221", 4, ((1, 1, 0), ())),
        ("2(31)", 4, ((1,), (2, 0))),
        ("12.3(10,1)", 12, ((11, 2), (9, 0))),
        ("12.", 12, ((11,), ())),
        ("10", 12, ((9,), ())),
        ("221", 12, ((1, 1, 0), ())),
    ],
)
def test_addresses(text, maps, expected):
    assert parse_address(text, maps) == expected


@pytest.mark.parametrize(
    ("written", "image"),
    [
        ({"rotate": 90, "axis": "z"}, (-2, 1, 3)),
        ({"rotate": 90, "axis": "x"}, (1, -3, 2)),
        ({"rotate_radians": "pi/2", "axis": (0, 5, 0)}, (3, 2, -1)),
        ({"rotate": 120, "axis": (1, 1, 1)}, (3, 1, 2)),
        ({"rotate": 180, "axis": "y", "about": (1, 0, 1)}, (1, 2, -1)),
        ({"reflect": (1, -1, 0)}, (2, 1, 3)),
        ({"points": np.eye(4, 3), "images": [(0, 1, 0), (0, 0, 1), (1, 0, 0), (0, 0, 0)]}, (3, 1, 2)),
    ],
)
def test_maps_of_space(written, image):
    assert Affine(**written)((1, 2, 3)) == pytest.approx(image)


def test_a_map_spins_about_an_axis():
    scene = gpuifs.Scene([Affine(scale=0.3, offset=(1, 0, 0), spin=4, spin_axis="y")])
    offsets = [part["offset"] for part in gpuifs.info(scene)["maps"]]
    assert offsets == [[1, 0, 0], [0, 0, -1], [-1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"rotate": 30, "offset": (1, 0, 0)}, "needs axis"),
        ({"spin": 3, "offset": (1, 0, 0)}, "needs spin_axis"),
        ({"scale": 0.5, "axis": "x"}, "has no rotate"),
        ({"rotate": 30, "axis": (0, 0, 0)}, "no direction"),
        ({"rotate": 30, "axis": (0, 1)}, "needs 3 numbers"),
    ],
)
def test_turns_of_space_that_are_refused(written, message):
    with pytest.raises(InputError, match=message):
        Affine(**written)((1, 2, 3))


@pytest.mark.parametrize("kind", MAP_KINDS)
def test_each_kind_has_the_common_fields_and_is_told_apart_by_its_own_keys(kind):
    keys = {field.name for field in dataclasses.fields(kind)}
    assert keys >= {"spin", "probability", "color", "enabled", "place"}
    assert keys >= kind._TELLING_KEYS
    assert kind_with_keys(keys) is kind
    assert not any(keys & other._TELLING_KEYS for other in MAP_KINDS if other is not kind)


@pytest.mark.parametrize(("part", "composes"), [(Affine(scale=0.5), True), (Formula(z="z/2"), False)])
def test_a_map_and_its_system_agree_on_whether_it_composes(part, composes):
    assert part._can_compose is composes
    assert system_of(Scene([part])).can_compose is composes
