"""One earthquake, as each support feels it."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import fft

from spanwatch.arrays import Array
from spanwatch.site import Site
from spanwatch.site.girder import Girder
from spanwatch.site.layout import lay_out
from spanwatch.site.nodes import Node
from spanwatch_sim.happenings import GroundMotion
from spanwatch_sim.sampling import RATE_HZ

_USUAL_SPAN_M = 30.0
_APPARENT_SPEED_M_S = 2500.0  # at which the waves sweep along the bridge
_SCATTER_S = 0.015  # of the arrival time at one frequency, from the soil under each support
_SCATTER_STEP_HZ = 2.0  # between frequencies that scatter independently


def on_grid(motion: GroundMotion) -> Array:
    if motion.rate_hz == RATE_HZ:
        return motion.acceleration_m_s2
    from scipy.signal import resample_poly  # slow to import, and seldom needed

    ratio = Fraction(RATE_HZ / motion.rate_hz).limit_denominator(1000)
    return np.asarray(resample_poly(motion.acceleration_m_s2, ratio.numerator, ratio.denominator, axis=1))


def distances_m(supports: Sequence[Node]) -> list[float]:
    """Along the bridge from the first support. Supports without a position stand a usual span apart."""
    along_m = [node.position_m[0] if node.position_m else _USUAL_SPAN_M * place for place, node in enumerate(supports)]
    return [x_m - along_m[0] for x_m in along_m]


def with_girders_placed(site: Site) -> Site:
    """The same site, with a position for every node of a girder."""
    on_girders = {node_id for one in site.components if isinstance(one, Girder) for node_id in one.node_ids}
    if not on_girders:
        return site
    places_m = lay_out(site).nodes_m
    nodes = [n.model_copy(update={"position_m": places_m[n.id]}) if n.id in on_girders else n for n in site.nodes]
    return site.model_copy(update={"nodes": tuple(nodes)})


def nearest_support(site: Site, node_id: str) -> int:
    """Its place among the ground nodes. A node without a position belongs to the first."""
    node = site.node(node_id)
    if node in site.ground_nodes:
        return site.ground_nodes.index(node)
    if node.position_m is None:
        return 0
    *supports_m, node_m = distances_m([*site.ground_nodes, node])
    return int(np.abs(np.array(supports_m) - node_m).argmin())


def spread(motion_m_s2: Array, along_m: Sequence[float], rng: np.random.Generator) -> Array:
    """The motion of each support, shaped (support, axis, sample). The first moves exactly as given.

    The others differ in phase alone: by the waves' travel time, and by a scatter that grows with frequency.
    """
    count = motion_m_s2.shape[1]
    motions = np.tile(motion_m_s2, (len(along_m), 1, 1))
    travel_s = np.array(along_m) / _APPARENT_SPEED_M_S
    length = fft.next_fast_len(count + RATE_HZ * (2 + int(np.abs(travel_s).max())), real=True)
    frequency_hz = fft.rfftfreq(length, 1 / RATE_HZ)
    knots_hz = np.arange(0, RATE_HZ / 2 + _SCATTER_STEP_HZ, _SCATTER_STEP_HZ)
    for support in range(1, len(along_m)):
        scatter_s = [np.interp(frequency_hz, knots_hz, row) for row in rng.normal(0, _SCATTER_S, (3, len(knots_hz)))]
        turn = np.exp(-2j * np.pi * frequency_hz * (travel_s[support] + np.array(scatter_s)))
        motions[support] = fft.irfft(fft.rfft(motion_m_s2, length) * turn, length)[:, :count]
    return motions
