"""Reads a site file."""

import tomllib
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from spanwatch.errors import InputError
from spanwatch.site.schema import Site


def load_site(path: str | PathLike[str]) -> Site:
    try:
        return Site.model_validate(tomllib.loads(Path(path).read_text()))
    except (OSError, tomllib.TOMLDecodeError, ValidationError) as error:
        raise InputError(f"{path}: {error}") from None
