"""Writes docs/validation.md: our results beside figures that come from elsewhere."""

import numpy as np
import pandas as pd

import pipeheat
from benchmarks.harness import ROOT, SHARED
from tests.reference import planted
from tests.test_oil import MEANS, all_regimes

_VERBIER = (SHARED / "verbier/segments.csv", SHARED / "verbier/nodes.csv")
_STUDY = SHARED / "verbier/study.toml"
_TRIALS, _FLOOD_TRIALS = 100, 10


def _table(*rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


def _reference_cases():
    rows = []
    for path in sorted((ROOT / "tests/checks").glob("*.csv")):
        cases, found = pd.read_csv(path), getattr(pipeheat, path.stem)(path).rows
        expected = cases.filter(like="expect_").select_dtypes("number")
        error = (found[expected.columns.str.removeprefix("expect_")].to_numpy(float) / expected - 1).abs().max(axis=1)
        for source, group in cases.assign(error=error).groupby("source", sort=False):
            worst = f"{100 * group.error.max():.2g} %"
            rows.append((path.stem, source, len(group), worst, f"{100 * group.rtol.max():g} %"))
    return (
        "## Reference cases\n\nEvery row of `tests/checks/` is a test. The second implementations are model-written "
        "from the same formulas,\nso they check the code and not the physics.\n\n"
        + _table(("Model", "Source", "Cases", "Largest difference", "Allowed"), *rows)
    )


def _verbier():
    temperatures = {"t_supply_c": 80, "t_return_c": 44}
    audit = pipeheat.audit(_VERBIER[0], study=_STUDY, defaults=temperatures).summary
    solved = pipeheat.simulate(*_VERBIER, study=_STUDY)
    median = (solved.nodes.t_supply_c - solved.nodes.measured_supply_c).abs().median()
    residual = abs(solved.summary["balance_residual_w"]) / solved.summary["plant_w"]
    sized = pipeheat.size(*_VERBIER, study=_STUDY).summary
    fits = {by: pipeheat.calibrate(*_VERBIER, by=by, study=_STUDY).summary["error"] for by in ("laying", "segment")}
    errors = {"None": fits["laying"]["uncalibrated"]} | {f"By {by}": fit["cross_validated"] for by, fit in fits.items()}
    return "\n\n".join([
        "## Verbier\n\nA real network of 681 segments with 6 loops and 2 plants, from OpenDHN (R. Boghetti and J. H. "
        "Kämpf, Idiap, with\ndata from Altis; doi:10.5281/zenodo.10793816; CC BY 4.0), model-transcribed into our "
        "columns. Depth, spacing, soil\nand weather were not published and are assumed. Its meters say 318 ± 25 kW.",
        _table(
            ("Quantity", "Result"),
            ("Loss by `audit` at 80 and 44 °C", f"{audit['loss_w'] / 1000:.1f} kW"),
            ("Loss by `simulate`", f"{solved.summary['loss_w'] / 1000:.1f} kW"),
            ("Median error of the supply temperatures", f"{median:.2f} K"),
            ("Energy residual, as a share of the plants' output", f"{residual:.0e}"),
            (
                "Life-cycle cost after `size` against today's pipes built new, at illustrative prices",
                f"{100 * (sized['life_cycle_cost'] / sized['today']['life_cycle_cost'] - 1):+.1f} %",
            ),
        ),
        "Calibration's errors on meters that the fit has not seen, in five folds. A few meters read hotter than either "
        "plant,\nand they dominate the mean and the root mean square. The error model was chosen with this network in "
        "view, so the\ntest is not wholly blind.",
        _table(
            ("Calibration", "Median, K", "Mean, K", "Root mean square, K"),
            *((name, *(f"{e[key]:.2f}" for key in ("median_k", "mean_k", "rms_k"))) for name, e in errors.items()),
        ),
    ])  # fmt: skip


def _planted():
    groups = pd.concat(planted.group_trial(seed, folds=0)[0] for seed in range(_TRIALS))
    covered = groups.truth.between(groups.multiplier_low, groups.multiplier_high).mean()
    found = sum(map(planted.flood_trial, range(_FLOOD_TRIALS)))
    return (
        "## Planted faults\n\nGenerated networks of 2,000 segments. Every consumer has a thermometer with 0.2 K of "
        "noise, and 2 % of them are off\nby 3 to 10 K. A flooded stretch is a street segment that loses five times as "
        "much; each network has ten.\n\n"
    ) + _table(
        ("Quantity", "Result"),
        (
            f"Largest error of a district's multiplier, in {_TRIALS} networks of four districts",
            f"{100 * (groups.multiplier / groups.truth - 1).abs().max():.1f} %",
        ),
        ("90 % intervals that cover the truth", f"{100 * covered:.1f} %"),
        ("Flooded stretches among the top 20 by `multiplier_low`", f"{found} of {10 * _FLOOD_TRIALS}"),
    )


def _oil():
    sections = all_regimes(5000, 2)
    whole, half = (pipeheat.oil(sections, defaults={"step_factor": factor}).rows for factor in (1, 0.5))
    change = np.abs(whole[MEANS] / half[MEANS] - 1).max(axis=None)
    failed = pipeheat.oil(all_regimes(1_000_000, 3)).summary["rows_failed"]
    return (
        f"## Oil\n\nOn 5,000 random sections in all regimes, halving the step changes no result by more than "
        f"{100 * change:.3f} %.\nOf a million such sections, {failed} fail to converge."
    )


def _kyiv():
    ducts = pipeheat.air(ROOT / "datasets/ducts.csv", weather=SHARED / "weather/kyiv.epw").rows
    pond = ducts.set_index("id").length_m["pond"]
    rows = [(d.id, f"{d.length_m:.1f}", f"{d.length_m / pond:.2f}") for d in ducts.itertuples()]
    return (
        "## Soil against ice in a Kyiv winter\n\n`datasets/ducts.csv` through a typical year (TMYx 2009-2023, "
        f"Climate.OneBuilding.org), running for the\n{ducts.running_hours[0]:.0f} hours below -5 °C. Each length warms "
        "the air from -10 to -3 °C; in water, under the ice of the winter's end.\n\n"
    ) + _table(("Case", "Length, m", "Against the pond"), *rows)


def write_page():
    if not SHARED.exists():
        raise SystemExit("The validation page needs the public data in ../shared/data.")
    introduction = (
        "# Validation\n\n`scripts/bench validation` writes this page. The agreement with pandapipes, `ht`, `fluids` "
        "and HiGHS is checked\nwhere they are timed: see [performance](performance.md)."
    )
    sections = (_reference_cases, _verbier, _planted, _oil, _kyiv)
    (ROOT / "docs/validation.md").write_text("\n\n".join([introduction, *(write() for write in sections)]) + "\n")
