"""A synthetic child who stands, walks, runs, jumps and rests, with every landing known.

The shapes are drawn to resemble real ankle traces. They are not a model of a body, and no accuracy
figure rests on them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from anklet.recording import FloatArray
from anklet.simulator.parts.motion import RATE_HZ as MOTION_RATE_HZ

Activity = Literal["stand", "walk", "run", "jump", "rest"]

_LANDING = 0.7  # the phase of a cycle, counted from mid-stance
# Each bump is an axis (0 along the shank, 1 forward, 2 sideways), a phase, a width and a height.
_Bumps = tuple[tuple[int, float, float, float], ...]
_WALK: _Bumps = (
    *((0, 0.22, 0.045, 0.8), (0, 0.42, 0.065, -0.8), (0, 0.60, 0.035, 0.4)),
    *((0, _LANDING, 0.020, 1.2), (1, 0.30, 0.060, 0.6), (1, 0.64, 0.050, -1.2)),
    *((1, 0.72, 0.020, -0.7), (2, 0.71, 0.030, 0.4)),
)
_RUN: _Bumps = (
    *((0, 0.18, 0.055, 1.7), (0, 0.41, 0.070, -1.1), (0, 0.59, 0.040, 1.0)),
    *((0, _LANDING, 0.032, 3.6), (1, 0.27, 0.080, 1.3), (1, 0.63, 0.070, -3.2)),
    *((1, 0.73, 0.030, -1.0), (2, 0.71, 0.045, 1.0)),
)
_JUMP: _Bumps = (
    *((0, 0.33, 0.030, 2.0), (0, 0.46, 0.050, -0.9), (0, 0.58, 0.050, -0.9)),
    *((0, _LANDING, 0.022, 4.0), (1, 0.72, 0.030, -1.4), (2, 0.71, 0.030, 0.5)),
)
_CYCLES = {"walk": _WALK, "run": _RUN, "jump": _JUMP}


@dataclass(frozen=True)
class Wearer:
    walk_hz: float = 1.05  # strides in a second
    run_hz: float = 1.5
    vigour: float = 1.0
    stride_time_cv: float = 0.03
    mass_kg: float = 32.0
    is_upside_down: bool = False

    @classmethod
    def varied(cls, random: np.random.Generator) -> "Wearer":
        return cls(
            walk_hz=random.uniform(0.95, 1.2),
            run_hz=random.uniform(1.4, 1.8),
            vigour=random.uniform(0.85, 1.15),
            stride_time_cv=random.uniform(0.02, 0.05),
            mass_kg=round(random.uniform(26, 42), 1),
        )


@dataclass(frozen=True)
class Performance:
    motion_g: FloatArray  # at MOTION_RATE_HZ
    landings_s: FloatArray  # of the leg that wears the tracker, jumps included


def perform(
    wearer: Wearer, routine: Iterable[tuple[Activity, float]], random: np.random.Generator
) -> Performance:
    """Each activity for its number of seconds. Cycles are whole, with standing to fill the rest."""
    pieces, start_s = [], 0.0
    landings_s: list[float] = []
    for activity, duration_s in routine:
        piece = np.tile([1.0, 0.0, 0.0], (round(duration_s * MOTION_RATE_HZ), 1))
        if activity == "rest":
            _sit_down(piece)
        elif activity != "stand":
            landings_s += [start_s + at_s for at_s in _cycle(piece, wearer, activity, random)]
        pieces.append(piece)
        start_s += len(piece) / MOTION_RATE_HZ
    turn = np.array([-1, -1, 1] if wearer.is_upside_down else [1, 1, 1])
    return Performance(np.concatenate(pieces) * turn, np.array(landings_s))


def playtime(duration_s: float, random: np.random.Generator) -> list[tuple[Activity, float]]:
    """Short bursts of everything, as children move."""
    menu: list[Activity] = ["walk", "run", "stand", "walk", "jump", "run", "rest"]
    routine: list[tuple[Activity, float]] = []
    while duration_s > 0:
        for choice in random.permutation(len(menu)):
            spell_s = min(duration_s, random.uniform(4, 8 if menu[choice] == "jump" else 28))
            routine += [(menu[choice], spell_s)] * (spell_s > 0)
            duration_s -= spell_s
    return routine


def _cycle(
    piece: FloatArray, wearer: Wearer, activity: Activity, random: np.random.Generator
) -> list[float]:
    mean_period_s = {"walk": 1 / wearer.walk_hz, "run": 1 / wearer.run_hz}.get(activity, 1.3)
    landings_s: list[float] = []
    first = 0
    while True:
        period_s = mean_period_s * (1 + wearer.stride_time_cv * random.standard_normal())
        count = round(period_s * MOTION_RATE_HZ)
        if first + count > len(piece):
            return landings_s
        phase = np.arange(count) / count
        for axis, centre, width, height_g in _CYCLES[activity]:
            height_g *= wearer.vigour * (1 + 0.06 * random.standard_normal())
            bump = np.exp(-0.5 * ((phase - centre) / width) ** 2)
            piece[first : first + count, axis] += height_g * bump
        landings_s.append((first + _LANDING * count) / MOTION_RATE_HZ)
        first += count


def _sit_down(piece: FloatArray) -> None:
    """The shank tips to 65° over two seconds, and back at the end."""
    index = np.arange(len(piece))
    progress = np.minimum(np.minimum(index, index[::-1]) / (2 * MOTION_RATE_HZ), 1)
    angle = np.radians(65) * (1 - np.cos(np.pi * progress)) / 2
    piece[:, 0], piece[:, 1] = np.cos(angle), np.sin(angle)
