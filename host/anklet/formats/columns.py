"""Finding the header of a delimited recording, and what its columns mean."""

import re
from dataclasses import dataclass

from anklet.formats.text import SEPARATORS, split_row

_TITLE_LINES = 100
_ACCELERATION = re.compile(
    r"(?:a|acc|accel|acceleration|accelerometer)?([xyz])(?:acc|accel|axis)?(g|mg|ms2|mss)?"
)
_TIME = re.compile(r"(?:t|time|timestamp|datetime|elapsed|elapsedtime)?(s|sec|seconds|ms|us|ns)?")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?", re.IGNORECASE)
_UNITS = {"g": "g", "mg": "mg", "ms2": "m/s2", "mss": "m/s2"}
_SECONDS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class Columns:
    separator: str
    lines_before_data: int
    count: int
    axes: tuple[int, ...]
    units: tuple[str | None, ...]
    time: int | None
    seconds_per_unit: float = 1.0


def find_columns(text: bytes) -> Columns | None:
    """From a header that names x, y and z; or else from a first row of three or four numbers."""
    lines = text[:65536].decode(errors="replace").split("\n")[:_TITLE_LINES]
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            if columns := _from_header(split_row(line, separator), separator, number + 1):
                return columns
    first = next((line for line in lines if line.strip()), "")
    for separator in SEPARATORS:
        cells = split_row(first, separator)
        if len(cells) in (3, 4) and all(_NUMBER.fullmatch(cell) for cell in cells):
            axes = tuple(range(len(cells))[-3:])
            return Columns(separator, 0, len(cells), axes, (None,) * 3, 0 if axes[0] else None)
    return None


def _from_header(cells: list[str], separator: str, line: int) -> Columns | None:
    names = [re.sub(r"[\W_]", "", cell.lower().replace("²", "2")) for cell in cells]
    found: dict[str, tuple[int, str | None]] = {}
    for place, name in enumerate(names):
        if match := _ACCELERATION.fullmatch(name):
            found.setdefault(match[1], (place, _UNITS.get(match[2])))
    if len(found) < 3:
        return None
    axes, units = zip(*(found[axis] for axis in "xyz"), strict=True)
    for place, name in enumerate(names):
        if name and (match := _TIME.fullmatch(name)):
            return Columns(
                separator, line, len(cells), axes, units, place, _SECONDS.get(match[1], 1)
            )
    return Columns(separator, line, len(cells), axes, units, None)
