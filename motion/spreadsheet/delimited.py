"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re

from motion.errors import UnreadableError
from motion.spreadsheet.numbers import is_number
from motion.spreadsheet.sheet import MAX_COLUMNS, Row, Sheet, append_row, tidy

# In a tie the comma loses, since it may be a decimal mark.
_SEPARATORS = "\t;|,"
_SAMPLE_CHARACTERS = 16_384
_MAX_CELLS = 2_000_000
_HINT = re.compile(r'"?sep=([\t;|,])"?[\t;|, ]*(?=\n)', re.IGNORECASE)


def read_delimited(name: str, text: str) -> Sheet:
    text = text.replace("\0", "")
    hint = _HINT.match(text)
    if hint:
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:_SAMPLE_CHARACTERS], candidate))
    if text.count(separator) + text.count("\n") > _MAX_CELLS:
        raise UnreadableError(name, f"The table has more than {_MAX_CELLS} cells", "Split it")
    # Strict, because a stray quote would else swallow the rows after it. Spaces after a quote are no such danger.
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if any(cells[MAX_COLUMNS:]):
                cause = f"The row has more than {MAX_COLUMNS} cells"
                raise UnreadableError(f"{name}:{line}", cause, "Remove the columns that are not needed")
            append_row(rows, name, line, [tidy(cell) for cell in cells[:MAX_COLUMNS]])
            line = reader.line_num + 1
    except csv.Error as error:
        raise UnreadableError(
            f"{name}:{line}",
            f"A cell that begins here does not end properly ({error})",
            "Close its quotation marks, and double any that belong to its text",
        ) from None
    return Sheet("", separator, rows)


def _fit(sample: str, separator: str) -> tuple[int, int]:
    """The right separator sets the most numbers free, and after that splits the most rows."""
    rows = [row for row in csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True) if len(row) > 1]
    return sum(is_number(cell.rstrip(" °m")) for row in rows for cell in row), len(rows)
