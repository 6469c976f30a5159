"""Each job's answer in plain words, with its key figures: for the top of the report and for the terminal."""

from typing import Any, NamedTuple

from pipeheat.report.words import count, energy, label, length, money, number, power

Summary = dict[str, Any]


class Answer(NamedTuple):
    title: str
    text: str
    figures: dict[str, str]


def _audit(s: Summary) -> Answer:
    over = sum(s["by_verdict"].get(verdict, {}).get("rows", 0) for verdict in ("high", "critical"))
    basis = "the norm" if s["norm_basis"] == "table" else "the same pipes as designed"
    text = f"The {length(s['length_m'])} of trench lose {power(s['actual_w'])}, or {energy(s['actual_mwh'])} a year"
    if (deviation := s["deviation_pct"]) is None or abs(deviation) < 0.05:
        text += f", as much as {basis}."
    else:
        text += f", {abs(deviation):.1f} % {'more' if deviation > 0 else 'less'} than {basis}."
    text += (
        f" {over:,} of {count(s['rows'] - s['rows_failed'], 'segment')} {'is' if over == 1 else 'are'} over by more "
        "than 10 %."
    )
    figures = {"Modelled loss": power(s["loss_w"]), "Yearly loss": energy(s["loss_mwh"]), "Norm": power(s["norm_w"])}
    if s["actual_w"] != s["loss_w"]:
        figures["With measured losses"] = power(s["actual_w"])
    if s["leak_mwh"]:
        figures["Leaks, besides"] = energy(s["leak_mwh"])
    if "loss_p5_w" in s:
        figures["P5 to P95"] = f"{power(s['loss_p5_w'])} to {power(s['loss_p95_w'])}"
        text += f" The most uncertain input is {s['main_uncertainty']}." if s["main_uncertainty"] else ""
    if plan := s.get("repair_plan"):
        text += (
            f" A plan of {count(plan['measures'], 'repair')} costing {money(plan['cost'])} would save "
            f"{energy(plan['saving_mwh'])} a year."
        )
    return Answer("Heat loss audit", text, figures)


def _simulate(s: Summary) -> Answer:
    share = f" ({100 * s['loss_w'] / s['plant_w']:.1f} %)" if s["plant_w"] else ""
    text = (
        f"The plants give {power(s['plant_w'])}{' on average' * (s['periods'] > 1)}, "
        f"of which {power(s['loss_w'])}{share} is lost in the pipes."
    )
    if s["critical_consumer"] is not None:
        text += f" The pump needs {number(s['pump_head_bar'], 3)} bar to serve {s['critical_consumer']}."
    text += f" Consumers go short of {power(s['unmet_w'])}." if s["unmet_w"] else " Every consumer gets its heat."
    text += f" {count(s['periods_failed'], 'period')} did not converge and are left out." if s["periods_failed"] else ""
    figures = {"Loss": power(s["loss_w"]), "Yearly loss": energy(s["loss_mwh"]), "Delivered": power(s["delivered_w"])}
    return Answer(
        "Network simulation",
        text,
        figures | {"Pump power": power(s["pump_power_w"]), "Balance residual": f"{s['balance_residual_w']:.1g} W"},
    )


def _calibrate(s: Summary) -> Answer:
    text = (
        f"Fitted to {count(s['readings']['used'], 'reading')}, the network loses {power(s['loss_w'])}, "
        f"against {power(s['uncalibrated_loss_w'])} as calculated."
    )
    errors = {name: error and f"{error['median_k']:.2f} K" for name, error in s["error"].items()}
    if errors["cross_validated"]:
        text += (
            f" On meters that the fit has not seen, the median error is {errors['cross_validated']}, "
            f"against {errors['uncalibrated']} before."
        )
    doubtful = s["readings"]["impossible"] + s["readings"]["outlier"]
    figures = {
        "Calibrated loss": power(s["loss_w"]),
        "Multipliers determined": f"{s['groups_total'] - s['groups_undetermined']:,} of {s['groups_total']:,}",
    }
    return Answer("Calibration from the meters", text, figures | {"Doubtful readings": number(doubtful)})


def _size(s: Summary) -> Answer:
    cost = s["life_cycle_cost"]
    text = f"The chosen pipes cost {money(cost)} over their life"
    for name, other in (("today's sizes, built anew", s["today"]), ("the 100 Pa/m rule", s["rule_of_thumb"])):
        if other and other["life_cycle_cost"]:
            change = 100 * (1 - cost / other["life_cycle_cost"])
            text += f"; {abs(change):.1f} % {'less' if change >= 0 else 'more'} than {name}"
    text += "." + " The prices are illustrative." * s["illustrative_prices"]
    figures = {
        "Life-cycle cost": money(cost),
        "Investment": money(s["investment"]),
        "Yearly loss": energy(s["loss_mwh"]),
    }
    if s.get("simulated"):
        figures["Pump head"] = f"{number(s['simulated']['max_pump_head_bar'], 3)} bar"
        figures["Above the optimum by at most"] = "not known" if s["gap_pct"] is None else f"{s['gap_pct']:.2f} %"
    return Answer("Pipe sizing", text, figures)


