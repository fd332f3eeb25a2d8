import os
import signal
import textwrap

import pytest
from hypothesis import settings

from gpuifs.cli import run
from gpuifs.gpu import ladder
from gpuifs.gpu.gl import choices, current, device
from gpuifs.methods.backends import choose_backend
from tests.oracles import GPU_PATH

# A shell's background jobs ignore Ctrl+C, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


GPU_TESTS = (
    "gpu/",
    "methods/",
    "test_verification",
    "test_rendering",
    "export/test_tiles",
    "explorer/test_window",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A run has one GPU path. Blending is some hundred times slower on a software renderer."""
    kept, others = [], []
    for item in items:
        if GPU_PATH == "blending" and item.get_closest_marker("many_points"):
            item.add_marker("slow")
        belongs = GPU_PATH == "compute" or item.nodeid.removeprefix("tests/").startswith(GPU_TESTS)
        belongs &= all(mark.args == (GPU_PATH,) for mark in item.iter_markers("only_on"))
        (kept if belongs else others).append(item)
    items[:] = kept
    config.hook.pytest_deselected(items=others)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def own_choices(monkeypatch):
    """Options such as --path set variables, which must not outlast their test."""
    for variable in (*choices.WORDS, choices.DEVICE_VARIABLE, choices.TURN_VARIABLE):
        monkeypatch.setenv(variable, os.environ.get(variable, ""))


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its status, output and messages."""

    def command(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def in_new_processes(monkeypatch, tmp_path):
    """Has every Python that is started from now on run some code first."""

    def install(code):
        (tmp_path / "site").mkdir()
        (tmp_path / "site/sitecustomize.py").write_text(textwrap.dedent(code))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)

    return install


@pytest.fixture
def new_driver(monkeypatch):
    """Gives a function after which gpuifs knows nothing of the driver, as in a new process."""

    def forget():
        current.close_device()
        current._histories.clear()

    monkeypatch.setattr(ladder, "PAUSES", (0,) * len(ladder.PAUSES))
    yield forget
    forget()


@pytest.fixture
def edit_shaders(monkeypatch, new_driver):
    """Plants a fault in the shaders' text, once the self-test has passed."""

    def edited(old, new):
        choose_backend("gpu")
        source = device.shader_source
        monkeypatch.setattr(device, "shader_source", lambda *arguments: source(*arguments).replace(old, new))
        current.close_device()

    return edited
