"""Checks that need no memory: binascii.crc32 returns integers above 2^30, which do."""

import micropython
from micropython import const

from drivers.viper import ptr8, ptr16, words

_CRC32_HIGH = const(0xEDB8)
_CRC32_LOW = const(0x8320)


def _crc32_table() -> object:
    table = words(512)
    for byte in range(256):
        high, low = 0, byte
        for _ in range(8):
            odd = low & 1
            high, low = high >> 1, low >> 1 | (high & 1) << 15
            if odd:
                high, low = high ^ _CRC32_HIGH, low ^ _CRC32_LOW
        table[2 * byte], table[2 * byte + 1] = high, low
    return table


_TABLE = _crc32_table()


@micropython.viper
def seal(buffer: object, length: int) -> bool:
    """Put the CRC-32 of the first `length` bytes after them. True if it stood there already."""
    data = ptr8(buffer)
    table = ptr16(_TABLE)
    high = 0xFFFF
    low = 0xFFFF
    for at in range(length):
        entry = ((low ^ data[at]) & 0xFF) * 2
        low = (low >> 8 | (high & 0xFF) << 8) ^ table[entry + 1]
        high = high >> 8 ^ table[entry]
    changed = 0
    for at in range(length, length + 4):
        byte = (low & 0xFF) ^ 0xFF
        changed |= data[at] ^ byte
        data[at] = byte
        low = low >> 8 | (high & 0xFF) << 8
        high >>= 8
    return changed == 0


@micropython.viper
def crc16(buffer: object, length: int) -> int:
    """CRC-16/XMODEM, which an SD card puts on data."""
    data = ptr8(buffer)
    crc = 0
    for at in range(length):
        top = crc >> 8 ^ data[at]
        top ^= top >> 4
        crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
    return crc


@micropython.viper
def crc7(buffer: object, length: int) -> int:
    """The last byte of an SD command: its CRC-7 and the end bit."""
    data = ptr8(buffer)
    crc = 0
    for at in range(length):
        crc ^= data[at]
        for _ in range(8):
            crc = (crc << 1 ^ (crc >> 7) * 0x12) & 0xFF
    return crc | 1
