"""The sections of the reports on heating networks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeheat.batch.result import Result
from pipeheat.report import charts
from pipeheat.report.charts import floats
from pipeheat.report.maps import network_map
from pipeheat.report.parts import Section, grid, head, stored, thinned
from pipeheat.report.words import MONEY, WATTS, count, energy, money, number, scale_for
from pipeheat.tables.arrays import as_text, categories, to_numpy

_CAUSES = {
    "excess_design_w": "design against norm",
    "excess_soil_w": "soil",
    "excess_insulation_w": "wet insulation",
    "excess_unexplained_w": "unexplained",
}
_REPAIR_COLUMNS = ("id", "network", "measure", "cost", "saving_mwh", "saving_per_year", "saving_co2_t", "payback_years")
_ILLUSTRATIVE = "The prices are illustrative, not quotations: give your own before deciding anything. "
_MAX_POINTS = 3000


def _groups(totals: dict[str, Any], name: str) -> list[dict[str, Any]]:
    return [{name: key, **values} for key, values in totals.items()]


def _repairs(result: Result) -> Section:
    s = result.summary
    section = Section("What to repair first", _ILLUSTRATIVE * s["illustrative_prices"])
    if plan := s.get("repair_plan"):
        section.text += (
            f"Within a budget of {money(plan['budget'])}, the best plan has {count(plan['measures'], 'measure')}. "
        )
        section.text += (
            f"It saves {energy(plan['saving_mwh'])}, "
            f"{money(plan['saving_per_year'])} in money and {number(plan['saving_co2_t'])} t of CO2 a year."
        )
        section.tables.append(
            grid("The plan, by payback", head(result, _REPAIR_COLUMNS, "repair_plan"), _REPAIR_COLUMNS)
        )
    else:
        section.tables.append(grid("Each segment's quickest payback", s["repairs"], _REPAIR_COLUMNS))
    return section


def audit(result: Result) -> Iterator[Section]:
    s = result.summary
    layings, (divisor, unit) = s["by_laying"], scale_for(max(abs(s["actual_w"]), abs(s["norm_w"])), WATTS)
    sides = {name: [group[f"{name}_w"] / divisor for group in layings.values()] for name in ("actual", "norm")}
    pictures = [charts.bars("Loss and norm by laying", f"loss ({unit})", list(layings), sides)]
    if any(causes := [s[name] for name in _CAUSES]):
        divisor, unit = scale_for(max(map(abs, causes)), WATTS)
        pictures.append(
            charts.bars(
                "Why the loss differs from the norm",
                f"excess ({unit})",
                list(_CAUSES.values()),
                {"": floats(causes) / divisor},
            )
        )
    yield Section("Against the norm", "", pictures, [grid("By verdict", _groups(s["by_verdict"], "verdict"))])
    if drawn := network_map(result, "Segments by verdict.", "verdict", "", "deviation_pct", "% from the norm"):
        yield Section("Where", map=drawn)
    if s["worst"]:
        records = [
            record | {f"{_CAUSES[name].split()[0 if 'design' in name else -1]}_w": record[name] for name in _CAUSES}
            for record in s["worst"]
        ]
        names = (
            "id",
            "network",
            "laying",
            "dn",
            "verdict",
            "deviation_pct",
            "excess_w",
            "design_w",
            "soil_w",
            "insulation_w",
            "unexplained_w",
        )
        yield Section(
            "The worst segments",
            "By their excess over the norm, and the four parts that make it up.",
            tables=[grid("", records, names, 15)],
        )
    if "repairs" in s:
        yield _repairs(result)
    if (sampled := s.get("monte_carlo")) and (shares := sampled["variance_shares"]):
        text = (
            f"In 90 % of {sampled['samples']:,} samples the yearly loss lies between {energy(s['loss_p5_mwh'])} and "
            f"{energy(s['loss_p95_mwh'])}."
        )
        picture = charts.bars(
            "Where the uncertainty comes from",
            "share of the variance (%)",
            list(shares),
            {"": 100 * floats(list(shares.values()))},
        )
        spreads = [
            {"input": name, **(given if isinstance(given, dict) else {"sd": given})}
            for name, given in sampled["uncertainty"].items()
        ]
        yield Section(
            "How sure",
            text,
            [picture],
            [grid("Standard deviations assumed", spreads, ("input", "sd", "sd_pct", "common"))],
        )
    tables = [grid("By laying", _groups(layings, "laying")), grid("By size", _groups(s["by_dn"], "dn"), limit=40)]
    if len(s["by_network"]) > 1:
        tables.append(
            grid(
                "By network, largest loss first",
                sorted(_groups(s["by_network"], "network"), key=lambda group: -group["loss_w"]),
            )
        )
    yield Section("Totals", tables=tables)


def _year(result: Result) -> Section | None:
    parts = stored(result, "periods")
    if parts is None or result.summary["periods"] < 2:
        return None
    periods, names = result.summary["periods"], ("plant_w", "loss_w")
    totals = np.zeros((2, periods))
    for part in parts.read(["hours", *names]):
        if part.num_rows:
            hours = to_numpy(part["hours"])[:periods]
            totals += np.nansum([to_numpy(part[name]).reshape(-1, periods) for name in names], axis=1)
    divisor, unit = scale_for(totals.max(), WATTS)
    order = np.argsort(-totals[0], kind="stable")
    edges = np.repeat(np.append(0, np.cumsum(hours[order])), 2)[1:-1]
    curves = {
        name: (edges, np.repeat(values[order], 2) / divisor)
        for name, values in zip(("plants' output", "loss"), totals, strict=True)
    }
    pictures = [charts.lines("The year, from the highest output down", "hours (h)", f"heat ({unit})", curves)]
    if periods > 48:
        curves = {name: (np.cumsum(hours), values / divisor) for name, values in zip(curves, totals, strict=True)}
        pictures.append(charts.lines("The year in order", "hours (h)", f"heat ({unit})", curves))
    return Section("Through the year", pictures=pictures)


def simulate(result: Result) -> Iterator[Section]:
    s, mean = result.summary, " Values are means over the periods." * (result.summary["periods"] > 1)
    if drawn := network_map(
        result, f"Supply temperature at each segment's outlet.{mean}", "t_supply_out_c", "{} °C", "t_supply_out_c", "°C"
    ):
        yield Section("Where the water cools", map=drawn)
    if s["critical_consumer"] is not None:
        path = s["critical_path"]
        pictures = [
            charts.lines(
                caption,
                "distance from the plant (m)",
                y_label,
                {side: (path["distance_m"], path[name.format(side)]) for side in ("supply", "return")},
            )
            for caption, y_label, name in (
                ("Pressure", "pressure (bar)", "p_{}_bar"),
                ("Temperature", "temperature (°C)", "t_{}_c"),
            )
        ]
        yield Section("Along the critical path", f"From {path['id'][0]} to {s['critical_consumer']}.{mean}", pictures)
    if year := _year(result):
        yield year
    names = (
        "network",
        "plant",
        "plant_w",
        "loss_w",
        "unmet_w",
        "loss_mwh",
        "pump_head_bar",
        "pump_mwh",
        "critical_consumer",
    )
    yield Section("Networks", tables=[grid("", s["by_plant"], names)])


def calibrate(result: Result) -> Iterator[Section]:
    s = result.summary
    table, _ = thinned(
        result, ("id", "period", "quantity", "measured", "uncalibrated", "calibrated", "verdict"), _MAX_POINTS, "meters"
    )
    records = table.to_pylist()
    pictures = []
    for name in ("uncalibrated", "calibrated"):
        groups = {
            "used": [r for r in records if r["verdict"] == "used"],
            "left out": [r for r in records if r["verdict"] != "used"],
        }
        series = {
            key: tuple([r[column] for r in group if r["quantity"].endswith("_c")] for column in ("measured", name))
            for key, group in groups.items()
        }
        if any(x for x, _ in series.values()):
            pictures.append(charts.points(name.capitalize(), "measured (°C)", "modelled (°C)", series, diagonal=True))  # type: ignore[arg-type]
    errors = [{"model": name.replace("_", "-"), **error} for name, error in s["error"].items() if error]
    yield Section("Measured against modelled", pictures=pictures, tables=[grid("Errors at the thermometers", errors)])
    text = "Worst first, by the lower end of the 90 % interval. Above 1, the pipes lose more than calculated."
    yield Section(f"Multipliers by {s['by']}", text, tables=[grid("", s["groups"])])
    if drawn := network_map(result, "Loss multipliers.", "loss_multiplier", "{}", "loss_multiplier", "times"):
        yield Section("Where", map=drawn)
    if left_out := [record for record in records if record["verdict"] != "used"]:
        yield Section("Readings left out", tables=[grid("", left_out)])


def size(result: Result) -> Iterator[Section]:
    s = result.summary
    designs = {
        name: design
        for name, design in (("chosen", s), ("100 Pa/m rule", s["rule_of_thumb"]), ("today's sizes", s["today"]))
        if design
    }
    divisor, unit = scale_for(s["life_cycle_cost"], MONEY)
    in_money = f"({unit or 'money'})"
    parts = {
        name.replace("_cost", ""): floats([design[name] for design in designs.values()]) / divisor
        for name in ("investment", "heat_cost", "pumping_cost")
    }
    pictures = [charts.bars("Life-cycle cost", f"present value {in_money}", list(designs), parts, stacked=True)]
    if curves := {
        f"{curve['id']}, {number(curve['flow_kg_s'], 3)} kg/s": (curve["dn"], curve["cost_per_m"])
        for curve in s["cost_curves"]
    }:
        pictures.append(
            charts.lines(
                "Cost against diameter, for two segments on their own",
                "nominal diameter (DN)",
                "life-cycle cost (per m)",
                curves,
                True,
                True,
            )
        )
    names = ("design", "life_cycle_cost", "investment", "heat_cost", "pumping_cost", "loss_mwh", "mean_dn")
    records = [{**design, "design": name} for name, design in designs.items()]
    yield Section(
        "Against today and the rule of thumb",
        _ILLUSTRATIVE * s["illustrative_prices"],
        pictures,
        [grid("", records, names)],
    )
    prices = s["by_heat_price"]
    with charts.drawing(
        trade := charts.Picture("The trade between investment and loss"), "yearly loss (MWh)", f"investment {in_money}"
    ) as axes:
        axes.plot(
            [p["loss_mwh"] for p in prices],
            floats([p["investment"] for p in prices]) / divisor,
            "o-",
            markersize=4,
            label="best at each heat price",
        )
        for marker, (name, design) in zip("*sD", designs.items(), strict=False):
            axes.plot(
                design["loss_mwh"],
                design["investment"] / divisor,
                marker,
                markersize=12 if marker == "*" else 7,
                label=name,
            )
        axes.locator_params("x", nbins=5)
    table, total = thinned(result, ("best_dn", "length_m"), 1_000_000)
    codes, sizes = categories(table["best_dn"])
    pictures = [trade]
    if "length_m" in table.column_names and len(sizes):
        lengths = np.bincount(codes + 1, np.nan_to_num(to_numpy(table["length_m"])))[1:] * total / table.num_rows / 1000
        order = np.argsort(to_numpy(sizes))
        pictures.append(
            charts.bars("Chosen sizes", "length (km)", [f"DN {as_text(sizes)[k]}" for k in order], {"": lengths[order]})
        )
    yield Section("How the choice moves with the heat price", "", pictures, [grid("", prices)])
    if checked := s.get("simulated"):
        yield Section("The design, simulated at its peak load", tables=[grid("", [checked])])
    if drawn := network_map(result, "Chosen sizes.", "best_dn", "DN {}", "best_dn", "DN"):
        yield Section("Where", map=drawn)
