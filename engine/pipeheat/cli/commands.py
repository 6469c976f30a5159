"""The commands. Nothing heavy is imported until one runs."""

from typing import Annotated, Any

import typer

import pipeheat
from pipeheat.cli import options as o
from pipeheat.cli.terminal import show, show_findings, show_result

app = typer.Typer(
    help="Heat loss in pipes, in batches.",
    epilog="Start with: pipeheat demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def command(example: str) -> Any:
    return app.command(epilog=f"\b\nExample:\n  pipeheat {example}")


def _print_version(wanted: bool) -> None:
    if wanted:
        show(f"pipeheat {pipeheat.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


@command("demo --out my-demo")
def demo(out: Annotated[str, typer.Option(metavar="DIR")] = "pipeheat-demo", overwrite: o.Overwrite = False) -> None:
    """Invent a city, and audit, simulate and size it."""
    for name, result in pipeheat.demo(out, overwrite=overwrite).items():
        show("")
        show_result(result, f"{out}/{name}")


@command("generate --segments 100000 --networks 10 --loops 20 --out city")
def generate(
    segments: Annotated[int, typer.Option(metavar="N", help="In all.")],
    out: Annotated[str, typer.Option(metavar="DIR", help="For segments.parquet and nodes.parquet.")],
    networks: Annotated[int | None, typer.Option(metavar="K", help="Else one to each million segments.")] = None,
    loops: Annotated[int, typer.Option(metavar="M", help="In all.")] = 0,
    seed: Annotated[int, typer.Option(metavar="S")] = 0,
    overwrite: o.Overwrite = False,
) -> None:
    """Invent a city's heating networks."""
    pipeheat.generate(segments, networks=networks, loops=loops, seed=seed, out=out, overwrite=overwrite)
    show(f"Wrote {segments:,} segments to {out}/segments.parquet, and their nodes to {out}/nodes.parquet.")


@command("audit segments.csv --set t_supply_c=80 --set t_return_c=45 --out audit")
@o.job
def audit(
    segments: o.Segments,
    norms: o.Norms = None,
    periods: o.Periods = None,
    weather: o.Weather = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Monte Carlo samples, for error bars.")] = None,
    repairs: Annotated[
        bool, typer.Option("--repairs", help="List repairs; --set budget=AMOUNT also plans them.")
    ] = False,
) -> None:
    """Each segment's loss against its norm, and why."""


@command("simulate segments.csv --nodes nodes.csv --weather city.epw --out year")
@o.job
def simulate(
    segments: o.Segments,
    nodes: o.Nodes,
    periods: o.Periods = None,
    weather: o.Weather = None,
    loads: o.Loads = None,
    per_period: Annotated[bool, typer.Option("--per-period", help="Also write every segment in every period.")] = False,
) -> None:
    """Flows, temperatures and pressures of whole networks."""


@command("calibrate segments.csv --nodes meters.csv --by laying,age --out calibrated")
@o.job
def calibrate(
    segments: o.Segments,
    nodes: o.Nodes,
    by: Annotated[str, typer.Option(metavar="COLUMN", help="Columns with commas, or age, or segment.")] = "laying",
    periods: o.Periods = None,
    weather: o.Weather = None,
    loads: o.Loads = None,
) -> None:
    """Fit loss multipliers to the meters."""


@command("size segments.csv --nodes nodes.csv --set max_pump_head_bar=4 --out design")
@o.job
def size(
    segments: o.Segments,
    nodes: o.OptionalNodes = None,
    catalogue: o.Catalogue = None,
    periods: o.Periods = None,
    weather: o.Weather = None,
) -> None:
    """The cheapest diameters and insulation."""


@command("oil line.csv --set t_min_c=30 --set t_reheat_c=60 --profile --out line")
@o.job
def oil(
    cases: o.Cases,
    profile: Annotated[bool, typer.Option("--profile", help="Also write the state along each line.")] = False,
) -> None:
    """Cooling, head and heating stations of hot oil lines."""


@command("reline line.csv --set load_factor=0.3 --set annulus_w_mk=0.6 --out liners")
@o.job
def reline(cases: o.Cases, catalogue: o.Catalogue = None) -> None:
    """The best liner for an old oil line."""


@command("exchanger buildings.csv --weather city.epw --segments segments.csv --out substations")
@o.job
def exchanger(
    cases: o.Cases,
    weather: o.Weather = None,
    segments: Annotated[str | None, o.table("The network, to find the cheapest approaches.")] = None,
) -> None:
    """Size and rate substation heat exchangers."""


@command("air ducts.csv --weather city.epw --out ducts")
@o.job
def air(cases: o.Cases, weather: o.Weather = None) -> None:
    """Ducts that preheat air in soil or ice."""


@command("sweep audit pipes.csv --vary depth_m=0.6:2:15 --vary series=1,2,3 --minimise loss_w --out best")
@o.job
def sweep(
    model: o.Model,
    cases: o.Cases,
    vary: Annotated[list[str], typer.Option(metavar="COLUMN=VALUES", help="START:STOP:COUNT, or a,b,c; repeatable.")],
    minimise: Annotated[str | None, typer.Option(metavar="COLUMN", help="Keep only each case's best point.")] = None,
    nodes: o.OptionalNodes = None,
    periods: o.Periods = None,
    weather: o.Weather = None,
    loads: o.Loads = None,
    norms: o.Norms = None,
    catalogue: o.Catalogue = None,
) -> None:
    """Run any model on a grid over any columns."""


@command("check audit inventory.xlsx --study study.toml")
def check(
    model: o.Model,
    table: Annotated[str, typer.Argument(metavar="TABLE")],
    nodes: o.OptionalNodes = None,
    periods: o.Periods = None,
    weather: o.Weather = None,
    loads: o.Loads = None,
    norms: o.Norms = None,
    catalogue: o.Catalogue = None,
    study: o.Study = None,
    assignments: o.Set = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """List a table's findings, without running the model."""
    findings = pipeheat.check(
        model, table, nodes=nodes, periods=periods, weather=weather, loads=loads, norms=norms, catalogue=catalogue,
        study=study, defaults=o.pairs(assignments, "--set"), workers=workers, scheduler=scheduler,
    )  # fmt: skip
    show_findings(findings, show, None)
    if any(finding.severity == "error" for finding in findings):
        raise typer.Exit(2)
    show(f"{table} is fit for {model}.")


@command("columns audit --template segments.xlsx")
def columns(
    model: Annotated[
        str,
        typer.Argument(metavar="MODEL", help="A model, or nodes, periods, loads, weather, norms, catalogue or liners."),
    ],
    template: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write an empty table: .csv, .xlsx or .parquet.")
    ] = None,
) -> None:
    """Every column, with its unit, range and default."""
    for role, records in pipeheat.columns(model, template=template).groupby("role", sort=False):
        show(f"{role.capitalize()}s")
        for column in records.itertuples():
            facts = f"{column.range} {column.unit}".strip() + (f"; default {column.default}" if column.basis else "")
            show(f"  {column.name:<28}{column.meaning}" + f" [{facts}]" * bool(facts))
    if template:
        show(f"Wrote {template}.")
