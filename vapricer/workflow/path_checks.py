"""The few dates at which a reader is shown simulated paths beside their closed forms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vapricer.arrays import Array

_YEARS = (1.0, 5.0)  # and maturity
_COLUMN_ENDINGS = {"simulated": "", "standard_error": "_standard_error", "exact": "_exact"}


def at_key_dates(summary: Mapping[str, Array]) -> list[dict[str, Any]]:
    """From the columns of `path_summary`, a record for each check and date."""
    times = summary["time"]
    dates = sorted({*np.flatnonzero(np.isin(times, _YEARS)).tolist(), len(times) - 1})
    return [
        {"check": name, "time": times[date]}
        | {part: summary[name + ending][date] for part, ending in _COLUMN_ENDINGS.items()}
        for name in summary
        if f"{name}_exact" in summary
        for date in dates
    ]
