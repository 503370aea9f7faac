"""Numbers as the page prints them."""

import math

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, and no exponent but for the extremes."""
    if value and not 1e-5 <= abs(value) < 1e9:
        mantissa, _, exponent = f"{value:.1e}".partition("e")
        return f"{mantissa.replace('-', '−')} × 10{str(int(exponent)).translate(_RAISED)}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
    text = f"{value + 0.0:,.{decimals}f}" if abs(value) >= 10_000 else f"{value + 0.0:.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace(",", " ").replace("-", "−")


def amount(value: float, unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)}{'' if unit == '°' else ' '}{unit}"


def percent(share: float) -> str:
    """A share just above 1 keeps a decimal, so that it does not read as 100 %."""
    return f"{100 * share:.1f} %" if 1.001 < share < 1.01 else f"{100 * share:.0f} %"


def instant(seconds: float) -> str:
    return f"{seconds:.3f} s"


def duration(seconds: float) -> str:
    if seconds < 120:
        return amount(seconds, "s", 4)
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min {rest} s"


def rounded(value: float) -> str:
    """Two digits, for an estimate."""
    short = float(f"{value:.2g}")
    for size, word in ((1e6, "million"), (1e9, "billion")):
        if size <= short < 1000 * size:
            return f"{number(short / size, 2)} {word}"
    return number(short, 2)
