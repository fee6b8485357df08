"""One tracker on one serial port: a method for each message of the protocol."""

import errno
import secrets
import time
from typing import Self, TypeVar

import serial

from anklet.errors import AnkletError
from anklet_protocol import messages
from anklet_protocol.frames import Frame, FrameReader
from anklet_protocol.messages import Identity, LogEntry, Message, Refusal, Span, Status
from anklet_protocol.packed import EPOCH_UNIX_S, Packed, ProtocolError
from anklet_protocol.settings import Settings

_Reply = TypeVar("_Reply", bound=Packed)
_TRIES = 4
_QUIET_S = 0.05
#: Messages for which a tracker may have to mount a card, or wait for a slow one.
_SLOW = {Message.STATUS, Message.START, Message.STOP, Message.LIST, Message.CHECKSUM}
_REFUSALS = {
    Refusal.UNKNOWN_MESSAGE: "its firmware is too old for this request. Update the firmware",
    Refusal.NEWER_VERSION: "its firmware is older than this program. Update the firmware",
    Refusal.BAD_REQUEST: "it refused a value as out of range. Check the request",
    Refusal.RECORDING: "it is recording. Stop it first",
    Refusal.NO_SUCH_LOG: "the log is no longer there. Check that its card is in, and try again",
    Refusal.SIZE_DIFFERS: "the log has another size than the copy. Sync it again first",
    Refusal.STORAGE_FAULT: "its storage failed. Reseat the card, or read it with `sync --card`",
    Refusal.STORAGE_FULL: "its storage is full. Sync it, and then erase old logs",
    Refusal.LOW_BATTERY: "its battery is low. Charge it",
    Refusal.SENSOR_FAULT: "its accelerometer does not answer. Check the wires",
}


class TrackerError(AnkletError):
    """The tracker can't be reached, or said no."""

    def __init__(self, port: str, cause: str, refusal: Refusal | None = None) -> None:
        super().__init__(f"{port}: {cause}.")
        self.refusal = refusal


class TrackerClient:
    """Opens `port` for itself alone, and never resets the board, so a recording goes on."""

    def __init__(self, port: str, timeout_s: float = 1.0) -> None:
        self.port, self._timeout_s = port, timeout_s
        self._reader = FrameReader()
        self._sequence = secrets.randbelow(65536)  # so that a stale reply is never taken for ours
        try:
            self._serial = serial.serial_for_url(
                port, 115_200, timeout=_QUIET_S, write_timeout=timeout_s, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise TrackerError(port, _why_it_did_not_open(error)) from error

    def close(self) -> None:
        self._serial.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def identify(self) -> Identity:
        return self._parse(Identity, self.request(Message.IDENTIFY))

    def status(self) -> Status:
        return self._parse(Status, self.request(Message.STATUS))

    def get_settings(self) -> Settings:
        return self._parse(Settings, self.request(Message.GET_SETTINGS))

    def set_settings(self, settings: Settings) -> Settings:
        """Replace all settings, calibration included. Returns what the tracker read back."""
        try:
            settings.check()
        except ProtocolError as error:
            raise TrackerError(self.port, str(error), Refusal.BAD_REQUEST) from error
        return self._parse(Settings, self.request(Message.SET_SETTINGS, settings))

    def set_clock(self, unix_s: float | None = None) -> None:
        """To this computer's time, unless another is given."""
        clock_ms = round(((time.time() if unix_s is None else unix_s) - EPOCH_UNIX_S) * 1000)
        if clock_ms < 0:
            raise TrackerError(self.port, "the time is before 2020. Set this computer's clock")
        self.request(Message.SET_CLOCK, messages.SetClock(*divmod(clock_ms, 1000)))

    def start(self) -> None:
        self.request(Message.START)

    def stop(self) -> None:
        self.request(Message.STOP)

    def list_logs(self) -> list[LogEntry]:
        entries: list[LogEntry] = []
        while page := self.request(Message.LIST, messages.ListRequest(len(entries))):
            starts = range(0, len(page), LogEntry.sizeof())
            entries += [self._parse(LogEntry, page[at:]) for at in starts]
        return entries

    def read(self, token: int, offset: int, length: int) -> bytes:
        """Up to MAX_REPLY_BYTES of a log; fewer at its end."""
        return self.request(Message.READ, Span(token, offset, length))

    def checksum(self, token: int, offset: int, length: int) -> int:
        """The CRC-32 of up to MAX_CHECKSUM_BYTES of a log, read afresh from storage."""
        reply = self.request(Message.CHECKSUM, Span(token, offset, length))
        return self._parse(messages.Checksum, reply).crc32

    def erase(self, token: int, size_bytes: int) -> None:
        self.request(Message.ERASE, messages.Erase(token, size_bytes))

    def leave_to_repl(self) -> None:
        self.request(Message.LEAVE)

    def request(self, message: Message, body: Packed | None = None) -> bytes:
        """Send a request, again if need be, and return the payload of its reply."""
        self._sequence = (self._sequence + 1) % 65536
        frame = Frame(message, self._sequence, body.pack() if body else b"").pack()
        for _ in range(_TRIES):
            try:
                self._serial.write(frame)
                reply = self._await_reply(message)
            except serial.SerialTimeoutException:
                continue
            except OSError as error:
                cause = "the tracker was unplugged. Plug it in and try again; nothing was erased"
                raise TrackerError(self.port, cause) from error
            if reply and reply.kind == messages.ERROR_REPLY:
                refusal = self._parse(messages.Error, reply.payload).refusal
                cause = _REFUSALS.get(refusal, f"it refused ({refusal.words}). Update Anklet")
                raise TrackerError(self.port, cause, refusal)
            if reply:
                return reply.payload
        raise TrackerError(self.port, "no tracker answers. Check the cable, or plug it in again")

    def _await_reply(self, message: Message) -> Frame | None:
        deadline_s = time.monotonic() + self._timeout_s * (5 if message in _SLOW else 1)
        kinds = (message | messages.REPLY_BIT, messages.ERROR_REPLY)
        damaged_before = self._reader.damaged_frames
        while time.monotonic() < deadline_s:
            data = self._serial.read(max(self._reader.bytes_wanted, self._serial.in_waiting))
            for frame in self._reader.feed(data):
                if frame.sequence == self._sequence and frame.kind in kinds:
                    return frame
            if not data and self._reader.damaged_frames > damaged_before:
                break
        late = (frame for frame in self._reader.flush() if frame.sequence == self._sequence)
        return next((frame for frame in late if frame.kind in kinds), None)

    def _parse(self, kind: type[_Reply], payload: bytes) -> _Reply:
        try:
            return kind.unpack(payload)
        except ProtocolError as error:
            cause = f"its reply makes no sense ({error}). Update its firmware"
            raise TrackerError(self.port, cause) from error


def _why_it_did_not_open(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error):
        return "the port is busy. Close the program that is using it, and try again"
    if code == errno.EACCES:
        return "no permission to use the port. On Linux, join the dialout group and log in again"
    return "no tracker is plugged in there. Check the cable and the port's name"
