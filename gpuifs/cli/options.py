"""The options that commands share, and the sections of --help that every option is listed in.

typer makes an option of each parameter of a command. So that several commands can share options, a parameter
may also be a *group* of them, which `with_groups` spreads out. A group is either a dataclass of options, or a
`SettingOptions`, whose options come from the model's declarations.

Values stay text here. `values` reads them, and so can give the library's own messages.
"""

import dataclasses
import enum
import functools
import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar

import typer
from typer.core import TyperCommand

from gpuifs.model.declaration import Kind, Setting, settings_of
from gpuifs.model.look import Look
from gpuifs.model.method import Method
from gpuifs.model.settings import Settings
from gpuifs.model.view import View

_LIST_OF_WORDS = re.compile(r"[a-z0-9_-]+(\|[a-z0-9_-]+)+")
"""A metavar such as glow|solid."""
_MAX_NAME_WIDTH = 26
"""An option with a longer name gets a line to itself in --help. Chosen by eye, for 80 columns."""


class Section(enum.StrEnum):
    """The headings of --help, in order."""

    SOURCE = "Source"
    MOTION = "Motion"
    METHOD = "Method"
    VIEW = "View"
    LOOK = "Look"
    QUALITY = "Quality"
    OUTPUT = "Output"
    DEVICES = "Devices"
    HELP = "Help"


_SECTION_EXCEPTIONS = {
    "tile": Section.OUTPUT,
    "bits": Section.OUTPUT,
    "dpi": Section.OUTPUT,
    "backend": Section.DEVICES,
}
"""The settings that --help lists apart from the rest of their group."""


class SectionedCommand(TyperCommand):
    """A command whose --help lists its arguments and options by section. typer does that only with rich."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write each section that has any options."""
        rows: dict[str, list[tuple[str, str]]] = {section: [] for section in Section}
        for parameter in self.get_params(ctx):
            row = parameter.get_help_record(ctx)
            # Only --help itself has no section.
            section = getattr(parameter, "rich_help_panel", None) or Section.HELP
            if row is not None:
                rows[section].append(row)
        # Every name is padded alike, so that the descriptions line up from one section to the next.
        longest = max(len(name) for section_rows in rows.values() for name, _ in section_rows)
        width = min(longest, _MAX_NAME_WIDTH)
        for section, section_rows in rows.items():
            if section_rows:
                with formatter.section(section):
                    padded = [(name.ljust(width), text) for name, text in section_rows]
                    formatter.write_dl(padded, col_max=width)


def option(section: Section, metavar: str, help: str, *names: str) -> Any:
    """Declare an option that takes a value. A shell completes the words of a metavar such as glow|solid."""

    def words() -> list[str]:
        return metavar.split("|")

    completion = words if _LIST_OF_WORDS.fullmatch(metavar) else None
    return typer.Option(
        *names, metavar=metavar, help=help, rich_help_panel=section, autocompletion=completion
    )


def switch(section: Section, name: str, help: str) -> Any:
    """Declare an option that takes no value, and is off unless it is given."""
    return typer.Option(name, help=help, rich_help_panel=section)


def flag(section: Section, name: str, help: str) -> Any:
    """Declare a pair such as --crop and --no-crop. With neither, the value is None."""
    both = f"{name}/--no-{name.removeprefix('--')}"
    return typer.Option(both, help=help, rich_help_panel=section, show_default=False)


def argument(section: Section, metavar: str, help: str) -> Any:
    """Declare an argument that is given by position."""
    return typer.Argument(metavar=metavar, help=help, rich_help_panel=section)


def source_argument(metavar: str, help: str) -> Any:
    """Declare the argument that names a system. A shell completes it with presets and files."""
    return typer.Argument(
        metavar=metavar, help=help, rich_help_panel=Section.SOURCE, autocompletion=_complete_source
    )


def output_option(help: str) -> Any:
    """Declare -o, the file to write."""
    return option(Section.OUTPUT, "FILE", help, "-o", "--output")


def _complete_source(incomplete: str) -> list[str]:
    """Offer the presets that start with what is typed, and the files here."""
    from gpuifs.formats.sources import presets

    names = [name for name in presets() if name.startswith(incomplete)]
    if not names:
        # With nothing on offer, a shell completes paths by itself.
        return []
    return names + sorted(path.name for path in Path().iterdir())


Json = Annotated[bool, switch(Section.OUTPUT, "--json", "Print one JSON value.")]
Size = Annotated[str, option(Section.OUTPUT, "WxH", "In pixels.")]
Columns = Annotated[
    str | None,
    option(
        Section.SOURCE,
        "NAMES",
        "The order of a table's numbers, such as 'a b e c d f' or 'r s theta phi e f'.",
    ),
]


