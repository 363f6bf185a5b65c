"""Packets from nodes with known clocks, sampling motions that can be evaluated at any time."""

from dataclasses import replace

import numpy as np

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.units import G_M_S2
from tests.support.judging import judged

EPOCH_S = 1_767_225_600.0
PIER = {"id": "pier", "model": "pier", "axis": "y", "base": "footing", "top": "cap", "frequency_hz": 2}


def bridge(*, ground=(), structure=(), cap=None, measured=True, **tables):
    """A measured pier between `footing` and `cap`, and any further nodes."""
    nodes = [{"id": "footing", "role": "ground"}, {"id": "cap", **(cap or {})}]
    nodes += [{"id": name, "role": "ground"} for name in ground] + [{"id": name} for name in structure]
    return Site(id="bridge", nodes=nodes, components=[PIER | {"measured": measured}], **tables)


def tones(times_s):
    return sum(np.sin(2 * np.pi * hz * times_s + hz) for hz in (0.7, 1.9, 3.1)) / 3


def burst(at_s, lasting_s=5.0, size_m_s2=0.5):
    def motion(times_s):
        envelope = np.clip(np.minimum(times_s - at_s, at_s + lasting_s - times_s) / 0.2, 0, 1)
        return size_m_s2 * envelope * tones(times_s)

    return motion


def together(*motions):
    return lambda times_s: sum((motion(times_s) for motion in motions), np.zeros_like(times_s))


def packets(node_id, motion, seconds, *, rate_hz=100, true_rate_hz=None, clock=None, latency=None, **options):
    """`clock` gives the node's time at a true time, `latency` the delay then; both count from EPOCH_S."""
    length, noise_m_s2, from_s = options.get("length", 25), options.get("noise_m_s2", 0), options.get("from_s", 0)
    true_rate_hz = true_rate_hz or rate_hz
    times_s = from_s + np.arange(round((seconds - from_s) * true_rate_hz) // length * length) / true_rate_hz
    values = noise_m_s2 * np.random.default_rng(list(node_id.encode())).standard_normal((3, len(times_s)))
    values[1] += motion(times_s)
    values[2] += G_M_S2
    blocks = []
    for seq, start_s in enumerate(times_s[::length].tolist()):
        end_s = start_s + length / true_rate_hz
        blocks.append(
            SampleBlock(
                node_id=node_id,
                start_s=EPOCH_S + (clock(start_s) if clock else start_s),
                rate_hz=rate_hz,
                axes_m_s2=dict(zip("xyz", values[:, seq * length : (seq + 1) * length], strict=True)),
                boot=options.get("boot", "a"),
                seq=seq,
                arrival_s=EPOCH_S + end_s + (latency(end_s) if latency else 0.01),
                time_error_s=options.get("time_error_s"),
            )
        )
    return blocks


def as_they_arrive(*streams):
    return sorted((block for stream in streams for block in stream), key=lambda block: block.arrival_s)


def whole_site(site, motion, seconds, **options):
    return as_they_arrive(*(packets(node_id, motion, seconds, **options) for node_id in site.node_ids))


def as_backlog(blocks, speed=100):
    """The same packets in the same order, sent an hour late and in a hurry."""
    return [replace(block, arrival_s=EPOCH_S + 3600 + (block.arrival_s - EPOCH_S) / speed) for block in blocks]


def play(pipeline, blocks, batch=2):
    """Each update, with how long after EPOCH_S the packet that brought it arrived."""
    timed = []
    for at in range(0, len(blocks), batch):
        taken = blocks[at : at + batch]
        timed += [((taken[-1].arrival_s or EPOCH_S) - EPOCH_S, update) for update in pipeline.feed(taken)]
    return timed


def closings(site, blocks, batch=40):
    pipeline = Pipeline(site)
    updates = [update for _, update in play(pipeline, blocks, batch)] + pipeline.finish()
    return [update for update in updates if isinstance(update, EventClosed)]


def events(site, blocks, batch=40):
    return judged(site, *(closed.measurement for closed in closings(site, blocks, batch)))


def seconds_in(moment):
    return moment.timestamp() - EPOCH_S


def status_after(site, blocks):
    pipeline = Pipeline(site)
    play(pipeline, blocks, 40)
    return pipeline.status()
