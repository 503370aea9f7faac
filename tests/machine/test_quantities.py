import math

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motion.errors import UnreadableError
from motion.machine.unit_table import UNITS
from motion.machine.units import Plain, parse_option, parse_quantity

SPELLINGS = {
    (13.5, "mm"): ["13.5 mm", "13,5 mm", "13,5mm", " 13.50  MM ", "1,35 cm", "+13.5 mm", "13500 µm", "13500 um"],
    (1890, "mm"): [
        *["1 890 mm", "1\u00a0890\u202fmm", "1'890 mm", "1.89m", "1,89 m", "1,890.0 mm", "1.890,0 mm", "1_890 mm"],
        *["1.89e3 mm", "1,89E+03 mm", "1.89·10³ mm", "1.89 x 10^3 mm", "１８９０ ｍｍ", "1890 mm.", "\u200e1890 mm"],
    ],
    (1234567, "N"): ["1,234,567 N", "1.234.567 N", "1 234 567 N", "1 234,567 kN"],
    (0.125, "mm"): ["0,125 mm", ".125 mm", "125 μm", "125000 nm"],
    (1.89, "mm"): ["1.890 mm"],
    (-2.5, "°"): ["-2.5°", "−2,5 °", "–2.5 deg", "-2.5º"],
    (57.4, "°"): ["57,4°", "57.4 degrees"],
    (38.1, "mm"): ["1.5 in", "1.5 inch", "1,5 inches", '1.5"', "1.5″", "1 1/2 in", "1-1/2 in", "1½ in", "3/2 in"],
    (16, "mm"): ["16 mm/rev", "16 mm/U"],
    (3, "Nm"): ["3 Nm", "3 N·m", "3 N⋅m", "3 N m", "3 N*m", "3 N.m", "3 N-m", "300 Ncm", "3000 mNm", "3 NM"],
    (0.706155, "Nm"): ["100 oz-in", "100 oz·in", "6.25 lbf in", "6.25 lb-in", "6.25 in-lbs"],
    (3000, "rpm"): [
        *["3000 rpm", "3000 RPM", "3000 1/min", "3000/min", "3000 min-1", "3000 min⁻¹", "3000 min^-1", "3 000 1/min"],
        *["3000 U/min", "3000 r/min", "50 rev/s", "314.15927 rad/s"],
    ],
    (90, "°/s"): ["15 rpm", "15 1/min", "90 deg/s"],
    (13000, "mm/s²"): [
        "13 m/s2",
        "13 m/s²",
        "13 m/s^2",
        "13 m/s**2",
        "13 m/s/s",
        "13 m s-2",
        "13 m·s⁻²",
        "13 m / sec2",
    ],
    (9806.65, "mm/s²"): ["1 g", "1 G"],
    (10000 / 60, "mm/s"): ["10 m/min", "10000 mm/min", "10 m per minute", "393.7008 ipm"],
    (3.01e-4, "kg m²"): ["3.01e-4 kg m²", "3.01 kgcm²", "3,01 kg·cm2", "3.01·10⁻⁴ kgm^2", "3010 gcm2", "301 kgmm²"],
    (320000, "N/mm"): ["320 N/µm", "320 N/um", "320 kN/mm", "3.2e8 N/m"],
    (10.8e-6, "1/K"): ["10.8e-6 /K", "10.8e-6 1/K", "10.8 µm/m/K", "10.8 µm/(m·K)", "10.8 ppm/°C", "10.8e-6 K⁻¹"],
    (20, "°C"): ["20 °C", "20℃", "293.15 K", "68 °F"],
    (20000, "kg"): ["20 t", "20000 Kg"],
    (1 / 6, "Hz"): ["10 1/min"],
    (0.004, "s"): ["4ms", "4000 µs"],
}


@pytest.mark.parametrize(("expected", "spellings"), SPELLINGS.items(), ids=lambda each: str(each[0]))
def test_quantities_read_as_engineers_type_them(expected, spellings):
    value, unit = expected
    assert {text: parse_quantity(text, unit) for text in spellings} == pytest.approx(dict.fromkeys(spellings, value))


def test_two_spellings_of_a_value_give_the_same_float():
    assert parse_quantity("1.89 m", "mm") == 1890.0
    assert parse_quantity("1.35 m", "mm") == 1350.0


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1,890 mm", "mm", "ambiguous.*1890 or 1.890"),
        ("-12,500 mm", "mm", "ambiguous"),
        ("1890", "mm", 'no unit.*"1890 mm"'),
        ("1890 kg", "mm", "wrong dimension"),
        ("3 nm", "Nm", "wrong dimension"),
        ("50 Hz", "rpm", "wrong dimension"),
        ("50 1/s", "rpm", "wrong dimension"),
        ("314 rad/s", "Hz", "wrong dimension"),
        ("3 MN", "N", "unknown unit"),
        ("3 Mm", "mm", "unknown unit"),
        ("3 Ms", "s", "unknown unit"),
        ("18 90 mm", "mm", "unknown unit"),
        ("10-20 mm", "mm", "unknown unit"),
        ("1.2.3 mm", "mm", "malformed"),
        ("1,23,456 mm", "mm", "malformed"),
        ("mm", "mm", "does not begin with a number"),
        ("inf mm", "mm", "does not begin with a number"),
        ("1e999 mm", "mm", "beyond any machine"),
        ("1e-999 mm", "mm", "beyond any machine"),
        ("9**9**9**9 mm", "mm", "unknown unit"),
        ("1" * 100 + " mm", "mm", "longer than"),
        ("20 mm", "°C", "not a temperature"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cause(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    ("given", "value"),
    [(0.9, 0.9), (5, 5), ("90 %", 0.9), ("0,9", 0.9), ("5:1", 5), ("1350 / 86.58", 15.5925156), ("100 000", 1e5)],
)
def test_plain_numbers_may_be_shares_and_ratios(given, value):
    assert Plain().read(given) == pytest.approx(value)


@pytest.mark.parametrize("given", [True, [], "5 mm", "5:0", "3,333", math.nan, math.inf, 10**70])
def test_what_is_no_plain_number_is_refused(given):
    with pytest.raises(ValueError, match=r"\. [A-Z]"):
        Plain().read(given)


def test_an_option_names_itself():
    with pytest.raises(UnreadableError, match=r'^--cycle: "4" has no unit'):
        parse_option("--cycle", "4", "s")


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"0129 .,-/^e()·²°%", "mm", "G", "g", "min", "rev", "lb", "km4"]), max_size=12))
def test_any_text_gives_a_finite_value_or_a_message(parts):
    try:
        assert math.isfinite(parse_quantity("1" + "".join(parts), "mm/s"))
    except ValueError as error:
        assert ". " in str(error)


def test_every_unit_agrees_with_pint():
    registry = pint.UnitRegistry()
    in_pint = {
        **dict.fromkeys(["rev", "r", "U", "tr"], "turn"),
        **dict.fromkeys(["Nm", "NM"], "N*m"),
        **{'"': "inch", "feet": "foot", "ipm": "inch/min", "ips": "inch/s", "oz": "ozf", "°": "deg", "%": "percent"},
        **{"Ncm": "N*cm", "mNm": "mN*m", "Nmm": "N*mm", "kNm": "kN*m", "°C": "K", "degC": "K"},
    }
    bases = [registry.Quantity(1.0, name) for name in ("m", "s", "kg", "deg", "K")]
    for name, measure in UNITS.items():
        ours = math.prod(base**power for base, power in zip(bases, measure.powers, strict=True)) * measure.size
        assert ours.m_as(in_pint.get(name, name)) == pytest.approx(1.0, rel=1e-12), name
