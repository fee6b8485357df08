"""Putting logs under raw/, where a file is never changed or replaced."""

import itertools
from collections.abc import Callable
from pathlib import Path

from anklet.errors import AnkletError, file_error
from anklet.files import numbered_names, write_new_file
from anklet.formats import ank
from anklet.formats.ank_recording import start_time
from anklet.study.folder import Study
from anklet_protocol.log import BLOCK_BYTES

#: Reads so many bytes of a log from an offset. Both are multiples of the block size.
LogReader = Callable[[int, int], bytes]
_OPENING_BYTES = 16 * BLOCK_BYTES
_CHUNK_BYTES = 65_536


def store_log(study: Study, read: LogReader, size_bytes: int, device: str) -> tuple[Path, bool]:
    """Copy a log into the study unless it is there. Returns its path, and whether it is new.

    `device` names the folder only if the log can't: a card may come from another tracker.
    """
    opening = read(0, min(size_bytes, _OPENING_BYTES))
    path = _name(study, opening, device)
    for other in itertools.takewhile(Path.exists, numbered_names(path)):
        if _holds(other, opening, read, size_bytes):
            return other, False
    rest = range(len(opening), size_bytes, _CHUNK_BYTES)
    chunks = (read(offset, min(_CHUNK_BYTES, size_bytes - offset)) for offset in rest)
    return write_new_file(path, itertools.chain([opening], chunks)), True


def _name(study: Study, opening: bytes, device: str) -> Path:
    """Such as raw/e66038b7134f2a2f/2026-03-04_0930_4f2a2f_007.ank, in the study's time."""
    start, number = None, 0
    try:
        log = ank.decode(opening, Path())
        start = start_time(log)
        if log.header:
            device, number = log.header.device_id.hex(), log.header.number
    except AnkletError:
        pass  # a log that can't be read here is all the more worth keeping
    when = start.astimezone(study.time_zone).strftime("%Y-%m-%d_%H%M") if start else "undated"
    return study.raw / device / f"{when}_{device[-6:]}_{number:03d}.ank"


def _holds(path: Path, opening: bytes, read: LogReader, size_bytes: int) -> bool:
    """A log only grows and carries a random token, so its size and its two ends identify it."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size != size_bytes or file.read(len(opening)) != opening:
                return False
            file.seek(size_bytes - BLOCK_BYTES)
            return file.read() == read(size_bytes - BLOCK_BYTES, BLOCK_BYTES)
    except OSError as error:
        raise file_error(path, error) from error
