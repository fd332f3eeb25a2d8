"""How a setting is declared: once, on its field of `Method`, `View`, `Look` or `Settings`.

    gamma: Number = field(default=1, metadata=declare(Kind.NUMBER, "G", "Lifts ...", limits=(0.05, 20)))

The rest follows from that declaration:

    the checks               model/checks.py
    the scene file's key     formats/systems/toml
    the option, in --help    cli/options.py, and its value in cli/values.py
    the window's control     explorer/ui/look_tab.py
    the copied command       explorer/editing/command.py
    a look's uniform         film/exposure.py, as `Tone.look`

--help reads the declarations, and must not wait for numpy. So this module and the four that declare settings
import nothing heavy at their top, and import the checks when they first need them.
"""

import dataclasses
import enum
import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any


class Kind(enum.Enum):
    """The type of a setting's value. It decides how the value is checked, read and edited."""

    NUMBER = enum.auto()
    """A number or an expression. It may use parameters, so its limits apply only when it is evaluated."""
    ANGLE = enum.auto()
    """A NUMBER, in degrees."""
    POINT = enum.auto()
    """One NUMBER for each axis."""
    LENGTH = enum.auto()
    """A NUMBER of pixels, or a share of the picture such as "0.1%"."""
    FLAG = enum.auto()
    """True or false."""
    CHOICE = enum.auto()
    """One of the setting's `choices`."""
    COLOR = enum.auto()
    """A CSS colour."""
    PALETTE = enum.auto()
    """A palette's name, or a list of colours."""
    ADDRESS = enum.auto()
    """The address of a piece or of a point, such as "2(31)"."""
    SHAPE = enum.auto()
    """A `Shape`, or the name of a kind of shape."""
    COUNT = enum.auto()
    """A plain whole number within the setting's `limits`."""
    REAL = enum.auto()
    """A plain number within the setting's `limits`."""


@dataclass(frozen=True)
class Control:
    """How the window's panel shows a setting."""

    label: str
    hint: str = ""
    """The tooltip."""
    slider: tuple[float, float] | None = None
    """The ends of a number's slider: the useful part of its limits. Without them the number is typed."""
    blank: str = ""
    """What the field of a typed number shows while it is empty."""


@dataclass(frozen=True)
class Setting:
    """All that is declared of one setting. `declare` describes the fields."""

    key: str
    default: Any
    kind: Kind
    metavar: str
    help: str
    limits: tuple[float, float]
    choices: Collection[str]
    control: Control | None
    always_written: bool
    known_as: str

    @property
    def name(self) -> str:
        """The word for this setting in messages and on the command line."""
        return self.known_as or self.key

    @property
    def option(self) -> str:
        """The setting's option, such as --point-size."""
        return option_for(self.name)


def declare(
    kind: Kind,
    metavar: str = "",
    help: str = "",
    *,
    limits: tuple[float, float] = (-1e9, 1e9),
    choices: Collection[str] = (),
    control: Control | None = None,
    always_written: bool = False,
    known_as: str = "",
) -> Mapping[str, Any]:
    """Make the metadata that turns a dataclass's field into a setting.

    metavar: what stands for the value in --help. By default, the choices.
    help: the option's text, in which {default}, {low} and {high} are filled in. No text, no option.
    limits: the least and the greatest value. By default they only keep arithmetic on it finite.
    control: how the window's panel shows it, if it does.
    always_written: whether a scene file holds it even at its default. Leave this off for a new setting, or
        the text of every recipe changes, and unfinished exports are no longer found.
    known_as: its name in messages and options, where the field's own name would not do.
    """
    declared = {
        "kind": kind,
        "metavar": metavar,
        "help": help,
        "limits": limits,
        "choices": choices,
        "control": control,
        "always_written": always_written,
        "known_as": known_as,
    }
    return {"setting": declared}


@functools.cache
def settings_of(owner: Any) -> Mapping[str, Setting]:
    """The settings that a dataclass declares, by key and in the order of its fields."""
    return {
        field.name: Setting(key=field.name, default=field.default, **field.metadata["setting"])
        for field in dataclasses.fields(owner)
        if "setting" in field.metadata
    }


def option_for(name: str) -> str:
    """Spell a name as an option: point_size is --point-size."""
    return "--" + name.replace("_", "-")
