"""Strides and integrated acceleration, for each epoch and in total."""

import struct

import micropython
from micropython import const

from tracker import integrator, strides, wire
from tracker.blocks import BlockQueue

_EPOCH_SLOTS = wire.EPOCH_S * wire.METRICS_RATE_HZ
# An epoch stays open this long after its end, until the delayed results for it are in.
_HELD_SLOTS = max(integrator.DELAY_SAMPLES, strides.DELAY_SAMPLES)
# A landing on the last sample still peaks a little later.
_RUN_OUT_SAMPLES = strides.DELAY_SAMPLES + 12
_LIMIT = const(16 * 256)


class Metrics:
    def __init__(self, queue: BlockQueue) -> None:
        self._queue = queue
        self._integrator, self._counter = integrator.Integrator(), strides.StrideCounter()
        # Two epochs can be open at once; each uses the place of its number's lowest bit.
        self._samples, self._strides, self._sixteenths = [0, 0], [0, 0], [0, 0]
        self._scaled = [0, 0, 0]
        self._length = self._first_slot = self._oldest_epoch = 0
        self.total_strides = self.total_ia_gs = 0

    def begin(self, settings: wire.Settings, from_s: int) -> None:
        """Start the totals from zero."""
        self._radial_axis: int = settings.radial_axis
        self._offsets = tuple(getattr(settings, axis + "_offset_counts") for axis in "xyz")
        self._gains = tuple(getattr(settings, axis + "_counts_per_16g") for axis in "xyz")
        self._totals_from_s = from_s
        self.total_strides = self.total_ia_gs = self._total_ia_mgs = 0

    def is_moving(self) -> bool:
        return self._length > 0 and self._counter.is_moving

    def add(self, slot: int, x: int, y: int, z: int) -> None:
        """Take the next 40 Hz sample, in counts. Call `finish` before any break in the slots."""
        index = self._length
        if index == 0:
            self._first_slot, self._oldest_epoch = slot, slot // _EPOCH_SLOTS
        self._length = index + 1
        self._samples[slot // _EPOCH_SLOTS & 1] += 1
        self._add_ia(index, self._integrator.add(index, self._calibrate(x, y, z)))
        self._count_strides(index)
        if slot >= (self._oldest_epoch + 1) * _EPOCH_SLOTS + _HELD_SLOTS:
            self._close_epoch()

    @micropython.viper
    def _calibrate(self, x: int, y: int, z: int) -> int:
        """Set `_scaled`, in 1/256 g with the radial axis first. Returns that axis in counts."""
        offsets = self._offsets
        gains = self._gains
        scaled = self._scaled
        radial_axis = int(self._radial_axis)
        radial = 0
        for axis in range(3):
            counts = z
            if axis == 0:
                counts = x
            elif axis == 1:
                counts = y
            if axis == radial_axis:
                radial = counts
            value = ((counts - int(offsets[axis])) * 8192 // int(gains[axis]) + 1) >> 1
            if value > _LIMIT:
                value = _LIMIT
            elif value < -_LIMIT:
                value = -_LIMIT
            scaled[(axis + 3 - radial_axis) % 3] = value
        return radial

    def finish(self) -> None:
        """End a run of samples: work off the filters' delays, and log the open epochs."""
        length = self._length
        if length == 0:
            return
        for index in range(length, length + integrator.DELAY_SAMPLES):
            self._add_ia(index, self._integrator.add_mirrored(index, length - 1))
        for index in range(length, length + _RUN_OUT_SAMPLES):
            self._count_strides(index)
        self._close_epoch()
        self._close_epoch()
        self._length = 0

    def _add_ia(self, index: int, sixteenths: int) -> None:
        slot = self._first_slot + index - integrator.DELAY_SAMPLES
        self._sixteenths[slot // _EPOCH_SLOTS & 1] += sixteenths

    def _count_strides(self, index: int) -> None:
        scaled = self._scaled
        found = self._counter.add(index, scaled[0], scaled[1], scaled[2])
        if found:
            slot = self._first_slot + min(index - strides.DELAY_SAMPLES, self._length - 1)
            self._strides[slot // _EPOCH_SLOTS & 1] += found

    def _close_epoch(self) -> None:
        place = self._oldest_epoch & 1
        if self._samples[place]:
            # One sixteenth of a count for 1/40 s is 25 ÷ gain thousandths of a g·s.
            gain, sixteenths = self._gains[self._radial_axis], self._sixteenths[place]
            ia_mgs = sixteenths // gain * 25 + (sixteenths % gain * 25 + gain // 2) // gain
            self.total_strides += self._strides[place]
            self.total_ia_gs += (self._total_ia_mgs + ia_mgs) // 1000
            self._total_ia_mgs = (self._total_ia_mgs + ia_mgs) % 1000
            struct.pack_into(
                wire.EPOCH_FORMAT,
                self._queue.records,
                self._queue.reserve(wire.RECORD_EPOCH, wire.EPOCH_BYTES),
                self._oldest_epoch * wire.EPOCH_S,
                self._samples[place],
                self._strides[place],
                ia_mgs,
                self._totals_from_s,
                self.total_strides,
                self.total_ia_gs,
                self._total_ia_mgs,
            )
        self._samples[place] = self._strides[place] = self._sixteenths[place] = 0
        self._oldest_epoch += 1
