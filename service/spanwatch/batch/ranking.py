"""Ranks an inventory on a ShakeMap, from files."""

from datetime import UTC, datetime
from pathlib import Path

from spanwatch.errors import InputError
from spanwatch.network.bridges import BridgeRegister
from spanwatch.network.earthquakes import RegionalEarthquake
from spanwatch.network.exports import EXPORTS, ExportedList
from spanwatch.network.grid_xml import load_shakemap
from spanwatch.network.inventory import load_inventory
from spanwatch.network.notes import notes_on
from spanwatch.network.ranking import Ranking
from spanwatch.network.rows import rows_of
from spanwatch.network.shaking import shaking_field
from spanwatch.text import listed

_NO_MAP = "Without --shakemap there is no shaking to rank by, so the bridges stand by importance and id."


def rank_files(inventory_path: Path, shakemap_path: Path | None) -> tuple[ExportedList, tuple[str, ...]]:
    """The list, and what is wrong with each row of the inventory that it lacks."""
    inventory = load_inventory(inventory_path)
    register, fields = BridgeRegister(inventory.bridges), []
    if shakemap_path:
        shakemap = load_shakemap(shakemap_path)
        fields = [shaking_field(register, RegionalEarthquake([shakemap.origin]), [shakemap.grid])]
    ranking = Ranking(register, fields, {})
    listing = ExportedList(
        title=fields[0].earthquake.title if fields else "No earthquake",
        time=datetime.now(UTC),
        notes=[*notes_on(ranking, len(inventory.problems)), *[_NO_MAP] * (not fields)],
        rows=rows_of(ranking),
        total=len(register),
    )
    return listing, inventory.problems


def check_export_path(path: Path, inventory_path: Path) -> None:
    if path.suffix.lower()[1:] not in EXPORTS:
        endings = listed((f".{ending}" for ending in EXPORTS), "or")
        raise InputError(f"--out {path}: its ending names no format. End it in {endings}.")
    if path.exists() and inventory_path.exists() and path.samefile(inventory_path):
        raise InputError(f"--out {path}: this is the inventory. Give the list another name.")


def write_export(listing: ExportedList, path: Path) -> None:
    _, render = EXPORTS[path.suffix.lower()[1:]]
    try:
        path.write_bytes(render(listing))
    except OSError as error:
        raise InputError(f"--out {path}: {error.strerror}. Name a file in a folder that you can write to.") from None
