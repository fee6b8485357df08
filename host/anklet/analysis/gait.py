"""Metrics of single strides (Barnes 2017), and their variability."""

import numpy as np
import pandas as pd

from anklet.analysis import filters
from anklet.analysis.constants import GRAVITY_M_S2, RATE_HZ
from anklet.analysis.strides import bout_numbers
from anklet.recording import FloatArray, IntArray

#: A stride's window runs from mid-stance to mid-stance, which is this far from landing to landing.
_MID_STANCE = 0.35
_LONE_STRIDE_S = 1.0
_FEWEST_INTERVALS = 3
_NEIGHBOURS, _MISCOUNT_RATIO = 5, 1.6


def foot_lift_deg(stride_minima_g: FloatArray) -> FloatArray:
    """Angle of the shank from vertical at its highest lift (Barnes 2017).

    NaN where a minimum lies outside ±1 g, since gravity alone can't explain it.
    """
    return np.degrees(np.arccos(np.where(np.abs(stride_minima_g) <= 1, stride_minima_g, np.nan)))


def impact_force_n(peaks_g: FloatArray, mass_kg: float) -> FloatArray:
    """An index of impact, not the ground reaction force."""
    return (peaks_g - 1) * GRAVITY_M_S2 * mass_kg


def stride_time_cv(durations_s: FloatArray, bouts: IntArray) -> float:
    """The coefficient of variation within bouts, pooled. NaN with too few strides.

    A time far from its neighbours' is left out: one miscounted stride would outweigh hundreds.
    """
    table = pd.DataFrame({"bout": bouts, "duration_s": durations_s}).dropna()
    near = table.groupby("bout")["duration_s"].rolling(_NEIGHBOURS, center=True, min_periods=1)
    ratios = table["duration_s"] / near.median().droplevel("bout")
    table = table[ratios.between(1 / _MISCOUNT_RATIO, _MISCOUNT_RATIO)]
    by_bout = table.groupby("bout")["duration_s"]
    freedom = len(table) - by_bout.ngroups
    if freedom < _FEWEST_INTERVALS - 1:
        return np.nan
    deviations = table["duration_s"] / by_bout.transform("mean") - 1
    return float(np.sqrt((deviations**2).sum() / freedom))


def measure_strides(
    radial_g: FloatArray, band_g: FloatArray, times_s: FloatArray, *, sign_is_fixed: bool = False
) -> dict[str, FloatArray]:
    """Columns for the strides that land at `times_s` in one unbroken run.

    Unless the sign is fixed, each stride takes its own from gravity, so that a tracker which is
    strapped on again the other way up still gives right peaks and angles.
    """
    has_next = np.diff(bout_numbers(times_s), append=-1) == 0
    durations_s = np.where(has_next, np.diff(times_s, append=np.nan), np.nan)
    firsts, ends = _windows(times_s, durations_s, len(radial_g))

    def over_strides(combine: np.ufunc, values: FloatArray) -> FloatArray:
        if not len(times_s):
            return np.empty(0)
        edges = np.column_stack([firsts, ends]).ravel()
        return np.asarray(combine.reduceat(np.append(values, 0.0), edges)[::2])

    low_g = filters.low_pass(radial_g)
    is_flipped = (over_strides(np.add, radial_g) < 0) & (not sign_is_fixed)
    peak_g = np.where(
        is_flipped, -over_strides(np.minimum, radial_g), over_strides(np.maximum, radial_g)
    )
    minimum_g = np.where(
        is_flipped, -over_strides(np.maximum, low_g), over_strides(np.minimum, low_g)
    )
    velocity_m_s = (np.cumsum(band_g) - band_g / 2) * GRAVITY_M_S2 / RATE_HZ
    mean_m_s = over_strides(np.add, velocity_m_s) / (ends - firsts)
    return {
        "time_s": times_s,
        "duration_s": durations_s,
        "peak_g": peak_g,
        "foot_lift_deg": foot_lift_deg(minimum_g),
        "ia_gs": over_strides(np.add, np.abs(band_g)) / RATE_HZ,
        "minimum_g": minimum_g,
        "max_radial_velocity_m_s": np.maximum(
            over_strides(np.maximum, velocity_m_s) - mean_m_s,
            mean_m_s - over_strides(np.minimum, velocity_m_s),
        ),
    }


def _windows(times_s: FloatArray, after_s: FloatArray, samples: int) -> tuple[IntArray, IntArray]:
    before_s = np.roll(after_s, 1)  # the last is always NaN, and so becomes the first
    either_s = np.nan_to_num(np.fmax(before_s, after_s), nan=_LONE_STRIDE_S)
    from_s = times_s - (1 - _MID_STANCE) * np.where(np.isnan(before_s), either_s, before_s)
    to_s = times_s + _MID_STANCE * np.where(np.isnan(after_s), either_s, after_s)
    firsts = np.clip(np.round(from_s * RATE_HZ).astype(int), 0, samples - 1)
    return firsts, np.clip(np.round(to_s * RATE_HZ).astype(int), firsts + 1, samples)
