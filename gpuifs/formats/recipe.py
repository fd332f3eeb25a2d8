"""A scene and its settings: all that it takes to draw a picture again. Pictures carry one, as JSON."""

import dataclasses
import json
from dataclasses import dataclass

from gpuifs.errors import InputError, located, quoted
from gpuifs.formats.migration import migrated_scene
from gpuifs.formats.systems.toml import scene_file
from gpuifs.model.scene import Scene, require_scene
from gpuifs.model.settings import Settings

KEY = "gpuifs"
"""The name under which a picture holds it."""
VERSION = 2
"""Versions differ only in the defaults that a scene leaves open: see `migrated_scene`."""


@dataclass(frozen=True)
class Recipe:
    scene: Scene
    settings: Settings

    def __post_init__(self) -> None:
        require_scene(self.scene)

    def migrated(self, version: int) -> "Recipe":
        """Give the recipe that draws today what this one drew in that version."""
        return Recipe(migrated_scene(self.scene, version), self.settings)

    def text(self, version: int = VERSION) -> str:
        """Write it as JSON in ASCII, which is all that TIFF allows."""
        settings = {
            key: value for key, value in dataclasses.asdict(self.settings).items() if value is not None
        }
        return json.dumps({KEY: version, "settings": settings, "scene": scene_file.write(self.scene)})


def read_recipe(text: str | None, file: str) -> Recipe:
    with located(file):
        if text is None:
            raise InputError("this picture carries no scene; only a PNG, TIFF or EXR that gpuifs wrote does")
        try:
            fields = json.loads(text)
            if fields[KEY] not in range(1, VERSION + 1):
                raise InputError(
                    f"the picture's scene has version {quoted(fields[KEY])}, and this gpuifs reads "
                    f"up to {VERSION}; upgrade gpuifs"
                )
            scene = scene_file.read(fields["scene"], file)[0].scene()
            return Recipe(scene, Settings(**fields["settings"])).migrated(fields[KEY])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError("the scene in this picture is damaged; use the scene's own file") from None
