"""`spanwatch baseline`: what each part is judged against, and an engineer's word that it starts again."""

import getpass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

_Data = Annotated[Path, typer.Option("--data", metavar="DIR", help="The data folder.")]
_Site = Annotated[str | None, typer.Option("--site", metavar="ID", help="Needed if the folder holds several.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command()(show)
    group.command()(accept)
    app.add_typer(group, name="baseline", help="Show the baselines, or accept a new one after a repair or inspection.")


def show(
    data: _Data,
    site_id: _Site = None,
    as_json: Annotated[bool, typer.Option("--json", help="Every reading and acceptance, as JSON.")] = False,
) -> None:
    """Show each part's baseline and condition, and who accepted what."""
    from spanwatch.cli.baseline_table import baselines_as_json, print_baselines
    from spanwatch.storage.store import Store
    from spanwatch.triage.standing import present_findings

    with Store(data, create=False) as store:
        site = store.site(site_id)
        state, acceptances = store.state(site), store.acceptances(site.id)
        present = present_findings(site, state, store.history(site.id))
    if as_json:
        typer.echo(baselines_as_json(site, state, acceptances, present))
    else:
        print_baselines(site, state, acceptances, present)


def accept(
    parts: Annotated[list[str], typer.Argument(metavar="PART", help="The parts whose baseline starts again.")],
    data: _Data,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why: what was repaired, or what the inspection found.")],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who accepts it. Default: your login name.")] = None,
    event: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Take the stiffness after this event. Default: learn from the next events."),
    ] = None,
    site_id: _Site = None,
) -> None:
    """Start a part's baseline again. A running gateway uses it from the next earthquake on."""
    from spanwatch.results.baselines import Acceptance
    from spanwatch.storage.store import Store

    name, now = _login_name() if by is None else by, datetime.now(UTC)
    with Store(data, create=False) as store, store.database.transaction():
        site = store.site(site_id)
        for part in dict.fromkeys(parts):
            store.accept_baseline(site.id, Acceptance(part=part, by=name, note=note, time=now, event_id=event))
    outcome = f"is now the stiffness after {event}" if event else "will be learned anew, from traffic or earthquakes"
    for part in dict.fromkeys(parts):
        typer.echo(f"The baseline of {part} {outcome}.")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have none; the store then asks for one
        return ""
