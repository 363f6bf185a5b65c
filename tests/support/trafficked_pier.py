"""A pier under traffic, as blocks and as records, with a frequency that is known."""

import numpy as np
from scipy import signal

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import WindowClosed
from spanwatch.samples import SampleBlock
from spanwatch.units import G_M_S2
from tests.support.streams import EPOCH_S, seconds_in

PIER_HZ = 1.9


def resonance(count, rate_hz, frequency_hz, *, damping=0.01, seed=0):
    """Of unit RMS."""
    forces = np.random.default_rng(seed).normal(size=count)
    response = signal.lfilter(*signal.iirpeak(frequency_hz, 1 / (2 * damping), fs=rate_hz), forces)
    return response / response.std()


def traffic(seconds, *, rate_hz=100, frequency_hz=PIER_HZ, rms_m_s2=1e-3, damping=0.01, seed=0):
    """The samples of `footing.y` and `cap.y`."""
    count = round(seconds * rate_hz)
    footing, cap = np.random.default_rng(seed + 1000).normal(0, 5e-5, (2, count))
    response = rms_m_s2 * resonance(count, rate_hz, frequency_hz, damping=damping, seed=seed)
    return {"footing.y": footing, "cap.y": cap + response}


def shaken(channels, motion, rate_hz=100):
    return {name: values + motion(np.arange(len(values)) / rate_hz) for name, values in channels.items()}


def as_blocks(channels, *, from_s=0.0, rate_hz=100, block_s=10):
    """`from_s` counts from EPOCH_S. A block that holds only NaN is not sent, and `z` gains gravity."""
    length, blocks = block_s * rate_hz, []
    for first in range(0, max(map(len, channels.values())), length):
        for node_id in dict.fromkeys(name.partition(".")[0] for name in channels):
            own = {name[-1]: values for name, values in channels.items() if name.partition(".")[0] == node_id}
            axes = {axis: values[first : first + length] + G_M_S2 * (axis == "z") for axis, values in own.items()}
            if any(np.isfinite(values).any() for values in axes.values()):
                start_s = EPOCH_S + from_s + first / rate_hz
                blocks.append(SampleBlock(node_id=node_id, start_s=start_s, rate_hz=rate_hz, axes_m_s2=axes))
    return blocks


def write_csv(path, columns, *, from_s=0.0, rate_hz=100):
    times_s = EPOCH_S + from_s + np.arange(len(columns["cap.y"])) / rate_hz
    table = np.column_stack([times_s, *columns.values()])
    np.savetxt(path, table, ["%.2f"] + ["%.6f"] * len(columns), ",", header=",".join(["time", *columns]), comments="")
    return path


def windows_in(updates):
    return [update.measurement for update in updates if isinstance(update, WindowClosed)]


def windows_of(site, blocks, **options):
    pipeline = Pipeline(site, **options)
    return windows_in(pipeline.feed(blocks) + pipeline.finish())


def spans(measurements):
    return [(round(seconds_in(each.start), 2), round(seconds_in(each.end), 2)) for each in measurements]
