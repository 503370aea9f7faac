"""A cut list: one row for each cut, below a header."""

import contextlib
import math
import re
from collections.abc import Iterator

from motion.errors import UnreadableError
from motion.jobs.cuts.columns import ANGLES, NAMES, SIZES, UNITS, Header, is_header, read_header, with_units
from motion.jobs.cuts.order import Order, Piece, WantedCut
from motion.spreadsheet import Row, Sheet, decimal_mark, parse_number, read_sheets
from motion.spreadsheet.numbers import DecimalMark, is_number, quoted

_HEADER_WITHIN = 200
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)\s*:?", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.{0,63}\d[.,]?) ?([^\d\s.,]{1,8})")
# Another script, read as Windows-1252, becomes a run of accented letters and signs that no Western word has.
_GARBLED = re.compile(r"\ufffd|[\x80-\u0192\u02c6-\u02dc\u2013-\u2122]{4}")

Entry = tuple[Header, Row]


def read_cut_list(name: str, data: bytes) -> Order:
    sheets = read_sheets(name, data)
    if not any(sheet.rows for sheet in sheets):
        raise UnreadableError(name, "The file is empty", "Export the cut list again")
    lists = [sheet for sheet in sheets if any(map(is_header, sheet.rows[:_HEADER_WITHIN]))]
    if not lists:
        remedy = f"Put a row above the cuts that names their columns: {', '.join(NAMES)}"
        raise UnreadableError(name, "No header was found", remedy)
    order = Order()
    for other in lists[1:]:
        order.warnings.append(f"{name}: Only sheet {quoted(lists[0].title)} is cut, and not {quoted(other.title)}.")
    entries = list(_entries(name, lists[0], order.warnings))
    decimal = _decimal_mark(entries, lists[0].separator)
    if entries and _is_total(entries, decimal):
        order.warnings.append(f"{name}:{entries.pop()[1].line}: This row is taken for a total, and is not cut.")
    for header, row in entries:
        _add_row(order, f"{name}:{row.line}", header, row, decimal)
    if garbled := next((piece.cuts[0] for piece in order.pieces if _GARBLED.search(piece.cuts[0].id)), None):
        cause = f"The id {quoted(garbled.id)} seems to be in a code page other than Windows-1252"
        order.warnings.append(f"{name}:{garbled.line}: {cause}. Save the list as UTF-8 or xlsx to keep its letters.")
    return order


def _entries(name: str, sheet: Sheet, warnings: list[str]) -> Iterator[Entry]:
    """Each row of data with the header above it. Lists that were joined have several headers."""
    header, below_header = None, False
    for row in sheet.rows:
        if _may_be_header(header, row) and is_header(row):
            header, below_header = read_header(row, f"{name}:{row.line}"), True
            if header.unknown:
                ignored = ", ".join(map(quoted, header.unknown[:20]))
                warnings.append(f"{name}:{row.line}: These columns are not used: {ignored}.")
        elif header is None:
            if sum(map(is_number, row.cells)) > 2:
                warnings.append(f"{name}:{row.line}: This row is above the header, and is not cut.")
        elif below_header and (scaled := with_units(header, row)):
            header, below_header = scaled, False
        elif not _is_remark(header, row):
            below_header = False
            yield header, row


def _may_be_header(header: Header | None, row: Row) -> bool:
    return header is None or not any(row.cell(header.columns[size].index)[:1].isdigit() for size in SIZES)


def _is_remark(header: Header, row: Row) -> bool:
    """`#1` is a fine id, so a row that begins with `#` is a comment only if it gives no size."""
    sized = any(is_number(_split(row.cell(header.columns[size].index))[0]) for size in SIZES)
    return row.cells[0].startswith(("# ", "```") if len(row.cells) > 1 else ("#", "```")) and not sized


def _split(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as `45°`."""
    match = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2].casefold()) if match else (cell, "")


def _decimal_mark(entries: list[Entry], separator: str) -> DecimalMark:
    """What `1,250` or `1.250` means here. No angle is in the thousands, and no timber is ten metres thick."""
    cells: list[str] = []
    small: list[str] = []
    for header, row in entries:
        for name, column in header.columns.items():
            if name != "id" and ("." in (cell := row.cell(column.index)) or "," in cell):
                number = _split(cell)[0]
                is_small = name in ANGLES or column.scale != 1.0 or (name in SIZES and number[:2].isdigit())
                (small if is_small else cells).append(number)
    if shown := decimal_mark(cells, small):
        return shown
    # Where commas separate the cells, a point is no thousands mark. A comma inside quotes may still be either.
    return "." if separator == "," and not any("," in cell for cell in cells) else "unknown"


def _is_total(entries: list[Entry], decimal: DecimalMark) -> bool:
    """Whether the last row is labelled as a total, and has no size or the sum of those above."""
    header, last = entries[-1]
    if len(entries) < 2 or not any(map(_TOTAL.fullmatch, last.cells)):
        return False
    with contextlib.suppress(ValueError):
        *above, total = (_value(*entry, "width", decimal) for entry in entries)
        return total is None or math.isclose(total, sum(width or 0.0 for width in above), rel_tol=1e-3)
    return not is_number(last.cell(header.columns["width"].index))


def _value(header: Header, row: Row, name: str, decimal: DecimalMark) -> float | None:
    column = header.columns.get(name)
    cell = row.cell(column.index) if column else ""
    if column is None or not cell:
        return None
    number, unit = _split(cell)
    try:
        if unit in UNITS[name]:
            scale = UNITS[name][unit]
            value = parse_number(number, "either" if scale != 1.0 else decimal) * scale
        else:
            value = parse_number(cell, decimal) * column.scale
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None
    return round(value, 9)


def _add_row(order: Order, place: str, header: Header, row: Row, decimal: DecimalMark) -> None:
    given_id = row.cell(header.columns["id"].index) if "id" in header.columns else ""
    cut_id = str(given_id) or f"row {row.line}"
    try:
        piece = _piece(place, cut_id, header, row, decimal)
    except UnreadableError as error:
        order.faults.append(UnreadableError(place, f"Cut {quoted(cut_id)}: {error.cause}", error.remedy))
        return
    if piece.quantity == 0:
        order.warnings.append(f"{place}: Cut {quoted(cut_id)} has quantity 0, and is not cut.")
        return
    if row.hidden:
        order.warnings.append(f"{place}: Cut {quoted(cut_id)} is in a hidden row, and is cut all the same.")
    order.pieces.append(piece)


def _piece(place: str, cut_id: str, header: Header, row: Row, decimal: DecimalMark) -> Piece:
    if len(row.cells) > header.width:
        raise UnreadableError(
            place,
            f"the row has {len(row.cells)} cells, but the header has {header.width}",
            "Give every column a heading, and put quotation marks around a cell that holds the separator",
        )
    try:
        position, swivel, tilt, width, height, quantity = (_value(header, row, name, decimal) for name in NAMES[1:])
    except ValueError as error:
        raise UnreadableError(place, str(error), "Write a plain number, such as 1250 or 22.5") from None
    if width is None or height is None:
        cause = f"the {'width' if width is None else 'height'} is missing"
        raise UnreadableError(place, cause, "Give the timber's size, or begin the row with `# ` if it is a remark")
    if quantity is not None and (quantity < 0 or not quantity.is_integer()):
        raise UnreadableError(place, f"the quantity is {quantity:g}", "Give a whole number of pieces")
    cut = WantedCut(row.line, cut_id, position, swivel or 0.0, tilt or 0.0, width, height)
    return Piece((cut,), 1 if quantity is None else int(quantity))
