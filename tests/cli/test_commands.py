import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuifs
from gpuifs import verification
from gpuifs.cli import app, terminal
from gpuifs.cli.options import Section
from gpuifs.cli.values import count_from
from gpuifs.gpu.gl import device
from gpuifs.methods.backends import choose_backend

SMALL = ("--size", "48x32", "--samples", "100k")
COMMANDS = [command.name for command in app.registered_commands]


def process(*arguments, **environment):
    command = [sys.executable, "-m", "gpuifs", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, **environment})


def test_options_reach_the_renderer(cli):
    options = "--set n=7 --center -0.1,atan2(1,9) --width 3 --zoom 1.5 --rotate 10 --seed 4 --color density"
    options += " --palette magma --background 102030 --exposure -1 --gamma 1.2 --brightness 1.1"
    status, output, _ = cli("render", "polygon-gasket", "-o", "a.png", *SMALL, *options.split())
    assert (status, output) == (0, "")
    scene = (
        gpuifs.load("polygon-gasket")
        .with_parameters(n=7)
        .with_view(center=(-0.1, "atan2(1,9)"), width=2, rotate=10)
    )
    scene = scene.with_look(
        color="density", palette="magma", background="#102030", exposure=-1, gamma=1.2, brightness=1.1
    )
    with Image.open("a.png") as image:
        assert np.array_equal(image, gpuifs.render(scene, (48, 32), samples=1e5, seed=4).picture)


def test_the_default_name_never_replaces_a_file(cli):
    Path("fern.png").write_text("mine")
    assert "wrote fern-2.png" in cli("render", "fern", *SMALL)[2]
    assert Path("fern.png").read_text() == "mine"


