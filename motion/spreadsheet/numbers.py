"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from motion.spreadsheet.sheet import StoredNumber

DecimalMark = Literal[".", ",", "either", "unknown"]

_MAX_LENGTH = 64
_SIGNS = str.maketrans("−–‑’", "---'")
_ORDINARY = re.compile(r"-?\d{1,15}(\.\d{1,2})?", re.ASCII)
_NUMBER = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?)([eE][-+]?\d+)?", re.ASCII)
_DIGITS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\2\d{{3}})*)(?:[{mark}](\d*))?", re.ASCII)
    for mark, other in (".,", ",.")
}


def parse_number(text: str, decimal: DecimalMark = "either") -> float:
    """A finite number such as `12.5`, `12,5`, `1 234,5`, `1,234.5`, `−3` or `1E+03`, or ValueError with the cause.

    `decimal` settles only what could be read both ways, such as `1,234`: by the table's mark (see `decimal_mark`),
    as a fraction with `either`, or not at all with `unknown`.
    """
    if _ORDINARY.fullmatch(text):
        return float(text) + 0.0
    readings = _readings(text)
    if not readings:
        raise ValueError(f"{quoted(text)} is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal == "unknown":
        fraction, thousands = sorted(readings.values(), key=abs)
        raise ValueError(f"{quoted(text)} could mean {fraction:g} or {thousands:g}")
    return min(readings.values(), key=abs) if decimal == "either" else readings[decimal]


def decimal_mark(cells: Iterable[str], small_cells: Iterable[str] = ()) -> DecimalMark | None:
    """The mark that a table's numbers show: `unknown` if they show both, and None if they show neither.

    `small_cells` cannot be in the thousands, so that even `22,500` shows the mark there.
    """
    marks: set[str] = set()
    for cell in set(cells):
        readings = _readings(cell)
        if len(readings) == 1:
            marks.update(readings)
    for cell in set(small_cells):
        readings = _readings(cell)
        if len(readings) == 1 or len(set(readings.values())) == 2:
            marks.add(min(readings, key=lambda mark: abs(readings[mark])))
    if len(marks) == 1:
        return "." if "." in marks else ","
    return "unknown" if marks else None


def is_number(text: str) -> bool:
    return bool(_readings(text))


def quoted(text: str) -> str:
    """A cell for a message, cut short if it is long."""
    return f"'{text}'" if len(text) <= _MAX_LENGTH else f"'{text[:_MAX_LENGTH]}…'"


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    if len(text) > _MAX_LENGTH:
        return {}
    if isinstance(text, StoredNumber):
        return dict.fromkeys(_DIGITS, float(text)) if math.isfinite(float(text)) else {}
    match = _NUMBER.fullmatch((text if text.isascii() else _plain(text)).strip())
    if not match:
        return {}
    sign, body, exponent = match.groups("")
    readings = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(body)
        if digits and not (exponent and digits[2]):
            whole, grouping, fraction = digits.groups("")
            readings[mark] = float(f"{sign}0{whole.replace(grouping, '')}.{fraction}{exponent}") + 0.0
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def _plain(text: str) -> str:
    """Fold full-width characters and odd spaces only: folding every character would read 10² as 102."""
    folded = (
        unicodedata.normalize("NFKC", char) if char.isspace() or unicodedata.east_asian_width(char) == "F" else char
        for char in text
    )
    return "".join(folded).translate(_SIGNS)
