"""Reading `.ank` logs. A damaged block costs only itself, and is accounted for."""

import functools
import struct
import zlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import construct as cs
import numpy as np
from numpy.typing import NDArray

from anklet.errors import AnkletError
from anklet.recording import IntArray, Recording, Segment
from anklet_protocol import log
from anklet_protocol.codes import ClockState
from anklet_protocol.log import BLOCK_BYTES, BlockHead, Cause, Event, Happening, Header, Record
from anklet_protocol.packed import EPOCH_UNIX_S, Packed
from anklet_protocol.settings import RATES_HZ, Settings

Table = NDArray[np.void]
_MARK = struct.pack("<H", log.BLOCK_MARK)
_HEAD_BYTES = BlockHead.sizeof()
_MOST_SAMPLES = (log.BLOCK_CRC_AT - _HEAD_BYTES) // log.SAMPLE_BYTES
#: The CRC-32 of any data followed by its own CRC-32.
_CRC_RESIDUE = 0x2144DF1C
_CLOCK_STEP_MS = 2000
_SIMULATED = b"SIM"
_UNREMARKABLE = (Cause.MAGNET, Cause.HOST, Cause.SCHEDULE)


@dataclass(frozen=True)
class Loss:
    """Blocks that are damaged or absent, and the time that has no samples for it."""

    first_block: int
    blocks: int
    start_s: float
    end_s: float | None  # None at the end of the file


@dataclass(frozen=True)
class Log:
    """All that could be read. Tables have the fields of the protocol's class of that name."""

    heads: Table
    counts: IntArray  # shape (samples, 3)
    header: Header | None
    settings: Settings | None
    events: list[Event]
    epochs: Table
    health: Table
    fields: Table
    losses: list[Loss]
    first_slot: int  # 0, unless the log carries on from one whose card failed

    @property
    def rate_hz(self) -> int:
        return int(self.heads["rate_hz"][0])

    def time_s(self, slot: int) -> float:
        return max(0, slot - self.first_slot) / self.rate_hz


@functools.cache
def dtype_of(kind: type[Packed]) -> np.dtype[np.void]:
    """The NumPy twin of a construct layout of plain numbers."""
    fields = [field for field in kind.layout().subcons if isinstance(field, cs.Renamed)]
    formats = [vars(field.subcon)["fmtstr"].replace("L", "I").replace("l", "i") for field in fields]
    return np.dtype([(str(f.name), format) for f, format in zip(fields, formats, strict=True)])


def is_log(data: bytes) -> bool:
    return bool(_block_starts(data[: 8 * BLOCK_BYTES]))


def decode(data: bytes, path: Path) -> Log:
    starts = _block_starts(data)
    if not starts:
        raise AnkletError(f"{path}: no block of an Anklet log is whole. Sync the tracker again.")
    windows = np.lib.stride_tricks.sliding_window_view(np.frombuffer(data, np.uint8), BLOCK_BYTES)
    heads = windows[starts, :_HEAD_BYTES].view(dtype_of(BlockHead))[:, 0]
    if heads["version"].max() > log.LOG_VERSION:
        raise AnkletError(f"{path}: the log's format is newer than this program. Update Anklet.")
    kept = _own_blocks(heads, path)
    heads, blocks = heads[kept], windows[np.array(starts)[kept]]
    samples = blocks[:, _HEAD_BYTES:][:, : _MOST_SAMPLES * log.SAMPLE_BYTES].view("<i2")
    is_used = np.arange(_MOST_SAMPLES) < heads["sample_count"][:, None]
    records = _gather_records(blocks, heads)
    events = [Event.unpack(data) for data in records[Record.EVENT]]
    carries_on = any((e.happening, e.cause) == (Happening.START, Cause.CARD_FAULT) for e in events)
    first_slot = int(heads["slot"].min()) if carries_on else 0
    tail_bytes = len(data) - max(starts) - BLOCK_BYTES
    return Log(
        heads=heads,
        counts=samples.reshape(len(heads), _MOST_SAMPLES, 3)[is_used],
        header=next(map(Header.unpack, records[Record.HEADER]), None),
        settings=next(map(Settings.unpack, records[Record.SETTINGS]), None),
        events=events,
        epochs=np.frombuffer(b"".join(records[Record.EPOCH]), dtype_of(log.Epoch)),
        health=np.frombuffer(b"".join(records[Record.HEALTH]), dtype_of(log.Health)),
        fields=np.frombuffer(b"".join(records[Record.FIELD]), dtype_of(log.Field)),
        losses=_losses(heads, tail_bytes, first_slot),
        first_slot=first_slot,
    )