def _oil(s: Summary) -> Answer:
    text = f"Over {length(s['length_m'])} in {count(s['lines'], 'line')}, the oil loses {power(s['loss_w'])}."
    text += (
        f" It takes {count(int(s['stations']), 'heating station')} of {power(s['heating_w'])} in all."
        if s["stations"]
        else ""
    )
    text += f" It is at its pour point in {count(s['rows_pour_point'], 'section')}." if s["rows_pour_point"] else ""
    figures = {
        "Heat lost": power(s["loss_w"]),
        "Heating stations": number(int(s["stations"])),
        "Sections with laminar flow": number(s["rows_laminar"]),
    }
    return Answer("Hot oil lines", text, figures)


def _reline(s: Summary) -> Answer:
    text = f"A liner passes in {s['lines_relined']:,} of {count(s['lines'], 'line')}."
    text += (
        f" With the best ones, pumping and heating take {power(s['energy_w'])}, "
        f"against {power(s['unlined_energy_w'])} unlined."
    )
    text += (
        f" In {count(s['lines_at_largest'], 'line')} the best is merely the largest that fits."
        if s["lines_at_largest"]
        else ""
    )
    return Answer(
        "Relining",
        text,
        {
            "Yearly cost, lined": money(s["cost_per_year"]),
            "Unlined": money(s["unlined_cost_per_year"]),
            "Ranked by": s["rank_by"],
        },
    )


def _exchanger(s: Summary) -> Answer:
    text = (
        f"The buildings now need {power(s['duty_w'])}, from a network at {number(s['t_network_supply_c'], 3)} °C, "
        f"through {number(s['area_m2'])} m² of plates."
    )
    text += (
        f" {s['falling_short']:,} of the {count(s['rated'], 'installed exchanger')} would fall short."
        if s["rated"]
        else ""
    )
    if best := s.get("optimum"):
        text += (
            f" The cheapest approaches are {best['approach_hot_k']:.1f} K at the hot end and "
            f"{best['approach_cold_k']:.1f} K at the cold"
        )
        text += ", which is on a limit of the search." if best["on_limit"] else "."
    figures = {
        "Area": f"{number(s['area_m2'])} m²",
        "Against approaches of 10 K": f"{s['area_m2'] / s['base_area_m2']:.2f} times",
    }
    if s["t_outdoor_break_c"] is not None:
        figures["Break point"] = f"{s['t_outdoor_break_c']:.1f} °C outdoors"
    return Answer("Substation heat exchangers", text, figures)


def _air(s: Summary) -> Answer:
    text = (
        f"{length(s['length_m'])} of duct in {count(s['rows'] - s['rows_failed'], 'case')} give the air "
        f"{power(s['heat_w'])} at the design point, for {power(s['fan_w'])} of fan power."
    )
    figures = {"Length": length(s["length_m"]), "Heat": power(s["heat_w"])}
    if "heat_mwh" in s:
        figures |= {"Heat in all": energy(s["heat_mwh"]), "Peak load shaved": power(s["peak_shaved_w"])}
    return Answer("Air preheating", text, figures)


def _sweep(s: Summary) -> Answer:
    settings = s["settings"]
    kept = f"keeps the least {settings['minimise']} of each case" if settings["minimise"] else "keeps them all"
    text = f"The sweep ran {settings['model']} on {count(s['combinations'], 'combination')}, and {kept}."
    text += f" {s['combinations_failed']:,} had no result." if s["combinations_failed"] else ""
    figures = {
        label(name): f"{number(axis['first'])} to {number(axis['last'])} ({axis['count']:,})"
        for name, axis in s["varied"].items()
    }
    return Answer("Parameter sweep", text, figures)


_ANSWERS = {
    "audit": _audit, "simulate": _simulate, "calibrate": _calibrate, "size": _size,
    "oil": _oil, "reline": _reline, "exchanger": _exchanger, "air": _air, "sweep": _sweep,
}  # fmt: skip


def has_results(summary: Summary) -> bool:
    return summary["rows_failed"] < summary["rows"]


def answer(summary: Summary) -> Answer:
    if not has_results(summary):
        return Answer(summary["job"].capitalize(), "No row has a result; the findings say why.", {})
    found = _ANSWERS[summary["job"]](summary)
    if failed := summary["rows_failed"]:
        return found._replace(
            text=f"{found.text} {count(failed, 'row')} without a result {'is' if failed == 1 else 'are'} left out."
        )
    return found
