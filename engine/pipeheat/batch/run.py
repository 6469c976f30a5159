"""One run of a job, from its options to its published result."""

import functools
import hashlib
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

from pipeheat import _events
from pipeheat._version import VERSION
from pipeheat.batch.executor import Executor, open_executor
from pipeheat.batch.model import RESULTS, Computed, Conclusion, Model, result_table
from pipeheat.batch.outcomes import Outcome
from pipeheat.batch.output import FINDINGS, REPORT, SUMMARY, Output
from pipeheat.batch.result import Result, Stored
from pipeheat.batch.tallies import Tally, as_json, merge_tallies
from pipeheat.batch.work import Plan, Work
from pipeheat.tables.arrays import plain
from pipeheat.tables.cells import GUARDED_FORMULA
from pipeheat.tables.findings import (
    ERROR,
    WARNING,
    Finding,
    InputError,
    did_you_mean,
    has_errors,
    merge_findings,
    no_rows,
    refusal,
)
from pipeheat.tables.limits import MAX_SHEET_ROWS
from pipeheat.tables.pieces import Source, read_piece
from pipeheat.tables.rows import Rows
from pipeheat.tables.schemas import MODELS
from pipeheat.tables.sources import open_source
from pipeheat.tables.study import Study, load_study
from pipeheat.tables.writing import FORMATS, write_table

FORMAT_VERSION = 1


