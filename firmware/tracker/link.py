"""Frames over USB. The reader moves on by one byte after any failed check."""

import struct
import time
from binascii import crc32

from micropython import const

from drivers.crc import seal
from drivers.usb import UsbPort
from tracker import buffers, wire
from tracker.recorder import Recorder

_HEAD = wire.FRAME_HEAD_BYTES
_FIELDS_AT = len(wire.FRAME_MARK)
_CHECK_AT = _HEAD - 2
_BYTES_PER_TURN = const(64)  # so that a flood of noise can't starve the sensor
_GIVE_UP_READING_MS = const(200)
_GIVE_UP_WRITING_MS = const(2000)


class Link:
    def __init__(self, port: UsbPort, recorder: Recorder) -> None:
        self._port, self._recorder = port, recorder
        self._inbox = bytearray(_HEAD + wire.MAX_REQUEST_BYTES + wire.FRAME_CRC_BYTES)
        self._outbox = buffers.OUTBOX
        #: A reply's payload is put here before `send`.
        self.reply = memoryview(self._outbox)[_HEAD : _HEAD + wire.MAX_REPLY_BYTES]
        self._held = self._heard_ms = 0

    def receive(self) -> "tuple[wire.FrameHead, bytes] | None":
        """The next whole request, if one has come."""
        for _ in range(_BYTES_PER_TURN):
            request = self._take_frame()
            if request:
                return request
            byte = self._port.read_byte()
            if byte >= 0:
                self._inbox[self._held] = byte
                self._held += 1
                self._heard_ms = time.ticks_ms()
            elif self._held and self._is_quiet():
                self._drop(1)  # a cut frame; a whole one may lie behind its start
            else:
                break
        return self._take_frame()

    def send(self, kind: int, sequence: int, length: int) -> None:
        outbox, end = self._outbox, _HEAD + length
        frame = memoryview(outbox)[: end + wire.FRAME_CRC_BYTES]
        frame[:_FIELDS_AT] = wire.FRAME_MARK
        fields = (wire.PROTOCOL_VERSION, kind, sequence, length)
        struct.pack_into(wire.FRAME_HEAD_FORMAT, outbox, _FIELDS_AT, *fields)
        struct.pack_into("<H", outbox, _CHECK_AT, crc32(frame[_FIELDS_AT:_CHECK_AT]) & 0xFFFF)
        struct.pack_into("<L", outbox, end, crc32(frame[:end]))
        # While sampling, only single bytes are safe: a longer write can stall past the FIFO.
        step = 1 if self._recorder.sampler.is_on else len(frame)
        at, progress_ms = 0, time.ticks_ms()
        while at < len(frame):
            written = self._port.write(frame[at : at + step])
            at += written
            if written:
                progress_ms = time.ticks_ms()
            elif time.ticks_diff(time.ticks_ms(), progress_ms) > _GIVE_UP_WRITING_MS:
                return
            self._recorder.keep_up()
            self._recorder.store_samples()

    def _is_quiet(self) -> bool:
        return time.ticks_diff(time.ticks_ms(), self._heard_ms) > _GIVE_UP_READING_MS

    def _take_frame(self) -> "tuple[wire.FrameHead, bytes] | None":
        inbox, mark = self._inbox, wire.FRAME_MARK
        while self._held:
            if inbox[0] == mark[0] and (self._held == 1 or inbox[1] == mark[1]):
                if self._held < _HEAD:
                    return None
                head = wire.FrameHead(
                    *struct.unpack_from(wire.FRAME_HEAD_FORMAT, inbox, _FIELDS_AT)
                )
                check = crc32(inbox[_FIELDS_AT:_CHECK_AT]) & 0xFFFF
                is_sound = check == inbox[_CHECK_AT] | inbox[_CHECK_AT + 1] << 8
                if is_sound and head.length <= wire.MAX_REQUEST_BYTES:
                    end = _HEAD + head.length
                    if self._held < end + wire.FRAME_CRC_BYTES:
                        return None
                    if seal(inbox[: end + wire.FRAME_CRC_BYTES], end):
                        payload = bytes(inbox[_HEAD:end])
                        self._drop(end + wire.FRAME_CRC_BYTES)
                        return head, payload
            self._drop(1)
        return None

    def _drop(self, count: int) -> None:
        self._held -= count
        for at in range(self._held):
            self._inbox[at] = self._inbox[at + count]