def _block_starts(data: bytes) -> list[int]:
    """Searching for the mark finds the blocks again even where bytes were lost or added."""
    view, starts = memoryview(data), []
    at = data.find(_MARK)
    while 0 <= at <= len(data) - BLOCK_BYTES:
        is_whole = zlib.crc32(view[at : at + BLOCK_BYTES]) == _CRC_RESIDUE
        if is_whole:
            starts.append(at)
        at = data.find(_MARK, at + (BLOCK_BYTES if is_whole else 1))
    return starts


def _own_blocks(heads: Table, path: Path) -> IntArray:
    """Indices of the blocks that make sense, each once and in sequence."""
    if len(np.unique(heads["token"])) > 1:
        raise AnkletError(f"{path}: the file mixes several logs. Sync the tracker again.")
    is_sane = np.isin(heads["rate_hz"], RATES_HZ) & (heads["sample_count"] <= _MOST_SAMPLES)
    if not is_sane.any():
        raise AnkletError(f"{path}: the log's blocks make no sense. Sync the tracker again.")
    sane = np.flatnonzero(is_sane)
    kept: IntArray = sane[np.unique(heads["sequence"][sane], return_index=True)[1]]
    return kept


def _gather_records(blocks: NDArray[np.uint8], heads: Table) -> dict[int, list[bytes]]:
    sizes = {int(code): kind.sizeof() for code, kind in log.RECORD_TYPES.items()}
    begins = _HEAD_BYTES + log.SAMPLE_BYTES * heads["sample_count"].astype(int)
    records = defaultdict(list)
    for index in np.flatnonzero(blocks[np.arange(len(blocks)), begins]).tolist():
        tail = blocks[index, begins[index] : log.BLOCK_CRC_AT].tobytes()
        for code, data in log.split_records(tail):
            if code in sizes and len(data) >= sizes[code]:
                records[code].append(data[: sizes[code]])
    return records


