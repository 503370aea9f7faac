"""The visible sheets of an xlsx file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from motion.errors import UnreadableError
from motion.spreadsheet.sheet import MAX_COLUMNS, Row, Sheet, StoredNumber, append_row, tidy

MAX_UNPACKED_BYTES = 16_000_000
UNCALCULATED = "#formula without a saved result"

_LAST_ROW = 1_048_576
_MAX_MERGED_CELLS = 200_000
# openpyxl's streaming reader leaves these out, and its other reader builds every cell of a range, however large.
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=["'](?:1|true))[^<>]*\sr=["'](\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")

Cells = dict[int, dict[int, str]]
"""By row, from 1, and by column, from 0."""


def read_workbook(name: str, data: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            cause = f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB"
            raise UnreadableError(name, cause, "Save the table alone, or as CSV")
        with warnings.catch_warnings():
            # They are about styles and extensions that would be lost in saving, and nothing is saved.
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
                for data_only in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [_read_sheet(name, sheet, formulas[sheet.title]) for sheet in visible]
    except UnreadableError:
        raise
    except Exception as error:
        # A damaged file surfaces as almost any exception, from zipfile, zlib, the XML parser or openpyxl.
        raise UnreadableError(
            name, "The file is damaged, or is not an xlsx workbook", "Save it again as xlsx or CSV"
        ) from error


def _read_sheet(name: str, values: Any, formulas: Any) -> Sheet:
    with values._get_source() as source:
        xml = source.read()
    cells: Cells = {}
    written = _cells_of(formulas) if _FORMULA.search(xml) else ()
    computed = {(cell.row, cell.column) for cell in written if cell.data_type == "f"}
    for cell in _cells_of(values):
        # Read as empty, an angle that was never calculated would become a square cut.
        uncalculated = cell.value is None and cell.data_type == "n" and (cell.row, cell.column) in computed
        if text := UNCALCULATED if uncalculated else _text_of(cell.value):
            cells.setdefault(cell.row, {})[cell.column - 1] = text
    _fill_merged(name, cells, [reference.decode() for reference in _MERGE.findall(xml)])
    hidden = set(map(int, _HIDDEN_ROW.findall(xml)))
    rows: list[Row] = []
    for line, row in sorted(cells.items()):
        append_row(rows, name, line, [row.get(column, "") for column in range(max(row) + 1)], line in hidden)
    return Sheet(values.title, "", rows)


def _cells_of(sheet: Any) -> Iterator[Any]:
    """The cells that the file holds. The size that it declares is often wrong, and is not used."""
    sheet.reset_dimensions()
    for _, row in zip(range(_LAST_ROW), sheet.iter_rows(), strict=False):
        for cell in row[:MAX_COLUMNS]:
            if hasattr(cell, "row"):
                yield cell


def _text_of(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(f"{value:.15g}")
    return "" if value is None else tidy(str(value))


def _fill_merged(name: str, cells: Cells, references: list[str]) -> None:
    """A cell that is merged down over several rows holds for each of them."""
    total = 0
    for reference in references:
        left, top, _, bottom = range_boundaries(reference)
        total += max(bottom - top, 0)
        if total > _MAX_MERGED_CELLS:
            raise UnreadableError(f"{name}:{top}", f"Too many cells are merged, up to {reference}", "Unmerge them")
        if text := cells.get(top, {}).get(left - 1):
            for line in range(top + 1, bottom + 1):
                if line in cells:
                    cells[line][left - 1] = text
