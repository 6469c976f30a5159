"""report.html: one file, with nothing to fetch."""

from pathlib import Path
from typing import Any

import jinja2

from pipeheat.batch.result import Result
from pipeheat.report import cases, heating
from pipeheat.report.answers import answer, has_results
from pipeheat.report.parts import Section, grid
from pipeheat.report.words import number
from pipeheat.tables.schemas import EVERY_INPUT, MODELS

_MAX_FINDINGS, _MAX_FINDING_TEXT = 60, 700
_ASSUMED = {
    "audit": (
        "Each period is a steady state. Soil is uniform. What water does to insulation is an assumption, "
        "not a measurement."
    ),
    "simulate": (
        "Each period is a steady state of its own: no heat is stored in pipes or soil, and no delay is counted. "
        "Only straight pipe has friction."
    ),
    "calibrate": (
        "Flows, loads and the plants' temperatures are taken as exact. "
        "The intervals hold if the model is otherwise right."
    ),
    "size": (
        "Costs are present values, and every segment that is not fixed is priced as if built new. "
        "Losses are at the year's mean temperatures."
    ),
    "oil": "The flow is steady and the oil Newtonian. Below the pour point its viscosity is held.",
    "reline": (
        "Heating is the fuel that would make up for the heat lost. The liner alone holds the pressure; "
        "its own cost is not counted."
    ),
    "exchanger": "Counterflow. A rating holds the radiators' flow and return as they are needed.",
    "air": "The air is dry. The soil is a steady film; ice takes all the heat drawn, and does not melt between runs.",
}


def _assumptions(summary: dict[str, Any]) -> Section:
    model = summary["settings"].get("model", summary["job"])
    columns = EVERY_INPUT.by_name | MODELS[model].accepted.by_name
    defaults = [
        {"name": name, "value": number(value), "basis": columns[name].basis if name in columns else ""}
        for name, value in summary["defaults_used"].items()
    ]
    settings = [
        {"name": name, "value": number(value)}
        for name, value in summary["settings"].items()
        if value is not None and value is not False
    ]
    tables = [grid("Your settings", settings, limit=200), grid("Built-in defaults that were used", defaults, limit=200)]
    return Section("Assumptions", _ASSUMED[model], tables=tables)


def render(result: Result) -> str:
    summary, job = result.summary, result.summary["job"]
    sections = (
        list((getattr(heating, job, None) or getattr(cases, job))(result))
        if has_results(summary) or job == "reline"
        else []
    )
    sections.append(_assumptions(summary))
    left_out = [{"status": status, "rows": rows} for status, rows in summary["statuses"].items() if status != "ok"]
    sections.append(
        Section(
            "Rows left out",
            "" if left_out else f"None: all {summary['rows']:,} have a result.",
            tables=[grid("", left_out)],
        )
    )
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    findings = [(finding.severity, str(finding)[:_MAX_FINDING_TEXT]) for finding in result.findings[:_MAX_FINDINGS]]
    return templates.get_template("page.html").render(
        answer=answer(summary),
        summary=summary,
        sections=sections,
        findings=findings,
        more_findings=len(result.findings) - len(findings),
    )
