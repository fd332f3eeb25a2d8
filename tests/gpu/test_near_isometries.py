"""With a turn, mirror or glide among the maps, the default is never worse than the textbook game."""

import numba
import numpy as np
import pytest

import gpuifs
from gpuifs.camera.framing import frame
from gpuifs.sampling.choice import without_useless_pieces
from tests.oracles import FERN, orbit, raw, scene_of, seeds, total_variation, turn

SIDE, POINTS, LONG_ORBIT = 128, 1 << 22, 1 << 26
# The last two have pieces that coincide: two mirrors, and a turn of 120°.
QUICK_SEEDS = (0, 1, 66, 112)
GLIDE = [
    [0.766, 0.6428, 0.6428, -0.766, 0.5, 0.2, 0.45],
    [0.35, 0.3, -0.25, 0.3, -0.4, 0.7, 0.3],
    [-0.5, 0.1, 0.15, 0.5, 0.6, -0.3, 0.25],
]


def near_isometry(random):
    """A turn, mirror or glide that stretches by 0.998 to 1.02, rounded as people print it."""
    angle = random.choice([random.uniform(0, 360), random.choice([180, 120, 90, 72, 60, 45, 30, 10, 5])])
    a, b, c, d = turn(random.choice([1, random.uniform(0.998, 1.02), random.uniform(0.998, 1.008)]), angle)
    kind = random.choice(["turn", "turn", "mirror", "glide"])
    if kind != "turn":
        b, d = -b, -d
    offset = random.uniform(-1, 1, 2) * (kind == "glide" or random.random() < 0.4)
    return [*np.round([a, b, c, d, *offset], random.integers(2, 7)), random.uniform(0.2, 0.95)]


def random_rows(seed):
    """One or two near-isometries, and one to three maps that shrink."""
    random = np.random.default_rng(seed)
    rows = [near_isometry(random) for _ in range(random.choice([1, 1, 1, 1, 2]))]
    rest = max(1 - sum(row[6] for row in rows), 0.05)
    for share in random.dirichlet(np.full(random.integers(1, 4), 3)):
        stretches = random.uniform(0.05, 0.7, 2) * random.choice([-1, 1], 2)
        left, right = (np.reshape(turn(1, angle), (2, 2)) for angle in random.uniform(0, 360, 2))
        rows.append(
            [*np.round([*(left * stretches @ right).flat, *random.uniform(-1, 1, 2)], 3), rest * share]
        )
    rows = np.array(rows)
    rows[:, 6] /= rows[:, 6].sum()
    return rows.tolist()


@numba.njit
def long_orbit(rows, pixel_from_world, steps):
    """One walker in float64, counted in pixels. Row 0 is at the top."""
    counts, thresholds = np.zeros((SIDE, SIDE)), np.cumsum(rows[:-1, 6])
    state, x, y = np.uint64(1), 0.0, 0.0
    for step in range(steps):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        chance, pick = np.int64(state >> np.uint64(11)) * 2.0**-53, 0
        for threshold in thresholds:
            pick += chance > threshold
        m, p = rows[pick], pixel_from_world
        x, y = m[0] * x + m[1] * y + m[4], m[2] * x + m[3] * y + m[5]
        column, row = p[0, 0] * x + p[0, 1] * y + p[0, 2], p[1, 0] * x + p[1, 1] * y + p[1, 2]
        if step > 10_000 and 0 <= column < SIDE and 0 <= row < SIDE:
            counts[SIDE - 1 - int(row), int(column)] += 1
    return counts


def judge(rows, **view):
    """The default's error over the plain game's, and the long orbit's counts."""
    scene = scene_of(rows, **view)
    camera = frame(scene, (SIDE, SIDE)).camera
    truth = long_orbit(np.array(rows), camera.pixel_from_world.astype(float), LONG_ORBIT)
    default, plain = (raw(scene, SIDE, POINTS, sampler=sampler) for sampler in ("strata", "plain"))
    return total_variation(default, truth) / total_variation(plain, truth), truth


@pytest.mark.only_on("compute")
@pytest.mark.filterwarnings("ignore:this figure would be a line", "ignore:.*gather on a few specks")
@pytest.mark.parametrize("seed", seeds(200, quick=QUICK_SEEDS))
def test_a_random_system_is_framed_and_as_clean_as_the_plain_game(seed):
    ratio, truth = judge(random_rows(seed))
    assert truth.sum() > 0.9 * LONG_ORBIT
    assert max(np.ptp(np.nonzero(truth), axis=1)) > SIDE / 2
    assert ratio <= 1.25


@pytest.mark.only_on("compute")
def test_a_zoomed_glide_is_as_clean_as_the_plain_game():
    assert judge(GLIDE, center=(1, 0.5), width=1)[0] <= 1.25


@pytest.mark.parametrize("stretch", [0.998, 1.004, 1.005, 1.006, 1.007, 1.008, 1.02])
def test_a_turn_that_stretches_a_little_is_framed_on_the_bulk(stretch):
    rows = [
        [*np.round(turn(stretch, 84), 4), 0, 0, 0.6],
        [0.3, 0, 0, 0.3, 0, 0.7, 0.3],
        [0.1, 0, 0, 0.4, 0, 0.3, 0.1],
    ]
    camera = frame(scene_of(rows), (SIDE, SIDE)).camera
    assert 1.5 < SIDE / float(camera.pixel_from_world[0, 0]) < 3


def test_pieces_are_given_up_only_where_they_do_not_help():
    def is_aimed(rows, zoom):
        x, y = next(orbit(rows, 1, walkers=1))
        shot = frame(scene_of(rows, center=(x[0], y[0]), zoom=zoom), (SIDE, SIDE))
        assert shot.attractor.is_bounded
        return without_useless_pieces(shot).attractor.is_bounded

    wandering = [
        [*turn(0.998, 100), 0.5, 0, 0.46],
        [*turn(0.998, 5), 0, 0.1, 0.5],
        [0.4, 0, 0, 0.4, 0, 0, 0.04],
    ]
    assert not is_aimed(wandering, 6)
    assert is_aimed(wandering, 1e4)
    assert is_aimed(FERN, 6)


def test_the_plain_sampler_draws_a_glide():
    assert np.count_nonzero(raw(scene_of(GLIDE, center=(1, 0.5), width=8), 64, 1e5, sampler="plain")) > 300


DUST = [[0.01, 0, 0, 0.01, 0, 0, 1], [0.01, 0, 0, 0.01, 1, 1, 1]]


@pytest.mark.parametrize(
    ("scene", "samples", "cause"),
    [
        (scene_of([[0.5, 0, 0, 0.5, 1, 1, 1], [0.2, 0, 0, 0.2, 1.6, 1.6, 1]]), 1e4, "a single point"),
        (scene_of(FERN, width=5000), 1e4, "far wider than the attractor"),
        (scene_of(FERN), 5, "raise --samples"),
        (scene_of(DUST), 1e4, "--point-size"),
        (gpuifs.load("menger").with_view(zoom=0.002), 1e4, "far wider than the attractor"),
        (gpuifs.load("sierpinski").with_method(level=2).with_view(width=5000), None, "far wider"),
    ],
)
def test_a_nearly_empty_picture_says_why(scene, samples, cause):
    with pytest.warns(gpuifs.GpuifsWarning, match=f"nearly empty: .*{cause}"):
        gpuifs.render(scene, (256, 256), samples=samples)
