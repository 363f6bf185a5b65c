"""Tries pairs of channels as piers, with the analysis that will later judge them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

from spanwatch.batch.drafting.pairing import ChannelPair
from spanwatch.batch.measuring import measure_record
from spanwatch.pipeline.updates import EventClosed
from spanwatch.records.coverage import channel_coverage
from spanwatch.records.reading import Progress, within
from spanwatch.records.record import SpooledRecord
from spanwatch.site import Site


@dataclass(slots=True)
class PierTrial:
    """What the records showed of one pair of channels."""

    pair: ChannelPair
    frequencies_hz: list[float] = field(default_factory=list)  # one for each earthquake that gave one
    explained: list[float] = field(default_factory=list)  # the share of the response, in each of those
    ambient_hz: list[float] = field(default_factory=list)  # the strongest mode of each window
    failures: list[str] = field(default_factory=list)  # why the other earthquakes gave none

    @property
    def frequency_hz(self) -> float | None:
        found = self.frequencies_hz or self.ambient_hz
        return median(found) if found else None

    @property
    def works(self) -> bool:
        """In at least half of the earthquakes that were strong enough, or with none, in ambient vibration."""
        return self.frequency_hz is not None and len(self.frequencies_hz) >= len(self.failures)


def try_pairs(
    pairs: Sequence[ChannelPair], records: Sequence[SpooledRecord], progress: Progress | None = None
) -> list[PierTrial]:
    trials = {f"pair-{index}": PierTrial(pair) for index, pair in enumerate(pairs)}
    site = _trial_site(trials)
    for index, record in enumerate(records):
        if not channel_coverage(site, record).has_ground:
            continue
        own = within(progress, index / len(records), (index + 1) / len(records))
        for closed in measure_record(site, record, "trial", [], own).history:
            for key, trial in trials.items():
                if isinstance(closed, EventClosed):
                    part = closed.measurement.parts[key]
                    if part.frequency_hz and part.frequency_hz.after:
                        trial.frequencies_hz.append(part.frequency_hz.after)
                        trial.explained.append(part.explained or 0.0)
                    elif part.unknown and part.unknown.cause != "weak_shaking":
                        trial.failures.append(_in_channels(part.unknown.reason, key, trial.pair))
                elif (shown := closed.measurement.structures.get(key)) and shown.modes:
                    trial.ambient_hz.append(max(shown.modes, key=lambda mode: mode.rms_m_s2).frequency_hz)
    return list(trials.values())


def _trial_site(trials: dict[str, PierTrial]) -> Site:
    nodes, components = [], []
    for key, trial in trials.items():
        base, top = f"{key}-base", f"{key}-top"
        is_opposed = trial.pair.base.placement.azimuth_deg != trial.pair.top.placement.azimuth_deg
        axes = ("-x", "-y", "z") if is_opposed else ("x", "y", "z")
        nodes.append({"id": base, "role": "ground", "columns": {"y": trial.pair.base.name}})
        nodes.append({"id": top, "columns": {"y": trial.pair.top.name}, "axes": axes})
        components.append({"id": key, "model": "pier", "axis": "y", "base": base, "top": top})
    return Site.model_validate({"id": "trial", "nodes": nodes, "components": components})


def _in_channels(reason: str, key: str, pair: ChannelPair) -> str:
    """Its first sentence, since the remedies that follow are for a site file."""
    cause = reason.partition(". ")[0].replace("node ", "")
    return cause.replace(f"{key}-base", f"channel {pair.base.name}").replace(f"{key}-top", f"channel {pair.top.name}")
