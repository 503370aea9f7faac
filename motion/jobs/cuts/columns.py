"""The header of a cut list: which column holds what, and in which unit."""

import difflib
import functools
import math
import re
import unicodedata
from dataclasses import dataclass, replace

from motion.errors import UnreadableError
from motion.spreadsheet import Row
from motion.spreadsheet.numbers import quoted

NAMES = ("id", "position", "swivel", "tilt", "width", "height", "quantity")
ANGLES = ("swivel", "tilt")
SIZES = ("width", "height")

_ALIASES = {name: name for name in NAMES} | {
    "mitre": "swivel",
    "miter": "swivel",
    "bevel": "tilt",
    "qty": "quantity",
    "count": "quantity",
    "pcs": "quantity",
    "pieces": "quantity",
}
_LENGTH_UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "inches": 25.4, '"': 25.4}
# º and ˚ are what many keyboards offer for a degree sign.
_ANGLE_UNITS = dict.fromkeys(("°", "º", "˚", "deg", "degree", "degrees"), 1.0) | {"rad": math.degrees(1.0)}
UNITS: dict[str, dict[str, float]] = {
    "id": {},
    **dict.fromkeys(("position", *SIZES), _LENGTH_UNITS),
    **dict.fromkeys(ANGLES, _ANGLE_UNITS),
    "quantity": dict.fromkeys(("pcs", "pc", "pieces", "x", "×"), 1.0),
}
_WORD = re.compile(r'[°º˚"]|[^\W_º]+')
_FILLERS = {"angle", "in", "of", "cut", "saw", "blade", "timber"}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
_MAX_HEADING = 80


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    scale: float = 1.0
    """To mm or degrees."""


@dataclass(frozen=True, slots=True)
class Header:
    columns: dict[str, Column]
    width: int
    unknown: tuple[str, ...]


def is_header(row: Row) -> bool:
    """Whether a row names at least two of the columns. A title that mentions them does not."""
    return len({_meaning(cell)[0] for cell in row.cells if not cell[:1].isdigit()} - {None}) >= 2


def read_header(row: Row, place: str) -> Header:
    columns: dict[str, Column] = {}
    unknown = []
    for index, cell in enumerate(row.cells):
        name, unit = _meaning(cell)
        if name is None:
            unknown += [cell] if cell else []
        elif name in columns:
            cause = f"Both {quoted(row.cells[columns[name].index])} and {quoted(cell)} head a column for the {name}"
            raise UnreadableError(place, cause, "Remove or rename one")
        elif unit and unit not in UNITS[name]:
            cause = f"The column {quoted(cell)} has a unit that does not fit the {name}"
            raise UnreadableError(place, cause, "Use mm, cm, m or in for lengths, and ° or rad for angles")
        else:
            columns[name] = Column(index, UNITS[name].get(unit, 1.0))
    _check_missing([name for name in NAMES if name not in columns], unknown, place)
    return Header(columns, len(row.cells), tuple(unknown))


def with_units(header: Header, row: Row) -> Header | None:
    """The header with the units of the row below it, or None if that is no row of units."""
    units = {name: row.cell(column.index).strip("()[] ").casefold() for name, column in header.columns.items()}
    units = {name: unit for name, unit in units.items() if name != "id" and unit}
    has_entries = bool(units)
    units = {name: unit for name, unit in units.items() if unit not in ("-", "–")}
    if not has_entries or any(unit not in UNITS[name] for name, unit in units.items()):
        return None
    scaled = {name: replace(header.columns[name], scale=UNITS[name][unit]) for name, unit in units.items()}
    return replace(header, columns=header.columns | scaled)


@functools.lru_cache(maxsize=1024)
def _meaning(heading: str) -> tuple[str | None, str]:
    """The column that a heading such as `Width (mm)` or `swivel_angle` names, and its unit."""
    if len(heading) > _MAX_HEADING:
        return None, ""
    heading = "".join(char if char in "º˚" else unicodedata.normalize("NFKC", char) for char in heading).casefold()
    unit = ""
    if bracketed := _BRACKETED.search(heading):
        heading, unit = heading[: bracketed.start()], bracketed[1].strip().removeprefix("in ")
    words = _WORD.findall(heading)
    if not unit and len(words) > 1 and words[-1] in _LENGTH_UNITS | _ANGLE_UNITS:
        unit = words.pop()
    words = [word for word in words if word not in _FILLERS]
    name = _ALIASES.get(words[0]) if len(words) == 1 else None
    return name, "" if name == "id" or unit == "-" else unit


def _check_missing(missing: list[str], unknown: list[str], place: str) -> None:
    """An optional column with a misspelt heading would be taken for omitted, and the timber cut square."""
    for heading in unknown:
        words = _WORD.findall(heading[:_MAX_HEADING].casefold())
        meant = [name for name in missing if name != "id" and difflib.get_close_matches(name, words, cutoff=0.75)]
        if not meant and "angle" in words:
            meant = [name for name in missing if name in ANGLES]
        if meant:
            names = " or ".join(f"`{name}`" for name in meant)
            raise UnreadableError(
                place,
                f"The column {quoted(heading)} is not known, and there is no column {names}",
                f"Rename it to {names}, or add that column if this one means something else",
            )
    if sizes := [f"`{name}`" for name in SIZES if name in missing]:
        cause = f"The header has no column {' and no '.join(sizes)}"
        raise UnreadableError(place, cause, "Add the timber's size, which is checked against the saw's capacity")
