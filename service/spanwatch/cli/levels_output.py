"""What `levels` prints and writes."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spanwatch.batch.levels import LevelMotions
from spanwatch.cli.tables import figure, make_table, plain_console
from spanwatch.errors import InputError
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.text import printable

_HEADINGS = ("level", "sensor", ">peak m/s2", ">peak mm from the base", ">peak mm from the level below")
_COLUMNS = ("time", "level", "acceleration_m_s2", "displacement_m")


def print_levels(motions: Sequence[LevelMotions], notes: Sequence[str]) -> None:
    console = plain_console()
    for note in notes:
        console.print(note, style="dim")
    for each in motions:
        millimetres = 1000 * each.displacements_m
        series = (each.accelerations_m_s2, millimetres, np.diff(millimetres, axis=1, prepend=0))
        peaks = np.abs(series).max(axis=1).T
        rows = (
            (level.id, level.node or "none", *(figure(peak) for peak in row))
            for level, row in zip(each.chain.levels, peaks, strict=True)
        )
        when = f"{each.event.start:%Y-%m-%d %H:%M:%S} UTC"
        console.print(f"{printable(each.event.source)}, {when}: {each.chain.id}", style="bold")
        console.print(make_table(_HEADINGS, rows), "")


def write_levels(motions: Sequence[LevelMotions], path: Path) -> None:
    """A row for each level and sample. An existing file, which might be the record, is never replaced."""
    try:
        with path.open("x", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([_COLUMNS, *(row for each in motions for row in _rows(each))])
    except OSError as error:
        raise InputError(
            f"--out {path}: {error.strerror}. Name a new file in a folder that you can write to."
        ) from None


def _rows(motions: LevelMotions) -> Iterator[tuple[str, ...]]:
    for index, level in enumerate(motions.chain.levels):
        pairs = zip(motions.accelerations_m_s2[:, index], motions.displacements_m[:, index], strict=True)
        for frame, (acceleration, displacement) in enumerate(pairs):
            yield (
                f"{motions.start_s + frame / GRID_RATE_HZ:.2f}",
                level.id,
                f"{acceleration:.6g}",
                f"{displacement:.6g}",
            )
