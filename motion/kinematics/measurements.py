"""A table of measured angles and lengths, as a spreadsheet saves it."""

import re
from dataclasses import dataclass, replace

from motion.errors import UnreadableError
from motion.machine.quantities import conversion
from motion.spreadsheet import Row, decimal_mark, parse_number, read_rows
from motion.spreadsheet.numbers import DecimalMark, is_number, quoted

_LARGEST = 1e6
_TITLES = {"angle": {"angle", "alpha", "α", "tilt", "winkel"}, "length": {"length", "l", "länge", "laenge"}}
_UNITS = {"angle": "°", "length": "mm"}
_WORD = re.compile(r"[^\W\d_]+|°")
_TRAILING_UNIT = re.compile(r'(?<=[\d.,]) ?([^\W\d_]{1,12}|[°˚"])$')


@dataclass(frozen=True, slots=True)
class Measurement:
    line: int
    angle: float
    length: float


@dataclass(frozen=True, slots=True)
class _Column:
    kind: str
    index: int
    unit: str


def read_measurements(name: str, data: bytes) -> list[Measurement]:
    """The columns `angle` and `length` in any order, or two columns in that order with no header."""
    rows = [row for row in read_rows(name, data) if not _is_comment(row) or _header_columns(row)]
    columns, body = _layout(name, rows)
    angles, lengths = ([_split(row.cell(column.index))[0] for row in body] for column in columns)
    mark = decimal_mark(lengths, small_cells=angles) or "unknown"
    return [Measurement(row.line, *(_value(name, row, column, mark) for column in columns)) for row in body]


def _layout(name: str, rows: list[Row]) -> tuple[list[_Column], list[Row]]:
    for index, row in enumerate(rows):
        if columns := _header_columns(row):
            return _take_units_row(columns, [later for later in rows[index + 1 :] if later.cells != row.cells])
    if rows and all(len(row.cells) <= 2 for row in rows) and is_number(_split(rows[0].cells[0])[0]):
        return [_Column(kind, index, unit) for index, (kind, unit) in enumerate(_UNITS.items())], rows
    raise UnreadableError(name, "no header names the columns angle and length", "Add the row `angle,length` above them")


def _is_comment(row: Row) -> bool:
    """`#N/A` is no comment: it is a measurement that has gone wrong."""
    return row.cells[0] == "#" or row.cells[0].startswith("# ")


def _take_units_row(columns: list[_Column], body: list[Row]) -> tuple[list[_Column], list[Row]]:
    """Some tables give the units in a row of their own, below the header."""
    units = [body[0].cell(column.index).strip("()[]-") for column in columns] if body else []
    pairs = list(zip(columns, units, strict=False))
    if not pairs or not all(not unit or _is_unit(unit, column.kind) for column, unit in pairs):
        return columns, body
    return [replace(column, unit=unit or column.unit) for column, unit in pairs], body[1:]


def _header_columns(row: Row) -> list[_Column]:
    words = [_WORD.findall(cell.lower().replace("º", "°")) for cell in row.cells]
    columns = []
    for kind, titles in _TITLES.items():
        matches = [index for index, cell in enumerate(words) if titles.intersection(cell)]
        if len(matches) != 1:
            return []
        units = [word for word in words[matches[0]] if _is_unit(word, kind)]
        columns.append(_Column(kind, matches[0], units[-1] if units else _UNITS[kind]))
    return columns if columns[0].index != columns[1].index else []


def _is_unit(word: str, kind: str) -> bool:
    try:
        return conversion(word, _UNITS[kind]) > 0
    except ValueError:
        return False


def _split(cell: str) -> tuple[str, str]:
    unit = _TRAILING_UNIT.search(cell)
    return (cell[: unit.start()], unit[1]) if unit else (cell, "")


def _value(name: str, row: Row, column: _Column, mark: DecimalMark) -> float:
    place, cell = f"{name}:{row.line}", row.cell(column.index)
    number, unit = _split(cell)
    if not cell:
        raise UnreadableError(place, f"the {column.kind} is missing", "Fill it in, or remove the row")
    if unit and not _is_unit(unit, column.kind):
        raise UnreadableError(place, f"{quoted(cell)} is no {column.kind}", f"Give it in {_UNITS[column.kind]}")
    try:
        value = parse_number(number, mark) * conversion(unit or column.unit, _UNITS[column.kind])
    except ValueError as error:
        raise UnreadableError(place, f"the {column.kind} {error}", "Write it like 1890.5") from None
    if abs(value) > _LARGEST:
        raise UnreadableError(place, f"the {column.kind} {quoted(cell)} is beyond any machine", "Check it")
    return value
