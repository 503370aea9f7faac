"""The number at the start of a quantity, as people of any country type it."""

import re
import unicodedata

_LARGEST = 1e15
_SMALLEST = 1e-15

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_VULGAR_FRACTION = re.compile("(?<=[0-9])(?=[¼½¾⅛⅜⅝⅞])")
_LOOK_ALIKES = str.maketrans({"º": "°", "˚": "°", "″": '"', "”": '"', "’": "'"})
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "⁄": "/", "μ": "u", "⋅": "·", "∙": "·", "•": "·"})
_FRACTION = re.compile(r"(?P<sign>[-+]?)(?:(?P<whole>\d+)[ -])?(?P<above>\d+)/(?P<below>0*[1-9]\d*)", re.ASCII)
_DECIMAL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '_]\d{3}(?!\d))*)"
    r"(?:(?:[eE]| ?[x×·*] ?10\^)(?P<exponent>[-+]?\d{1,3}))?",
    re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[ '_.,])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,](?P<decimals>\d*))?")
_UNGROUPED = re.compile(r"\d*[.,]?\d*")


def normalise(text: str) -> str:
    """One spelling for each sign: `m/s²` becomes `m/s^2`, `µm` becomes `um`, and any gap one space."""
    text = _SUPERSCRIPTS.sub(lambda match: "^" + match[0], text.translate(_LOOK_ALIKES))
    text = unicodedata.normalize("NFKC", _VULGAR_FRACTION.sub(" ", text)).translate(_SIGNS)
    return " ".join("".join(char for char in text if unicodedata.category(char) != "Cf").split())


def split_number(text: str) -> tuple[float, str]:
    """The value with which normalised `text` begins, and the rest. A ValueError reads `cause. Remedy`."""
    if match := _FRACTION.match(text):
        value = int(match["whole"] or 0) + int(match["above"]) / int(match["below"])
    elif match := _DECIMAL.match(text):
        # The exponent is capped so that a tiny number is refused below, and does not quietly become 0.
        value = float(f"{_plain_digits(match['digits'])}e{max(int(match['exponent'] or 0), -200)}")
    else:
        raise ValueError("does not begin with a number. Write the number first")
    return within_reason(-value if match["sign"] == "-" else value), text[match.end() :].strip()


def within_reason(value: float) -> float:
    """Refuses magnitudes with which a formula could overflow."""
    if value and not _SMALLEST <= abs(value) <= _LARGEST:
        raise ValueError("is beyond any machine. Check its exponent")
    return float(value)


def _plain_digits(digits: str) -> str:
    grouped = _GROUPED.fullmatch(digits)
    if _UNGROUPED.fullmatch(digits):
        if grouped and grouped["mark"] == ",":
            thousands, decimal = digits.replace(",", ""), digits.replace(",", ".")
            raise ValueError(f"is ambiguous: the comma may mark thousands or decimals. Write {thousands} or {decimal}")
        return digits.replace(",", ".")
    if not grouped:
        raise ValueError("has a malformed number. Write it like 1890 or 13.5")
    whole = digits if grouped["decimals"] is None else digits[: grouped.start("decimals") - 1]
    return f"{whole.replace(grouped['mark'], '')}.{grouped['decimals'] or 0}"
