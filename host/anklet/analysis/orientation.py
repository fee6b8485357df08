"""Which of a device's axes runs along the shank, and which way."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from anklet.analysis.constants import RATE_HZ
from anklet.recording import FloatArray

_WINDOW_SAMPLES = 2 * RATE_HZ
_MOVING_SD_G = 0.2


@dataclass(frozen=True)
class Orientation:
    axis: int  # 0, 1 or 2
    sign: int  # the radial signal is this times the axis, and reads +1 g in standing

    @classmethod
    def parse(cls, text: str) -> "Orientation":
        """From "x", "+y", "-z" and the like. Raises ValueError otherwise."""
        match = re.fullmatch(r"([+-]?)([xyz])", text.strip().lower())
        if not match:
            raise ValueError(f"{text!r} is not an axis; use x, y or z, or -x, -y or -z")
        return cls("xyz".index(match[2]), -1 if match[1] == "-" else 1)

    def __str__(self) -> str:
        return f"{'+' if self.sign > 0 else '-'}{'xyz'[self.axis]}"

    def align(self, accel_g: FloatArray) -> FloatArray:
        """The same samples, with the radial signal first."""
        aligned_g = np.roll(accel_g, -self.axis, axis=1)
        aligned_g[:, 0] *= self.sign
        return aligned_g


def find_orientation(runs_g: Sequence[FloatArray]) -> tuple[Orientation, bool]:
    """The axis that carries gravity while the leg moves, and whether it ever moved.

    Rest says little: a child who sits or lies may hold the shank at any angle.
    """
    windows = [
        run[: len(run) - len(run) % _WINDOW_SAMPLES].reshape(-1, _WINDOW_SAMPLES, 3)
        for run in runs_g
    ]
    means_g = np.concatenate([window.mean(axis=1) for window in windows])
    spread_g = np.concatenate([window.std(axis=1).max(axis=1) for window in windows])
    is_moving = spread_g > _MOVING_SD_G
    chosen_g = means_g[is_moving] if is_moving.any() else np.concatenate(runs_g)
    axis = int(np.argmax(np.median(np.abs(chosen_g), axis=0)))
    return Orientation(axis, -1 if np.median(chosen_g[:, axis]) < 0 else 1), bool(is_moving.any())
