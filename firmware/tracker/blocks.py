"""Packs samples and records into blocks, which wait here until storage takes them."""

import struct

import micropython
from micropython import const

from drivers.viper import ptr8
from tracker import wire
from tracker.clock import Clock

QUEUE_BLOCKS = const(40)
# Samples leave the last places free, so that the records that tell of a gap always fit.
_KEPT_FOR_RECORDS = const(6)
# With a card stalled for half a second as well, a power cut then costs under 2 s.
_LONGEST_BLOCK_MS = const(900)
_ROOM_BYTES = wire.BLOCK_CRC_AT - wire.BLOCK_HEAD_BYTES


@micropython.viper
def copy_bytes(target: object, at: int, source: object, length: int) -> int:
    """A slice assignment would allocate."""
    into = ptr8(target)
    data = ptr8(source)
    for index in range(length):
        into[at + index] = data[index]
    return 0


_ZEROS = bytes(wire.BLOCK_BYTES)


class BlockQueue:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._blocks = [bytearray(wire.BLOCK_BYTES) for _ in range(QUEUE_BLOCKS)]
        self.records = bytearray(_ROOM_BYTES)
        self.begin(wire.METRICS_RATE_HZ, 0)

    def begin(self, rate_hz: int, next_slot: int) -> None:
        self.rate_hz, self.next_slot = rate_hz, next_slot
        self._most_samples = rate_hz * _LONGEST_BLOCK_MS // 1000
        self.waiting = self._oldest = 0
        self._sample_count = self._record_bytes = self._gap_cause = 0

    def block(self, position: int) -> bytearray:
        """The finished block at `position`, where 0 is the oldest."""
        return self._blocks[(self._oldest + position) % QUEUE_BLOCKS]

    def release(self, count: int) -> None:
        self._oldest = (self._oldest + count) % QUEUE_BLOCKS
        self.waiting -= count

    def note_gap(self, cause: int) -> None:
        """Say why the next sample will be late. The gap is logged when its length is known."""
        self._gap_cause = self._gap_cause or cause

    def add_sample(self, slot: int, x: int, y: int, z: int) -> None:
        if slot != self.next_slot or not self._has_room(wire.SAMPLE_BYTES):
            self.close_block()
        if self._sample_count == 0 and self.waiting >= QUEUE_BLOCKS - _KEPT_FOR_RECORDS:
            self.note_gap(wire.CAUSE_STORAGE_STALL)
            return
        if slot != self.next_slot and self._gap_cause:
            self.add_event(wire.HAPPENING_GAP, self._gap_cause, slot - self.next_slot)
        self._gap_cause = 0
        at = wire.BLOCK_HEAD_BYTES + wire.SAMPLE_BYTES * self._sample_count
        struct.pack_into("<hhh", self.block(self.waiting), at, x, y, z)
        self._sample_count += 1
        self.next_slot = slot + 1
        if self._sample_count == self._most_samples:
            self.close_block()

    def add_event(self, happening: int, cause: int, value: int = 0) -> None:
        """A gap is dated from its first missing slot, and anything else from now."""
        slot = self.next_slot if happening == wire.HAPPENING_GAP else self.slot_now()
        at = self.reserve(wire.RECORD_EVENT, wire.EVENT_BYTES)
        struct.pack_into(wire.EVENT_FORMAT, self.records, at, slot, happening, cause, value)

    def reserve(self, code: int, length: int) -> int:
        """Add a record, and return where in `records` its content belongs."""
        if not self._has_room(2 + length):
            self.close_block()
        if not self._has_room(2 + length):
            self._record_bytes = 0  # storage has stalled for minutes; totals outlive the epochs
        at = self._record_bytes
        self.records[at], self.records[at + 1] = code, length
        self._record_bytes += 2 + length
        return at + 2

    def slot_now(self) -> int:
        return max(0, self._clock.slot(self.rate_hz))

    def close_block(self) -> None:
        """Queue what has gathered. The log writer adds the token, the sequence and the CRC."""
        count, clock = self._sample_count, self._clock
        if self.waiting == QUEUE_BLOCKS or not (count or self._record_bytes):
            return
        block = self.block(self.waiting)
        slot = self.next_slot - count if count else self.slot_now()
        time_ms = clock.origin_ms + slot % self.rate_hz * (1000 // self.rate_hz)
        time_s = max(0, clock.origin_s + slot // self.rate_hz + time_ms // 1000)
        # fmt: off
        struct.pack_into(
            wire.BLOCK_HEAD_FORMAT, block, 0, wire.BLOCK_MARK, wire.LOG_VERSION, self.rate_hz,
            0, 0, slot, time_s, time_ms % 1000, clock.id, clock.state, count,
        )
        # fmt: on
        at = wire.BLOCK_HEAD_BYTES + wire.SAMPLE_BYTES * count
        copy_bytes(block, at, _ZEROS, wire.BLOCK_CRC_AT - at)
        copy_bytes(block, at, self.records, self._record_bytes)
        self._sample_count = self._record_bytes = 0
        self.waiting += 1

    def _has_room(self, length: int) -> bool:
        return wire.SAMPLE_BYTES * self._sample_count + self._record_bytes + length <= _ROOM_BYTES