def _losses(heads: Table, tail_bytes: int, first_slot: int) -> list[Loss]:
    rate_hz = int(heads["rate_hz"][0])
    sampled = heads[heads["sample_count"] > 0]
    starts_s = (sampled["slot"].astype(int) - first_slot) / rate_hz
    ends_s = np.r_[0, starts_s + sampled["sample_count"] / rate_hz]
    sequence = np.r_[-1, heads["sequence"].astype(int)]
    losses = []
    for at in np.flatnonzero(np.diff(sequence) > 1):
        following = int(np.searchsorted(sampled["sequence"], sequence[at + 1]))
        end_s = float(starts_s[following]) if following < len(sampled) else None
        count = int(sequence[at + 1] - sequence[at] - 1)
        losses.append(Loss(int(sequence[at] + 1), count, float(ends_s[following]), end_s))
    if tail_bytes:
        count = -(-tail_bytes // BLOCK_BYTES)
        losses.append(Loss(int(sequence[-1] + 1), count, float(ends_s[-1]), None))
    return losses


def to_recording(decoded: Log, name: str, source: str) -> Recording:
    settings, header = decoded.settings or Settings(), decoded.header
    accel_g = decoded.counts.astype(np.float32)
    accel_g -= np.array(settings.offsets_counts, np.float32)
    accel_g /= np.array(settings.counts_per_g, np.float32)
    heads = decoded.heads[decoded.heads["sample_count"] > 0]
    slots, counts = heads["slot"].astype(int), heads["sample_count"].astype(int)
    firsts = np.flatnonzero(slots != np.r_[-1, (slots + counts)[:-1]])
    pieces = np.split(accel_g, (np.cumsum(counts) - counts)[firsts[1:]])
    segments = [
        Segment(decoded.time_s(int(slots[first])), decoded.rate_hz, piece)
        for first, piece in zip(firsts, pieces, strict=False)
    ]
    strides, ia_gs = _device_totals(decoded)
    damage = _describe_damage(decoded)
    start = start_time(decoded)
    notes = damage + _describe_events(decoded) + _describe_clock(decoded, start)
    if not settings.calibrated:
        notes.append("The tracker is not calibrated, so peaks may be off by 0.15 g or more.")
    if header and header.device_id.startswith(_SIMULATED):
        notes.append("From a simulated tracker.")
    return Recording(
        name=name,
        source=source,
        sample_rate_hz=decoded.rate_hz,
        segments=segments,
        start=start,
        participant=settings.participant,
        is_log=True,
        device=header.device_id.hex() if header else "",
        device_strides=strides,
        device_ia_gs=ia_gs,
        notes=notes,
        damage=damage,
    )


def _device_totals(decoded: Log) -> tuple[int | None, float | None]:
    """From the running totals, which a lost block leaves whole. They restart after a reset."""
    epochs = decoded.epochs
    if decoded.first_slot:  # the first totals then include what is on the card
        return int(epochs["strides"].sum()), float(epochs["ia_mgs"].sum()) / 1000
    if not len(epochs):
        return None, None
    last = epochs[np.r_[np.diff(epochs["totals_from_s"]) != 0, True]]
    ia_gs = float(last["total_ia_gs"].sum()) + float(last["total_ia_mgs"].sum()) / 1000
    return int(last["total_strides"].sum()), ia_gs


def _origins_ms(decoded: Log) -> IntArray:
    """When each block's own clock says that the log began, in tracker time."""
    heads = decoded.heads
    since_start_ms = (heads["slot"].astype(np.int64) - decoded.first_slot) * 1000 // decoded.rate_hz
    return np.asarray(heads["time_s"].astype(np.int64) * 1000 + heads["time_ms"] - since_start_ms)


def start_time(decoded: Log) -> datetime | None:
    """In the zone that the tracker was set up for. None if its clock was never right."""
    cuts = [event.slot for event in decoded.events if event.cause == Cause.POWER_LOSS]
    is_trusted = decoded.heads["clock"] != ClockState.LOST
    is_trusted &= decoded.heads["slot"] <= min(cuts, default=2**32 - 1)
    if not is_trusted.any():
        return None
    origin_ms = int(_origins_ms(decoded)[is_trusted][0])
    settings = decoded.settings or Settings()
    has_changed = 0 < settings.offset_change_s <= origin_ms / 1000
    offset_min = settings.changed_offset_min if has_changed else settings.utc_offset_min
    start = datetime.fromtimestamp(EPOCH_UNIX_S, UTC) + timedelta(milliseconds=origin_ms)
    return start.astimezone(timezone(timedelta(minutes=offset_min)))


def _describe_damage(decoded: Log) -> list[str]:
    parts = []
    for loss in decoded.losses[:5]:
        blocks = f"block {loss.first_block}" + f" and {loss.blocks - 1} more" * (loss.blocks > 1)
        if loss.end_s is None:
            parts.append(f"{blocks} (any samples after {loss.start_s:.2f} s)")
        elif loss.end_s - loss.start_s < 0.5 / decoded.rate_hz:
            parts.append(f"{blocks} (no samples)")
        else:
            lost_s = loss.end_s - loss.start_s
            parts.append(f"{blocks} ({lost_s:.2f} s, from {loss.start_s:.2f} s)")
    if len(decoded.losses) > 5:
        parts.append(f"blocks in {len(decoded.losses) - 5} more places")
    if not decoded.settings:
        parts.append("the participant and the calibration")
    has_stop = any(event.happening == Happening.STOP for event in decoded.events)
    if not parts and has_stop:
        return []
    cause = "The log is damaged" if has_stop else "The log is truncated, or was never stopped"
    lost = f"; lost: {', '.join(parts)}" if parts else ""
    return [f"{cause}{lost}. The rest was read. If the tracker still holds it, sync again."]


def _describe_events(decoded: Log) -> list[str]:
    notes = []
    for event in decoded.events:
        at_s = decoded.time_s(event.slot)
        if event.happening == Happening.RESET:
            clock = "unknown" if event.cause == Cause.POWER_LOSS else "estimated"
            notes.append(
                f"The tracker restarted at {at_s:.0f} s ({event.cause.words}); the length of that "
                f"gap, and so the time of day after it, is {clock}."
            )
        elif event.happening == Happening.STOP and event.cause not in _UNREMARKABLE:
            notes.append(f"Stopped early, at {at_s:.0f} s: {event.cause.words}.")
        elif event.happening == Happening.START and event.cause not in _UNREMARKABLE:
            notes.append(f"Carries on from another log, after a {event.cause.words}.")
    return notes if len(notes) <= 5 else [*notes[:4], f"{len(notes) - 4} more such events."]


def _describe_clock(decoded: Log, start: datetime | None) -> list[str]:
    if start is None:
        return ["The tracker's clock was lost or never set, so the start is unknown."]
    heads = decoded.heads
    is_set = heads["clock"] != ClockState.LOST
    steps_ms = np.diff(_origins_ms(decoded)[is_set])
    return [
        f"The clock jumped by {steps_ms[at] / 1000:+.0f} s at "
        f"{decoded.time_s(int(heads['slot'][is_set][at + 1])):.0f} s; times follow the first clock."
        for at in np.flatnonzero(np.abs(steps_ms) > _CLOCK_STEP_MS)[:5]
    ]
