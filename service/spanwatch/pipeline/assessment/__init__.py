"""From one event's frames to a measurement of each part: screen the sensors, track, refine."""

from spanwatch.pipeline.assessment.assessor import EventAssessor
from spanwatch.pipeline.assessment.warming import warm_up

__all__ = ["EventAssessor", "warm_up"]
