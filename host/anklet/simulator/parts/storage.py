"""The internal flash under real littlefs, and the formatting of a new card. MicroPython only."""

import os

import vfs

from .world import World

_BLOCK = 4096
_ERASE_US, _PAGE_US = 45_000, 700  # typical of the W25Q series; the processor waits meanwhile
_EIO = 5
_MOUNT_POINT = "/flash"
_ERASED = b"\xff" * _BLOCK


class _Image:
    """A block device on a file, as MicroPython's filesystems expect one."""

    def __init__(self, path: str, block_bytes: int) -> None:
        self._file = open(path, "r+b")
        self._block_bytes, self._blocks = block_bytes, os.stat(path)[6] // block_bytes

    def readblocks(self, block: int, into: bytearray, offset: int = 0) -> int:
        self._file.seek(block * self._block_bytes + offset)
        self._file.readinto(into)
        return 0

    def writeblocks(self, block: int, data: "bytes | bytearray", offset: int = 0) -> int:
        self._file.seek(block * self._block_bytes + offset)
        self._file.write(data)
        return 0

    def ioctl(self, operation: int, _: int) -> int:
        return self._blocks if operation == 4 else self._block_bytes if operation == 5 else 0


class Flash(_Image):
    """Lasts from one start of the board to the next; files left open must not reach the next."""

    def __init__(self, world: World, path: str) -> None:
        super().__init__(path, _BLOCK)
        self._world = world
        self.cut_in_write = self.torn_pages = 0
        self._is_dead = False

    def mount(self) -> None:
        """As MicroPython's own start-up does it, formatting included."""
        try:
            filesystem = vfs.VfsLfs2(self, progsize=256)
        except OSError:
            vfs.VfsLfs2.mkfs(self, progsize=256)
            filesystem = vfs.VfsLfs2(self, progsize=256)
        vfs.mount(filesystem, _MOUNT_POINT)
        os.chdir(_MOUNT_POINT)

    def unmount(self) -> None:
        self._is_dead = True
        os.chdir("/")
        if _MOUNT_POINT in [point for _, point in vfs.mount()]:
            vfs.umount(_MOUNT_POINT)

    def writeblocks(self, block: int, data: "bytes | bytearray", offset: int = 0) -> int:
        if self._is_dead or self._world.is_off:
            return -_EIO
        self.cut_in_write -= 1
        if self.cut_in_write == 0:
            super().writeblocks(block, data[: self._world.random.below(len(data))], offset)
            self.torn_pages += 1
            self._world.cut_power()
        self._world.spend(_ERASE_US if data is _ERASED else _PAGE_US * len(data) // 256)
        return super().writeblocks(block, data, offset)

    def ioctl(self, operation: int, block: int) -> int:
        return self.writeblocks(block, _ERASED) if operation == 6 else super().ioctl(operation, 0)


def format_card(path: str) -> None:
    """With FatFs, which shares no code with the firmware's own reading of FAT."""
    vfs.VfsFat.mkfs(_Image(path, 512))
