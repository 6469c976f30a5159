"""The formulas behind the jobs, on NumPy arrays, with broadcasting.

Units are SI, with temperatures in °C. Outside its stated range a formula is not checked: it returns what it
gives, or NaN where it has no value.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from pipeheat.physics import (
    cooling,
    crude_oil,
    dry_air,
    ducts,
    friction,
    ground,
    inner_film,
    layers,
    moisture,
    outer_film,
    plates,
    twin,
    water,
)


def _on_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(function)

    @functools.wraps(function)
    def wrapped(*arguments: Any, **named: Any) -> Any:
        given = signature.bind(*arguments, **named).arguments
        with np.errstate(all="ignore"):
            result = function(
                **{name: v if isinstance(v, str) else np.asarray(v, np.float64) for name, v in given.items()}
            )
        return tuple(np.asarray(part)[()] for part in result) if isinstance(result, tuple) else np.asarray(result)[()]

    return wrapped


def _in_pipe(
    correlation: Callable[..., Any], reynolds: Any, prandtl: Any, prandtl_wall: Any, grashof: Any, transition: str
) -> Any:
    if transition not in ("linear", "mean"):
        raise ValueError(f"transition must be 'linear' or 'mean', not {transition!r}")
    wall = np.where(np.isnan(prandtl_wall), prandtl, prandtl_wall)
    return correlation(reynolds, prandtl, wall, grashof, np.bool_(transition == "mean"))


@_on_arrays
def nusselt_mikheev(
    reynolds: Any, prandtl: Any, prandtl_wall: Any = np.nan, grashof: Any = 0.0, transition: str = "linear"
) -> Any:
    """0.021 Re^0.8 Pr^0.43 w from Re 10000, and max(3.66, 0.17 Re^0.33 Pr^0.43 Gr^0.1 w) up to 2000.

    w = (Pr/Pr_wall)^0.25.

    On the bore. Any Re; between the two, linear in Re or the plain "mean" of both.
    """
    return _in_pipe(inner_film.nusselt_mikheev, reynolds, prandtl, prandtl_wall, grashof, transition)


@_on_arrays
def nusselt_gnielinski(
    reynolds: Any, prandtl: Any, prandtl_wall: Any = np.nan, grashof: Any = 0.0, transition: str = "linear"
) -> Any:
    """(f/8)(Re - 1000) Pr / (1 + 12.7 √(f/8) (Pr^(2/3) - 1)) · (Pr/Pr_wall)^0.11, with Petukhov's f.

    On the bore. From Re 10000 to 5e6; below, it joins the laminar formula as `nusselt_mikheev` does.
    """
    return _in_pipe(inner_film.nusselt_gnielinski, reynolds, prandtl, prandtl_wall, grashof, transition)


@_on_arrays
def friction_leibenzon(reynolds: Any, relative_roughness: Any, critical_reynolds: Any = 2000.0) -> Any:
    """A / Re^m in Leibenzon's four zones. Darcy's factor. Any Re above 0."""
    log_roughness = crude_oil.log_relative_roughness(relative_roughness, 1.0)
    return np.exp(crude_oil.log_friction_leibenzon(np.log(reynolds), np.log(critical_reynolds), log_roughness))


@_on_arrays
def soil_conductivity(moisture_pct: Any) -> Any:
    """Linear from 0.4 when dry to 2.0 at 40 % of water, and constant beyond. W/(m·K)."""
    moistures, conductivities = zip(*moisture.SOIL_CURVE, strict=True)
    return np.interp(moisture_pct, moistures, conductivities)


nusselt_air = _on_arrays(ducts.nusselt_air)
nusselt_crossflow = _on_arrays(outer_film.nusselt_crossflow)
nusselt_churchill_chu = _on_arrays(outer_film.nusselt_churchill_chu)
radiation_film = _on_arrays(outer_film.radiation_film)
friction_colebrook = _on_arrays(friction.friction_colebrook)
friction_darcy = _on_arrays(friction.friction_darcy)
resistance_ring = _on_arrays(layers.resistance_ring)
resistance_surface = _on_arrays(layers.resistance_surface)
resistance_soil_forchheimer = _on_arrays(ground.resistance_soil_forchheimer)
resistance_soil_biot = _on_arrays(ground.resistance_soil_biot)
resistance_mutual = _on_arrays(ground.resistance_mutual)
resistance_channel = _on_arrays(ground.resistance_channel)
resistance_air_gap = _on_arrays(outer_film.resistance_air_gap)
resistances_twin = _on_arrays(twin.resistances_twin)
outlet_shukhov = _on_arrays(cooling.outlet_shukhov)
wet_insulation_conductivity = _on_arrays(moisture.wet_insulation_conductivity)
mean_difference_log = _on_arrays(plates.mean_difference_log)
mean_difference_sokolov = _on_arrays(plates.mean_difference_sokolov)
effectiveness_counterflow = _on_arrays(plates.effectiveness_counterflow)
effectiveness_sokolov = _on_arrays(plates.effectiveness_sokolov)
water_density = _on_arrays(water.water_density)
water_heat_capacity = _on_arrays(water.water_heat_capacity)
water_enthalpy = _on_arrays(water.water_enthalpy)
water_conductivity = _on_arrays(water.water_conductivity)
water_viscosity = _on_arrays(water.water_viscosity)
air_density = _on_arrays(dry_air.air_density)
air_heat_capacity = _on_arrays(dry_air.air_heat_capacity)
air_conductivity = _on_arrays(dry_air.air_conductivity)
air_viscosity = _on_arrays(dry_air.air_viscosity)
oil_density = _on_arrays(crude_oil.oil_density)
oil_heat_capacity = _on_arrays(crude_oil.oil_heat_capacity)
oil_conductivity = _on_arrays(crude_oil.oil_conductivity)

__all__ = sorted(name for name, value in list(globals().items()) if hasattr(value, "__wrapped__"))
