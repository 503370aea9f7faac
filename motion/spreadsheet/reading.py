"""Tell a workbook from text by its content, since files get renamed."""

import base64
import binascii

from motion.errors import UnreadableError
from motion.spreadsheet.delimited import read_delimited
from motion.spreadsheet.sheet import Row, Sheet
from motion.text import decode_text

MAX_BYTES = 8_000_000

_ZIP = b"PK\x03\x04"
_ZIP_AS_BASE64 = b"UEsDB"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_sheets(name: str, data: bytes) -> list[Sheet]:
    """The visible sheets of a workbook, which may come as base64 text, or a text file as one sheet."""
    if len(data) > MAX_BYTES:
        raise UnreadableError(name, f"The file is larger than {MAX_BYTES // 1_000_000} MB", "Split it")
    if data.lstrip().startswith(_ZIP_AS_BASE64):
        try:
            data = base64.b64decode(data)
        except binascii.Error:
            raise UnreadableError(name, "The workbook's base64 text is incomplete", "Send all of it") from None
    if data.startswith(_COMPOUND_FILE):
        cause = "This is an old xls workbook, or one with a password"
        raise UnreadableError(name, cause, "Save it as xlsx without a password, or as CSV")
    if data.startswith(_ZIP):
        # Importing openpyxl takes longer than reading any ordinary CSV.
        from motion.spreadsheet.workbook import read_workbook

        return read_workbook(name, data)
    return [read_delimited(name, decode_text(data))]


def read_rows(name: str, data: bytes) -> list[Row]:
    """The rows that are not empty, of the first sheet that has any."""
    return next((sheet.rows for sheet in read_sheets(name, data) if sheet.rows), [])
