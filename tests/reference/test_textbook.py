"""The three listings run by themselves, give known answers, and are what the numpy back end runs."""

import inspect
import itertools
import re
import textwrap

import numpy as np
import pytest

import gpuifs
from gpuifs.reference import escape, game, tone

LISTINGS = [(game, "chaos_game"), (escape, "escape_time"), (tone, "log_tone_map")]
SCREEN_LINES = 50


def lifted(function):
    """The function as a student gets it, by pasting its source below `import numpy as np`."""
    scope = {"np": np}
    exec(inspect.getsource(function), scope)
    return scope[function.__name__]


def test_the_chaos_game_lights_pascal_s_odd_entries_by_their_probabilities():
    maps = np.array([[[0.5, 0, x], [0, 0.5, y]] for x, y in [(0, 0), (0.5, 0), (0, 0.5)]])
    starts = np.full((2, 10_000), 1000.0)
    steps = lifted(game.chaos_game)(maps, np.array([0.5, 0.3, 0.2]), starts, 60, np.random.default_rng(0))
    x, y = np.hstack([points for points, _ in itertools.islice(steps, 20)])
    shares = np.histogram2d(y, x, bins=8, range=[(0, 1), (0, 1)])[0] / len(x)
    # A cell's measure is the product of the probabilities along its address.
    one_level = np.array([[0.5, 0.3], [0.2, 0]])
    expected = np.kron(one_level, np.kron(one_level, one_level))
    assert np.array_equal(shares > 0, expected > 0)
    assert shares == pytest.approx(expected, abs=0.003)


def test_the_chaos_game_reads_a_map_by_rows():
    # The one fixed point of (x, y) -> (y / 2 + 1, x / 4 + 5) is (4, 6).
    maps = np.array([[[0, 0.5, 1], [0.25, 0, 5]]])
    steps = lifted(game.chaos_game)(maps, np.ones(1), np.zeros((2, 1)), 60, np.random.default_rng(0))
    points, _ = next(steps)
    assert points[:, 0] == pytest.approx([4, 6])


def test_escape_time_counts_the_levels_of_the_cantor_set_that_hold_a_point():
    # 1/2 goes with the first middle third, 1/6 and 5/6 with the second, and 1/4 is in the set.
    points = np.array([[2, 1 / 2, 1 / 6, 5 / 6, 13 / 18, 1 / 4]])
    inverses = [lambda x: 3 * x, lambda x: 3 * x - 2]
    for batch_size in (1, 100):
        times = lifted(escape.escape_time)(
            points, inverses, lambda x: (2 * x[0] - 1) ** 2, cap=12, batch_size=batch_size
        )
        assert np.floor(times).tolist() == [0, 1, 2, 2, 3, 12]


def test_escape_time_is_continuous_where_a_step_is_gained():
    # Under z², the point 2^(1/2^n) is on the edge of the disc of radius 2 after n steps.
    edges = 2 ** (1 / 2 ** np.arange(1, 5))
    for side in (1 - 1e-9, 1 + 1e-9):
        points = side * edges[None]
        times = lifted(escape.escape_time)(points, [np.square], lambda z: (z[0] / 2) ** 2, cap=50)
        assert times == pytest.approx([2, 3, 4, 5], abs=1e-3)


def test_the_tone_map_gives_equal_steps_to_equal_ratios():
    log_tone_map = lifted(tone.log_tone_map)
    density = 2 * np.array([0, 3, 15, 63, 255, 1e6])
    red_to_blue = np.array([[1, 0, 0], [0, 0, 1]])
    levels = np.array([0, 0.25, 0.5, 0.75, 1, 1])
    ink, opacity = log_tone_map(density, knee=2, span=255, ramp=red_to_blue, opaque_from=0.5)
    assert ink == pytest.approx(np.column_stack([1 - levels, 0 * levels, levels]))
    assert opacity[:, 0] == pytest.approx([0, 0.75, 1, 1, 1, 1])

    ink, _ = log_tone_map(density, knee=2, span=255, ramp=red_to_blue, gamma=2, brightness=0.5)
    assert ink[1, 2] == pytest.approx(0.5 * 0.25**0.5)


@pytest.mark.parametrize(("module", "name"), LISTINGS)
def test_a_listing_fits_on_a_screen_and_its_module_s_example_runs(module, name):
    function = getattr(module, name)
    assert len(inspect.getsource(function).splitlines()) <= SCREEN_LINES
    example = textwrap.dedent("\n".join(re.findall(r"^    .*", module.__doc__, re.MULTILINE)))
    assert f"{name}(" in example
    exec(example, {"np": np, name: lifted(function)})


@pytest.mark.parametrize(
    ("module", "name", "preset", "method", "color"),
    [
        (game, "chaos_game", "fern", "chaos", "density"),
        (game, "chaos_game", "julia", "chaos", "density"),
        (escape, "escape_time", "sierpinski", "escape", "density"),
        (escape, "escape_time", "julia", "escape", "density"),
        (tone, "log_tone_map", "fern", "chaos", "density"),
        (tone, "log_tone_map", "fern", "chaos", "map"),
    ],
)
def test_the_numpy_back_end_runs_the_listing(monkeypatch, module, name, preset, method, color):
    class Reached(Exception):
        pass

    def stop(*arguments):
        raise Reached

    monkeypatch.setattr(module, name, stop)
    scene = gpuifs.load(preset).with_method(method).with_look(color=color)
    with pytest.raises(Reached):
        gpuifs.render(scene, (16, 16), samples=2000, backend="cpu")
