"""The swing signal, which rises once in each stride, and the rhythm of the movement around it.

The integer twin of anklet.analysis.strides. Accelerations are in 1/256 g.
"""

import micropython
from micropython import const

from drivers.viper import ptr16
from tracker.rings import Ring

_MASK = const(255)
_ZERO = const(0x8000)
_G = const(256)
_GRAVITY_REACH = const(24)
_SMOOTHING_REACH = const(7)
_LIFT_LEAD = const(4)
_SHORTEST_LAG = const(7)  # lags are in pairs of samples
_LONGEST_LAG = const(38)
_RHYTHM_REACH = const(28)
_LEAST_LIKENESS = const(64)  # of 256

#: How far the swing signal, and all that `period` needs, lag behind the newest sample.
SWING_DELAY = const(_GRAVITY_REACH + _SMOOTHING_REACH)
RHYTHM_DELAY = const(SWING_DELAY + _GRAVITY_REACH + 2 * _RHYTHM_REACH + _LONGEST_LAG + 3)


@micropython.viper
def _length(a: int, b: int, c: int) -> int:
    square = a * a + b * b + c * c
    root = 0
    bit = 1 << 13
    while bit:
        if (root + bit) * (root + bit) <= square:
            root += bit
        bit >>= 1
    return root


@micropython.viper
def _within_2g(value: int) -> int:
    if value > 2 * _G:
        return 2 * _G
    if value < -2 * _G:
        return -2 * _G
    return value


class Swing:
    def __init__(self) -> None:
        self.signal, self.upright = Ring(), Ring()
        self._axes = (Ring(), Ring(), Ring())  # radial first
        self._moving = (Ring(), Ring(), Ring())  # the same, less gravity
        self._unsmoothed = Ring()
        self._features = (Ring(), Ring(), Ring(), Ring())  # at 20 Hz
        self._likeness = [0] * (_LONGEST_LAG + 2)

    def begin(self, radial: int, second: int, third: int) -> None:
        """Start as if the first sample had lasted for ever."""
        self._axes[0].fill(radial)
        self._axes[1].fill(second)
        self._axes[2].fill(third)
        for ring in self._moving:
            ring.fill(0)
        for ring in self._features:
            ring.fill(0)
        self._unsmoothed.fill(max(_G - abs(radial), -_G // 2))
        self.signal.fill(self._unsmoothed.get(0))

    @micropython.viper
    def add(self, index: int, radial: int, second: int, third: int) -> int:
        axes = self._axes
        shank, ring_b, ring_c = axes
        a = ptr16(shank.words)
        b = ptr16(ring_b.words)
        c = ptr16(ring_c.words)
        a[index & _MASK] = radial + _ZERO
        b[index & _MASK] = second + _ZERO
        c[index & _MASK] = third + _ZERO

        centre = index - _GRAVITY_REACH
        now = centre & _MASK
        before = (centre - 2) & _MASK
        gravity = int(shank.mean(centre, _GRAVITY_REACH))
        move_b = b[now] - _ZERO - int(ring_b.mean(centre, _GRAVITY_REACH))
        move_c = c[now] - _ZERO - int(ring_c.mean(centre, _GRAVITY_REACH))
        moving_a, moving_b, moving_c = self._moving
        moving_a.put(centre, _within_2g(a[now] - _ZERO - gravity))
        moving_b.put(centre, _within_2g(move_b))
        moving_c.put(centre, _within_2g(move_c))

        along_shank = a[(centre - _LIFT_LEAD) & _MASK] - _ZERO
        if gravity < 0:
            along_shank = 0 - along_shank
            gravity = 0 - gravity
        lift = _G - along_shank
        if lift < -_G // 2:
            lift = -_G // 2
        across = int(_length(move_b, move_c, 0))
        jerk = int(_length(a[now] - a[before], b[now] - b[before], c[now] - c[before]))
        self.upright.put(centre, gravity)
        self._unsmoothed.put(centre, lift + ((14 * across + 5 * jerk + 8) >> 4))

        centre -= _SMOOTHING_REACH
        signal = self.signal
        signal.put(centre, self._unsmoothed.smoothed(centre))
        features = self._features
        if centre & 1 == 0:
            features[0].put(centre >> 1, moving_a.smoothed(centre))
            features[1].put(centre >> 1, moving_b.smoothed(centre))
            features[2].put(centre >> 1, moving_c.smoothed(centre))
            centre -= _GRAVITY_REACH
            ripple = int(signal.get(centre)) - int(signal.mean(centre, _GRAVITY_REACH))
            features[3].put(centre >> 1, _within_2g(ripple))
        return 0

    def period(self, index: int) -> int:
        """The shortest time after which the movement around `index` repeats, in samples; or 0."""
        likeness = self._likeness
        best = 0
        for lag in range(_SHORTEST_LAG - 1, _LONGEST_LAG + 2):
            likeness[lag] = self._likeness_at(index >> 1, lag)
            if _SHORTEST_LAG <= lag <= _LONGEST_LAG:
                best = max(best, likeness[lag])
        enough = max(_LEAST_LIKENESS, best // 2)
        for lag in range(_SHORTEST_LAG, _LONGEST_LAG + 1):
            if likeness[lag] >= max(enough, likeness[lag - 1], likeness[lag + 1]):
                return 2 * lag
        return 0

    @micropython.viper
    def _likeness_at(self, centre: int, lag: int) -> int:
        """256 where the features are the same `lag` later, and 0 where they are unrelated."""
        product = power = 0
        first = centre - (lag >> 1) - _RHYTHM_REACH
        for feature in self._features:
            ring = ptr16(feature.words)
            for index in range(first, first + 2 * _RHYTHM_REACH + 1):
                early = ring[index & _MASK] - _ZERO
                late = ring[(index + lag) & _MASK] - _ZERO
                product += early * late
                power += early * early + late * late
        return 2 * product // ((power >> 8) + 1)
