"""What `init --from` does and prints."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from spanwatch.batch.drafting.draft import draft_site
from spanwatch.batch.drafting.site_text import GUESS, SiteText, frequency_in_words, rejection
from spanwatch.cli.progress import progress_bar
from spanwatch.errors import InputError
from spanwatch.history.order import is_dated
from spanwatch.records.assumed_units import site_unit_notes
from spanwatch.records.reading import open_record, within
from spanwatch.site.loading import parse_site
from spanwatch.text import printable
from spanwatch.times import to_datetime

_READING_SHARE = 0.6
_LONGEST_GAP_S = 12 * 3600  # within one record
_MOST_NAMED = 3  # records in the command that is suggested, and notes on their units


@dataclass(frozen=True, slots=True)
class Drafted:
    """A site file's text, and what to tell the user of it."""

    text: str
    lines: list[str]


def draft_from(paths: Sequence[Path], site_path: Path, units: str | None, rate_hz: float | None) -> Drafted:
    step = _READING_SHARE / len(paths)
    with progress_bar("Measuring") as progress:
        records = [
            open_record(path, units, within(progress, index * step, (index + 1) * step), rate_hz=rate_hz)
            for index, path in enumerate(paths)
        ]
        for record in records:
            recorded_s = max(sum(span.end_s - span.start_s for span in one.spans) for one in record.channels)
            if record.end_s - record.start_s > recorded_s + _LONGEST_GAP_S:
                raise InputError(f"{record.place} holds records of different days. Name each one, as in FOLDER/*.zip.")
        draft = draft_site(records, within(progress, _READING_SHARE, 1))
    written, lines = SiteText(draft, units), []
    for part_id, trial in zip(written.part_ids, draft.piers, strict=True):
        base, top = (
            one.name + f" ({one.placement.location})" * bool(one.placement.location)
            for one in (trial.pair.base, trial.pair.top)
        )
        found = f"{trial.frequency_hz:.3g} Hz, {frequency_in_words(trial)}" if trial.frequency_hz else "not measured"
        lines.append(f"{part_id}: from channel {base} to {top}. Frequency: {found}.")
        lines += [f"  {GUESS}: {doubt}" for doubt in trial.pair.doubts]
    lines += map(rejection, draft.rejected)
    site = parse_site(written.text)
    lines += list(dict.fromkeys(note for one in records for note in site_unit_notes(site, one)))[:_MOST_NAMED]
    if any(trial.pair.doubts for trial in draft.piers):
        lines.append(
            "A part with guessed = true gets no verdict. Check it against the drawings, then remove that line."
        )
    options = ["--by-date"] * (len(records) > 1 and all(is_dated(to_datetime(one.start_s)) for one in records))
    options += [*(["--units", units] if units else []), *(["--rate", f"{rate_hz:g}"] if rate_hz else [])]
    named = shlex.join(map(str, paths)) if len(paths) <= _MOST_NAMED else "RECORD..."
    lines.append(f"Next, run: {shlex.join(['spanwatch', 'analyze', *options, str(site_path)])} {named}")
    return Drafted(written.text, list(map(printable, lines)))
