"""What a table is read into, whichever way it was saved."""

import re
import unicodedata
from dataclasses import dataclass

from motion.errors import UnreadableError

MAX_ROWS = 100_000
MAX_COLUMNS = 256

_INVISIBLE = re.compile("[\0\x1a\u200b\u200e\u200f\ufeff]")


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point in any locale."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    """The line of a text file on which the row begins, or its number in a workbook."""
    cells: tuple[str, ...]
    """Trimmed, and without the empty ones at the end. At least one is left."""
    hidden: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Sheet:
    title: str
    """Empty for a text file."""
    separator: str
    """Empty for a workbook."""
    rows: list[Row]


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed accents, single plain spaces, and none at the ends."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def append_row(rows: list[Row], name: str, line: int, cells: list[str], hidden: bool = False) -> None:
    """Keep a row unless it is empty."""
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        rows.append(Row(line, tuple(cells), hidden))
    if len(rows) > MAX_ROWS:
        raise UnreadableError(f"{name}:{line}", f"The table has more than {MAX_ROWS} rows", "Split it")