@pytest.mark.parametrize("text", ["2e8", "200M", "0.2g", "200_000_000", "2*10^8"])
def test_counts(text):
    assert count_from(text, "--samples") == 200_000_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.ifs", "missing.ifs: no such file"),
        ("frn", "did you mean 'fern'"),
        ("fern --name firn", "did you mean 'fern'"),
        (".", "cannot be read"),
        ("fern --center nan,0", "--center: 'nan' is not a finite number"),
        ("fern --width 0", "--width: width must be above 0"),
        ("fern --size 0x10", "--size: the size's width must be"),
        ("fern --size big", "--size: expected WxH"),
        ("fern --samples 1.5", "--samples: expected a whole number"),
        ("fern --gamma 0", "--gamma: gamma must be"),
        ("fern --color mpa", "--color: unknown color 'mpa'; did you mean 'map'"),
        ("fern --background blak", "--background: unknown colour 'blak'; did you mean 'black'"),
        ("fern --address 5", "maps are 1 to 4"),
        ("fern --address 1 --center 0,0", "keep one"),
        ("fern --zoom 1e300", "the limit is 1e250"),
        ("cantor --set r", "--set: expected NAME=EXPR"),
        ("cantor --set q=1", "--set: 'cantor' has no parameter 'q'"),
        ("cantor --set r=2", "no attractor"),
        ("fern -o nowhere/a.png", "does not exist"),
        ("fern -o /proc/a.png", "/proc/a.png"),
        ("fern -o a.bmp", "end the name with one of .png, .tif"),
        ("fern -o a.svg --method chaos", "use --method levels"),
        ("fern --method escpe", "--method: unknown method 'escpe'; did you mean 'escape'"),
        ("fern --method chaos --level 3", "--level: this belongs to --method levels"),
        ("fern --level -1", "--level: level must be a whole number"),
        ("fern --base sqare", "--base: unknown shape 'sqare'; did you mean 'square'"),
        ("fern --base polygon:0,0;1,1;2,2", "--base: the polygon has no area"),
        ("fern --base missing.png", "missing.png: no silhouette can be read"),
        ("fern --iterations 0", "--iterations: iterations must be"),
        ("fern --method escape --color map", "drawn with a palette"),
        ("fern --rotate pi/3", "looks like radians"),
        ("julia --level 2", "levels need affine maps"),
        ("julia --address 1", "needs affine maps"),
        ("julia --zoom 1e6", "float32"),
        ("fern --samples 1e400", "far too large"),
        ("fern --sise 3", "--size"),
        ("", "Missing argument"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_before_any_rendering(cli, monkeypatch, arguments, message):
    choose_backend("gpu")
    monkeypatch.setattr(device.Device, "dispatch", None)
    monkeypatch.setattr(device.Device, "program", None)
    status, output, messages = cli("render", *arguments.split())
    assert (status, output, messages.count("\n")) == (2, "", 1)
    assert message in messages
    assert not list(Path().iterdir())


def test_list(cli):
    assert {"name": "polygon-gasket", "maps": 5, "space": 2} in json.loads(cli("list", "--json")[1])
    assert "Barnsley" in cli("list")[1]
    Path("a.ifs").write_text("bad { }\ngood \x1b[2J { .5 0 0 .5 0 0 1 }")
    status, output, _ = cli("list", "a.ifs", "--json")
    bad, good = json.loads(output)
    assert (status, set(bad), good) == (0, {"name", "error"}, {"name": "good \x1b[2J", "maps": 1, "space": 2})
    for command in (["list", "a.ifs"], ["info", "a.ifs", "--name", good["name"]]):
        assert "good \\x1b[2J" in cli(*command)[1]


def test_info(cli):
    facts = json.loads(cli("info", "cantor", "--set", "r=1/4", "--json")[1])
    assert (facts["space"], facts["similarity_dimension"]) == (1, pytest.approx(0.5))
    assert facts["maps"][1] == {
        "matrix": [[0.25]],
        "offset": [0.75],
        "probability": 0.5,
        "kind": "similarity",
        "determinant": 0.25,
        "contraction": 0.25,
        "fixed_point": [1],
    }
    assert "x from -2.181921 to 2.655783" in cli("info", "fern")[1]


def test_compare(cli, monkeypatch):
    status, output, _ = cli("compare", "fern", *SMALL, "-o", "a.png")
    assert (status, output[:4]) == (0, "PASS")
    with Image.open("a.png") as image:
        assert image.size == (3 * 48, 32)
    monkeypatch.setattr(verification, "TONE_LIMIT", -1)
    status, output, _ = cli("compare", "fern", *SMALL, "--json")
    assert (status, json.loads(output)["passed"]) == (1, False)


def test_doctor(cli):
    status, output, _ = cli("doctor", "--json")
    assert (status, json.loads(output)["ok"]) == (0, True)
    assert "picture side" in cli("doctor")[1]


@pytest.mark.parametrize(
    "broken",
    [
        {"GLCONTEXT_LINUX_LIBEGL": "missing.so"},
        {"MESA_GL_VERSION_OVERRIDE": "4.1", "__EGL_VENDOR_LIBRARY_DIRS": "/"},
    ],
    ids=["no library", "no driver"],
)
def test_without_a_context(broken):
    doctor = process("doctor", **broken)
    assert doctor.returncode == 1
    assert "apt-get install" in doctor.stdout
    strict = process("render", "fern", *SMALL, "--backend", "gpu", **broken)
    assert (strict.returncode, strict.stderr.count("\n")) == (1, 1)
    fallback = process("render", "fern", *SMALL, **broken)
    assert (fallback.returncode, fallback.stderr.count("warning: drawing with numpy")) == (0, 1)
    assert Path("fern.png").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_file(number):
    code = "import gpuifs.cli as c; c.terminal._SECONDS_PER_LINE = 0; c.main()"
    command = [sys.executable, "-c", code, "render", "fern", "--size", "64", "--samples", "1e13"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as job:
        assert job.stderr.readline().startswith("rendering: 0%")
        job.send_signal(number)
        assert job.stderr.read().splitlines()[-1] == "interrupted"
    assert job.returncode == 130
    assert not list(Path().iterdir())


def test_a_terminal_gets_a_bar(cli, monkeypatch):
    monkeypatch.setattr(terminal, "_BAR_AFTER_SECONDS", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "100%" in cli("render", "fern", *SMALL)[2]


@pytest.mark.parametrize("command", ["", "render", "compare", "info", "list", "bench", "doctor"])
def test_help_shows_examples(cli, command):
    status, output, _ = cli(*command.split(), "--help")
    assert status == 0
    assert f"Examples:\n    gpuifs {command}" in output


@pytest.mark.parametrize("command", COMMANDS)
def test_help_lists_options_by_section(cli, command):
    headings = re.findall(r"(?m)^(\w+):$", cli(command, "--help")[1])
    assert headings == [section for section in Section if section in headings]
    # An option that names no section would be listed beside --help.
    assert re.search(r"\nHelp:\n  -h, --help .*\n\n", cli(command, "--help")[1])


def test_help_loads_nothing_heavy():
    code = f"""import sys, gpuifs.cli
for arguments in [[], *([command] for command in {COMMANDS})]:
    assert gpuifs.cli.run([*arguments, "--help"]) == 0
sys.exit(" ".join(sys.modules.keys() & {{"numpy", "pydantic", "rich"}}) or 0)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("gpuifs con", "convert"),
        ("gpuifs render twi", "twindragon"),
        ("gpuifs render fern --method e", "escape"),
    ],
)
def test_a_shell_completes(line, expected):
    asking = {"_GPUIFS_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    done = subprocess.run(
        [sys.executable, "-m", "gpuifs"], env=os.environ | asking, capture_output=True, text=True
    )
    assert done.stdout.split() == [expected]
