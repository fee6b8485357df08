"""Finding strides in one unbroken run of 40 Hz samples. docs/methods.md gives the reasons.

The firmware's tracker/swing.py and tracker/strides.py do the same in integers.
"""

import numpy as np
from scipy import ndimage, signal

from anklet.analysis.constants import BOUT_BREAK_S, RATE_HZ
from anklet.analysis.timing import sharpen
from anklet.recording import BoolArray, FloatArray, IntArray

_GRAVITY_SAMPLES = 49
_SWING_SMOOTHING_SAMPLES = 8
_LIFT_LEAD_SAMPLES = 4
_LEAST_LIFT_G = -0.5
_ACROSS_WEIGHT, _JERK_WEIGHT = 14 / 16, 5 / 16

_PROMINENCE_SAMPLES = 81
_LEAST_PROMINENCE_G = 0.22
_FULL_SWING_G = 0.75
_UPRIGHT_G = 0.4

_FEATURE_LIMIT_G = 2.0
_FEATURE_SMOOTHING_SAMPLES = 4  # more would hide the rhythm of hopping
_LAGS = np.arange(6, 40)  # in pairs of samples; the outer two only flank the others
_RHYTHM_REACH = 28
_LEAST_LIKENESS = 0.25
_SPACING_OF_PERIOD = 9 / 16
_WALK_SPACING_SAMPLES, _DASH_SPACING_SAMPLES = 22, 13
_DASH_G = 1.5

_PAD_SAMPLES = 160
_RUN_OUT_SAMPLES = 12  # a landing on the last sample still peaks a little later


def find_strides(aligned_g: FloatArray) -> FloatArray:
    """When each stride lands, in seconds from the first sample. The radial axis comes first."""
    accel_g = np.pad(aligned_g, ((_PAD_SAMPLES, _PAD_SAMPLES), (0, 0)), "edge")
    gravity_g = ndimage.uniform_filter1d(accel_g, _GRAVITY_SAMPLES, axis=0, mode="nearest")
    moving_g = accel_g - gravity_g
    swing_g = _swing(accel_g, moving_g, gravity_g[:, 0])

    every_peak = signal.find_peaks(swing_g, plateau_size=(1, 2))[0]
    prominence_g = signal.peak_prominences(swing_g, every_peak, _PROMINENCE_SAMPLES)[0]
    peaks = every_peak[prominence_g >= _LEAST_PROMINENCE_G]
    is_inside = (peaks >= _PAD_SAMPLES) & (peaks < _PAD_SAMPLES + len(aligned_g) + _RUN_OUT_SAMPLES)
    peaks = peaks[is_inside & (np.abs(gravity_g[peaks, 0]) >= _UPRIGHT_G)]
    if not len(peaks):
        return np.empty(0)

    periods = _periods(_features(moving_g, swing_g), peaks)
    # With no rhythm to go by, vigour tells a dash, whose strides come fast, from a walk.
    guess = np.where(swing_g[peaks] >= _DASH_G, _DASH_SPACING_SAMPLES, _WALK_SPACING_SAMPLES)
    spacing = np.where(periods > 0, periods * _SPACING_OF_PERIOD, guess)
    peaks = peaks[~_is_overshadowed(swing_g, every_peak, peaks, spacing.astype(int))]
    bouts = bout_numbers(peaks / RATE_HZ)
    peaks = peaks[np.isin(bouts, bouts[swing_g[peaks] >= _FULL_SWING_G])]
    places = np.sort(sharpen(moving_g, peaks))
    return np.unique(np.clip(places - _PAD_SAMPLES, 0, len(aligned_g) - 1)) / RATE_HZ


def bout_numbers(times_s: FloatArray) -> IntArray:
    """For each stride, its bout, counted from 0."""
    return np.cumsum(np.diff(times_s, prepend=times_s[:1]) > BOUT_BREAK_S)


def _swing(accel_g: FloatArray, moving_g: FloatArray, radial_gravity_g: FloatArray) -> FloatArray:
    """Rises once a stride: the shank tips out of gravity, then brakes and lands."""
    along_shank_g = np.roll(accel_g[:, 0], _LIFT_LEAD_SAMPLES) * np.sign(radial_gravity_g)
    lift_g = np.maximum(1 - along_shank_g, _LEAST_LIFT_G)
    across_g = np.hypot(moving_g[:, 1], moving_g[:, 2])
    jerk_g = np.linalg.norm(accel_g - np.roll(accel_g, 2, axis=0), axis=1)
    sum_g = lift_g + _ACROSS_WEIGHT * across_g + _JERK_WEIGHT * jerk_g
    return _smoothed(sum_g, _SWING_SMOOTHING_SAMPLES)


def _smoothed(values: FloatArray, reach: int) -> FloatArray:
    triangle = np.convolve(np.ones(reach), np.ones(reach)) / reach**2
    return ndimage.convolve1d(values, triangle, axis=0, mode="nearest")


def _features(moving_g: FloatArray, swing_g: FloatArray) -> FloatArray:
    """At 20 Hz. Signed axes repeat each stride, where the size of the motion repeats each step."""
    ripple_g = swing_g - ndimage.uniform_filter1d(swing_g, _GRAVITY_SAMPLES)
    axes_g = _smoothed(
        np.clip(moving_g, -_FEATURE_LIMIT_G, _FEATURE_LIMIT_G), _FEATURE_SMOOTHING_SAMPLES
    )
    return np.column_stack(
        [axes_g[::2], np.clip(ripple_g[::2], -_FEATURE_LIMIT_G, _FEATURE_LIMIT_G)]
    )


def _periods(features: FloatArray, peaks: IntArray) -> IntArray:
    """The shortest time after which the movement around each peak repeats, in samples; or 0."""

    def window_sums(running: FloatArray, firsts: IntArray) -> FloatArray:
        sums: FloatArray = running[firsts + 2 * _RHYTHM_REACH] - running[firsts - 1]
        return sums

    power = np.cumsum(np.einsum("ij,ij->i", features, features), dtype=float)
    likeness = np.empty((len(peaks), len(_LAGS)))
    for column, lag in enumerate(_LAGS):
        product = np.cumsum(np.einsum("ij,ij->i", features[:-lag], features[lag:]), dtype=float)
        firsts = peaks // 2 - lag // 2 - _RHYTHM_REACH
        both = window_sums(power, firsts) + window_sums(power, firsts + lag)
        likeness[:, column] = 2 * window_sums(product, firsts) / (both + 1e-6)
    inner = likeness[:, 1:-1]
    enough = np.maximum(_LEAST_LIKENESS, inner.max(axis=1, keepdims=True) / 2)
    is_period = inner >= np.maximum(enough, np.maximum(likeness[:, :-2], likeness[:, 2:]))
    return np.where(is_period.any(axis=1), 2 * _LAGS[1:-1][is_period.argmax(axis=1)], 0)


def _is_overshadowed(
    swing_g: FloatArray, every_peak: IntArray, peaks: IntArray, spacing: IntArray
) -> BoolArray:
    """Whether a taller peak stands within `spacing`. Of two equal ones, the first wins."""
    heights_g = np.full(len(swing_g), -np.inf)
    heights_g[every_peak] = swing_g[every_peak]
    own_g, is_beaten = swing_g[peaks], np.zeros(len(peaks), bool)
    for away in range(1, int(spacing.max()) + 1):
        has_rival = (heights_g[peaks - away] >= own_g) | (heights_g[peaks + away] > own_g)
        is_beaten |= has_rival & (away <= spacing)
    return is_beaten
