"""Tables as spreadsheets save them: delimited text or xlsx, with numbers written in any locale."""

from motion.spreadsheet.numbers import decimal_mark, parse_number
from motion.spreadsheet.reading import MAX_BYTES, read_rows, read_sheets
from motion.spreadsheet.sheet import Row, Sheet

__all__ = ["MAX_BYTES", "Row", "Sheet", "decimal_mark", "parse_number", "read_rows", "read_sheets"]
