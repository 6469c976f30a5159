"""Every table's columns, and what each model reads and writes."""

import functools
from typing import NamedTuple

from pipeheat.tables.columns import Column, Schema
from pipeheat.tables.schemas import networks, oil, segments, settings, substations
from pipeheat.tables.schemas.settings import READ_OPTIONS, WRITE_OPTIONS

__all__ = ["EVERY_INPUT", "MODELS", "READ_OPTIONS", "SIDE_TABLES", "WRITE_OPTIONS", "Declaration", "every_name"]


def _merged(name: str, *groups: tuple[Column, ...]) -> Schema:
    """The first declaration of each name."""
    first: dict[str, Column] = {}
    for group in groups:
        first |= {column.name: column for column in group if column.name not in first}
    return Schema(name, tuple(first.values()))


class Declaration(NamedTuple):
    table: Schema
    settings: tuple[Column, ...]
    results: tuple[Column, ...]
    beside: tuple[Column, ...] = ()  # Of a second table that --set reaches.

    @property
    def accepted(self) -> Schema:
        """All that --set may name."""
        return _merged("settings", self.table.columns, self.settings, self.beside)


_YEAR = (segments.LOAD_FACTOR, *settings.HEATING_CURVE, *settings.CLIMATE)
_NETWORK = (*networks.SIMULATION, *_YEAR)

MODELS = {
    "audit": Declaration(
        segments.SEGMENTS,
        (*_YEAR, settings.SEED, settings.HEAT_PRICE, *settings.CARBON, settings.BUDGET, settings.MAX_PAYBACK),
        segments.LOSS_RESULTS + segments.NORM_RESULTS + segments.FLOW_RESULTS + segments.SAMPLE_RESULTS,
    ),
    "simulate": Declaration(segments.SEGMENTS, _NETWORK, networks.SIMULATE_RESULTS, networks.NODES.columns),
    "calibrate": Declaration(
        segments.SEGMENTS, (*networks.CALIBRATION, *_NETWORK), networks.CALIBRATE_RESULTS, networks.NODES.columns
    ),
    "size": Declaration(
        segments.SEGMENTS, (*networks.SIZING, *_NETWORK), networks.SIZE_RESULTS, networks.NODES.columns
    ),
    "oil": Declaration(oil.OIL, (), oil.OIL_RESULTS),
    "reline": Declaration(oil.OIL, oil.RELINING, oil.RELINE_RESULTS),
    "exchanger": Declaration(
        substations.EXCHANGER, substations.EXCHANGER_SETTINGS, substations.EXCHANGER_RESULTS, segments.SEGMENTS.columns
    ),
    "air": Declaration(substations.AIR, (), substations.AIR_RESULTS),
}
SIDE_TABLES = {
    schema.name: schema
    for schema in (
        networks.NODES, segments.PERIODS, networks.LOADS, settings.WEATHER, segments.NORMS, segments.CATALOGUE,
        oil.LINERS,
    )
}  # fmt: skip
EVERY_INPUT = _merged(
    "any",
    *(model.table.columns + model.settings for model in MODELS.values()),
    *(schema.columns for schema in SIDE_TABLES.values()),
)
RESULT_NAMES = frozenset(column.name for model in MODELS.values() for column in model.results) | {
    column.name for column in networks.NODE_RESULTS
}


@functools.cache
def every_name() -> frozenset[str]:
    return RESULT_NAMES | {"status", "geometry"} | set(EVERY_INPUT.by_name)
