"""Every tuned number in the running estimates of a girder, with its reason."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class GirderLiveCriteria:
    """How the live filter is set, and when its estimate is shown. Deviations are of a stiffness's logarithm."""

    highest_mode: float = 2.0  # times the top of the band. A higher mode is within a third of its static share there
    baseline_deviation: float = 0.1  # at the start, of a stiffness that earlier events have measured
    guess_deviation: float = 0.3  # and of one that the site file gives
    most_unknowns: int = 120  # states and parameters. A step costs their cube, and 160 take a whole core
    stiffness_step: float = 1.5e-3  # half the usual, since neighbouring supports trade errors
    widest_deviation: float = 0.035  # the filter's own, of an estimate that is shown. It errs by about three times that
    widest_kept_deviation: float = 0.05  # of one that is shown already, so that it does not come and go
    least_ground: float = 100.0  # times its power at rest. Noise in the inputs reads as a change of stiffness
    faint_amplitude: float = 0.1  # of the strongest second of ground motion. In less, traffic leads the filter off
    elastic_share: float = 0.7  # of the deck's acceleration that yields all isolators, since some yield before others
    settling_s: float = 2.0  # of excitation, before anything is shown
    memory_s: float = 2.0  # over which the track is averaged
    silent_s: float = 3.0  # a node that has sent nothing new for this long is left out for the rest of the event


LIVE: Final = GirderLiveCriteria()
