"""Arguments that several commands share. Light enough to import for `--help`."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

SiteFile: TypeAlias = Annotated[Path, typer.Argument(metavar="SITE.toml", readable=False, help="The site file.")]
JsonFlag: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
UnitsOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="UNIT",
        help="For channels whose file states none: m/s2, g, mg, gal, or counts:N for N counts per m/s2.",
    ),
]
RateOption: TypeAlias = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", help="Samples a second, for a file that gives neither times nor a rate."),
]
MethodOption: TypeAlias = Annotated[
    str | None,
    typer.Option("--method", metavar="NAME", help="The estimator for every component, in place of the site file's."),
]


def check_plot_path(path: Path) -> None:
    """Before the work, which may be long."""
    from spanwatch.errors import InputError
    from spanwatch.report.plots import FORMATS
    from spanwatch.text import listed

    if path.suffix.lower() not in FORMATS:
        raise InputError(f"--plot {path}: its ending names no format. End it in {listed(FORMATS, 'or')}.")
    if not path.parent.is_dir():
        raise InputError(f"--plot {path}: there is no folder {path.parent}. Make it, or give another path.")
