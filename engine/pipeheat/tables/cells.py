"""Numbers and pipe sizes as people type them."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeheat.tables.arrays import as_text, categories, to_arrow, to_numpy
from pipeheat.tables.vocabulary import EMPTY_CELLS, fold

UNCLEAR = "?"  # A column's decimal mark, where nothing in the file settles it.
LIKELY_POINT = "~"  # The same, but 1.234 may be taken at face value.
POINTS = (".", LIKELY_POINT)
GUARDED_FORMULA = r"^'([=+@-])"  # Text behind the apostrophe that keeps a spreadsheet from seeing a formula.

_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\d\s.,'e].*)")
_NOMINAL = re.compile(r"(?:2\s*)?(?:dn|du|dy|dу|ду|дy|nw)\s*[-.=]?\s*(\d+)(?:\s*(?:mm|мм))?")
_OUTER = re.compile(r"(?:ø|⌀|ф|d|дн)?\s*(\d+(?:[.,]\d+)?)(?:\s*[xх×*]\s*(\d+(?:[.,]\d+)?))?(?:\s*(?:mm|мм))?")
NOMINAL_SIZES = (15, 20, 25, 32, 40, 50, 65, 70, 80, 100, 125, 150, 175, *range(200, 501, 50), *range(600, 1401, 100))


class AmbiguousNumberError(ValueError):
    """1,234 or 1.234, where either mark may be the decimal one."""


def _tidy(cell: str) -> str:
    return fold(cell).replace("−", "-").replace("’", "'").removeprefix("'")


def decimal_marks(cells: Iterable[str | None]) -> set[str]:
    """The marks that these cells show, beyond doubt, to be decimal."""
    marks = set()
    for cell in (_tidy(cell) for cell in set(cells) if cell and ("," in cell or "." in cell)):
        if _AMBIGUOUS.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            marks.add(grouped[2] or {".": ",", ",": "."}.get(grouped[1], "."))
        elif _PLAIN.fullmatch(cell):
            marks.add("," if "," in cell else ".")
    return marks


def parse_number(cell: str, decimal: str = ".") -> float:
    """NaN for an empty cell. `decimal` decides only what the cell itself leaves open."""
    cell = _tidy(cell)
    if cell in EMPTY_CELLS:
        return np.nan
    if ambiguous := _AMBIGUOUS.fullmatch(cell):
        if decimal == UNCLEAR or (decimal == LIKELY_POINT and ambiguous[1] == ","):
            raise AmbiguousNumberError(cell)
        return float(cell.replace(ambiguous[1], "." if decimal in (ambiguous[1], LIKELY_POINT) else ""))
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if not _PLAIN.fullmatch(cell):
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def parse_numbers(
    cells: pa.Array, decimal: str, is_own_unit: Callable[[str], bool] | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The numbers, and masks of the cells that are unreadable and of those that are ambiguous.

    A cell may repeat its column's unit, as in "15 %".
    """
    quick = cells
    if decimal == "," and not pc.any(pc.match_substring(cells, ".")).as_py():
        quick = pc.replace_substring(cells, ",", ".")
    if decimal in POINTS or quick is not cells:
        try:
            return to_numpy(quick.cast(pa.float64())), np.zeros(len(cells), bool), np.zeros(len(cells), bool)
        except pa.ArrowInvalid:
            pass
    codes, distinct = categories(cells)
    values, trouble = np.full(len(distinct) + 1, np.nan), np.zeros(len(distinct) + 1, np.int8)
    for position, cell in enumerate(distinct.to_pylist()):
        with_unit = _WITH_UNIT.fullmatch(fold(cell))
        try:
            values[position] = parse_number(
                with_unit[1] if with_unit and is_own_unit and is_own_unit(with_unit[2]) else cell, decimal
            )
        except ValueError as error:
            trouble[position] = 2 if isinstance(error, AmbiguousNumberError) else 1
    return values[codes], trouble[codes] == 1, trouble[codes] == 2


def numbers_if_lossless(cells: pa.Array, mark: str) -> pa.Array:
    """A column that we do not know stays text unless nothing would be lost, as it would of 007 or 1.10."""
    short = pc.max(pc.binary_length(cells)).as_py() or 0
    whole_number = r"^(-?(0|[1-9]\d{0,14})"
    for kind, rest in ((pa.int64(), ""), (pa.float64(), rf"([{mark}](0|\d*[1-9])(e[+-]\d\d)?|e-\d\d)?")):
        if 0 < short <= 24 and pc.all(pc.match_substring_regex(cells, f"{whole_number}{rest})?$")).as_py():
            return to_arrow(parse_numbers(as_text(cells), mark)[0]).cast(kind)
    return cells


def parse_size(cell: str) -> tuple[float, float, float] | None:
    """DN, outer diameter and wall in metres, from "DN100", "Ду 100", "108x4" or a bare number of millimetres.

    A bare number is a DN if there is such a size, and else an outer diameter.
    """
    cell = fold(cell)
    if cell in EMPTY_CELLS:
        return np.nan, np.nan, np.nan
    if nominal := _NOMINAL.fullmatch(cell):
        return float(nominal[1]), np.nan, np.nan
    if not (outer := _OUTER.fullmatch(cell)):
        return None
    diameter = float(outer[1].replace(",", "."))
    if outer[2]:
        return np.nan, diameter / 1000, float(outer[2].replace(",", ".")) / 1000
    bare = cell[0].isdigit() and diameter in NOMINAL_SIZES
    return (diameter, np.nan, np.nan) if bare else (np.nan, diameter / 1000, np.nan)
