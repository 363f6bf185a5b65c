"""The folder in which damaged files are kept, for whoever wants to get more out of them."""

from pathlib import Path
from typing import Final

from spanwatch.storage.durable import move

DAMAGED_FOLDER: Final = "damaged"
_MOST_OF_A_KIND = 10  # a failing disk must not fill itself


def damaged_files(folder: Path) -> list[Path]:
    """In the order in which they were set aside."""
    return sorted((folder / DAMAGED_FOLDER).glob("[0-9]" * 6 + "-*"))


def place_for(folder: Path, name: str) -> Path:
    """Where the next file is to be kept. It is numbered, since the clock may be wrong."""
    number = max((int(path.name[:6]) for path in damaged_files(folder)), default=0) + 1
    return folder / DAMAGED_FOLDER / f"{number:06d}-{name}"


def set_aside(path: Path, place: Path) -> None:
    """Of too many of a kind, the first and the latest stay. The first holds what all later ones have lost."""
    move(path, place)
    alike = [one for one in damaged_files(place.parent.parent) if one.suffix == place.suffix]
    for one in alike[1 : 1 - _MOST_OF_A_KIND]:
        one.unlink()
