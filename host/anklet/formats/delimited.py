"""Recordings as delimited text: a time and three accelerations in each row."""

import io
import re
import warnings
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from anklet.errors import AnkletError
from anklet.formats.columns import Columns, find_columns
from anklet.formats.stamps import split_at_gaps, spread_repeats
from anklet.formats.text import to_utf8
from anklet.recording import FloatArray, Recording

G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 5, 10_000
#: The median size of the acceleration: 1 g at rest, and under 4 g even in a sprint.
_PLAUSIBLE_G = (0.5, 5.0)
_IMPOSSIBLE_G = 1000
_UNIX_TIMES_S = (1e9, 4e9)
_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none", "-", "."}


@dataclass(frozen=True)
class TextOptions:
    """What a text file may leave unsaid. What the file does say comes first."""

    rate_hz: float | None = None
    units: str | None = None  # "g", "mg" or "m/s2"


def parse(data: bytes, path: Path, name: str, options: TextOptions) -> Recording:
    text = to_utf8(data)
    columns = find_columns(text) if text else None
    if not text or not columns:
        raise AnkletError(
            f"{path}: unknown format. Anklet reads .ank logs, and CSV files with columns such as "
            "time_s, x_g, y_g, z_g."
        )
    table, damage = _read_table(text, columns, path)
    accel = np.column_stack([_numbers(table[place], path) for place in columns.axes])
    is_whole = np.isfinite(accel).all(axis=1)
    if is_whole.sum() < 2:
        cause = "a header but no data" if len(table) < 2 else "no data in one of x, y and z"
        raise AnkletError(f"{path}: the file has {cause}. Export it again.")
    accel_g = _in_g(accel, table.index, columns, options, path)
    time_s, start = _times(table, columns, options, path)
    is_whole &= np.isfinite(time_s)
    if is_whole.sum() < 2:
        raise AnkletError(f"{path}: the time column is empty. Remove it, and pass --rate.")
    notes = []
    if not is_whole.all():
        first = table.index[~is_whole][0]
        notes.append(
            f"{(~is_whole).sum()} rows lack a value (first: row {first}) and are left out."
        )
    time_s = time_s[is_whole]
    _refuse_steps_back(time_s, table.index[is_whole], path)
    if (np.diff(time_s) == 0).any():
        notes.append("Samples that share a time stamp are spread evenly up to the next one.")
        time_s = spread_repeats(time_s)
    _check_rate(time_s, path)
    segments, rate_hz = split_at_gaps(time_s - time_s[0], accel_g[is_whole])
    return Recording(name, path.name, rate_hz, segments, start, notes=damage + notes, damage=damage)


