"""`pipeheat check`."""

import os
from collections.abc import Mapping
from typing import Any

from pipeheat.batch.run import Run
from pipeheat.jobs.models import builder, given, model_name
from pipeheat.jobs.options import Table
from pipeheat.tables.findings import Finding, InputError


def check(
    model: Any,
    table: Table,
    *,
    nodes: Table = None,
    periods: Table = None,
    weather: Table = None,
    loads: Table = None,
    norms: Table = None,
    catalogue: Table = None,
    defaults: Mapping[str, Any] | None = None,
    study: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[Finding]:
    """What the model would find in this input, without running it. Errors are returned, not raised."""
    try:
        with Run(defaults, study, workers=workers, scheduler=scheduler) as run:
            name = model_name(model)
            tables = given(nodes=nodes, periods=periods, weather=weather, loads=loads, norms=norms, catalogue=catalogue)
            built = builder(name, tables)(run.load_study(name))
            return run.check(built, run.open(table, built, getattr(built, "nodes", None)))
    except InputError as error:
        return error.findings
