"""Users' files as text, however they were saved."""

import codecs
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from motion.errors import UnreadableError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are not UTF-8 are read as Windows-1252, which has ° and µ where the other Windows code pages have them.
# Deciding byte by byte also reads a file that two editors have saved in turn.
_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}
_CODE_PAGE |= {byte: chr(byte) for byte in range(0x80)}  # a hit is far quicker than a miss
_OTHER_CODE_PAGES = ("cp932", "cp936", "cp949", "cp950", "cp850", "mac-roman")
_SNIFFED_BYTES = 4096
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    try:
        status = path.stat()
        too_large = stat.S_ISREG(status.st_mode) and status.st_size > limit
        with path.open("rb") as file:
            data = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise UnreadableError(str(path), "there is no such file", "Check the path") from None
    except IsADirectoryError:
        raise UnreadableError(str(path), "this is a folder", "Name a file in it") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise UnreadableError(str(path), f"cannot be read: {reason}", "Check the path and its permissions") from None
    if too_large or len(data) > limit:
        raise UnreadableError(
            str(path), f"the file is larger than {limit / 2**20:.3g} MiB", "Check that it is the right one, or split it"
        )
    return data


def decode_text(data: bytes) -> str:
    """Any bytes as text without byte-order marks, each line ending in a line feed alone."""
    return _tidy(_decode(data))


def other_readings(data: bytes) -> Iterator[str]:
    """The same bytes in the code pages that keep ° and µ elsewhere, for a reader that can tell which makes sense."""
    if _wide_encoding(data) or data.decode(errors="ignore").encode() == data:
        return
    for encoding in _OTHER_CODE_PAGES:
        with suppress(UnicodeDecodeError):
            yield _tidy(data.decode(encoding))


def _tidy(text: str) -> str:
    text = text.replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
    # CR CR LF is what a second conversion to Windows line ends leaves behind.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    if wide := _wide_encoding(data):
        return data.decode(wide, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("utf-8", errors="surrogateescape").translate(_CODE_PAGE)


def _wide_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of digits and Latin letters is zero."""
    head = data[:_SNIFFED_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 5 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
