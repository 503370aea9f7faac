"""The units that a machine file may use.

A general unit library misreads data sheets (`Nm` as a yarn count, `3000 1/min` as 50 rad/s), and importing one takes
longer than all else that `motiond check` does. The tests hold this table against pint's.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Measure:
    """A multiple of a product of base units."""

    size: float = 1.0
    powers: tuple[int, ...] = (0, 0, 0, 0, 0)
    """Of m, s, kg, ° and K. An angle is a dimension of its own, so that rpm is never taken for a frequency."""

    def __mul__(self, other: "Measure") -> "Measure":
        return Measure(self.size * other.size, tuple(a + b for a, b in zip(self.powers, other.powers, strict=True)))

    def __rmul__(self, factor: float) -> "Measure":
        return Measure(factor * self.size, self.powers)

    def __pow__(self, power: int) -> "Measure":
        return Measure(self.size**power, tuple(each * power for each in self.powers))

    def __truediv__(self, other: "Measure") -> "Measure":
        return self * other**-1


ONE = Measure()
_M, _S, _KG, _DEGREE, _K = (Measure(1.0, tuple(int(each == base) for each in range(5))) for base in range(5))
_N = _KG * _M / _S**2
_INCH, _GRAVITY = 0.0254 * _M, 9.80665 * _M / _S**2
_POUND = 0.45359237 * _KG

_SPELLINGS = {
    "m meter meters metre metres": _M,
    "nm": 1e-9 * _M,
    "um micron microns": 1e-6 * _M,
    "mm millimeter millimeters millimetre millimetres": 1e-3 * _M,
    "cm": 1e-2 * _M,
    "dm": 1e-1 * _M,
    "km": 1e3 * _M,
    'in inch inches "': _INCH,
    "thou": 1e-3 * _INCH,
    "ft foot feet": 12 * _INCH,
    "ipm": _INCH / (60 * _S),
    "ips": _INCH / _S,
    "s sec second seconds": _S,
    "us": 1e-6 * _S,
    "ms msec": 1e-3 * _S,
    "min minute minutes": 60 * _S,
    "h hr hrs hour hours": 3600 * _S,
    "Hz": ONE / _S,
    "kHz": 1e3 * ONE / _S,
    "kg": _KG,
    "g": 1e-3 * _KG,
    "t tonne tonnes": 1e3 * _KG,
    "lb lbs": _POUND,
    "deg ° degree degrees": _DEGREE,
    "arcmin": 1 / 60 * _DEGREE,
    "arcsec": 1 / 3600 * _DEGREE,
    "rad radian radians": 180 / math.pi * _DEGREE,
    "mrad": 0.18 / math.pi * _DEGREE,
    "turn turns rev r U tr revolution revolutions": 360 * _DEGREE,
    "rpm": 6 * _DEGREE / _S,
    "rps": 360 * _DEGREE / _S,
    "N newton newtons": _N,
    "daN": 10 * _N,
    "kN": 1e3 * _N,
    "kgf": _KG * _GRAVITY,
    "lbf": _POUND * _GRAVITY,
    "ozf oz": 1 / 16 * _POUND * _GRAVITY,
    "Nm NM": _N * _M,
    "Ncm": 1e-2 * _N * _M,
    "mNm Nmm": 1e-3 * _N * _M,
    "kNm": 1e3 * _N * _M,
    "W watt watts": _N * _M / _S,
    "kW": 1e3 * _N * _M / _S,
    "hp": 6600 * _INCH * _POUND * _GRAVITY / _S,
    "Pa": _N / _M**2,
    "bar": 1e5 * _N / _M**2,
    "MPa": 1e6 * _N / _M**2,
    "GPa": 1e9 * _N / _M**2,
    "psi": _POUND * _GRAVITY / _INCH**2,
    "K °C degC": _K,
    "percent %": 1e-2 * ONE,
    "ppm": 1e-6 * ONE,
}
UNITS = {name: measure for names, measure in _SPELLINGS.items() for name in names.split()}
# What a unit means on a data sheet where its literal sense has the wrong dimension.
LOOSE_UNITS = UNITS | {"g": _GRAVITY, "lb": UNITS["lbf"], "lbs": UNITS["lbf"]}

_CASE_MATTERS = {"nm", "mnm", "mpa", "g", "t", "u", "r", "n"}
_BY_LOWER_CASE = {name.lower(): name for name in UNITS if name.lower() not in _CASE_MATTERS}


def known_spelling(name: str) -> str | None:
    """`rpm` for `RPM`, and `kg` for `Kg`. `Mm` has none: its M may be meant as mega."""
    if name in UNITS:
        return name
    return None if name.startswith("M") and name[1:] in UNITS else _BY_LOWER_CASE.get(name.lower())
