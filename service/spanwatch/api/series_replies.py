"""The shapes of waveforms and traces, for the OpenAPI document. Their routes write the JSON directly, for speed."""

from spanwatch.results.event import Result, Time


class SeriesReply(Result):
    """Evenly spaced values, with `null` where one is lost or not known."""

    start: Time
    rate_hz: float
    values: list[float | None]


class GroundReply(Result):
    """An event's Husid curve, and its 5%-damped response spectra by ground channel."""

    husid: SeriesReply
    periods_s: list[float]
    spectra_m_s2: dict[str, list[float | None]]


class PartReply(Result):
    """One part's stiffness through an event with its 95% band, and its deformation and force by axis."""

    stiffness_ratio: SeriesReply
    settled_stiffness_ratio: SeriesReply  # the same, with `null` until the filter has converged
    stiffness_low: SeriesReply
    stiffness_high: SeriesReply
    displacement_m: dict[str, SeriesReply]
    force_n: dict[str, SeriesReply]
    force_per_mass_m_s2: SeriesReply | None


class ResponseReply(Result):
    """One channel of a component, as measured and as its model gives it."""

    measured_m_s2: SeriesReply
    modelled_m_s2: SeriesReply


class TracesReply(Result):
    """The series behind an event's plots. A channel is named `node.axis`, in the site's frame."""

    accelerations_m_s2: dict[str, SeriesReply]
    main_channels: list[str]  # a response of the part to inspect first, then its support in the same direction
    ground: GroundReply | None
    parts: dict[str, PartReply]
    responses: dict[str, dict[str, ResponseReply]]  # by component, then by channel
