"""`spanwatch tune`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli.excerpt_options import ComponentOption
from spanwatch.cli.options import MethodOption, RateOption, SiteFile, UnitsOption

if TYPE_CHECKING:
    from spanwatch.batch.tune import TuningResult


def register(app: typer.Typer) -> None:
    app.command()(tune)


def tune(
    site_file: SiteFile,
    records: Annotated[
        list[Path] | None,
        typer.Argument(metavar="RECORD", readable=False, help="Without any, damage is simulated."),
    ] = None,
    method: MethodOption = None,
    component: ComponentOption = None,
    particles: Annotated[int, typer.Option(metavar="N", min=2, max=1000, help="The size of the swarm.")] = 12,
    rounds: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="How often each particle is tried in a search.")
    ] = 6,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same result.")] = 0,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Search for an estimator's settings by particle swarm, and print lines for the site file."""
    from spanwatch.batch import tune as tuning
    from spanwatch.batch.excerpts import only_component
    from spanwatch.cli.progress import progress_bar
    from spanwatch.site import load_site

    site = only_component(load_site(site_file), component)
    methods = {each.id: each.method for each in site.components}
    swarm = tuning.SwarmSettings(particles=particles, rounds=rounds, seed=seed)
    with progress_bar("Tuning") as progress:
        found, notes = tuning.tune(
            site if method is None else site.with_method(method),
            records,
            swarm,
            units=units,
            rate_hz=rate_hz,
            progress=progress,
        )
    for note in notes:
        typer.echo(note, err=True)
    typer.echo("\n\n".join(_lines(each, methods[each.component.id], simulated=not records) for each in found))


def _lines(tuned: "TuningResult", present_method: str, simulated: bool) -> str:
    """Valid TOML, whose comments say what was found."""
    component, method = tuned.component.id, tuned.component.method
    cost, kind = ("Error of stiffness", "simulated") if simulated else ("Misfit", "recorded")
    lines = [
        f"# {component}: {method} on {tuned.earthquakes} {kind} earthquake{'s' * (tuned.earthquakes > 1)}",
        f"# {cost}: {tuned.present_cost:.2%} with the present settings, {tuned.cost:.2%} with the best that were found",
    ]
    if tuned.moves:
        lines.append(
            f"# The best point lay at an edge, so the bounds moved {tuned.moves} time{'s' * (tuned.moves > 1)}"
        )
    if not tuned.is_better:
        return "\n".join([*lines, "# Keep the present settings"])
    if not simulated:
        lines.append("# Records without damage favour a slow filter, which would be late to notice a loss")
    lines.append(f'# Paste under the line id = "{component}", in place of any lines with the same keys')
    if method != present_method:
        lines.append(f'method = "{method}"')
    settings = ", ".join(f"{key} = {value!r}" for key, value in tuned.settings.items())
    return "\n".join([*lines, f"tuning.{method} = {{ {settings} }}"])
