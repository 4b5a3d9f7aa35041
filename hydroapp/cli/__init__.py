"""Private. The command line; its commands and flags are the public part."""

import multiprocessing
import sys
from glob import glob
from pathlib import Path
from typing import Any

import click

from hydroapp.base.about import VERSION
from hydroapp.base.problems import OUT_OF_MEMORY, InputError, SolverError


class _Commands(click.Group):
    """Anything that is no command is a project to open, and bad input is never a traceback."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        return super().resolve_command(ctx, args if args[0] in self.commands else ["open", *args])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except MemoryError:
            raise click.ClickException(OUT_OF_MEMORY) from None
        except (InputError, SolverError) as error:
            flag = getattr(error, "flag", None)
            raise click.ClickException(
                f"{error}; settle it with {flag}" if flag else str(error)
            ) from None


@click.group(cls=_Commands, invoke_without_command=True)
@click.version_option(VERSION, prog_name="HydroApp")
@click.pass_context
def hydroapp(ctx: click.Context) -> None:
    """Water values, bids and market power for hydropower planners.

    With no command, or with only a PROJECT, the window opens. A PROJECT is a .hydro file, an
    .xlsx workbook, a folder, the name of a bundled example, a JADE run file, a NEWAVE deck, or a
    SHOP case in YAML.
    """
    if ctx.invoked_subcommand is None:
        ctx.invoke(open_window)


@hydroapp.command("open", hidden=True)
@click.argument("project", required=False)
def open_window(project: str | None = None) -> None:
    """Open the window."""
    from hydroapp.gui.launch import launch

    sys.exit(launch(project))


def commands() -> click.Group:
    from hydroapp.cli import bids, data, morning, projects, running, saved

    for module in (running, saved, bids, morning, projects, data):
        for command in module.COMMANDS:
            hydroapp.add_command(command)
    return hydroapp


def expand_wildcards(arguments: list[str]) -> list[str]:
    """Windows' shells leave `*`, `?` and `~` to the program.

    Click would also expand `[v2]` and `$name`, which may be part of a file's name.
    """
    expanded = []
    for argument in arguments:
        if argument.startswith(("~/", "~\\")):
            argument = str(Path.home() / argument[2:])
        is_pattern = "*" in argument or "?" in argument
        matches = glob(argument.replace("[", "[[]"), recursive=True) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches) or [argument]
    return expanded


def main() -> None:
    multiprocessing.freeze_support()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # a legacy console cannot print every name
    arguments = expand_wildcards(sys.argv[1:]) if sys.platform == "win32" else None
    commands()(arguments, prog_name="hydroapp")
