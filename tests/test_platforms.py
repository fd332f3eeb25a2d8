"""gpuifs installs with no compiler where the README says so, and works without what cannot be had there."""

import os
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pytest
from packaging.requirements import Requirement

from tests.oracles import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


class Platform(NamedTuple):
    triple: str
    sys_platform: str
    machine: str
    version: str
    macos: str = ""
    has_window: bool = True
    pythons: tuple[str, ...] = (*PYTHONS, "3.15")


def mac(machine, macos, darwin, **rest):
    triple = f"{machine.replace('arm64', 'aarch64')}-apple-darwin"
    return Platform(triple, "darwin", machine, f"Darwin Kernel Version {darwin}.6.0: root:xnu", macos, **rest)


PLATFORMS = {
    "linux": Platform("x86_64-manylinux_2_28", "linux", "x86_64", "#1 SMP Debian 6.1.76-1"),
    "windows": Platform("x86_64-pc-windows-msvc", "win32", "AMD64", "10.0.22631"),
    "arm-mac-14": mac("arm64", "14.0", 23),
    "arm-mac-13": mac("arm64", "13.0", 22, has_window=False),
    "arm-mac-12": mac("arm64", "12.0", 21, has_window=False),
    "arm-mac-11": mac("arm64", "11.0", 20, has_window=False),
    # moderngl has no wheel for a later Python.
    "intel-mac-15": mac("x86_64", "15.0", 24, has_window=False, pythons=PYTHONS[:3]),
    "intel-mac-11": mac("x86_64", "11.0", 20, has_window=False, pythons=PYTHONS[:3]),
}


def required(platform, python, extras=()):
    """Give our own requirements on a platform. uv cannot choose them, since it knows no kernel's version."""
    environment = {
        "sys_platform": platform.sys_platform,
        "platform_machine": platform.machine,
        "platform_version": platform.version,
        "python_version": python,
    }
    lines = PROJECT["dependencies"] + [
        line for name in extras for line in PROJECT["optional-dependencies"][name]
    ]
    chosen = []
    for requirement in map(Requirement, lines):
        if not requirement.marker or requirement.marker.evaluate(environment):
            requirement.marker = None
            chosen.append(str(requirement))
    return chosen


def resolved(requirements, platform, python, *options):
    """Give the versions that uv picks, from the index that it is configured with."""
    target = [f"--python-platform={platform.triple}", f"--python-version={python}"]
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "uv",
            "pip",
            "compile",
            "-",
            "--no-header",
            "--no-annotate",
            *target,
            *options,
        ],
        input="\n".join(requirements),
        env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": platform.macos},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
@pytest.mark.parametrize("name", PLATFORMS)
def test_what_pip_would_pick_has_a_wheel(name):
    """pip prefers a newer source to an older wheel, so forbidding sources must change nothing."""
    platform = PLATFORMS[name]
    (everything,) = PROJECT["optional-dependencies"]["all"]
    cases = [(python, ()) for python in platform.pythons]
    # On Arm, numba and ffmpeg begin with macOS 12.
    if name != "arm-mac-11":
        cases += [
            (python, Requirement(everything).extras) for python in PYTHONS if python in platform.pythons
        ]

    def check(case):
        python, extras = case
        requirements = required(platform, python, extras)
        picked = resolved(requirements, platform, python)
        # If these all have wheels, uv's cache now holds all that it needs.
        assert resolved(picked, platform, python, "--only-binary=:all:", "--offline") == picked, case

    # The time goes in waiting for the index.
    with ThreadPoolExecutor(len(cases)) as threads:
        list(threads.map(check, cases))


@pytest.mark.parametrize("name", PLATFORMS)
def test_the_window_is_installed_wherever_it_has_a_wheel(name):
    platform = PLATFORMS[name]
    assert ("imgui-bundle" in str(required(platform, "3.12"))) == platform.has_window


def python(code, *options):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(Path.cwd()), str(ROOT)])}
    return subprocess.run(
        [sys.executable, *options, "-c", code], env=environment, capture_output=True, text=True
    )


def test_without_the_window_the_rest_works_and_explore_says_what_to_do():
    Path("imgui_bundle.py").write_text("raise ModuleNotFoundError('no module', name='imgui_bundle')")
    done = python(
        "import gpuifs, gpuifs.cli\n"
        "[getattr(gpuifs, name) for name in gpuifs.__all__]\n"
        "for command in ('render fern --size=32x32 --backend=cpu', 'explore'):\n"
        "    print(gpuifs.cli.run(command.split()))"
    )
    assert (done.stdout.split(), Path("fern.png").exists()) == (["0", "1"], True)
    assert "pip install 'gpuifs[window]'" in done.stderr


def test_pyrr_is_compiled_in_silence():
    """As after an install by uv, which leaves compiling to the first import."""
    shutil.copytree(
        Path(find_spec("pyrr").origin).parent, "pyrr", ignore=shutil.ignore_patterns("__pycache__")
    )
    code = "import gpuifs; gpuifs.render(gpuifs.load('tetrahedron'), (16, 16), samples=1e4, backend='cpu')"
    done = python(code, "-W", "error")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_the_portable_tests_need_no_opengl():
    options = {"cwd": ROOT, "capture_output": True, "text": True}
    options["env"] = {**os.environ, "__EGL_VENDOR_LIBRARY_FILENAMES": "none"}
    options["env"].pop("MESA_GL_VERSION_OVERRIDE", None)
    assert "no OpenGL" in subprocess.run([sys.executable, "-m", "gpuifs", "doctor"], **options).stdout
    done = subprocess.run([sys.executable, "-m", "pytest", "--quiet", "@tests/portable.txt"], **options)
    assert done.returncode == 0, done.stdout[-3000:]
