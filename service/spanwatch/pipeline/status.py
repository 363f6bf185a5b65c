"""What the pipeline knows of its nodes and its trigger at one moment."""

from dataclasses import dataclass


@dataclass(slots=True, kw_only=True)
class BlockCounts:
    """Counts of what became of one node's blocks since the pipeline was made.

    They count blocks, unless the name says otherwise.
    """

    blocks: int = 0  # all that were fed, the next four kinds included
    repeated: int = 0  # dropped
    reordered: int = 0  # came after a later one
    late: int = 0  # came after the grid had moved past them
    wild: int = 0  # dropped for a time that no other packet bore out
    samples: int = 0  # that were given a place in time
    lost_samples: int = 0  # in holes that were still open when the grid passed them
    clock_steps: int = 0
    restarts: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class NodeCondition:
    """One node's fault, clock, tilt and noise, as the pipeline sees them at one moment."""

    fault: str | None  # as in "is tilted by 20 degrees"
    last_sample_s: float | None
    rate_hz: float | None  # the true rate
    clock_offset_s: float  # its timestamps less the times at which its samples were placed
    clock_drift_ppm: float | None  # how fast its clock runs against the gateway's, once that is evident
    jitter_s: float  # the scatter of its timestamps
    tilt_deg: float | None  # None where gravity is not in its samples
    noise_m_s2: float | None  # the standard deviation of its noisiest axis at rest
    counts: BlockCounts
    missing_axes: tuple[str, ...] = ()  # site axes that are needed, and that its latest block lacks


@dataclass(frozen=True, slots=True, kw_only=True)
class PipelineStatus:
    """A snapshot of a pipeline: how far its grid has come, its trigger level, and each node's condition."""

    grid_time_s: float | None  # samples from before this are late
    newest_sample_s: float | None
    trigger_level_m_s: float
    trigger_threshold_m_s: float
    open_event_id: str | None
    knocks: int  # pulses and lasting offsets that were told from earthquakes
    unconfirmed_triggers: int  # shaking that too few ground nodes felt
    unknown_node_blocks: int
    nodes: dict[str, NodeCondition]
    gateway_offset_s: float | None = None  # the gateway's clock less the site's time, once that is known
