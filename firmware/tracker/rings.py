"""The last 256 values of a 40 Hz signal, indexed by sample number."""

import micropython
from micropython import const

from drivers.viper import ptr16, words

_MASK = const(255)
_ZERO = const(0x8000)


class Ring:
    def __init__(self) -> None:
        self.words = words(_MASK + 1)

    @micropython.viper
    def fill(self, value: int) -> int:
        ring = ptr16(self.words)
        for at in range(_MASK + 1):
            ring[at] = value + _ZERO
        return 0

    @micropython.viper
    def put(self, index: int, value: int) -> int:
        ptr16(self.words)[index & _MASK] = value + _ZERO
        return 0

    @micropython.viper
    def get(self, index: int) -> int:
        return ptr16(self.words)[index & _MASK] - _ZERO

    @micropython.viper
    def mean(self, centre: int, reach: int) -> int:
        ring = ptr16(self.words)
        total = reach
        for index in range(centre - reach, centre + reach + 1):
            total += ring[index & _MASK]
        return total // (2 * reach + 1) - _ZERO

    @micropython.viper
    def smoothed(self, centre: int, reach: int) -> int:
        """Under a triangle that falls to zero `reach` samples to each side."""
        ring = ptr16(self.words)
        total = reach * ring[centre & _MASK] + (reach * reach >> 1)
        for away in range(1, reach):
            pair = ring[(centre - away) & _MASK] + ring[(centre + away) & _MASK]
            total += (reach - away) * pair
        return total // (reach * reach) - _ZERO
