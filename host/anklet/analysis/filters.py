"""Zero-phase filters for one unbroken run of samples at the working rate."""

import numpy as np
from scipy import signal

from anklet.analysis.constants import BAND_HZ, FILTER_ORDER, RATE_HZ
from anklet.recording import FloatArray

_BAND_PASS = signal.butter(FILTER_ORDER, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
_LOW_PASS = signal.butter(FILTER_ORDER, BAND_HZ[1], fs=RATE_HZ, output="sos")
_SETTLING_SAMPLES = 8 * RATE_HZ


def _both_ways(sections: FloatArray, values: FloatArray) -> FloatArray:
    # Mirrored ends add no step, even where a recording starts in mid-stride.
    padded = np.pad(values.astype(float), _SETTLING_SAMPLES, "reflect")
    return signal.sosfiltfilt(sections, padded, padtype=None)[_SETTLING_SAMPLES:-_SETTLING_SAMPLES]


def band_pass(values: FloatArray) -> FloatArray:
    """0.5 to 12 Hz: movement, without gravity."""
    return _both_ways(_BAND_PASS, values)


def low_pass(values: FloatArray) -> FloatArray:
    """Up to 12 Hz, gravity included."""
    return _both_ways(_LOW_PASS, values)
