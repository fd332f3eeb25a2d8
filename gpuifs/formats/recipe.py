"""A scene and its settings: all that it takes to draw a picture again. Pictures carry one, as JSON."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions.expression import Expression
from gpuifs.formats.migration import migrated_scene
from gpuifs.formats.systems.toml import scene_file
from gpuifs.model.scene import Scene, require_scene
from gpuifs.model.settings import Settings

KEY = "gpuifs"
"""The name under which a picture holds it."""
VERSION = 2
"""Versions differ only in the defaults that a scene leaves open: see `migrated_scene`."""

# Version 1 wrote these even at their defaults, and its unfinished exports are found by that very text.
_ALWAYS_WRITTEN = ("size", "seed", "backend", "sampler", "bits")


@dataclass(frozen=True)
class Recipe:
    """A scene, and the settings to draw it with."""

    scene: Scene
    settings: Settings
    may_fall_back: bool = dataclasses.field(default=False, compare=False)
    """Whether "gpu" in the settings was our choice, so that numpy may stand in for it. It is not stored."""

    def __post_init__(self) -> None:
        require_scene(self.scene)

    def migrated(self, version: int) -> "Recipe":
        """Give the recipe that draws today what this one drew in that version."""
        return dataclasses.replace(self, scene=migrated_scene(self.scene, version))

    def text(self, version: int = VERSION) -> str:
        """Write it as JSON in ASCII, which is all that TIFF allows."""
        changed = _changed_fields(self.settings)
        settings = {
            key: value
            for key, value in dataclasses.asdict(self.settings).items()
            if key in changed or key in _ALWAYS_WRITTEN
        }
        return json.dumps({KEY: version, "settings": settings, "scene": scene_file.write(self.scene)})

    def differences(self) -> dict[str, Any]:
        """Give what differs from the defaults, as data for JSON. A new default does not alter it."""
        return {"scene": _as_data(self.scene), "settings": _as_data(self.settings)}


def read_recipe(text: str | None, file: str) -> Recipe:
    """Read the recipe of a picture, in any released version. None stands for a picture that has none."""
    with located(file):
        if text is None:
            raise InputError("this picture carries no scene; only a PNG, TIFF or EXR that gpuifs wrote does")
        try:
            return _parsed(text, file)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError("the scene in this picture is damaged; use the scene's own file") from None


def _parsed(text: str, file: str) -> Recipe:
    fields = json.loads(text)
    version = fields[KEY]
    if version not in range(1, VERSION + 1):
        raise InputError(
            f"the picture's scene has version {quoted(version)}, and this gpuifs reads "
            f"up to {VERSION}; upgrade gpuifs"
        )
    scene = scene_file.read(fields["scene"], file)[0].scene()
    return Recipe(scene, Settings(**fields["settings"])).migrated(version)


def _as_data(value: Any) -> Any:
    """Turn a part of a recipe into data for JSON, leaving out every field that is at its default."""
    if isinstance(value, Expression):
        return value.text
    if dataclasses.is_dataclass(value):
        return _as_data(_changed_fields(value))
    if isinstance(value, Mapping):
        return {key: _as_data(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_as_data(item) for item in value]
    return value


def _changed_fields(instance: Any) -> dict[str, Any]:
    """Give the fields of a dataclass that are not at their defaults."""
    changed = {}
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name)
        if field.compare and not _is_default(value, field):
            changed[field.name] = value
    return changed


def _is_default(value: Any, field: dataclasses.Field[Any]) -> bool:
    if field.default_factory is not dataclasses.MISSING:
        return bool(value == field.default_factory())
    if isinstance(value, Expression):
        # The model keeps a number as it was written, and a default number too.
        return value.text == str(field.default)
    return bool(value == field.default)
