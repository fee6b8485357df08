"""Stand-ins for viper's pointer casts, for CPython and type checkers.

Viper compiles these names into real casts. It reads through a pointer without a sign, so signed
values are stored with 0x8000 added, which behaves alike on 32 and 64 bits and under CPython.
Viper has no `-> None`, so a function with no result returns 0.
"""

from array import array


def ptr8(buffer: object) -> bytearray:
    return buffer  # type: ignore[return-value]


def ptr16(buffer: object) -> "array[int]":
    return buffer  # type: ignore[return-value]


def words(count: int) -> "array[int]":
    """A buffer for ptr16."""
    return array("H", bytearray(2 * count))
