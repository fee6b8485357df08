"""Copying logs from trackers, or from a card in a reader, into a study. Nothing is erased."""

import functools
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

from anklet.device.client import TrackerClient, TrackerError
from anklet.errors import AnkletError
from anklet.formats.card import list_card
from anklet.study import Study
from anklet.study.raw import LogReader, store_log
from anklet_protocol.codes import Storage
from anklet_protocol.frames import MAX_REPLY_BYTES
from anklet_protocol.messages import Card, Refusal, Status

#: Told a port, the bytes that have come from it, and the size of all its finished logs.
Progress = Callable[[str, int, int], None]
_TRIES = 3
_CARD_ADVICE = {
    Card.ABSENT: "no card",
    Card.NOT_FAT: "its card is not FAT32; format it on a computer",
    Card.NO_ROOM: "its card has no room; empty it on a computer",
    Card.FAULTY: "its card is faulty; read it with `anklet sync --card`, then replace it",
    Card.READY: "its card is full",
}


@dataclass
class SyncResult:
    """What became of one tracker or card."""

    port: str
    device: str = ""
    copied: list[Path] = field(default_factory=list)
    already_there: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def keep(self, study: Study, read: LogReader, size_bytes: int) -> None:
        if size_bytes:
            path, is_new = store_log(study, read, size_bytes, self.device or "unknown")
            (self.copied if is_new else self.already_there).append(path)


def sync_trackers(
    study: Study,
    ports: Sequence[str],
    *,
    stop: bool = False,
    timeout_s: float = 1.0,
    progress: Progress | None = None,
) -> list[SyncResult]:
    """Copy and verify every finished log, from all ports at once. One failure stops no other.

    A recording that is under way is left alone, unless `stop` ends it first. A request is
    sent again if no reply comes within `timeout_s`.
    """
    cancelled = Event()

    def report(port: str, done_bytes: int, total_bytes: int) -> None:
        if cancelled.is_set():
            raise TrackerError(port, "the sync was interrupted")
        if progress:
            progress(port, done_bytes, total_bytes)

    with ThreadPoolExecutor(max(1, len(ports))) as pool:
        try:
            work = functools.partial(
                _sync_port, study, stop=stop, timeout_s=timeout_s, progress=report
            )
            return list(pool.map(work, dict.fromkeys(ports)))
        finally:
            cancelled.set()


def sync_card(study: Study, path: Path | str) -> SyncResult:
    """Copy every log from a card's folder, or from a copy of its ANKLET.BIN."""
    result = SyncResult(str(path))
    try:
        for log in list_card(Path(path)):
            try:
                result.keep(study, log.read, log.size_bytes)
            except AnkletError as error:
                result.errors.append(str(error))
    except AnkletError as error:
        result.errors.append(str(error))
    return result


def read_verified(client: TrackerClient, token: int, offset: int, length: int) -> bytes:
    """Part of a log, held to a checksum that the tracker takes from a second reading."""
    for _ in range(_TRIES):
        starts = range(offset, offset + length, MAX_REPLY_BYTES)
        data = b"".join(
            client.read(token, start, min(MAX_REPLY_BYTES, offset + length - start))
            for start in starts
        )
        if len(data) == length and zlib.crc32(data) == client.checksum(token, offset, length):
            return data
    cause = "a log reads differently each time. Take the card out, and use `sync --card`"
    raise TrackerError(client.port, cause, Refusal.STORAGE_FAULT)


def _sync_port(
    study: Study, port: str, *, stop: bool, timeout_s: float, progress: Progress
) -> SyncResult:
    result = SyncResult(port)
    try:
        with TrackerClient(port, timeout_s) as client:
            result.device = client.identify().device_id.hex()
            if stop:
                client.stop()
            _copy_logs(study, client, result, progress)
            result.warnings += _warnings(port, client.status())
    except AnkletError as error:
        result.errors.append(str(error))
    return result


def _copy_logs(study: Study, client: TrackerClient, result: SyncResult, progress: Progress) -> None:
    logs = client.list_logs()
    finished = [log for log in logs if not log.is_open]
    total_bytes, done_bytes = sum(log.size_bytes for log in finished), 0
    if len(finished) < len(logs):
        result.warnings.append(
            f"{client.port}: still recording, so that log was left. To end and copy it, add --stop."
        )

    def read(token: int, offset: int, length: int) -> bytes:
        progress(client.port, done_bytes + offset, total_bytes)
        return read_verified(client, token, offset, length)

    for log in finished:
        try:
            result.keep(study, functools.partial(read, log.token), log.size_bytes)
        except TrackerError as error:
            if error.refusal is None:
                raise
            result.errors.append(str(error))  # the tracker still answers, so try its other logs
        done_bytes += log.size_bytes
    progress(client.port, total_bytes, total_bytes)


def _warnings(port: str, status: Status) -> list[str]:
    warnings = []
    if not status.sensor_ok:
        warnings.append(f"{port}: its accelerometer does not answer. Check the wires.")
    if status.storage == Storage.FLASH:
        why = _CARD_ADVICE.get(status.card, status.card.words)
        hours = status.space_left_s / 3600
        warnings.append(
            f"{port}: recording to internal flash, with room for {hours:.1f} h ({why})."
        )
    return warnings
