"""Which channels of a structure are kept between earthquakes, and at what rate."""

from dataclasses import dataclass
from functools import cached_property

from spanwatch.pipeline.ambient.criteria import SAMPLING
from spanwatch.site.components import Channel
from spanwatch.site.structures import VibratingStructure
from spanwatch.units import AXES


@dataclass(frozen=True)
class StructureChannels:
    """The columns of one structure's samples: first its response, then its supports."""

    structure: VibratingStructure

    @cached_property
    def response(self) -> tuple[Channel, ...]:
        """Every axis of its nodes, or modes of other directions would leak in and pass for its own."""
        node_ids = dict.fromkeys(channel.node_id for channel in self.structure.outputs)
        return tuple(Channel(node_id, axis) for node_id in node_ids for axis in AXES)

    @cached_property
    def columns(self) -> tuple[Channel, ...]:
        return tuple(dict.fromkeys((*self.response, *self.structure.supports)))

    @cached_property
    def rate_hz(self) -> int:
        parts = self.structure.parts
        expected_hz = max(part.design_frequency_hz if part.has_frequency else SAMPLING.unstated_hz for part in parts)
        highest_hz = SAMPLING.headroom * expected_hz
        enough = (rate_hz for rate_hz in SAMPLING.rates_hz if SAMPLING.usable_share * rate_hz >= highest_hz)
        return next(enough, SAMPLING.rates_hz[-1])
