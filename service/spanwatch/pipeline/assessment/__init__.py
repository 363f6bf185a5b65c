"""From one event's frames to a measurement of each part. README.md states the method.

screening, mounting      check the sensors, and correct what can be corrected
resonance                finds the frequency that a site file leaves out
preprocessing            filters a component's record in the right band, with its clocks in step
windows                  chooses the time windows
estimates                estimates stiffness in a window, by a fit or from the filter's track
uncertainty              the error model
readings, coda_search    choose which estimate is `before`, `during` and `after`
unknown_reasons          refuses a record that does not show the structure
analysis, reporting      put each part's figures together
"""

from spanwatch.pipeline.assessment.assessor import EventAssessor
from spanwatch.pipeline.assessment.warming import warm_up

__all__ = ["EventAssessor", "warm_up"]
