"""Fit water's and air's properties to CoolProp, and rewrite physics/fluid_fits.py."""

from pathlib import Path

import numpy as np
from CoolProp.CoolProp import PropsSI

TARGET = Path(__file__).resolve().parents[1] / "engine/pipeheat/physics/fluid_fits.py"
HEADER = '''"""Polynomials in t / 100 °C, constant term first. Written by scripts/fit_fluids.py from CoolProp."""
'''


def fit(name: str, t_c: np.ndarray, values: np.ndarray, degree: int) -> str:
    coefficients = np.polynomial.polynomial.polyfit(t_c / 100, values, degree)
    error = np.polynomial.polynomial.polyval(t_c / 100, coefficients) - values
    print(f"{name}: worst error {np.abs(error if '_LOG_' in name else error / values).max():.3%}")
    return f"{name} = (\n" + "".join(f"    {float(f'{c:.10g}')!r},\n" for c in coefficients) + ")\n"


def main() -> None:
    t = np.linspace(1, 200, 400)
    # A network's typical 6 bar, or just enough to keep the water liquid.
    pressure = np.maximum(6e5, 1.02 * PropsSI("P", "T", t + 273.15, "Q", 0, "Water"))
    water = {key: PropsSI(key, "T", t + 273.15, "P", pressure, "Water") for key in [*"DCLV", "Prandtl"]}
    fits = [
        fit("WATER_DENSITY", t, water["D"], 6),
        fit("WATER_HEAT_CAPACITY", t, water["C"], 5),
        fit("WATER_CONDUCTIVITY", t, water["L"], 4),
        fit("WATER_LOG_VISCOSITY", t, np.log(water["V"]), 7),
        fit("WATER_LOG_PRANDTL", t, np.log(water["Prandtl"]), 7),
    ]
    t = np.linspace(-60, 150, 400)
    air = {key: PropsSI(key, "T", t + 273.15, "P", 101325, "Air") for key in "DCLV"}
    fits += [
        fit("AIR_DENSITY_TIMES_KELVIN", t, air["D"] * (t + 273.15), 2),
        fit("AIR_HEAT_CAPACITY", t, air["C"], 2),
        fit("AIR_CONDUCTIVITY", t, air["L"], 3),
        fit("AIR_VISCOSITY", t, air["V"], 3),
    ]
    TARGET.write_text(HEADER + "\n" + "".join(fits), encoding="utf-8")


if __name__ == "__main__":
    main()
