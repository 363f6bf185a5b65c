"""Runs the `spanwatch` command, and describes what it accepts."""

import os
import subprocess
import sys
from enum import Enum

import typer

from spanwatch.cli.main import build_app

COMMAND = [sys.executable, "-m", "spanwatch"]


def run(folder, *words, environment=None):
    """Its standard output."""
    done = subprocess.run(
        [*COMMAND, *words], cwd=folder, env=os.environ | (environment or {}), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def describe_commands(command=None, name="spanwatch"):
    """By command, a JSON schema of its options by each spelling and of its arguments by position."""
    command = command or typer.main.get_command(build_app())
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    fields = {f"argument {at}": each for at, each in enumerate(arguments, 1)}
    for option in (each for each in command.params if each not in arguments):
        fields |= dict.fromkeys([*option.opts, *option.secondary_opts], option)
    required = [key for key, each in fields.items() if each.required and (each in arguments or key == _long(each))]
    described = {name: {"properties": {key: _schema(each) for key, each in fields.items()}, "required": required}}
    for word, subcommand in getattr(command, "commands", {}).items():
        described |= describe_commands(subcommand, f"{name} {word}")
    return described


def _long(option):
    return next(spelling for spelling in option.opts if spelling.startswith("--"))


def _schema(parameter):
    default = parameter.default
    limits = getattr(parameter, "type", parameter)  # where they are depends on typer's version
    schema = {
        "type": "boolean" if getattr(parameter, "is_flag", False) else "string",
        "default": default if isinstance(default, str | int | float) else None,
        "minimum": getattr(limits, "min", None),
        "maximum": getattr(limits, "max", None),
    }
    if isinstance(default, Enum):
        schema |= {"default": default.value, "enum": [choice.value for choice in type(default)]}
    schema = {key: value for key, value in schema.items() if value is not None}
    is_repeatable = parameter.multiple or parameter.nargs == -1
    return {"anyOf": [schema, {"type": "array"}]} if is_repeatable else schema
