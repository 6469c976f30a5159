"""Totals and rankings that merge across partitions. A tally is plain JSON, so a resumed run can reload it.

Numbers add, lists add element by element, and dicts merge, except under keys that start with:
`top_` (records whose first item is a score; the best are kept), `max_`, `all_` (lists, joined) and `any_`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Tally = dict[str, Any]
TOP_COUNT = 50


def _merge_into(total: Tally, new: Tally, ruled: bool = True) -> None:
    for key, value in new.items():
        rule = key.partition("_")[0] if ruled else ""
        if isinstance(value, dict) and rule != "any":
            # Under `by_`, the keys are users' names and carry no rule.
            _merge_into(total.setdefault(key, {}), value, rule != "by")
        elif key not in total:
            total[key] = value
        elif rule == "top":
            total[key] = sorted(total[key] + value, key=lambda record: -record[0])[:TOP_COUNT]
        elif rule == "max":
            total[key] = np.maximum(total[key], value).tolist()
        elif rule == "any":
            total[key] = total[key] | value if isinstance(value, dict) else total[key]
        elif isinstance(value, list) and rule != "all":
            total[key] = np.add(total[key], value).tolist()
        else:
            total[key] = total[key] + value


def merge_tallies(tallies: Iterable[Tally]) -> Tally:
    total: Tally = {}
    for tally in tallies:
        _merge_into(total, tally)
    return total


def sums(columns: Mapping[str, Any], ok: np.ndarray) -> dict[str, float]:
    where = True if ok.all() else ok
    return {name: np.broadcast_to(values, ok.shape).sum(where=where).item() for name, values in columns.items()}


def top_positions(score: np.ndarray, eligible: np.ndarray) -> np.ndarray:
    """The best first; of equals, the earliest."""
    at = np.flatnonzero(eligible)
    if at.size > TOP_COUNT:
        scores = score[at]
        at = at[scores >= np.partition(scores, -TOP_COUNT)[-TOP_COUNT]]
    return at[np.argsort(-score[at], kind="stable")[:TOP_COUNT]]


def as_json(value: Any) -> Any:
    """With NumPy's types as Python's, and NaN and infinity as None."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
