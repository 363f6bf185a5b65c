"""Every tuned number behind the sensor checks. README.md states the rules that use them."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelCriteria:
    """When one channel, taken by itself, is faulty."""

    shaking_share: float = 0.05  # of the ground's strongest second; a weaker second does not count as shaking
    max_lost_share: float = 0.5  # of the samples in the shaking; with more lost, gaps outweigh the record
    outage_s: float = 2.0  # a shorter gap in a ground node leaves peaks of much the same size on either side
    max_bridged_samples: int = 3  # a straight line can stand for 30 ms of a motion under 10 Hz
    max_spikes_per_s: float = 0.5  # more is a failing sensor, whose other samples are suspect too
    spare_spikes: int = 5  # so that a few do not condemn a short record

    stuck_s: float = 0.5  # of one repeated value; longer than any flat top that clipping leaves
    stuck_in_shaking_s: float = 2.0  # a coarse sensor can rest on one value through a shorter lull
    min_motion_steps: float = 10.0  # of the sensor's resolution; it may miss a smaller motion
    stopped_share: float = 0.2  # of its strongest second; no motion this large ends within one sample

    min_range_steps: float = 200.0  # of the resolution; a coarser signal repeats its extreme by chance
    clipped_samples: int = 5  # exactly at the extreme, which true motion reaches once
    near_extreme_share: float = 0.002  # of the range; resampling ripples a flat top by this much
    flat_top_samples: int = 3  # in a row near the extreme; a true crest passes sooner
    flat_tops: int = 6  # fewer can be the crests of a steady vibration

    loose_noise_rise: float = 10.0  # a coda does not roughen a signal this much, and a rattle does
    loose_tail_s: float = 5.0  # all of which must be rough, so that one passing vehicle does not count
    min_noise_record_s: float = 10.0  # a shorter record has no quiet seconds to compare with
    hiss_share: float = 0.3  # of white noise's content above 40 Hz, where ground motion has next to none


@dataclass(frozen=True, slots=True, kw_only=True)
class MountingCriteria:
    """When nodes that disagree below resonance show one of them to be turned, scaled, late or slow."""

    slow_band: tuple[float, float] = (0.12, 0.5)  # of the lowest mode: above drift, and below amplification
    min_bins: int = 4  # fewer agree or disagree by chance
    max_disagreement: float = 0.15  # of sound nodes. It is 0 for equal motions, 1 for unrelated, 2 for opposite
    fault_improvement: float = 4.0  # one of the many corrections that are tried always helps a little
    lag_improvement: float = 2.0  # less, since a lag is corrected and condemns no node
    min_lag_radians: float = 1.0  # at the lowest mode; a real bridge lags by up to half of this
    min_bins_for_lag: float = 12.0  # fewer match at some lag by chance
    max_rate_error: float = 0.05  # a real low-cost node ran 3.8% slow


@dataclass(frozen=True, slots=True, kw_only=True)
class StructureCriteria:
    """When sound sensors show no such structure as the site file describes, or too little of it."""

    slow_band: tuple[float, float] = (0.2, 0.6)  # of the lowest mode, where a structure rides on its supports
    min_slow_correlation: float = 0.5  # halfway between riding on the supports and ignoring them
    min_resonance_share: float = 1 / 3  # of the model's amplification; extra damping and softening cost the rest
    smoothing_octaves: float = 1 / 3  # wide enough to hold a resonance that moves in the event
    clear_power: float = 4.0  # times the noise; a weaker band says nothing either way
    min_bands: int = 6  # fewer show no shape
    min_following: float = 0.2  # a correlation with the model across the band; real bridges stay well above it
    faint_share: float = 0.1  # of the strongest output's motion; one that moves less may follow anything
    max_lost_share: float = 0.05  # where nothing could be read, more than this puts the blame on the gaps
    still_strong_share: float = 0.25  # of the ground's greatest power; such shaking can still do damage


CHANNELS: Final = ChannelCriteria()
MOUNTING: Final = MountingCriteria()
STRUCTURE: Final = StructureCriteria()
