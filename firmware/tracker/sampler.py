"""Drains the sensor, and hands true-rate samples to the log and 40 Hz ones to the metrics."""

import time

import micropython
from micropython import const

from drivers import adxl345
from tracker import wire
from tracker.blocks import BlockQueue
from tracker.clock import Clock
from tracker.metrics import Metrics
from tracker.rate_lock import RateLock
from tracker.resampler import RING_SAMPLES, Resampler, SensorRing

_SENSOR_RATES_HZ = {20: 100, 40: 100, 100: 200, 200: 400}
_DRAIN_AT_SAMPLES = const(17)  # about half of the FIFO
_RETRY_MS = const(500)
_LONGEST_SILENCE_MS = const(1000)


class Sampler:
    def __init__(
        self, sensor: adxl345.Adxl345, clock: Clock, queue: BlockQueue, metrics: Metrics
    ) -> None:
        self._sensor, self._clock, self._queue, self._metrics = sensor, clock, queue, metrics
        self._ring, self._lock = SensorRing(), RateLock()
        self._for_log = Resampler(self._ring, self._lock)
        self._for_metrics = Resampler(self._ring, self._lock)
        self._rate_hz = self._sensor_hz = self._interval_ms = self._dither_ms = 0
        self._drained_ms = 0
        self.is_on = self.sensor_ok = False
        self.probe()

    def probe(self) -> bool:
        """Put the sensor in standby, and say whether it answered."""
        try:
            self._sensor.stop()
            self.sensor_ok = True
        except OSError:
            self._sensor.bus.clear()
            self.sensor_ok = False
        return self.sensor_ok

    def start(self, rate_hz: int) -> None:
        self._rate_hz, self._sensor_hz = rate_hz, _SENSOR_RATES_HZ[rate_hz]
        self._interval_ms = _DRAIN_AT_SAMPLES * 1000 // self._sensor_hz
        self.is_on = True
        self._restart()

    def stop(self) -> None:
        if self.is_on:
            self.drain()
            self._wind_up()
            self.is_on = False
            self.probe()

    def due_in_ms(self) -> int:
        interval_ms = self._interval_ms + self._dither_ms if self.sensor_ok else _RETRY_MS
        return interval_ms - time.ticks_diff(time.ticks_ms(), self._drained_ms)

    def drain(self) -> None:
        """Empty the FIFO. After a loss or a fault, log a gap and start the sensor afresh."""
        if not self.is_on:
            return
        if not self.sensor_ok:
            self._restart()
            return
        try:
            cause = self._read_fifo()
        except OSError:
            cause = wire.CAUSE_SENSOR_FAULT
        if cause:
            self._wind_up()
            self._queue.note_gap(cause)
            self._restart()
        elif self._lock.is_settled():
            # A backlog is worked off little by little, or the FIFO would overflow meanwhile.
            self._emit(2 * self._interval_ms * self._rate_hz // 1000 + 2)

    def _read_fifo(self) -> int:
        """Returns the cause of a break in the samples, or 0."""
        self._clock.tick()
        elapsed_ms = time.ticks_diff(self._clock.ticks_ms, self._drained_ms)
        count = self._sensor.waiting()
        if count == adxl345.OVERRUN or elapsed_ms > _LONGEST_SILENCE_MS:
            return wire.CAUSE_SENSOR_OVERRUN
        ring = self._ring
        self._sensor.read(count, ring.words, ring.next, RING_SAMPLES - 1)
        if not self._lock.update(elapsed_ms, count):
            return wire.CAUSE_SENSOR_FAULT
        ring.next = (ring.next + count) % RING_SAMPLES
        ring.unbroken = min(ring.unbroken + count, RING_SAMPLES - _DRAIN_AT_SAMPLES * 2)
        self._note_time()
        # Uneven waits keep the looks at the FIFO from beating with the sensor's own period.
        self._dither_ms = (self._dither_ms + 7) % 11
        return 0

    def _emit(self, most: int) -> None:
        # Unlocked, MicroPython searches the heap for each call's frame, which is slow.
        micropython.heap_lock()
        try:
            self._hand_on(most)
        finally:
            micropython.heap_unlock()

    def _hand_on(self, most: int) -> None:
        logged, measured = self._for_log, self._for_metrics
        is_shared = self._rate_hz == wire.METRICS_RATE_HZ
        for _ in range(most):
            if not logged.advance():
                break
            self._queue.add_sample(logged.slot, logged.x, logged.y, logged.z)
            if is_shared:
                self._metrics.add(logged.slot, logged.x, logged.y, logged.z)
        if not is_shared:
            for _ in range(most * wire.METRICS_RATE_HZ // self._rate_hz + 1):
                if not measured.advance():
                    break
                self._metrics.add(measured.slot, measured.x, measured.y, measured.z)

    def _wind_up(self) -> None:
        self._emit(RING_SAMPLES)
        self._metrics.finish()

    def _restart(self) -> None:
        try:
            self._start_sensor()
            self.sensor_ok = True
        except OSError:
            self._queue.note_gap(wire.CAUSE_SENSOR_FAULT)
            self.sensor_ok = False
        self._clock.tick()
        self._note_time()
        self._ring.unbroken = 0
        self._lock.restart(self._sensor_hz)
        self._for_log.restart(self._rate_hz, self._clock.slot(self._rate_hz))
        self._for_metrics.restart(wire.METRICS_RATE_HZ, self._clock.slot(wire.METRICS_RATE_HZ))

    def _start_sensor(self) -> None:
        try:
            self._sensor.start(self._sensor_hz)
        except OSError:
            self._sensor.bus.clear()
            self._sensor.start(self._sensor_hz)

    def _note_time(self) -> None:
        clock = self._clock
        self._drained_ms = clock.ticks_ms
        self._ring.read_at_s, self._ring.read_at_ms = clock.elapsed_s, clock.elapsed_ms
