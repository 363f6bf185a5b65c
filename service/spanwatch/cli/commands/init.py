"""`spanwatch init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

_USUAL = Path("site.toml")
_MODELS = (
    "A whole bridge: simple-spans, continuous (or girder), integral or isolated. "
    "One component: pier, deck, chain, bouc-wen or degrading."
)


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    path: Annotated[Path, typer.Argument(metavar="SITE.toml", readable=False, help="Where to write it.")] = _USUAL,
    model: Annotated[str, typer.Option(metavar="NAME", help=_MODELS)] = "pier",
) -> None:
    """Write a commented site file to start from. It never replaces a file."""
    from spanwatch.errors import InputError
    from spanwatch.site.template import site_template

    text = site_template(model)
    try:
        path = path / _USUAL if path.is_dir() else path
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists already, and is left as it is. Give another name.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Give another path.") from None
    typer.echo(f"Wrote {path}. Put in your bridge's figures, then run: spanwatch check {shlex.quote(str(path))}")
