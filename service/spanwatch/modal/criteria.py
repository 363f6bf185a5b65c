"""The tuned numbers of modal identification."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class ModalCriteria:
    """What counts as a mode. Frequency bins are those of the whole record, 1 / duration wide."""

    # The range that is searched
    lowest_hz: float = 0.09  # just below the first mode of a long suspension bridge
    highest_hz: float = 25.0  # higher modes are local ones
    highest_share_of_rate: float = 0.42  # anti-alias filters cut in above this
    min_cycles: float = 25.0  # in fewer, a mode cannot be told from a passing swell
    min_duration_s: float = 20.0
    min_present_share: float = 0.25  # of the fullest channel's samples; a sparser channel is left out

    # Knocks and loud traffic
    knock_ratio: float = 6.0  # of a second's sharpest step to that of the seconds around; traffic builds more slowly
    envelope_samples: int = 12  # independent ones in a running level; with fewer it would follow chance
    quiet_share: float = 0.2  # of the median power; quieter times are mostly noise, and get no more weight

    # Subspace identification, in bands
    band_ratio: float = 4.0  # of a band's highest frequency to its lowest: ten samples to a cycle at most
    band_overlap: float = 1.17
    block_rows: int = 20  # twice this many lags span four cycles of a band's lowest mode
    projection_channels: int = 8
    base_order: int = 20
    order_per_channel: int = 4
    max_order: int = 52  # room for a dozen modes in a band, and for as many poles of noise
    pole_tolerance: float = 0.025  # |λ₁ - λ₂| / |λ| between orders, for frequency and damping at once
    mac_tolerance: float = 0.3  # 1 - MAC between orders; the shapes of close modes turn into each other
    min_stable_share: float = 0.2  # of the orders; lenient, since the spectrum must confirm each pole

    # Confirmation in the spectrum
    min_damping: float = 0.002  # bridges have more, and machines less
    max_damping: float = 0.15  # a broader peak cannot be told from the colour of the load
    edge_damping: float = 0.04  # the edge of a filter fits as a peak with more, so such a peak must fall on both sides
    min_peak_to_flank: float = 2.5  # a resonance has about 10, and a flat spectrum 1.4
    fit_half_widths: float = 12.0  # on each side of a peak, so that its flanks show the slope of the load
    fit_reach: tuple[float, float] = (0.12, 0.4)  # the least and the most, as shares of the frequency
    fit_min_bins: int = 30  # on each side
    min_peak_to_floor: float = 0.5  # a channel with less would add only chance
    min_prominence: float = 4.0  # standard deviations over the median; the least likelihood ratio needs about 5
    min_log_likelihood_ratio: float = 14.0  # benchmarks/modes.py counts how often noise passes
    log_likelihood_per_channel: float = 1.5  # what a free entry of the shape gains on noise
    log_likelihood_on_flank: float = 7.0  # a second peak also gains by mending the fit of a neighbour of like shape
    clear_peak_to_floor: float = 6.0  # chance seldom raises a channel's peak higher, so its entry costs less
    max_leak: float = 0.05  # of a neighbour's power, through the error of its shape
    same_shape_mac: float = 0.8  # overlapping peaks that are this alike are one mode
    error_margin: float = 1.3  # the Cramér-Rao bound is a least error; benchmarks/modes.py measures the coverage

    # Close modes
    close_widths: float = 4.0  # of the sum of two half-widths; farther apart, the poles' own shapes are good
    load_correlation: float = 0.15  # a standard deviation: traffic drives two modes almost independently
    unmixing_rounds: int = 2  # shapes and peaks improve each other; a third round changes little

    # Machine hum
    line_ratio: float = 30.0  # of a bin to the median around it, which noise reaches once in 10⁹ bins
    line_reach: float = 0.02  # of the frequency, on each side: wider than a machine wanders
    steady_variation: float = 0.28  # of the envelope, std / mean; a mode under random load has 0.52

    # One mode in several windows of a long record
    window_shift: float = 0.08  # of the frequency; a frost can do this much
    window_mac_tolerance: float = 0.5  # 1 - MAC
    min_window_share: float = 0.4  # of the windows with any mode; one of two is enough, and one of three is not


CRITERIA = ModalCriteria()
