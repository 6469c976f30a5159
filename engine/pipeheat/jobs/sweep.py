"""`pipeheat sweep`."""

from collections.abc import Mapping
from typing import Any, Unpack

from pipeheat.batch.grid import Grid
from pipeheat.batch.result import Result
from pipeheat.batch.run import Run
from pipeheat.batch.sweep_run import run_sweep
from pipeheat.jobs.models import builder, given, model_name
from pipeheat.jobs.options import Options, Table
from pipeheat.tables.schemas import MODELS


def sweep(
    model: Any,
    cases: Table,
    vary: Mapping[str, Any],
    *,
    minimise: str | None = None,
    nodes: Table = None,
    periods: Table = None,
    weather: Table = None,
    loads: Table = None,
    norms: Table = None,
    catalogue: Table = None,
    **options: Unpack[Options],
) -> Result:
    """Run a model on every case at every point of a grid.

    `vary` maps a column to its values, or to "START:STOP:COUNT". With `minimise`, each case keeps only its best
    point; a line or a network is one case, judged by its sum.
    """
    with Run(**options) as run:
        name = model_name(model)
        build = builder(
            name, given(nodes=nodes, periods=periods, weather=weather, loads=loads, norms=norms, catalogue=catalogue)
        )
        study = run.load_study(name)
        grid, built = Grid.parse(vary, MODELS[name].accepted, study), build(study)
        result = run_sweep(
            run, built, source := run.open(cases, built, getattr(built, "nodes", None)), grid, minimise, build
        )
        result._lazy = source.is_lazy
        return result
