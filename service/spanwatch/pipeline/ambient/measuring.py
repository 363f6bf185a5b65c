"""One structure's modes in one window, or why there are none."""

from collections.abc import Mapping

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.modal.identification import identify_modes
from spanwatch.pipeline.ambient.channels import StructureChannels
from spanwatch.pipeline.ambient.criteria import QUALITY, SAMPLING, SCHEDULE
from spanwatch.pipeline.ambient.samples import WindowSamples
from spanwatch.pipeline.ambient.selection import ChannelSelection, select_channels
from spanwatch.pipeline.ambient.tremors import find_tremors
from spanwatch.results.ambient import StructureModes
from spanwatch.results.measurement import UnknownReason
from spanwatch.results.modes import MeasuredMode
from spanwatch.site.structures import VibratingStructure
from spanwatch.text import listed

_TOO_QUIET = UnknownReason(
    cause="weak_shaking", reason="too little vibration: no mode stands out of the sensors' noise"
)


def measure_structure(
    channels: StructureChannels,
    samples: WindowSamples,
    *,
    known_faults: Mapping[str, str],
    node_rates_hz: Mapping[str, float],
    least_tremor_m_s2: float,
) -> StructureModes:
    chosen = select_channels(channels, samples, known_faults)
    columns = chosen.response + chosen.supports
    needed = [at for at in chosen.response if channels.columns[at] in channels.structure.outputs]
    if not needed:
        return without_response(channels.structure, chosen.faults)
    tremors = _tremors(channels, chosen, samples.levels_m_s2, least_tremor_m_s2)
    usable = samples.moving * ~tremors[:, None]
    measured_s = round(float(usable[:, needed].sum(axis=0).mean()), 1)
    used = [channels.columns[at] for at in columns]
    modes: tuple[MeasuredMode, ...] = ()
    if measured_s < QUALITY.least_presence * SCHEDULE.shortest_s:
        reason = f"only {measured_s:.0f} s of the window are free of gaps and tremors"
        unknown = UnknownReason(cause="sensor", reason=reason)
    else:
        slowest_hz = min(channels.rate_hz, *(node_rates_hz.get(each.node_id, np.inf) for each in used))
        highest_hz = SAMPLING.usable_share * slowest_hz
        values_m_s2 = samples.select(columns)
        values_m_s2[tremors] = np.nan
        modes = identify_modes(values_m_s2.reshape(-1, len(columns)), channels.rate_hz, highest_hz=highest_hz)
        unknown = _TOO_QUIET
    return StructureModes(
        channels=tuple(map(str, used)),
        modes=modes,
        measured_s=measured_s,
        faults=chosen.faults,
        unknown=None if modes else unknown,
    )


def without_response(structure: VibratingStructure, faults: Mapping[str, str]) -> StructureModes:
    """Of a structure none of whose own nodes can be used."""
    node_ids = dict.fromkeys(channel.node_id for channel in structure.outputs)
    own = [each for each in node_ids if each in faults] or list(faults)
    reason = listed((f"node {each} {faults[each]}" for each in own), limit=3)
    unknown = UnknownReason(cause="sensor", reason=reason) if reason else _TOO_QUIET
    return StructureModes(faults=dict(faults), unknown=unknown)


def is_sharp(structure: VibratingStructure, found: StructureModes) -> bool:
    """Whether each direction that the site file monitors has a mode, and its strongest is known well enough."""
    for axis in {channel.axis for channel in structure.outputs} - {"z"} or {"z"}:
        own = [mode for mode in found.modes if found.channels[mode.shape.index(max(mode.shape))].endswith(axis)]
        main = max(own, key=lambda mode: mode.rms_m_s2, default=None)
        if main is None or main.frequency_error_hz > SCHEDULE.sharp_error * main.frequency_hz:
            return False
    return True


def _tremors(channels: StructureChannels, chosen: ChannelSelection, levels_m_s2: Array, least_m_s2: float) -> Mask:
    """On the supports, if any is heard. Traffic is strongest in the vertical, so that does not count."""
    supports, response = (
        [at for at in each if channels.columns[at].axis != "z"] for each in (chosen.supports, chosen.response)
    )
    if supports:
        return find_tremors(levels_m_s2[:, supports], least_m_s2)
    return find_tremors(levels_m_s2[:, response], QUALITY.amplification * least_m_s2)
