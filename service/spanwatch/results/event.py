"""An event as the API, the webhooks, the database and `analyze --json` all give it."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Final, Literal, TypeAlias, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from spanwatch.times import to_iso


def _or_else(known: Any, fallback: str | None) -> BeforeValidator:
    """Reads a word that a later release has added as `fallback`, so that a client outlives the gateway's upgrade."""
    words = get_args(known)
    return BeforeValidator(lambda word: fallback if isinstance(word, str) and word not in words else word)


_Verdict: TypeAlias = Literal["loss", "unknown", "recovered", "unchanged"]
Verdict: TypeAlias = Annotated[_Verdict, _or_else(_Verdict, "unknown")]
VERDICTS_WORST_FIRST: Final[tuple[Verdict, ...]] = ("loss", "unknown", "recovered", "unchanged")

UnknownCause: TypeAlias = Literal[
    "still_shaking",
    "no_baseline",
    "weak_shaking",
    "sensor",
    "unobservable",
    "no_fit",
    "possible_loss",
    "rise",
    "unknown",  # never given: a later release's cause is read as this
]
# Only a condition can have these: the season may explain what it reads, or one window awaits the next.
_ConditionCause: TypeAlias = Literal[UnknownCause, "temperature", "unconfirmed"]
ConditionCause: TypeAlias = Annotated[_ConditionCause, _or_else(_ConditionCause, "unknown")]
# How `after` was read: by an output-error fit, from the filter's track, or from a filter restarted in the coda.
ReadBy: TypeAlias = Literal["fit", "filter", "coda_fit", "coda_filter", "frame_fit"]
# Which stiffness of a girder's part: the longitudinal, the transverse, or that of isolators after yield.
Aspect: TypeAlias = Literal["x", "y", "post_yield"]
ASPECT_ADVERBS: Final[dict[Aspect, str]] = {"x": "longitudinally", "y": "transversely", "post_yield": "after yield"}
LIVE_SOURCE: Final = "live"
Time: TypeAlias = Annotated[
    datetime, PlainSerializer(lambda moment: to_iso(moment.timestamp()), return_type=str, when_used="json")
]


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=VERDICTS_WORST_FIRST.index, default="unknown")


class Result(BaseModel):
    """A frozen value that can be written as JSON. A figure that the data cannot give is None, never NaN."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Intensity(Result):
    """Ground motion measures of the strongest horizontal ground channel, without the trigger's band limit."""

    channel: str | None = None  # "<node>.<site axis>"
    pga_m_s2: float | None = None
    pgv_m_s: float | None = None
    arias_m_s: float | None = None
    d5_95_s: float | None = None
    significant_start: Time | None = None
    significant_end: Time | None = None
    cav_m_s: float | None = None
    standardised_cav_m_s: float | None = None
    jma: float | None = None
    jma_class: str | None = None
    mmi: float | None = None


class StiffnessRatio(Result):
    """A part's stiffness through an event, relative to the site file's value."""

    baseline: float | None = None
    before: float | None = None  # at the start of this event, where the record shows that
    during: float | None = None
    minimum: float | None = None
    after: float | None = None
    after_interval: tuple[float, float] | None = None  # 95% confidence interval, at the amplitude of `after_stretch`


class Frequency(Result):
    """The natural frequency of a one-mass model."""

    during: float | None = None
    after: float | None = None


class Stretch(Result):
    """The time window from which `after` was read, and the amplitude at which it holds."""

    start: Time
    end: Time
    amplitude_m_s2: float  # RMS of the response, in the band of the component's modes


class PartFigures(Result):
    """What one event showed of a part, apart from its stiffness. None of it depends on any other event."""

    component: str
    method: str
    read_by: Annotated[ReadBy | None, _or_else(ReadBy, None)] = None
    after_stretch: Stretch | None = None
    strongest_amplitude_m_s2: float | None = None  # RMS of the response, as in `after_stretch`, in its strongest 3 s
    loss_time: Time | None = None  # when the stiffness fell, if it did so in this event
    frequency_hz: Frequency | None = None
    design_frequency_hz: float  # fixes what a ratio of 1 meant, should the site file change
    damping_ratio: float | None = None
    explained: float | None = None  # the share of the response's energy that the model accounts for
    peak_displacement_m: float | None = None  # across the part; a permanent offset cannot be seen
    peak_drift_ratio: float | None = None
    displacement_limit_m: float | None = None
    displacement_limit_exceeded: bool = False
    dissipated_energy_j: float | None = None
    parameters: dict[str, float] = {}


class PartVerdict(Result):
    """What a part's stiffness in one event means, given all that came before."""

    verdict: Verdict
    reason: str
    # Why this event could not decide; with `loss`, an earlier one did.
    cause: Annotated[UnknownCause | None, _or_else(UnknownCause, "unknown")] = None
    stiffness_ratio: StiffnessRatio = StiffnessRatio()
    change_interval: tuple[float, float] | None = None  # 95%, of `change`, with the baseline's error
    # Of a girder's part: the stiffness that its verdict and ratios are about.
    aspect: Annotated[Aspect | None, _or_else(Aspect, None)] = None
    alternatives: tuple[str, ...] = ()  # other parts in which the same loss could lie
    lasting_change: float | None = None  # a certain fall that this event and those just before it show together
    loss_event_id: str | None = None  # the earlier event whose loss still stands, if this one did not show it anew
    is_ambient_loss: bool = False  # the loss is one that ambient vibration had shown before this event
    seeds_baseline: bool = False
    fell_from: float | None = None  # the ratio before a fall that no baseline shows, until it is made good

    @property
    def change(self) -> float | None:
        """`after` against the baseline: -0.3 is 30% softer."""
        ratio = self.stiffness_ratio
        return None if ratio.after is None or ratio.baseline is None else ratio.after / ratio.baseline - 1


class PartResult(PartFigures, PartVerdict):
    """One part in one event: its verdict and its figures."""


class NodeQuality(Result):
    """How far one node's samples of an event could be used."""

    completeness: float  # the share of the event's samples that arrived
    fault: str | None = None  # why it was not trusted, as in "repeats one value"
    repairs: tuple[str, ...] = ()  # what was corrected, as in "5 spikes removed"
    skew_s: float | None = None  # its clock offset, as the shaking showed it; positive is late


class Shaking(Result):
    """When and how hard a site was shaken, and how well that was recorded."""

    id: str
    site: str
    source: str
    late: bool = False
    truncated: bool = False  # the data ended, or the greatest length was reached, before calm
    start: Time
    end: Time | None = None
    intensity: Intensity
    nodes: dict[str, NodeQuality] = {}
    notes: tuple[str, ...] = ()  # sentences on a unit that was assumed for its record, or that is in doubt


class Event(Shaking):
    """One earthquake at one site, with a verdict on each part."""

    status: Literal["open", "final"]
    revision: int = 1
    strong: bool | None = None  # PGA reached the site's `strong_pga_m_s2`, or is not known. None: not judged
    verdict: Verdict
    parts: dict[str, PartResult]
