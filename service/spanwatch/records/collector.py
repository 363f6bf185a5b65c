"""Gathers what the readers find into the channels of a record."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from spanwatch.records.findings import DAY_ONLY, Finding, Format, InstrumentResponse, LeftOut, Note, Piece, Temperatures
from spanwatch.records.sample_buffer import SampleBuffer, Span, SpooledChannel
from spanwatch.records.source import SourceFile
from spanwatch.records.unit_names import m_s2_per, other_quantity
from spanwatch.text import printable, quoted
from spanwatch.times import UNDATED_S

MIN_RATE_HZ, MAX_RATE_HZ = 0.01, 250_000
MAX_CHANNELS = 3000
MAX_SPANS = 500_000
MAX_M_S2 = 1e7
MAX_UNSCALED = 1e15
EARLIEST_S, LATEST_S = -2.3e9, 7.3e9  # about the years 1900 and 2200

_WAITING_SAMPLES = 1_000_000
_JOINED_WITHIN_SAMPLES = 0.1


@dataclass
class _Draft:
    """One channel of one file."""

    name: str
    source_place: str
    format: Format
    first: Piece  # without its samples
    is_optional: bool  # a general format, found in a folder or zip
    aliases: tuple[str, ...] = ()
    spans: list[Span] = field(default_factory=list)
    waiting: list[Piece] = field(default_factory=list)  # that follow each other, to become one span
    waiting_count: int = 0

    def continues_with(self, piece: Piece) -> bool:
        first = self.waiting[0]
        slip = (piece.start_s - first.start_s) * first.rate_hz - self.waiting_count
        same_kind = (piece.rate_hz, piece.m_s2_per_unit) == (first.rate_hz, first.m_s2_per_unit)
        return same_kind and abs(slip) < _JOINED_WITHIN_SAMPLES

    def repeats(self, other: "_Draft") -> bool:
        """Whether the two cover much the same time, unlike files that follow each other."""
        spans = self.spans + other.spans
        own_s, other_s, both_s = (_duration_s(_without_overlaps(each)) for each in (self.spans, other.spans, spans))
        return own_s + other_s - both_s > min(own_s, other_s) / 2


class Collector:
    """A builder that joins the pieces read from a record's files into its channels."""

    def __init__(self, *, keeps_any_unit: bool = False) -> None:
        self._keeps_any_unit = keeps_any_unit
        self.left_out: dict[LeftOut, None] = {}
        self.notes: dict[str, None] = {}
        self.temperatures: list[Temperatures] = []
        self.is_day_only = False
        self._spool = SampleBuffer()
        self._drafts: list[_Draft] = []
        self._responses: defaultdict[str, list[InstrumentResponse]] = defaultdict(list)
        self._span_count = 0

    def add(self, source: SourceFile, format: Format, findings: Iterable[Finding]) -> None:
        drafts: dict[str, _Draft] = {}
        waiting_count = 0
        for finding in findings:
            match finding:
                case LeftOut():
                    self.left_out[finding] = None
                case Note():
                    self.notes[f"{source.name}: {finding.sentence}."] = None
                    self.is_day_only |= finding == DAY_ONLY
                case Temperatures():
                    self.temperatures.append(finding)
                case InstrumentResponse():
                    self._responses[finding.channel].append(finding)
                case Piece() if len(finding.values):
                    self._take(source, format, drafts, finding)
                    waiting_count += len(finding.values)
            if waiting_count > _WAITING_SAMPLES:
                self._flush(drafts.values())
                waiting_count = 0
        self._flush(drafts.values())
        kept = self._without_foreign_units(list(drafts.values()))
        for draft in kept:
            draft.aliases = (*draft.first.aliases, *(_file_aliases(source.name) if len(kept) == 1 else ()))
            self._drafts.append(draft)

    def channels(self) -> tuple[SpooledChannel, ...]:
        self._drop_bystanders()
        self._align_doubtful_clocks()
        namesakes: defaultdict[str, list[_Draft]] = defaultdict(list)
        for draft in filter(self._apply_responses, self._drafts):
            self._join(draft, namesakes[draft.name])
        return tuple(self._channel(draft, len(drafts) > 1) for drafts in namesakes.values() for draft in drafts)

    def _without_foreign_units(self, drafts: list[_Draft]) -> list[_Draft]:
        """Volts beside columns in g are a battery's or a gauge's, unless --units says what they are."""
        if self._keeps_any_unit or all(draft.first.m_s2_per_unit is None for draft in drafts):
            return drafts
        foreign = [draft for draft in drafts if draft.first.stated_unit and draft.first.m_s2_per_unit is None]
        for draft in foreign:
            reason = f"is in {quoted(draft.first.stated_unit)}, and is read as an acceleration only with --units"
            self.left_out[LeftOut(draft.name, reason)] = None
        return [draft for draft in drafts if not any(draft is each for each in foreign)]

    def _drop_bystanders(self) -> None:
        """A download's table of spectra, or a workbook that copies its CSV, is not a further channel."""
        certain = [draft for draft in self._drafts if not draft.is_optional]
        is_dated = bool(certain) and all(abs(draft.first.start_s) > UNDATED_S for draft in certain)
        names, kept = {draft.name for draft in certain}, []
        for draft in self._drafts:
            if draft.is_optional and is_dated and abs(draft.first.start_s) < UNDATED_S:
                self.left_out[LeftOut(_file_name(draft), "has no date, unlike the record's other files")] = None
            elif (
                draft.is_optional
                and draft.name in names
                and any(one.name == draft.name and draft.repeats(one) for one in certain)
            ):
                self.left_out[LeftOut(_file_name(draft), "repeats channels of another file")] = None
            else:
                kept.append(draft)
        self._drafts = kept

    def _take(self, source: SourceFile, format: Format, drafts: dict[str, _Draft], piece: Piece) -> None:
        _check(source, piece)
        name = printable(piece.channel)
        if name not in drafts:
            drafts[name] = _Draft(
                name, source.place, format, replace(piece, values=np.empty(0)), format.is_general and source.packed
            )
        if len(drafts) > MAX_CHANNELS or self._span_count > MAX_SPANS:
            raise source.error(f"it has more than {MAX_CHANNELS:,} channels or {MAX_SPANS:,} breaks. Split the record")
        draft = drafts[name]
        if draft.waiting and not draft.continues_with(piece):
            self._flush([draft])
        draft.waiting.append(piece)
        draft.waiting_count += len(piece.values)

    def _flush(self, drafts: Iterable[_Draft]) -> None:
        for draft in (draft for draft in drafts if draft.waiting):
            first = draft.waiting[0]
            span = Span(
                start_s=first.start_s,
                rate_hz=first.rate_hz,
                count=draft.waiting_count,
                position=self._spool.append(np.concatenate([piece.values for piece in draft.waiting])),
                m_s2_per_unit=first.m_s2_per_unit,
            )
            draft.spans.append(span)
            draft.waiting, draft.waiting_count = [], 0
            self._span_count += 1

    def _apply_responses(self, draft: _Draft) -> bool:
        """Returns whether the channel is, for all that is known, an acceleration."""
        for index, span in enumerate(draft.spans):
            epochs = self._responses.get(draft.name, [])
            response = next((epoch for epoch in epochs if epoch.start_s <= span.start_s < epoch.end_s), None)
            if response is None or span.m_s2_per_unit is not None:
                continue
            scale = m_s2_per(response.input_unit)
            if scale is None:
                measured = other_quantity(response.input_unit) or quoted(response.input_unit)
                self.left_out[LeftOut(draft.name, f"measures {measured}")] = None
                return False
            draft.spans[index] = replace(span, m_s2_per_unit=scale / response.counts_per_unit)
            if response.description and response.description not in draft.aliases:
                draft.aliases += (response.description,)
        if draft.first.presumed_quantity and draft.spans[0].m_s2_per_unit is None:
            self.left_out[LeftOut(draft.name, f"measures {draft.first.presumed_quantity}")] = None
            return False
        return True

    def _align_doubtful_clocks(self) -> None:
        trusted = [draft for draft in self._drafts if not draft.first.clock_is_doubtful]
        starts_s = sorted(draft.first.start_s for draft in trusted or self._drafts)
        for draft in (draft for draft in self._drafts if draft.first.clock_is_doubtful):
            if shift_s := starts_s[len(starts_s) // 2] - draft.first.start_s:
                draft.spans = [replace(span, start_s=span.start_s + shift_s) for span in draft.spans]
                self.notes["The recorders' poor clocks disagree, so they are taken to start together."] = None

    def _join(self, draft: _Draft, namesakes: list[_Draft]) -> None:
        for index, other in enumerate(namesakes):
            if draft.first.corrected != other.first.corrected:
                namesakes[index], raw = (draft, other) if draft.first.corrected else (other, draft)
                self.left_out[LeftOut(_file_name(raw), "has a corrected copy in the record")] = None
                return
            if not draft.repeats(other):
                other.spans += draft.spans
                return
        namesakes.append(draft)

    def _channel(self, draft: _Draft, has_namesake: bool) -> SpooledChannel:
        spans = _without_overlaps(draft.spans)
        if sum(span.count for span in draft.spans) - sum(span.count for span in spans) > len(spans):
            self.notes[f"{draft.name}: where its pieces overlap, the first is kept."] = None
        return SpooledChannel(
            name=f"{draft.name} ({_file_name(draft)})" if has_namesake else draft.name,
            place=draft.source_place,
            format=draft.format.name,
            aliases=(draft.name, *draft.aliases),
            spans=tuple(spans),
            claimed_rate_hz=draft.first.claimed_rate_hz,
            units_advice=draft.first.units_advice,
            spool=self._spool,
            placement=draft.first.placement,
        )


def _check(source: SourceFile, piece: Piece) -> None:
    name = quoted(piece.channel)
    if not MIN_RATE_HZ <= piece.rate_hz <= MAX_RATE_HZ:
        raise source.error(
            f"{name} has {piece.rate_hz:g} samples a second, outside {MIN_RATE_HZ} to {MAX_RATE_HZ:,}. "
            "Check its times or its sampling interval, and their unit"
        )
    if not EARLIEST_S < piece.start_s < LATEST_S - len(piece.values) / piece.rate_hz:
        raise source.error(f"{name} is dated outside the years 1900 to 2200. Check its times and their unit")
    peak, scale = float(np.fmax.reduce(np.abs(piece.values), initial=0)), piece.m_s2_per_unit
    if peak > MAX_UNSCALED or (scale is not None and not (0 < abs(scale) < MAX_M_S2 and peak * abs(scale) < MAX_M_S2)):
        raise source.error(f"{name} reaches {peak * (scale or 1):g}, which no sensor measures. Check values and scale")


def _without_overlaps(spans: Iterable[Span]) -> list[Span]:
    kept: list[Span] = []
    for span in sorted(spans, key=lambda span: span.start_s):
        covered = max(0, math.floor((kept[-1].end_s - span.start_s) * span.rate_hz + 0.5)) if kept else 0
        if not covered:
            kept.append(span)
        elif covered < span.count:
            start_s = span.start_s + covered / span.rate_hz
            kept.append(replace(span, start_s=start_s, count=span.count - covered, position=span.position + covered))
    return kept


def _duration_s(spans: Iterable[Span]) -> float:
    return sum(span.count / span.rate_hz for span in spans)


def _file_name(draft: _Draft) -> str:
    return draft.source_place.rpartition("/")[2]


def _file_aliases(name: str) -> tuple[str, ...]:
    """A file of one channel lends it its name: `cap.y.sac` holds `cap.y`."""
    return name, name.removesuffix(".gz").rpartition(".")[0] or name, ".".join(name.split(".")[:2])
