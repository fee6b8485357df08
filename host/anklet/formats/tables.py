"""Tidy CSV tables that a spreadsheet can open safely."""

import pandas as pd

_FORMULA_START = r"^([=+\-@\t\r])"


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8, with undefined values empty. Text that a spreadsheet would run gets a leading '."""
    safe = table.round(6)
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].astype("string").str.replace(_FORMULA_START, r"'\1", regex=True)
    return safe.to_csv(index=False, lineterminator="\n").encode(errors="replace")
