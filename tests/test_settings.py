"""Every declared setting reaches the scene file, the options, the window's panel and the copied command.

The cases come from the declarations, so a new setting is tested with no change here.
"""

import dataclasses
import shlex
from dataclasses import replace
from types import SimpleNamespace

import pytest
from imgui_bundle import imgui

import gpuifs
from gpuifs.explorer.editing.command import render_command
from gpuifs.explorer.session import opened
from gpuifs.explorer.ui import widgets
from gpuifs.explorer.ui.fields import Fields
from gpuifs.explorer.ui.look_tab import LookTab
from gpuifs.model.declaration import Kind, settings_of
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.view import SPACE_KEYS
from tests.camera.test_pose import pose_of
from tests.oracles import ROOT

OWNERS = {"method": gpuifs.Method, "view": gpuifs.View, "look": gpuifs.Look}
SETTINGS = [
    pytest.param(table, setting, id=setting.name)
    for table, owner in OWNERS.items()
    for setting in settings_of(owner).values()
]
WITH_OPTION = [case for case in SETTINGS if case.id != "height"]
SAMPLES = {
    Kind.ANGLE: "25",
    Kind.POINT: ("1", "2"),
    Kind.LENGTH: "0.5%",
    Kind.COLOR: "navy",
    Kind.PALETTE: "ember",
    Kind.ADDRESS: "2(31)",
    Kind.SHAPE: "triangle",
}


def sample(setting):
    """A valid value that is not the default."""
    if setting.kind is Kind.FLAG:
        return not setting.default
    if setting.kind is Kind.CHOICE:
        return next(choice for choice in setting.choices if choice != setting.default)
    if setting.kind is Kind.NUMBER:
        low, high = setting.limits
        return "3" if low <= 3 <= high else str(low + (high - low) / 4)
    return SAMPLES[setting.kind]


def preset_for(setting):
    return "tetrahedron" if setting.key in (*SPACE_KEYS, "style") else "sierpinski"


def changed(scene, table, setting):
    """The scene with the setting at its sample, and with a method that reads it."""
    values = {setting.key: sample(setting)}
    for name, keys in METHOD_KEYS.items():
        if table == "method" and setting.key in keys:
            values["name"] = name
    return replace(scene, **{table: replace(getattr(scene, table), **values)})


def value_in(scene, table, setting):
    return getattr(getattr(scene, table), setting.key)


@pytest.mark.parametrize("owner", OWNERS.values())
def test_every_field_is_declared(owner):
    assert list(settings_of(owner)) == [field.name for field in dataclasses.fields(owner)]


def test_every_setting_of_a_method_is_read_by_one():
    read = {key for keys in METHOD_KEYS.values() for key in keys}
    assert read == set(settings_of(gpuifs.Method)) - {"name"}


@pytest.mark.parametrize(("table", "setting"), SETTINGS)
def test_a_scene_file_keeps_it(table, setting):
    scene = changed(gpuifs.load(preset_for(setting)), table, setting)
    gpuifs.save(scene, "a.toml")
    assert getattr(gpuifs.load("a.toml"), table) == getattr(scene, table)


@pytest.mark.parametrize(("table", "setting"), WITH_OPTION)
def test_its_option_sets_it(cli, table, setting):
    value = sample(setting)
    if setting.kind is Kind.FLAG:
        word = setting.option if value else setting.option.replace("--", "--no-")
    elif setting.kind is Kind.POINT:
        word = f"{setting.option}={','.join(value)}"
    else:
        word = f"{setting.option}={value}"
    assert cli("convert", preset_for(setting), "a.toml", word)[0] == 0
    expected = changed(gpuifs.load(preset_for(setting)), table, setting)
    assert value_in(gpuifs.load("a.toml"), table, setting) == value_in(expected, table, setting)


@pytest.mark.parametrize(("table", "setting"), [case for case in SETTINGS if case.values[0] != "view"])
def test_the_copied_command_holds_it(cli, table, setting):
    """The view is left out, since it is copied as a pose and not setting by setting."""
    state = opened(preset_for(setting))
    scene = changed(state.scene, table, setting)
    _, _, source, *options, _size = shlex.split(render_command(replace(state, scene=scene), None, (8, 8)))
    assert cli("convert", source, "a.toml", *options)[0] == 0
    assert value_in(gpuifs.load("a.toml"), table, setting) == value_in(scene, table, setting)


@pytest.fixture
def labels_in_panel(monkeypatch):
    """Draws the Look tab for a scene, with no window, and gives the labels that it showed."""
    context = imgui.create_context()
    io = imgui.get_io()
    io.set_ini_filename("")
    io.display_size = (400, 900)
    io.backend_flags |= imgui.BackendFlags_.renderer_has_textures
    labels = []
    label, checkbox = widgets.label, imgui.checkbox
    monkeypatch.setattr(widgets, "label", lambda text, *rest: (labels.append(text), label(text, *rest))[1])
    monkeypatch.setattr(imgui, "checkbox", lambda text, on: (labels.append(text), checkbox(text, on))[1])

    def draw(scene):
        session = SimpleNamespace(scene=scene, pose=pose_of(scene), preview=SimpleNamespace(shown=None))
        imgui.new_frame()
        LookTab(session, Fields(session)).draw()
        imgui.end_frame()
        return labels

    yield draw
    imgui.destroy_context(context)


@pytest.mark.parametrize(("table", "setting"), [case for case in SETTINGS if case.values[1].control])
def test_the_panel_shows_its_control(labels_in_panel, table, setting):
    scene = changed(gpuifs.load(preset_for(setting)), table, setting)
    assert setting.control.label in labels_in_panel(scene)


@pytest.mark.parametrize(("table", "setting"), WITH_OPTION)
def test_the_manual_names_its_option(table, setting):
    assert any(setting.option in page.read_text() for page in ROOT.glob("docs/*.md"))
