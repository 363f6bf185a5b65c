"""Finds the commands and runs the one that was asked for."""

import pkgutil
import sys
from importlib.metadata import EntryPoint, entry_points, version
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from spanwatch.cli import commands
from spanwatch.cli.platforms import why_missing
from spanwatch.errors import InputError

_GROUP = "spanwatch.commands"
_EXIT_BAD_INPUT = 2


class _Listing(TyperGroup):
    """Lists commands in the order of the alphabet, each with the whole of its first sentence."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = dict(sorted(self.commands.items()))
        for command in self.commands.values():
            for each in (command, *getattr(command, "commands", {}).values()):
                each.short_help = each.get_short_help_str(limit=sys.maxsize)


def _find_commands() -> dict[str, EntryPoint]:
    """The service's own, and those that the drivers, the simulator and other packages add."""
    own = [
        EntryPoint(module.name.replace("_", "-"), f"{commands.__name__}.{module.name}:register", _GROUP)
        for module in pkgutil.iter_modules(commands.__path__)
    ]
    return {command.name: command for command in [*own, *entry_points(group=_GROUP)]}


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"spanwatch {version('spanwatch')}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Tells which part of a bridge lost stiffness in an earthquake. Start with `spanwatch demo`."""


def build_app(wanted: str | None = None) -> typer.Typer:
    """The command line, with just the wanted command if there is one of that name."""
    app = typer.Typer(
        cls=_Listing,
        context_settings={"help_option_names": ["-h", "--help"]},
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    found = _find_commands()
    for name in [wanted] if wanted in found else found:
        found[name].load()(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="spanwatch")
    except InputError as error:
        _refuse(str(error))
    except ModuleNotFoundError as error:
        if (why := why_missing(error.name)) is None:
            raise
        _refuse(why)


def _refuse(why: str) -> NoReturn:
    typer.echo(f"error: {why}", err=True)
    sys.exit(_EXIT_BAD_INPUT)
