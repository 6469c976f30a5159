"""What to tell a user whose number is out of range."""

import numpy as np

from pipeheat.tables.columns import Column
from pipeheat.tables.units import split_unit


def range_advice(column: Column, value: float, low: float, high: float) -> tuple[str, str]:
    """A finding's code and remedy; it names the unit slip that would explain the value, if one does."""
    stem, unit = split_unit(column.name)
    ending = unit.ending if unit else ""
    if ending == "c" and value > 200 and low <= value - 273.15 <= high:
        return "unit_slip", f"It looks like kelvin: subtract 273.15, or name the column {stem}_k."
    if ending == "m" and value > high and low <= value / 1000 <= high:
        return "unit_slip", f"It looks like millimetres: give metres, or name the column {stem}_mm."
    if ending == "m" and 0 < value < low <= value * 1000 <= high:
        return "unit_slip", f"It looks 1000 times too small: if it is in metres, name the column {stem}_m."
    if ending == "pct" and 0 < value < low:
        return "unit_slip", "It looks like a fraction: give per cent."
    return "out_of_range", "Check the value and its unit."


def range_message(column: Column) -> str:
    return f"The value is outside the possible range ({f'{column.allowed} {column.unit}'.strip()})."


def extent(values: np.ndarray) -> tuple[float, float]:
    """The least and the greatest, passing over NaN."""
    return (np.fmin.reduce(values, None), np.fmax.reduce(values, None)) if values.size else (np.nan, np.nan)


def outside(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Infinity is beyond any limits."""
    return (values < max(low, -1e300)) | (values > min(high, 1e300))
