"""A scene and its settings: all that it takes to draw a picture again. Pictures carry one, as JSON."""

import dataclasses
import json
from dataclasses import dataclass

from gpuifs.errors import InputError, located, quoted
from gpuifs.formats import scene_file
from gpuifs.model.scene import Scene, require_scene
from gpuifs.model.settings import Settings

KEY = "gpuifs"
"""The name under which a picture holds it."""
VERSION = 1


@dataclass(frozen=True)
class Recipe:
    scene: Scene
    settings: Settings

    def __post_init__(self) -> None:
        require_scene(self.scene)

    def text(self) -> str:
        """ASCII, which is all that TIFF allows."""
        settings = {
            key: value for key, value in dataclasses.asdict(self.settings).items() if value is not None
        }
        return json.dumps({KEY: VERSION, "settings": settings, "scene": scene_file.write(self.scene)})


def read_recipe(text: str | None, file: str) -> Recipe:
    with located(file):
        if text is None:
            raise InputError("this picture carries no scene; only a PNG, TIFF or EXR that gpuifs wrote does")
        try:
            fields = json.loads(text)
            if fields[KEY] != VERSION:
                raise InputError(
                    f"the picture's scene has version {quoted(fields[KEY])}, and this gpuifs reads "
                    f"{VERSION}; upgrade gpuifs"
                )
            return Recipe(scene_file.read(fields["scene"], file)[0].scene(), Settings(**fields["settings"]))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError("the scene in this picture is damaged; use the scene's own file") from None
