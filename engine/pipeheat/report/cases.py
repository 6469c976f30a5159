"""The sections of the reports on oil lines, exchangers, ducts and sweeps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeheat.batch.result import Result
from pipeheat.report import charts
from pipeheat.report.charts import floats
from pipeheat.report.parts import Picture, Section, grid, head
from pipeheat.report.words import MONEY, WATTS, label, number, scale_for
from pipeheat.tables.schemas import MODELS

_MAX_BARS, _MAX_CURVES, _MAX_POINTS = 16, 6, 2000
_PROFILES = (
    ("t_c", "Temperature", "temperature (°C)"), ("head_loss_m", "Friction head", "head lost (m)"),
    ("viscosity_cst", "Viscosity", "viscosity (cSt)"), ("p_bar", "Pressure", "pressure (bar)"),
)  # fmt: skip


def _rows(result: Result, *names: str) -> Section:
    return Section("Results", tables=[grid("", head(result, ("id", *names)), ("id", *names))])


def oil(result: Result) -> Iterator[Section]:
    lines = result.summary["longest_lines"]
    pictures = [
        charts.lines(
            caption,
            "distance (km)",
            y_label,
            {line["name"]: (floats(line["distance_m"]) / 1000, line[name]) for line in lines},
        )
        for name, caption, y_label in _PROFILES
        if lines
    ]
    yield Section("Along the line", f"Shown: {', '.join(line['name'][:80] for line in lines)}.", pictures)
    if stations := head(result, None, "stations"):
        yield Section("Heating stations", tables=[grid("", stations)])
    yield _rows(
        result,
        "line",
        "k_w_m2k",
        "t_out_c",
        "reynolds",
        "regime",
        "loss_w",
        "head_loss_m",
        "p_in_bar",
        "laminar_at_m",
        "pour_point_at_m",
    )


def reline(result: Result) -> Iterator[Section]:
    tried = head(result, None, "liners", 2000)
    name = next((record["id"] for record in tried if record["verdict"] == "ok"), tried[0]["id"] if tried else None)
    if tried := [record for record in tried if record["id"] == name]:
        measure = "energy_w" if result.summary["rank_by"] == "energy" else "cost_per_year"
        passing = [record for record in tried if record["verdict"] in ("unlined", "ok")][:12]
        divisor, unit = scale_for(max(record["energy_w"] for record in passing), WATTS)
        parts = {part: floats([record[f"{part}_w"] for record in passing]) / divisor for part in ("heating", "pumping")}
        ranking = charts.bars(
            "The best liners",
            f"power ({unit})",
            [record["liner"] or "unlined" for record in passing],
            parts,
            stacked=True,
        )
        near = [
            record for record in tried[1:] if record[measure] is not None and record[measure] < 2 * passing[-1][measure]
        ]
        groups = {
            "passes": [r for r in near if r["verdict"] == "ok"],
            "rejected": [r for r in near if r["verdict"] != "ok"],
        }
        scale, y_label = (divisor, f"pumping and heating ({unit})") if measure == "energy_w" else (1, "cost (per year)")
        series = {
            key: ([1000 * (r["d_outer_m"] - 2 * r["wall_m"]) for r in group], [r[measure] / scale for r in group])
            for key, group in groups.items()
        }
        names = (
            "rank",
            "liner",
            "verdict",
            "head_loss_m",
            "t_out_c",
            "pumping_w",
            "heating_w",
            "cost_per_year",
            "pressure_bar",
            "max_pressure_bar",
        )
        pictures = [ranking, charts.points("Against the bore", "bore (mm)", y_label, series)]
        yield Section(f"Liners for {tried[0].get('line') or name}", "", pictures, [grid("", tried, names, 15)])
    yield _rows(
        result,
        "line",
        "status",
        "best_liner",
        "largest_that_fits",
        "t_out_c",
        "energy_w",
        "unlined_energy_w",
        "saving_pct",
    )


def _over_what_varies(result: Result, job: str, measure: str) -> Picture:
    """Curves over the input that takes the most values, one for each value of another; else a bar for each case."""
    inputs = [column.name for column in MODELS[job].table.columns if not column.is_text and column.name != measure]
    records = [
        record for record in head(result, ["id", measure, *inputs], limit=_MAX_POINTS) if record[measure] is not None
    ]
    values = {
        name: {record.get(name) for record in records}
        for name in inputs
        if name not in {c.name for c in MODELS[job].results}
    }
    varied = sorted((name for name, seen in values.items() if len(seen) > 1), key=lambda name: -len(values[name]))
    if varied and len(values[varied[0]]) > 2 and all(isinstance(value, float) for value in values[varied[0]]):
        curves: dict[str, list[tuple[float, float]]] = {}
        for record in records:
            key = ", ".join(number(record[name]) for name in varied[1:] if record[name] is not None)
            curves.setdefault(key, []).append((record[varied[0]], record[measure]))
        if len(curves) <= _MAX_CURVES and len(curves) < len(records):
            series: Any = {key: tuple(zip(*sorted(points), strict=True)) for key, points in curves.items()}
            by = f", by {', '.join(varied[1:])}" * (len(varied) > 1)
            return charts.lines(
                f"{label(measure)}{by}", label(varied[0]), label(measure), series, markers=len(records) < 60
            )
    shown = records[:_MAX_BARS] or [{"id": "", measure: None}]
    return charts.bars(
        "By case", label(measure), [record["id"] for record in shown], {"": [record[measure] for record in shown]}
    )


def exchanger(result: Result) -> Iterator[Section]:
    pictures = [_over_what_varies(result, "exchanger", "area_m2")]
    if periods := head(result, None, "periods", 200):
        curve = {
            side: ([step["t_air_c"] for step in periods], [step[f"t_{side}_c"] for step in periods])
            for side in ("supply", "return")
        }
        pictures.append(charts.lines("The network's heating curve", "outdoor air (°C)", "network water (°C)", curve))
    yield Section("Areas and temperatures", pictures=pictures)
    if best := result.summary.get("optimum"):
        steps, (divisor, unit) = best["overview"]["approaches_k"], scale_for(best["total_cost"], MONEY)
        costs = np.minimum(floats(best["overview"]["total_cost"]), 1.5 * best["total_cost"]) / divisor
        labels = ("hot approach (K)", "cold approach (K)", f"cost ({unit or 'money'})")
        picture = charts.heat_map(
            "Exchangers plus losses, cut off at 1.5 times the least", *labels, steps, steps, costs, True
        )
        cases = [{"case": "cheapest", **best}, {"case": "base", **best["base_case"]}]
        yield Section("The cheapest approaches", "", [picture], [grid("", cases, ("case", *best["base_case"]))])
    yield _rows(
        result,
        "duty_w",
        "t_network_supply_c",
        "t_network_return_c",
        "k_used_w_m2k",
        "area_m2",
        "area_ratio",
        "delivered_w",
        "falls_short",
    )


def air(result: Result) -> Iterator[Section]:
    ducts = [
        record
        for record in head(
            result, ("id", "length_m", "t_out_c", "r_air_mk_w", "r_wall_mk_w", "r_ice_mk_w", "r_medium_mk_w")
        )
        if record["r_air_mk_w"]
    ]
    measure = "length_m" if len({duct["length_m"] for duct in ducts}) > 1 else "t_out_c"
    pictures = [_over_what_varies(result, "air", measure)]
    if ducts := ducts[:_MAX_BARS]:
        parts = {part: [duct[f"r_{part}_mk_w"] for duct in ducts] for part in ("air", "wall", "ice", "medium")}
        pictures.append(
            charts.bars(
                "What resists the heat", "resistance (m·K/W)", [duct["id"] for duct in ducts], parts, stacked=True
            )
        )
    yield Section("Lengths and resistances", pictures=pictures)
    yield _rows(
        result,
        "length_m",
        "t_out_c",
        "heat_w_m",
        "pressure_drop_pa",
        "fan_w",
        "heat_mwh",
        "peak_shaved_w",
        "d_ice_in_m",
        "d_ice_out_m",
    )


def sweep(result: Result) -> Iterator[Section]:
    s = result.summary
    landscape, minimised = s["landscape"], bool(s["settings"]["minimise"])
    (x_name, x), *others = landscape["axes"].items()
    y_name, y = others[0] if others else ("", [""])
    measure, values = label(landscape["measure"]), landscape["values"]
    if len(y) <= _MAX_CURVES:
        series = {number(step): (x, row) for step, row in zip(y, values, strict=True)}
        picture = charts.lines(
            measure + f", by {label(y_name)}" * bool(y_name), label(x_name), measure, series, markers=len(x) < 30
        )
    else:
        picture = charts.heat_map(measure, label(x_name), label(y_name), measure, x, y, values, minimised)
    held = "".join(f" {name} is held at {number(value)}." for name, value in landscape["held"].items())
    yield Section("The first case", held.strip(), [picture])
    yield _rows(result, *dict.fromkeys((*s["varied"], "status", landscape["measure"])))
