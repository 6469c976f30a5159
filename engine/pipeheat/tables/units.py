"""Unit endings of column names, and the ways in which people write units in headers."""

import functools
import re
from typing import Any, NamedTuple


class Unit(NamedTuple):
    ending: str
    symbol: str
    factor: float  # To the first unit of its family.
    family: str
    spellings: str = ""
    offset: float = 0.0


_KCAL_H = 1.163
_UNITS = (
    Unit("m", "m", 1.0, "length", "м пм мп метр метри метрів метров meter meters metre metres lfm mb"),
    Unit("mm", "mm", 1e-3, "length", "мм"),
    Unit("cm", "cm", 1e-2, "length", "см"),
    Unit("km", "km", 1e3, "length", "км"),
    Unit("ft", "ft", 0.3048, "length", "feet"),
    Unit("c", "°C", 1.0, "temperature", "с degc градс град celsius oc ос"),
    Unit("k", "K", 1.0, "difference", "к"),
    Unit("w", "W", 1.0, "power", "вт"),
    Unit("kw", "kW", 1e3, "power", "квт"),
    Unit("mw", "MW", 1e6, "power", "мвт"),
    Unit("kcal_h", "kcal/h", _KCAL_H, "power", "ккалгод ккалч"),
    Unit("gcal_h", "Gcal/h", _KCAL_H * 1e6, "power", "гкалгод гкалч гкалчас"),
    Unit("w_m", "W/m", 1.0, "loss", "втм"),
    Unit("kcal_mh", "kcal/(m·h)", _KCAL_H, "loss", "ккалмгод ккалмч kcalhm ккалчм"),
    Unit("kg_s", "kg/s", 1.0, "flow", "кгс"),
    Unit("kg_h", "kg/h", 1 / 3600, "flow", "кггод кгч"),
    Unit("t_h", "t/h", 1 / 3.6, "flow", "тгод тч тчас"),
    Unit("m3_h", "m³/h", 1.0, "volume flow", "м3год м3ч"),
    Unit("m3_s", "m³/s", 3600.0, "volume flow", "м3с"),
    Unit("l_s", "l/s", 3.6, "volume flow", "лс"),
    Unit("bar", "bar", 1.0, "pressure", "бар"),
    Unit("pa", "Pa", 1e-5, "pressure", "па"),
    Unit("kpa", "kPa", 1e-2, "pressure", "кпа"),
    Unit("mpa", "MPa", 10.0, "pressure", "мпа"),
    Unit("w_mk", "W/(m·K)", 1.0, "conductivity", "втмк втмс wmc"),
    Unit("w_m2k", "W/(m²·K)", 1.0, "film", "втм2к втм2с"),
    Unit("m2k_w", "m²·K/W", 1.0, "fouling"),
    Unit("mk_w", "m·K/W", 1.0, "resistance"),
    Unit("m_s", "m/s", 1.0, "speed", "мс"),
    Unit("km_h", "km/h", 1 / 3.6, "speed", "кмгод кмч"),
    Unit("m2", "m²", 1.0, "area", "м2"),
    Unit("m2_s", "m²/s", 1.0, "viscosity"),
    Unit("cst", "cSt", 1e-6, "viscosity", "mm2s сст"),
    Unit("kg_m3", "kg/m³", 1.0, "density", "кгм3"),
    Unit("j_kg", "J/kg", 1.0, "heat", "джкг"),
    Unit("kj_kg", "kJ/kg", 1e3, "heat", "кджкг"),
    Unit("pa_m", "Pa/m", 1.0, "gradient", "пам"),
    Unit("pct", "%", 1.0, "share", "percent"),
    Unit("years", "years", 1.0, "age", "a y yr років роки лет jahre lat"),
    Unit("mwh", "MWh", 1.0, "energy"),
    Unit("1_h", "1/h", 1.0, "rate"),
    Unit("1_k", "1/K", 1.0, "expansion"),
    Unit("per_mwh", "per MWh", 1.0, "energy price"),
    Unit("per_m", "per m", 1.0, "length price"),
    Unit("per_m2", "per m²", 1.0, "area price"),
    Unit("per_t", "per t", 1.0, "mass price"),
    Unit("t_mwh", "t/MWh", 1.0, "emission"),
)
# One ending means a temperature or a difference, depending on the column.
_CROSSOVERS = (
    Unit("k", "K", 1.0, "temperature", "к", -273.15),
    Unit("f", "°F", 5 / 9, "temperature", "degf", -160 / 9),
    Unit("c", "°C", 1.0, "difference", "с"),
)
_LONGEST_FIRST = sorted(_UNITS, key=lambda unit: -len(unit.ending))


class Conversion(NamedTuple):
    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Any) -> Any:
        # Dividing keeps 114.3 mm at the float nearest to 0.1143 m more often than multiplying does.
        scaled = values / round(1 / self.factor) if self.factor in (1e-2, 1e-3) else values * self.factor
        return scaled + self.offset if self.offset else scaled


@functools.cache
def split_unit(name: str) -> tuple[str, Unit | None]:
    for unit in _LONGEST_FIRST:
        if name.endswith("_" + unit.ending):
            return name[: -len(unit.ending) - 1], unit
    return name, None


def _bare(written: str) -> str:
    return re.sub(r"[^\w%]|_", "", written)


@functools.cache
def _family(name: str) -> dict[str, Unit]:
    members = [unit for unit in _UNITS + _CROSSOVERS if unit.family == name]
    return {
        spelling: unit
        for unit in members
        for spelling in (_bare(unit.ending), _bare(unit.symbol.lower()), *unit.spellings.split())
    }


def conversion(written: str, target: Unit) -> Conversion | None:
    """From a unit as written (in lower case) to `target`, if it measures the same thing."""
    unit = _family(target.family).get(_bare(written))
    return Conversion(unit.factor / target.factor, unit.offset) if unit else None


def is_unit(written: str) -> bool:
    return any(conversion(written, unit) for unit in _UNITS)


def endings(target: Unit | None) -> list[str]:
    return list(dict.fromkeys(unit.ending for unit in _family(target.family).values())) if target else []
