"""The rectified, band-passed radial signal, whose sum is the integrated acceleration.

The filter is the host's zero-phase one, cut to 255 taps. A recursive filter would be cheaper, but
its phase shift changes the shape of a stride, and with it the rectified sum.
"""

import micropython
from micropython import const

from drivers.viper import ptr16
from tracker.filters import BAND_PASS, BAND_PASS_REACH
from tracker.rings import Ring

DELAY_SAMPLES = BAND_PASS_REACH
_MASK = const(255)
_ZERO = const(0x8000)
_TO_SIXTEENTHS = const(9)  # the taps are scaled by 2^13


class Integrator:
    def __init__(self) -> None:
        self._ring = Ring()

    def add(self, index: int, counts: int) -> int:
        """Take sample `index` of a run. Returns the result for the one DELAY_SAMPLES before.

        Results are in sixteenths of a count, and 0 while they would fall before the run.
        """
        if index == 0:
            self._ring.fill(counts)
        self._ring.put(index, counts)
        if index <= DELAY_SAMPLES:
            self._ring.put(-index, counts)  # a mirror image before the start, as on the host
        return self._rectified(index - DELAY_SAMPLES) if index >= DELAY_SAMPLES else 0

    def add_mirrored(self, index: int, last: int) -> int:
        """As `add`, for the DELAY_SAMPLES places after the run's `last` sample."""
        return self.add(index, self._ring.get(2 * last - index))

    @micropython.viper
    def _rectified(self, centre: int) -> int:
        ring = ptr16(self._ring.words)
        taps = ptr16(BAND_PASS)
        total = (taps[0] - _ZERO) * (ring[centre & _MASK] - _ZERO)
        for away in range(1, int(BAND_PASS_REACH) + 1):
            pair = ring[(centre - away) & _MASK] + ring[(centre + away) & _MASK] - 2 * _ZERO
            total += (taps[away] - _ZERO) * pair
        if total < 0:
            total = 0 - total
        return (total + (1 << _TO_SIXTEENTHS - 1)) >> _TO_SIXTEENTHS
