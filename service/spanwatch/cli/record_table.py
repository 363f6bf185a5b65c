"""What `inspect` prints."""

import json
from dataclasses import asdict

import numpy as np

from spanwatch.cli.tables import figure, make_table, plain_console, without_empty_columns
from spanwatch.records.assumed_units import unit_notes
from spanwatch.records.record import SpooledRecord
from spanwatch.records.summary import ChannelSummary, summarise
from spanwatch.text import listed, printable

_RATE_TOLERANCE = 0.001
_HEADINGS = (
    "channel",
    "location",
    "direction",
    "start (UTC)",
    ">samples",
    ">lost",
    ">rate\nHz",
    ">mean\nm/s2",
    ">peak\nm/s2",
    ">Arias\nm/s",
    ">D5-95\ns",
)
_START = _HEADINGS.index("start (UTC)")


def record_json(record: SpooledRecord) -> str:
    channels = summarise(record)
    document = {"channels": list(map(asdict, channels)), "left_out": record.left_out, "notes": _notes(record, channels)}
    return json.dumps(document, indent=2, allow_nan=False)


def print_record(record: SpooledRecord) -> None:
    channels = summarise(record)
    console = plain_console()
    title = f"{record.place}: {listed(dict.fromkeys(channel.format for channel in channels))}"
    headings, rows = list(_HEADINGS), [_row(channel) for channel in channels]
    if len(starts := {row[_START] for row in rows}) == 1:
        title += f", from {starts.pop()} UTC"
        for row in (headings, *rows):
            del row[_START]
    stations = dict.fromkeys(filter(None, (channel.placement.station for channel in record.channels)))
    console.print("\n".join([title, *[listed(stations, limit=3)] * bool(stations)]), end="\n\n")
    console.print(make_table(*without_empty_columns(headings, rows)))
    console.print("\nPeak, Arias intensity and D5-95 are unfiltered, with the mean removed.", style="dim")
    for sentence in (*record.left_out, *_notes(record, channels)):
        console.print(sentence)


def _row(channel: ChannelSummary) -> list[str]:
    return [
        channel.name,
        channel.location or "-",
        channel.direction or "-",
        channel.start.replace("T", " ").removesuffix("Z"),
        f"{channel.samples:,}",
        f"{channel.lost_samples:,}",
        figure(channel.rate_hz, ".6g"),
        *map(figure, (channel.mean_m_s2, channel.pga_m_s2, channel.arias_m_s)),
        figure(channel.d5_95_s, ".2f"),
    ]


def _notes(record: SpooledRecord, channels: list[ChannelSummary]) -> list[str]:
    notes = list(record.notes)
    notes += dict.fromkeys(
        f"The file states {each.rate_hz:g} Hz, but analysis follows its times, which show {each.timed_rate_hz:.4g} Hz."
        for each in channels
        if abs(each.timed_rate_hz / each.rate_hz - 1) > _RATE_TOLERANCE
    )
    for name in dict.fromkeys(column.name for column in record.temperatures if len(column.values_c)):
        values_c = np.concatenate([column.values_c for column in record.temperatures if column.name == name])
        notes.append(f"{printable(name)} reads from {values_c.min():.1f} to {values_c.max():.1f} °C.")
    return [*notes, *unit_notes(record)]