@dataclass
class Run:
    """As a context manager, it leaves a refused run's findings in the output folder."""

    defaults: Mapping[str, Any] | None = None
    study: Any = None
    out: str | os.PathLike[str] | None = None
    format: str = "parquet"
    keep_going: bool = False
    overwrite: bool = False
    report: bool = True
    workers: int | None = None
    scheduler: str | None = None
    output: Output | None = field(default=None, init=False)
    _loaded: Study = field(default_factory=Study, init=False)
    _started: float = field(default_factory=time.perf_counter, init=False)

    def __enter__(self) -> Self:
        self.output = None if self.out is None else Output(self.out)
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if isinstance(error, InputError):
            error.findings = merge_findings(error.findings + self._loaded.findings)
            if self.output and (place := self.output.refuse(error.findings)):
                error.add_note(f"All findings are in {place}.")
        if self.output:
            self.output.release()

    def load_study(self, model: str) -> Study:
        if self.format not in FORMATS:
            remedy = did_you_mean(str(self.format), FORMATS) + f"Use one of {', '.join(FORMATS)}."
            raise refusal("bad_option", f"There is no format {self.format!r}.", remedy)
        self._loaded = load_study(self.study, self.defaults, MODELS[model].accepted)
        return self._loaded

    def open(self, data: Any, model: Model, nodes: Source | None = None) -> Source:
        source = open_source(data, model.schema, model.study, model.study.read.get("sheet"), nodes)
        model.study.findings += source.findings
        if not source.pieces:
            raise no_rows(source.name)
        return source

    def claim(self, model: Model, source: Source, rows: Callable[[], int], extra: Any = None) -> None:
        """`rows` counts the longest table; it is called only for a format with a limit."""
        if self.output is None:
            return
        if self.format == "xlsx" and (count := rows()) > MAX_SHEET_ROWS:
            message = f"The result has {count:,} rows, and an Excel sheet holds {MAX_SHEET_ROWS:,}."
            raise refusal("too_large", message, "Use --format parquet or csv.", source.name)
        if self.format == "gpkg":
            from pipeheat.tables.gis import require_extra

            require_extra(self.output.folder.shown)
        study = model.study
        stamps = [source.stamp, *study.stamps]
        settings = replace(study, findings=[], builtins_used={})
        identity = repr((VERSION, model.name, model.options, settings, stamps, self.keep_going, extra))
        names = [f"{name}.{self.format}" for name in (RESULTS, *model.side_tables)] + [SUMMARY, FINDINGS, REPORT]
        fingerprint = None if None in stamps else hashlib.sha256(identity.encode()).hexdigest()
        self.output.claim(names, self.overwrite, source.paths + study.files_read, fingerprint)

    def execute(self, model: Model, source: Source) -> Result:
        def longest() -> int:
            near_limit = source.rows > MAX_SHEET_ROWS // 2 and source.rows < MAX_SHEET_ROWS * 2 and not source.is_lazy
            counts = (read_piece(piece, source.reading, []).table.num_rows for piece in source.pieces)
            return model.largest_table(sum(counts) if near_limit else source.rows)

        with open_executor(self.workers, self.scheduler, source.is_lazy) as executor:
            self.claim(model, source, longest)
            work = Work(model, source.reading, self.keep_going, self.output.spool if self.output else None)
            plan = Plan(work, source, executor)
            if source.is_lazy and self.output is None and not model.is_network and not model.side_tables:
                return self._lazy_result(plan, executor)
            result = self.finish(model, source.name, plan.run(executor), model.conclude)
        result._lazy = source.is_lazy
        return result

    def check(self, model: Model, source: Source) -> list[Finding]:
        with open_executor(self.workers, self.scheduler, source.is_lazy) as executor:
            outcomes = Plan(Work(model, source.reading, False, only_check=True), source, executor).run(executor)
        empty = [] if sum(outcome.tally["rows"] for outcome in outcomes) else no_rows(source.name).findings
        return merge_findings(empty + _findings_of(model, outcomes))

    def _accept(self, model: Model, name: str, outcomes: list[Outcome]) -> tuple[list[Finding], Tally]:
        findings, tally = _findings_of(model, outcomes), merge_tallies(outcome.tally for outcome in outcomes)
        # --keep-going passes over bad rows, but not over an error that belongs to no row.
        if any(f.severity == ERROR and not (self.keep_going and f.rows) for f in findings):
            raise InputError(findings)
        if not tally["rows"]:
            raise no_rows(name)
        return findings, tally

    def _summary(self, model: Model, name: str, tally: Tally, conclusion: Conclusion) -> dict[str, Any]:
        study = model.study
        settings = {key: study.get(key) for key in study.defaults | study.overrides} | model.options
        head = {"format_version": FORMAT_VERSION, "version": VERSION, "job": model.name, "input": name}
        counts = {"rows": tally["rows"], "rows_failed": tally["rows_failed"], "statuses": tally["by_status"]}
        tail = {
            "settings": settings,
            "defaults_used": dict(sorted((tally["any_defaults"] | study.builtins_used).items())),
        }
        return as_json(head | counts | conclusion.summary | tail | {"seconds": time.perf_counter() - self._started})

    def finish(
        self, model: Model, name: str, outcomes: list[Outcome], conclude: Callable[[Tally], Conclusion]
    ) -> Result:
        if resumed := sum(outcome.resumed for outcome in outcomes):
            _events.listener().say(f"Resumed: {resumed} of {len(outcomes)} partitions were already finished.")
        findings, tally = self._accept(model, name, outcomes)
        conclusion = conclude(tally)
        findings = merge_findings(findings + conclusion.findings)
        if has_errors(conclusion.findings) and not self.keep_going:
            raise InputError(findings)
        tables: dict[str, Stored] = {}
        for index, outcome in enumerate(outcomes):
            spooled = {key: self.output.spool.part(key, index) for key in outcome.spooled if self.output}
            for key, part in (outcome.tables | spooled).items():
                tables.setdefault(key, Stored()).parts.append(part)
        tables |= {key: Stored([table]) for key, table in conclusion.tables.items()}
        result = Result(tables, self._summary(model, name, tally, conclusion), findings)
        if self.output:
            page = _report_page(result) if self.report else None
            result._tables = {key: self._stage(self.output, key, table, model.study) for key, table in tables.items()}
            result.summary["seconds"] = time.perf_counter() - self._started
            self.output.publish(result.summary, findings, page)
        return result

    def _stage(self, output: Output, name: str, table: Stored, study: Study) -> Any:
        """Put a table among the files to publish, and return how to get it afterwards."""
        file_name = f"{name}.{self.format}"
        in_memory = isinstance(table.parts[0], pa.Table)
        if self.format == "parquet" and not in_memory:
            first, single = table.parts[0], len(table.parts) == 1
            (first if single else first.parent).move_to(output.staged / file_name)
            final = output.folder / file_name
            return Stored([final] if single else [final / part.path.rpartition("/")[2] for part in table.parts])
        if self.format != "csv" and not in_memory:
            table, in_memory = Stored([table.whole()]), True
        decimal = study.write.get("decimal", ".")
        write_table(table.read(), output.staged / file_name, name, decimal)
        if in_memory:
            return table
        kinds = plain(next(table.read())).schema
        return functools.partial(_read_back, output.folder / file_name, kinds, decimal)

    def _lazy_result(self, plan: Plan, executor: Executor) -> Result:
        """Validation runs now; the kernels run when the rows or the summary are asked for."""
        import dask.dataframe as dd

        model, source = plan.work.model, plan.source
        plan.work.only_check = True
        findings, _ = self._accept(model, source.name, plan.run(executor))
        plan.work = replace(plan.work, only_check=False)
        tasks = plan.tasks(executor)

        def summary() -> dict[str, Any]:
            with open_executor(self.workers, self.scheduler, True) as later:
                outcomes = later.compute([later.task(_without_tables, task) for task in tasks])
            findings[:], tally = self._accept(model, source.name, outcomes)
            return self._summary(model, source.name, tally, model.conclude(tally))

        def frame() -> Any:
            part = read_piece(source.pieces[0].compute(), source.reading)
            rows = Rows(part.take(np.zeros(0, np.int64)), model.schema, model.study)
            nothing = {c.name: pa.nulls(0, pa.string()) if c.is_text else np.nan for c in model.results}
            meta = plain(result_table(model, rows, Computed(nothing), rows.part.table)).to_pandas()
            return dd.from_delayed(
                [executor.task(_rows_as_pandas, task) for task in tasks], meta=meta, verify_meta=False
            )

        return Result({RESULTS: frame}, summary, findings)


def _report_page(result: Result) -> str | None:
    try:
        return _events.render_report(result)
    except Exception as error:  # A fault in a picture must not cost the results.
        result.findings.append(
            Finding(WARNING, "no_report", f"The report could not be made: {error!r}.", "Please report this.")
        )
        return None


def _findings_of(model: Model, outcomes: list[Outcome]) -> list[Finding]:
    return merge_findings(model.study.findings + [finding for outcome in outcomes for finding in outcome.findings])


def _without_tables(finished: tuple[Outcome, Any]) -> Outcome:
    return replace(finished[0], tables={})


def _rows_as_pandas(finished: tuple[Outcome, Any]) -> Any:
    return plain(finished[0].tables[RESULTS]).to_pandas()


def _read_back(location: Any, kinds: pa.Schema, decimal: str) -> Any:
    import pandas as pd

    text = [field.name for field in kinds if pa.types.is_string(field.type)]
    with location.open() as file:
        frame = pd.read_csv(
            file, sep=";" if decimal == "," else ",", decimal=decimal, dtype=dict.fromkeys(text, "str"),
            keep_default_na=False, na_values=[""], encoding="utf-8-sig",
        )  # fmt: skip
    return frame.assign(**{name: frame[name].str.replace(GUARDED_FORMULA, r"\1", regex=True) for name in text})
