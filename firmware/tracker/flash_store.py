"""Logs as files in the internal flash, whose littlefs survives a power cut by design."""

import os

from micropython import const

from tracker import wire
from tracker.blocks import BlockQueue
from tracker.sampler import Sampler
from tracker.store import Log, Store

_FOLDER = "logs"
# Kept free for settings, a firmware upgrade and the filesystem's own copies.
_SPARE_BYTES = const(160 * 1024)


def _path(log: Log) -> str:
    return "%s/%d-%08x.ank" % (_FOLDER, log.number, log.token)


class FlashStore(Store):
    kind = wire.STORAGE_FLASH

    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        if _FOLDER not in os.listdir():
            os.mkdir(_FOLDER)
        self.logs = []
        for name in os.listdir(_FOLDER):
            try:
                number, token = name[: -len(".ank")].split("-")
                log = Log(int(token, 16), int(number))
                log.blocks = os.stat(_path(log))[6] // wire.BLOCK_BYTES
            except (ValueError, OSError):
                continue  # not a file of ours
            self.logs.append(log)
        self.logs.sort(key=lambda log: log.number)

    def free_blocks(self) -> int:
        usage = os.statvfs(_FOLDER)
        free_bytes = usage[0] * usage[4] - _SPARE_BYTES
        return max(0, free_bytes // (wire.BLOCK_BYTES + 2))  # littlefs adds its own pointers

    def open(self, log: Log) -> int:
        self._file = open(_path(log), "r+b" if log in self.logs else "wb")
        self._file.seek(log.blocks * wire.BLOCK_BYTES)
        if log not in self.logs:
            self.logs.append(log)
        return log.blocks + self.free_blocks()

    def append(self, log: Log, queue: BlockQueue, count: int) -> None:
        # Any of these calls may erase a page, which holds the processor for most of the FIFO.
        for position in range(count):
            self._sampler.drain()
            self._file.write(queue.block(position))
        self._sampler.drain()
        self._file.flush()

    def close(self) -> None:
        self._file.close()

    def read(self, log: Log, offset: int, into: memoryview) -> None:
        with open(_path(log), "rb") as file:
            file.seek(offset)
            if file.readinto(into) != len(into):
                raise OSError("the log is shorter than it was")

    def erase(self, log: Log) -> None:
        os.remove(_path(log))
        self.logs.remove(log)
