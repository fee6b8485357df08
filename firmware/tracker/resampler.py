"""Low-passes the sensor's samples and evaluates them at exact instants of the board's clock."""

import micropython
from micropython import const

from drivers.viper import ptr16
from tracker import buffers
from tracker.filters import KERNEL, KERNEL_REACH, KERNEL_STEPS
from tracker.rate_lock import RateLock

RING_SAMPLES = const(1024)
_MASK = const(RING_SAMPLES - 1)
_ZERO = const(0x8000)


class SensorRing:
    """The latest samples at the sensor's own rate."""

    def __init__(self) -> None:
        self.words = buffers.SENSOR_RING
        self.next = 0
        self.unbroken = 0  # how many of the newest follow one another without a loss
        self.read_at_s = self.read_at_ms = 0  # on the recording's stopwatch


class Resampler:
    def __init__(self, ring: SensorRing, lock: RateLock) -> None:
        self._ring, self._lock = ring, lock
        self.rate_hz = 40
        self.slot = -1  # of the sample in x, y and z
        self.x = self.y = self.z = 0

    def restart(self, rate_hz: int, slot_now: int) -> None:
        self.rate_hz, self.slot = rate_hz, max(-1, slot_now)

    def advance(self) -> bool:
        """Make the next sample, if the sensor has got far enough for it.

        Slots that lack input on either side are passed over: they become a gap.
        """
        ring, lock, period_ms = self._ring, self._lock, 1000 // self.rate_hz
        step = lock.rate * period_ms
        reach = KERNEL_REACH * step
        while True:
            age_ms = (ring.read_at_s * self.rate_hz - self.slot - 1) * period_ms + ring.read_at_ms
            back = age_ms * lock.rate - lock.phase
            if back < reach:
                return False
            self.slot += 1
            if (back + reach) >> 16 < ring.unbroken:
                self._filter(back, reach, (KERNEL_STEPS << 22) // step)
                return True

    @micropython.viper
    def _filter(self, back: int, reach: int, table_scale: int) -> int:
        """Weigh the inputs around a point `back` samples before the newest, times 2^16."""
        ring = ptr16(self._ring.words)
        kernel = ptr16(KERNEL)
        newest = int(self._ring.next) - 1
        x = y = z = total = 0
        for age in range((back - reach + 0xFFFF) >> 16, ((back + reach) >> 16) + 1):
            distance = (age << 16) - back
            if distance < 0:
                distance = 0 - distance
            weight = kernel[((distance >> 6) * table_scale + 0x8000) >> 16] - _ZERO
            at = ((newest - age) & _MASK) * 3
            x += weight * (ring[at] - _ZERO)
            y += weight * (ring[at + 1] - _ZERO)
            z += weight * (ring[at + 2] - _ZERO)
            total += weight
        half = total >> 1
        self.x = (x + half) // total
        self.y = (y + half) // total
        self.z = (z + half) // total
        return 0
