import codecs
import os
import threading

import pytest

from motion.errors import UnreadableError
from motion.text import decode_text, read_bytes

TEXT = 'angle = "57,4°"\nplay = "20 µm"\nacceleration = "13 m/s²"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        codecs.BOM_UTF8 * 2 + TEXT.encode(),
        TEXT[:16].encode("cp1252") + TEXT[16:].encode(),
        TEXT.encode() + b"\x1a",
    ],
    ids=["big-endian mark", "two marks", "two editors", "DOS end of file"],
)
def test_leftovers_of_other_programs_do_no_harm(data):
    assert decode_text(data) == TEXT


def test_zero_padding_is_not_taken_for_utf16():
    assert decode_text(b"G1 X10\n" + bytes(100)).startswith("G1 X10\n")


@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), ("", "folder"), ("a\0b", "cannot be read")])
def test_a_path_that_is_no_file_gets_a_message(tmp_path, name, cause):
    with pytest.raises(UnreadableError, match=cause):
        read_bytes(tmp_path / name, 10)


def test_the_size_limit_is_exact(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(b"12345")
    assert read_bytes(path, 5) == b"12345"
    with pytest.raises(UnreadableError, match="larger than"):
        read_bytes(path, 4)


def test_the_size_limit_holds_for_a_pipe(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    writer = threading.Thread(target=path.write_bytes, args=[b"12345"])
    writer.start()
    with pytest.raises(UnreadableError, match="larger than"):
        read_bytes(path, 4)
    writer.join()