def _read_table(text: bytes, columns: Columns, path: Path) -> tuple[pd.DataFrame, list[str]]:
    """Indexed by row number, counted from 1 as an editor shows it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            table = pd.read_csv(
                io.BytesIO(text.split(b"\n", columns.lines_before_data)[-1]),
                sep=r"\s+" if columns.separator == " " else columns.separator,
                names=range(columns.count + 1),  # one to spare, to notice rows that are too long
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, pd.errors.ParserWarning) as error:
        line = re.search(r"in line (\d+)", str(error))
        raise _ragged(path, columns.lines_before_data + (int(line[1]) if line else 1)) from error
    if text.count(b"\n") < columns.lines_before_data:
        table = table.iloc[:0]  # a header with no line end
    table.index += columns.lines_before_data + 1
    table = table.dropna(how="all")
    if table[columns.count].notna().any():
        raise _ragged(path, table[columns.count].first_valid_index())
    last_cell = table.iloc[-1, max(columns.axes)] if len(table) else 0
    if not text.endswith(b"\n") and (pd.isna(last_cell) or str(last_cell) in "+-."):
        note = f"The file is truncated in row {table.index[-1]}; copy it again for the rest."
        return table.iloc[:-1], [note]
    return table, []


def _ragged(path: Path, row: object) -> AnkletError:
    return AnkletError(
        f"{path}, row {row}: the cells don't match the header. Check for stray quotes, or for "
        "decimal commas in a comma-separated file."
    )


def _numbers(column: "pd.Series[float]", path: Path) -> FloatArray:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float)
    cells = column.fillna("").astype(str).str.strip()
    spelt = cells.str.replace(",", ".").str.replace("−", "-")
    values = pd.to_numeric(spelt, errors="coerce")
    is_bad = values.isna() & ~cells.str.lower().isin(_MISSING)
    if is_bad.any():
        row = int(column.index[is_bad][0])
        raise AnkletError(
            f"{path}, row {row}: {cells[row][:40]!r} is not a number. Correct or delete the row."
        )
    return values.to_numpy(float)


def _in_g(
    accel: FloatArray, rows: "pd.Index[int]", columns: Columns, options: TextOptions, path: Path
) -> FloatArray:
    accel_g = accel * [G_PER_UNIT[unit or options.units or "g"] for unit in columns.units]
    size_g = np.hypot(np.hypot(accel_g[:, 0], accel_g[:, 1]), accel_g[:, 2])
    typical_g = np.nanmedian(size_g)
    if not _PLAUSIBLE_G[0] <= typical_g <= _PLAUSIBLE_G[1]:
        fix = "correct the header's units" if any(columns.units) else "pass --units mg or m/s2"
        raise AnkletError(
            f"{path}: the acceleration is typically {typical_g:.3g} g, where gravity gives 1. "
            f"Use raw data with gravity in it, or {fix}."
        )
    if (size_g > _IMPOSSIBLE_G).any():
        at = int(np.argmax(size_g > _IMPOSSIBLE_G))
        raise AnkletError(
            f"{path}, row {rows[at]}: {size_g[at]:.3g} g is impossible. Correct or delete the row."
        )
    return accel_g.astype(np.float32)


def _times(
    table: pd.DataFrame, columns: Columns, options: TextOptions, path: Path
) -> tuple[FloatArray, datetime | None]:
    if columns.time is None:
        if not options.rate_hz:
            raise AnkletError(f"{path}: there is no time column. Pass --rate, in Hz.")
        return np.arange(len(table)) / options.rate_hz, None
    column = table[columns.time]
    first = str(next(iter(column.dropna()), ""))
    if ":" not in first:
        time_s = _numbers(column, path) * columns.seconds_per_unit
        start_s = next(iter(time_s[np.isfinite(time_s)]), 0.0)
        is_unix = _UNIX_TIMES_S[0] < start_s < _UNIX_TIMES_S[1]
        return time_s, datetime.fromtimestamp(start_s, UTC) if is_unix else None
    stamps = pd.to_datetime(column, format="ISO8601", utc=True, errors="coerce")
    is_bad = stamps.isna() & column.notna()
    if is_bad.any():
        row = int(column.index[is_bad][0])
        raise AnkletError(
            f"{path}, row {row}: can't be sure of the time {str(column[row])[:40]!r}. "
            "Write times in seconds, or like 2026-03-04 09:30:00.025."
        )
    start = pd.Timestamp(first.strip()).floor("us").to_pydatetime()
    return (stamps - stamps.min()).dt.total_seconds().to_numpy(float), start


def _refuse_steps_back(time_s: FloatArray, rows: "pd.Index[int]", path: Path) -> None:
    steps_s = np.diff(time_s)
    if (steps_s < 0).any():
        at = int(np.argmax(steps_s < 0))
        raise AnkletError(
            f"{path}, row {rows[at + 1]}: the time steps back by {-steps_s[at]:.6g} s. "
            "Sort the rows, or split the file there."
        )


def _check_rate(time_s: FloatArray, path: Path) -> None:
    step_s = float(np.median(np.diff(time_s)))
    if not 1 / HIGHEST_RATE_HZ <= step_s <= 1.01 / LOWEST_RATE_HZ:
        raise AnkletError(
            f"{path}: samples are {step_s:.3g} s apart, but strides need {LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ} Hz. If the times are milliseconds, name the column time_ms."
        )
