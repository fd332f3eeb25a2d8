"""Lists what programs and scripts may rely on. Run it to see the lines that surface.txt should gain."""

import dataclasses
import inspect

import typer

import gpuifs
from gpuifs.cli import app


def arguments(name, function):
    """With the place of each that may be given by position."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for place, one in enumerate(parameters):
        position = f" at {place}" * (one.kind == one.POSITIONAL_OR_KEYWORD)
        is_plain = isinstance(one.default, int | float | str | tuple | None)
        default = "" if one.default is one.empty else f" = {one.default!r}" if is_plain else " = ..."
        yield f"{name}({one.name}{position}{default})"


def python_surface():
    for name in gpuifs.__all__:
        yield name
        value = getattr(gpuifs, name)
        if inspect.isfunction(value) or value.__module__.startswith("gpuifs.model"):
            yield from arguments(name, value)
        if dataclasses.is_dataclass(value):
            for member in {field.name for field in dataclasses.fields(value)} | set(dir(value)):
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isfunction(method := getattr(value, member, None)):
                        yield from arguments(f"{name}.{member}", method)


def command_surface():
    top = typer.main.get_command(app)
    for name, command in {"": top, **top.commands}.items():
        yield f"gpuifs {name}".strip()
        for parameter in command.params:
            for option in (*parameter.opts, *parameter.secondary_opts):
                if option.startswith("-"):
                    yield " ".join(f"gpuifs {name} {option}".split())


def surface():
    return {*python_surface(), *command_surface()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
