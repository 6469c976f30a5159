"""A map of segments as straight lines between their ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeheat.batch.result import Result
from pipeheat.report.parts import stored, thinned
from pipeheat.report.words import number
from pipeheat.tables.arrays import as_text, take, to_numpy

MAX_LINES = 40_000
_MAX_NODES = 2_000_000
_ENDS = ("x_from", "y_from", "x_to", "y_to")
_UNITS = 100_000  # The drawing's longer side; whole numbers keep the page small.
_MAX_ID = 24
VERDICT_COLOURS = {"below": "#56B4E9", "normal": "#999999", "high": "#E69F00", "critical": "#B2182B"}
_STEPS = ("#00204D", "#414D6B", "#7C7B78", "#BCAF6F", "#E6C700")  # From cividis.


@dataclass
class Map:
    caption: str
    view: str
    layers: list[dict[str, Any]]
    tips: list[list[Any]]  # A line's middle and its text.


def _node_places(result: Result, table: pa.Table) -> np.ndarray | None:
    parts = stored(result, "nodes")
    if (
        parts is None
        or parts.count() > _MAX_NODES
        or not {"x", "y"} <= set((nodes := parts.whole(["id", "network", "x", "y"])).column_names)
    ):
        return None

    def keys(owner: pa.Table, name: str) -> pa.Array:
        if "network" not in table.column_names or "network" not in nodes.column_names:
            return as_text(owner[name])
        return pc.binary_join_element_wise(as_text(owner["network"]).fill_null(""), as_text(owner[name]), "\n")

    at = [to_numpy(pc.index_in(keys(table, end), keys(nodes, "id")), np.int64, -1) for end in ("from_node", "to_node")]
    return np.stack([to_numpy(take(nodes[axis], end)) for end in at for axis in "xy"], axis=1)


def _classes(values: Any, unit: str) -> list[tuple[str, str, np.ndarray]]:
    if pa.types.is_string(values.type):
        words = np.array(values.to_pylist(), object)
        return [(word, colour, words == word) for word, colour in VERDICT_COLOURS.items()]
    numbers = to_numpy(values)
    if np.isnan(numbers).all():
        return []
    edges = np.nanquantile(numbers, [0, 0.05, 0.25, 0.5, 0.75, 1])
    step = np.searchsorted(edges[1:-1], numbers)
    classes = []
    for k, colour in enumerate(_STEPS):
        if (member := (step == k) & (numbers == numbers)).any():
            span = dict.fromkeys(number(end, 3) for end in (numbers[member].min(), numbers[member].max()))
            classes.append((unit.format(" to ".join(span)), colour, member))
    return classes


def network_map(result: Result, caption: str, column: str, unit: str, tip: str, tip_unit: str) -> Map | None:
    """Coloured by `column`; pointing at a line shows its id and `tip`. None where there are no coordinates."""
    parts = stored(result)
    assert parts
    has_ends = set(_ENDS) <= set(parts.names())
    if not has_ends and stored(result, "nodes") is None:
        return None
    wanted = ("id", column, tip, *(_ENDS if has_ends else ("network", "from_node", "to_node")))
    table, total = thinned(result, list(dict.fromkeys(wanted)), MAX_LINES)
    ends = np.stack([to_numpy(table[name]) for name in _ENDS], axis=1) if has_ends else _node_places(result, table)
    if ends is None or not (placed := np.isfinite(ends).all(axis=1)).any():
        return None
    xy = ends[placed].reshape(-1, 2)
    if (np.abs(xy) <= (180, 90)).all() and np.ptp(xy, axis=0).max() < 3:  # Degrees.
        xy = xy * (np.cos(np.radians(xy[:, 1].mean())), 1)
    xy = (
        ((xy - (xy[:, 0].min(), xy[:, 1].max())) * (1, -1) * (_UNITS / (np.ptp(xy, axis=0).max() or 1)))
        .round()
        .astype(int)
    )
    table, lines = take(table, np.flatnonzero(placed)), xy.reshape(-1, 4)
    classes = _classes(table[column], unit)
    classes.append(
        ("no result", "#CC79A7", ~np.any([np.zeros(len(lines), bool), *(member for _, _, member in classes)], axis=0))
    )
    layers = [
        {
            "name": name,
            "colour": colour,
            "width": 3.2 if name in ("high", "critical") else 2,
            "path": "".join(f"M{a} {b}L{c} {d}" for a, b, c, d in lines[member].tolist()),
        }
        for name, colour, member in classes
        if member.any()
    ]
    texts = zip(as_text(table["id"]).to_pylist(), table[tip].to_pylist(), strict=True)
    tips = [
        [x, y, f"{(name or '')[:_MAX_ID]}: {number(value, 3)} {tip_unit}"]
        for (x, y), (name, value) in zip(((lines[:, :2] + lines[:, 2:]) // 2).tolist(), texts, strict=True)
    ]
    if len(lines) < total:
        caption += f" It shows {len(lines):,} of the {total:,} segments."
    margin, (width, height) = _UNITS // 40, xy.max(axis=0).tolist()
    return Map(caption, f"{-margin} {-margin} {width + 2 * margin} {height + 2 * margin}", layers, tips)
