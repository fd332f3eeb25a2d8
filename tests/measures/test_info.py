"""Maps in words, levels' totals, and whether a dimension is exact."""

import pytest

import gpuifs
from gpuifs import Affine, Scene


@pytest.mark.parametrize(
    ("written", "kind", "determinant"),
    [
        ({"scale": (0.5, 0.5)}, "similarity", 0.25),
        ({"scale": 0.5, "rotate": -60}, "similarity, turned -60°", 0.25),
        ({"scale": 0.5, "reflect": 30}, "similarity, mirrored in a line at 30°", -0.25),
        ({"scale": (0.5, -0.2)}, "general affine, mirrored", -0.1),
        ({"scale": (0, 0.16)}, "singular, onto a line", 0),
        ({"scale": [-0.5]}, "similarity, mirrored", -0.5),
        ({"scale": 0.5, "rotate": 40, "axis": "y"}, "similarity, turned 40° about (0, 1, 0)", 0.125),
        ({"scale": 0.5, "reflect": (0, 0, 1)}, "similarity, mirrored along (0, 0, 1)", -0.125),
    ],
)
def test_a_maps_kind(written, kind, determinant):
    (facts,) = gpuifs.info(Scene([Affine(**written)]))["maps"]
    assert (facts["kind"], facts["determinant"]) == (kind, pytest.approx(determinant))


@pytest.mark.parametrize(
    ("name", "base", "count", "measure", "total"),
    [
        ("koch", "segment", 64, "length", (4 / 3) ** 3),
        ("cantor", "segment", 8, "length", (2 / 3) ** 3),
        ("carpet", "square", 512, "area", (8 / 9) ** 3),
        ("self-affine", "segment", 27, "length", 1),
        ("menger", "cube", 8000, "volume", (20 / 27) ** 3),
        ("tetrahedron", "tetrahedron", 64, "volume", 2**0.5 / 12 / 8),
        ("staircase", "square", 15, "area", 1 / 8 + 7 / 16),
    ],
)
def test_a_levels_totals(name, base, count, measure, total):
    last = gpuifs.info(gpuifs.load(name).with_method(base=base, level=3))["levels"][-1]
    assert last == {"level": 3, "count": count, measure: pytest.approx(total)}


@pytest.mark.parametrize(
    "name", ["cantor", "koch", "sierpinski", "carpet", "box", "polygon-gasket", "menger"]
)
def test_pieces_that_only_touch_make_the_dimension_exact(name):
    assert gpuifs.info(gpuifs.load(name))["dimension_is_exact"]


@pytest.mark.parametrize("ratio", [0.501, 0.7])
@pytest.mark.parametrize("corners", [[(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 1)]])
def test_overlapping_pieces_leave_it_an_upper_bound(ratio, corners):
    assert not gpuifs.info(Scene([Affine(scale=ratio, about=at) for at in corners]))["dimension_is_exact"]
