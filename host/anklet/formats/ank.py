"""Decoding `.ank` logs. A damaged block costs only itself, and is accounted for."""

import functools
import struct
import zlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import construct as cs
import numpy as np
from numpy.typing import NDArray

from anklet.errors import AnkletError
from anklet.recording import IntArray
from anklet_protocol import log
from anklet_protocol.log import BLOCK_BYTES, BlockHead, Cause, Event, Happening, Header, Record
from anklet_protocol.packed import Packed
from anklet_protocol.settings import RATES_HZ, Settings

Table = NDArray[np.void]
_MARK = struct.pack("<H", log.BLOCK_MARK)
_HEAD_BYTES = BlockHead.sizeof()
_MOST_SAMPLES = (log.BLOCK_CRC_AT - _HEAD_BYTES) // log.SAMPLE_BYTES
#: The CRC-32 of any data followed by its own CRC-32.
_CRC_RESIDUE = 0x2144DF1C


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
