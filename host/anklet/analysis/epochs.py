"""Amounts of movement in each ten seconds."""

import numpy as np
import pandas as pd
from scipy import ndimage

from anklet.analysis.constants import EPOCH_S, RATE_HZ, STATIC_WINDOW_S
from anklet.recording import FloatArray

_MEANS = ["odba_g", "vedba_g", "enmo_g"]


def sum_by_epoch(
    start_s: float, accel_g: FloatArray, band_g: FloatArray, stride_times_s: FloatArray
) -> pd.DataFrame:
    """Time integrals over the epochs that one unbroken run touches. Stride times are its own."""
    static_g = ndimage.uniform_filter1d(accel_g, STATIC_WINDOW_S * RATE_HZ + 1, axis=0)
    dynamic_g = accel_g - static_g
    signals = {
        "recorded_s": np.ones(len(accel_g)),
        "ia_gs": np.abs(band_g),
        "odba_g": np.abs(dynamic_g).sum(axis=1),
        "vedba_g": np.linalg.norm(dynamic_g, axis=1),
        "enmo_g": np.maximum(np.linalg.norm(accel_g, axis=1) - 1, 0),
    }
    first_epoch, lead = divmod(round(start_s * RATE_HZ), EPOCH_S * RATE_HZ)
    epoch = (lead + np.arange(len(accel_g))) // (EPOCH_S * RATE_HZ)
    count = int(epoch[-1]) + 1
    return pd.DataFrame(
        {
            "time_s": (first_epoch + np.arange(count)) * EPOCH_S,
            "strides": np.bincount(epoch[(stride_times_s * RATE_HZ).astype(int)], minlength=count),
            **{name: np.bincount(epoch, values) / RATE_HZ for name, values in signals.items()},
        }
    )


def join_epochs(sums: list[pd.DataFrame]) -> pd.DataFrame:
    """One row for each epoch with any data. A missing epoch has no row, and is never zero."""
    epochs = pd.concat(sums).groupby("time_s", as_index=False).sum()
    epochs[_MEANS] = epochs[_MEANS].div(epochs["recorded_s"], axis=0)
    return epochs[["time_s", "recorded_s", "strides", "ia_gs", *_MEANS]]
