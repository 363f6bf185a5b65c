"""Every stored format carries a version, and one that is newer than this program is refused."""

from pathlib import Path

from spanwatch.errors import InputError


def check_version(path: Path, found: int, known: int) -> None:
    if found > known:
        raise InputError(
            f"{path} has format version {found}, and this spanwatch reads up to {known}. "
            "Upgrade spanwatch, or use another data folder. Nothing was changed."
        )


def stamp(magic: bytes, version: int) -> bytes:
    """The first bytes of a file: what it is, and a version of one byte."""
    return magic + bytes([version])


def check_stamp(path: Path, content: bytes, magic: bytes, known: int) -> memoryview:
    """The content after its stamp. Raises ValueError if it has none."""
    if len(content) <= len(magic) or not content.startswith(magic):
        raise ValueError("it does not begin as such a file should")
    check_version(path, content[len(magic)], known)
    return memoryview(content)[len(magic) + 1 :]
