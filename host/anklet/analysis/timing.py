"""Sharpening stride times by matching each stride's waveform to the next one's.

A peak of the swing signal can sit at push-off in one stride and at landing in the next, which
would pass for variability. How far a waveform must move to fit its successor has no such jitter.
"""

import numpy as np
from scipy import linalg, ndimage

from anklet.analysis.constants import BOUT_BREAK_S, RATE_HZ
from anklet.recording import FloatArray, IntArray

_OFFSETS = np.arange(-36, 25)  # samples around a peak; the window within them is one stride long
_SHIFTS = np.arange(-26, 27)
_SHIFT_OF_STRIDE = 0.45
_WINDOW_CENTRE_OF_STRIDE = -0.1
_SMOOTHING_SAMPLES = 1.0
_NEIGHBOURS = 7
_LEAST_LIKENESS = 0.4
#: How much more a perfect match is trusted than the place of a peak.
_TRUST = 400
_STRIDES_AT_ONCE = 2048


def _vertex(before: FloatArray, top: FloatArray, after: FloatArray) -> FloatArray:
    """Where a parabola through three samples peaks, in samples from the middle one."""
    offset = (after - before) / (2 * np.maximum(2 * top - before - after, 1e-9))
    return np.asarray(np.clip(offset, -0.5, 0.5))


def sharpen(moving_g: FloatArray, peaks: IntArray) -> FloatArray:
    """Places, in samples, that keep the matched spacings and on average lie on the peaks.

    `moving_g` is the acceleration less gravity, and reaches two seconds past the outer peaks.
    """
    steps = np.diff(peaks)
    pairs = np.flatnonzero(steps <= BOUT_BREAK_S * RATE_HZ)
    if not len(pairs):
        return peaks.astype(float)
    usual = ndimage.median_filter(steps[pairs], _NEIGHBOURS, mode="mirror")
    smooth_g = ndimage.gaussian_filter1d(moving_g, _SMOOTHING_SAMPLES, axis=0)
    shifts, weights = np.zeros(len(steps)), np.zeros(len(steps))
    for first in range(0, len(pairs), _STRIDES_AT_ONCE):
        part = slice(first, first + _STRIDES_AT_ONCE)
        some = pairs[part]
        shifts[some], likeness = _match(smooth_g, peaks[some], steps[some], usual[part])
        weights[some] = _TRUST * np.clip((likeness - _LEAST_LIKENESS) / _LEAST_LIKENESS, 0, 1) ** 2
    # Least squares: each move should be 0, and each difference of moves should be the shift.
    before, after = np.r_[0, weights], np.r_[weights, 0]
    pull = -np.diff(np.r_[0, weights * shifts, 0])
    moves = linalg.solveh_banded(np.array([-before, 1 + before + after]), pull)
    return np.asarray(peaks + moves)


def _match(
    signal_g: FloatArray, peaks: IntArray, steps: IntArray, usual: IntArray
) -> tuple[FloatArray, FloatArray]:
    """For each pair: how much longer the stride is than from peak to peak, and the likeness."""
    phase = _OFFSETS / usual[:, None] - _WINDOW_CENTRE_OF_STRIDE
    window = np.cos(np.pi * np.clip(phase, -0.5, 0.5))
    own_g = signal_g[peaks[:, None] + _OFFSETS]
    span = np.arange(_OFFSETS[0] + _SHIFTS[0], _OFFSETS[-1] + _SHIFTS[-1] + 1)
    next_g = signal_g[(peaks + steps)[:, None] + span]
    slide = np.lib.stride_tricks.sliding_window_view
    product = np.einsum("psao,poa->ps", slide(next_g, len(_OFFSETS), 1), own_g * window[..., None])
    next_power = np.einsum("pso,po->ps", slide((next_g**2).sum(2), len(_OFFSETS), 1), window)
    own_power = ((own_g**2).sum(2) * window).sum(1, keepdims=True)
    likeness = product / np.sqrt(own_power * next_power + 1e-12)
    reach = _SHIFT_OF_STRIDE * usual[:, None]
    is_allowed = (np.abs(_SHIFTS) <= reach) & (steps[:, None] + _SHIFTS > reach)
    best = 1 + np.where(is_allowed, likeness, -1)[:, 1:-1].argmax(axis=1)
    before, top, after = (likeness[np.arange(len(best)), best + side] for side in (-1, 0, 1))
    return _SHIFTS[best] + _vertex(before, top, after), top * is_allowed.any(axis=1)
