"""`spanwatch init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import RateOption, UnitsOption

_USUAL = Path("site.toml")
_MODELS = (
    "A whole bridge: simple-spans, continuous (or girder), integral or isolated. "
    "One component: pier (the default), deck, chain, bouc-wen or degrading."
)
_FROM = "Draft it from these records of the bridge: the sensors that their headers state, and the frequency measured."


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    arguments: Annotated[
        list[Path] | None,
        typer.Argument(metavar="SITE.toml", readable=False, help="Where to write it. Default: site.toml."),
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help=_MODELS)] = None,
    records: Annotated[
        list[Path] | None, typer.Option("--from", metavar="RECORD...", readable=False, help=_FROM)
    ] = None,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Write a commented site file to start from, or draft one from records. It never replaces a file."""
    from spanwatch.errors import InputError

    # An option takes one value, so the records after the first arrive as arguments.
    named = [path for path in arguments or [] if not records or path.suffix.lower() == ".toml"]
    if len(named) > 1:
        raise InputError("init writes one site file. Give one name for it, and any records after --from.")
    if not records and (units or rate_hz is not None):
        raise InputError("--units and --rate are for records. Give them with --from, or leave them out.")
    if records and model not in (None, "pier"):
        raise InputError(f"--from drafts piers, and cannot draft the {model} that --model asks for. Leave out one.")
    path = named[0] if named else _USUAL
    try:
        path = path / _USUAL if path.is_dir() else path
        if path.exists():  # before the work, which may be long
            raise FileExistsError(None, None, str(path))
        if records:
            from spanwatch.cli.drafting import draft_from

            drafted = draft_from(
                [*records, *(one for one in arguments or [] if one not in named)], path, units, rate_hz
            )
            text, advice = drafted.text, "".join(f"\n{line}" for line in drafted.lines)
        else:
            from spanwatch.site.template import site_template

            text = site_template(model or "pier")
            advice = f" Put in your bridge's figures, then run: spanwatch check {shlex.quote(str(path))}"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists already, and is left as it is. Give another name.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Give another path.") from None
    typer.echo(f"Wrote {path}.{advice}")