@dataclasses.dataclass
class SourceOptions:
    """The options that say which system to read."""

    source: Annotated[
        str,
        source_argument(
            "SOURCE", "A preset; a scene, table, collection or picture of ours; or - for standard input."
        ),
    ]
    name: Annotated[
        str | None,
        option(Section.SOURCE, "ENTRY", "The entry of a file that holds several. Default: the first."),
    ] = None
    parameters: Annotated[
        list[str] | None, option(Section.SOURCE, "NAME=EXPR", "Override a parameter. Repeatable.", "--set")
    ] = None
    columns: Columns = None


@dataclasses.dataclass
class GpuOptions:
    """The options that say which GPU does the work, and how."""

    device: Annotated[
        str | None, option(Section.DEVICES, "N", "Which GPU, by its number in 'gpuifs doctor'.")
    ] = None
    path: Annotated[
        str | None,
        option(
            Section.DEVICES,
            "auto|compute|blending",
            "How the GPU plays the game. auto takes the first that works.",
        ),
    ] = None


@dataclasses.dataclass
class DeviceOptions(GpuOptions):
    """The options that say which GPU or which cluster does the work."""

    workers: Annotated[
        str | None, option(Section.DEVICES, "N", "Start a local Dask cluster, with the GPUs shared out.")
    ] = None
    scheduler: Annotated[str | None, option(Section.DEVICES, "ADDRESS", "Use the Dask cluster there.")] = None


class SettingOptions(dict[str, Any]):
    """A group with an option for each of some declared settings. It holds those that were given, by name."""

    settings: ClassVar[Mapping[str, Setting]]
    """The settings, by the names of their options."""
    section: ClassVar[Section]

    def __init__(self, **values: Any) -> None:
        super().__init__({name: value for name, value in values.items() if value is not None})

    @classmethod
    def parameters(cls) -> list[inspect.Parameter]:
        """Make the parameters from which typer makes the options."""
        parameters = []
        for name, setting in cls.settings.items():
            annotation = _annotation_for(setting, _SECTION_EXCEPTIONS.get(name, cls.section))
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        return parameters


def _annotation_for(setting: Setting, section: Section) -> Any:
    """Describe a setting's option to typer."""
    low, high = setting.limits
    help = setting.help.format(default=setting.default, low=low, high=high)
    if setting.kind is Kind.FLAG:
        return Annotated[bool | None, flag(section, setting.option, help)]
    metavar = setting.metavar or "|".join(setting.choices)
    return Annotated[str | None, option(section, metavar, help, setting.option)]


def _with_options(owner: type) -> dict[str, Setting]:
    """The settings of a class that have an option, by its name."""
    return {setting.name: setting for setting in settings_of(owner).values() if setting.help}


class MethodOptions(SettingOptions):
    """The options that override the scene's method."""

    settings = _with_options(Method)
    section = Section.METHOD


class ViewOptions(SettingOptions):
    """The options that override the scene's view."""

    settings = _with_options(View)
    section = Section.VIEW


class LookOptions(SettingOptions):
    """The options that override the scene's look."""

    settings = _with_options(Look)
    section = Section.LOOK


class RenderOptions(SettingOptions):
    """The options for a picture's `Settings`."""

    settings = _with_options(Settings)
    section = Section.QUALITY


class BudgetOptions(SettingOptions):
    """The options for the part of the `Settings` that is the sample budget."""

    settings: ClassVar = {
        key: RenderOptions.settings[key] for key in ("samples", "seed", "sampler", "walkers")
    }
    section = Section.QUALITY


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Let a command take groups as parameters. typer sees their options, and the command gets each whole."""
    flat_parameters = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        members = _members_of(parameter.annotation)
        if members:
            groups[name] = (parameter.annotation, [member.name for member in members])
            flat_parameters += members
        else:
            flat_parameters.append(parameter)

    @functools.wraps(command)
    def flat_command(**values: Any) -> Any:
        gathered = {}
        for name, (group, member_names) in groups.items():
            gathered[name] = group(**{member: values.pop(member) for member in member_names})
        return command(**gathered, **values)

    # Keywords may come in any order, with or without defaults.
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat_parameters]
    flat_command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flat_command.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return flat_command


def _members_of(annotation: Any) -> list[inspect.Parameter]:
    """The options of a group, or none if the annotation is that of a single option."""
    if not isinstance(annotation, type):
        return []
    if issubclass(annotation, SettingOptions):
        return annotation.parameters()
    if dataclasses.is_dataclass(annotation):
        return list(inspect.signature(annotation).parameters.values())
    return []
