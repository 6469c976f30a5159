"""What a model gives the batch layer, which then reads, spreads, sweeps and writes for it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from pipeheat.batch.executor import Executor
from pipeheat.batch.tallies import Tally
from pipeheat.tables.arrays import take, to_arrow, with_columns, words_array
from pipeheat.tables.columns import NUMBER, Column, Schema
from pipeheat.tables.findings import Finding
from pipeheat.tables.rows import Rows
from pipeheat.tables.schemas import MODELS, RESULT_NAMES
from pipeheat.tables.study import Study

RESULTS = "results"


@dataclass
class Computed:
    """One partition's results: floats (words as positions), constants or Arrow arrays."""

    columns: dict[str, Any]
    tally: Tally = field(default_factory=dict)
    tables: dict[str, pa.Table] = field(default_factory=dict)  # Parts of further tables, such as nodes.
    inputs: dict[str, Any] = field(default_factory=dict)  # Input columns to replace, even in failed rows.
    kept: Any = None  # Whatever the model's `tally` wants from its `compute`.


@dataclass
class Conclusion:
    summary: dict[str, Any]
    tables: dict[str, pa.Table] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


class Model:
    name: str
    together: str | None = None  # Rows that share this column's value stay in one partition.
    is_network = False  # Rows without that value belong together too, and the model spreads its own work.
    # A swept column would have no effect beside these, so a sweep drops them.
    superseded: dict[str, tuple[str, ...]] = {"soil_moisture_pct": ("soil_w_mk",)}  # noqa: RUF012

    headline = "loss_w"  # What a sweep's report shows, unless it minimises something else.

    def __init__(self, study: Study) -> None:
        self.study = study
        self.options: dict[str, Any] = {}  # Whatever else changes the results, for the summary and for resuming.
        self.results: tuple[Column, ...] = MODELS[self.name].results
        self.side_tables: tuple[str, ...] = ()

    @property
    def schema(self) -> Schema:
        return MODELS[self.name].table

    def give_way(self, names: list[str]) -> None:
        """A sweep varies these: a second table's own values must not hide them."""

    def largest_table(self, rows: int) -> int:
        return rows

    def prepare(self, partitions: int, executor: Executor) -> None:
        """Called once, before the model is copied to the workers."""

    def check(self, rows: Rows) -> Any:
        """Record every finding on `rows`, without running a kernel. What it returns goes to `compute`."""
        raise NotImplementedError

    def compute(self, rows: Rows, checked: Any, executor: Executor) -> Computed:
        """Results for the rows that are `ok`."""
        raise NotImplementedError

    def tally(self, rows: Rows, checked: Any, computed: Computed) -> Tally:
        """Totals that only a whole run needs, so that a sweep can skip them."""
        return {}

    def conclude(self, tally: Tally) -> Conclusion:
        raise NotImplementedError


def result_array(column: Column, values: Any, ok: np.ndarray) -> pa.Array:
    if isinstance(values, pa.Array):
        return values if ok.all() else take(values, np.where(ok, np.arange(ok.size), -1))
    values = np.broadcast_to(np.asarray(values, np.float64), ok.shape)
    if column.kind == NUMBER:
        return to_arrow(values, None if ok.all() else ok)
    return words_array(values if ok.all() else np.where(ok, values, -1), column.words)


def attach_results(table: pa.Table, schema: Schema, columns: dict[str, Any]) -> pa.Table:
    """An earlier run's results are replaced; a user's own column of the same name is kept as input_NAME."""
    names = table.column_names
    from_earlier_run = "status" in names and len(RESULT_NAMES.intersection(names).difference(schema.by_name)) >= 2
    if not from_earlier_run:
        clashing = set(columns).difference(schema.by_name)
        table = table.rename_columns([f"input_{name}" if name in clashing else name for name in names])
    return with_columns(table, columns)


def result_table(model: Model, rows: Rows, computed: Computed, inputs: pa.Table) -> pa.Table:
    ok = rows.ok
    columns = {"status": words_array(rows.status, rows.statuses)}
    columns |= {column.name: result_array(column, computed.columns[column.name], ok) for column in model.results}
    return attach_results(with_columns(inputs, computed.inputs), model.schema, columns)
