"""The arguments that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import pipeheat
from pipeheat.cli.terminal import show_result


def table(text: str) -> Any:
    return typer.Option(metavar="TABLE", help=text, show_default=False)


Segments = Annotated[
    str, typer.Argument(metavar="SEGMENTS", help="CSV, workbook, Parquet, GIS layer or pandapipes JSON.")
]
Cases = Annotated[str, typer.Argument(metavar="CASES", help="CSV, workbook or Parquet.")]
Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="audit, simulate, calibrate, size, oil, reline, exchanger or air.")
]
Nodes = Annotated[str, table("Plants and consumers.")]
OptionalNodes = Annotated[str | None, table("Plants and consumers.")]
Periods = Annotated[str | None, table("Hours, load_factor and temperatures of each period.")]
Weather = Annotated[str | None, typer.Option(metavar="FILE", help="A year of outdoor air, as EPW or CSV.")]
Loads = Annotated[str | None, table("Loads and readings by period and node.")]
Norms = Annotated[str | None, table("Permitted losses; else the pipes as designed are the norm.")]
Catalogue = Annotated[str | None, table("Your own pipes or liners.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run's files.")]
Study = Annotated[
    str | None, typer.Option(metavar="FILE.toml", help="Defaults, and your own names for columns and words.")
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="COLUMN=VALUE", help="For rows that have no value; repeatable.")
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local threads; else all cores.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a dask.distributed cluster.")]

_EVERY_JOB = {
    "out": (Annotated[str | None, typer.Option(metavar="DIR", help="Folder for the results and the report.")], None),
    "study": (Study, None),
    "assignments": (Set, None),
    "format": (Annotated[str, typer.Option(metavar="parquet|csv|xlsx|gpkg", help="Of the result tables.")], "parquet"),
    "keep_going": (Annotated[bool, typer.Option("--keep-going", help="Pass over bad rows, and exit with 3.")], False),
    "overwrite": (Overwrite, False),
    "no_report": (Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")], False),
    "workers": (Workers, None),
    "scheduler": (Scheduler, None),
}


def pairs(assignments: list[str] | None, flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for assignment in assignments or ():
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or (flag == "--vary" and name in found):
            raise typer.BadParameter(f"write COLUMN=VALUE, once for each column, not {assignment!r}.", param_hint=flag)
        found[name] = value
    return found


def job(command: Callable[..., None]) -> Callable[..., None]:
    """Add every job's options to a command that only declares its own, and call the function of its name."""
    own = inspect.signature(command).parameters
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, (kind, default) in _EVERY_JOB.items()
    ]

    @functools.wraps(command)
    def run(assignments: list[str] | None, no_report: bool, **given: Any) -> None:
        if "vary" in given:
            given["vary"] = pairs(given["vary"], "--vary")
        result = getattr(pipeheat, command.__name__)(
            **given, defaults=pairs(assignments, "--set"), report=not no_report
        )
        show_result(result, given["out"])
        if any(result.summary.get(f"{what}_failed") for what in ("rows", "nodes", "periods")):
            raise typer.Exit(3)

    run.__signature__ = inspect.Signature([*own.values(), *shared])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | {parameter.name: parameter.annotation for parameter in shared}
    return run
