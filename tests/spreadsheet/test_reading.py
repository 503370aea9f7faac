import base64
import io
import random
import zipfile

import pytest

from motion.errors import UnreadableError
from motion.spreadsheet import MAX_BYTES, parse_number, read_rows
from tests.spreadsheet.workbooks import workbook


def cells(data):
    return [row.cells for row in read_rows("t.csv", data)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,5;2,5\n3,5;4,5", [("1,5", "2,5"), ("3,5", "4,5")]),
        ("a;b,1,2\nc;d,3,4", [("a;b", "1", "2"), ("c;d", "3", "4")]),
        ("a, b, c\nx\ty\n1,5\t2", [("a, b, c",), ("x", "y"), ("1,5", "2")]),
        ('sep=|\n"a|b" | 1,2', [("a|b", "1,2")]),
        ('2" x 4", "a ""b""" ,1,,', [('2" x 4"', 'a "b"', "1")]),
    ],
)
def test_finds_the_separator(text, expected):
    assert cells(text.encode()) == expected


def test_rows_keep_their_lines_past_empty_rows_and_line_breaks_in_cells():
    rows = read_rows("t.csv", b'sep=,\r\na,1\r\n\r\n,,\r\n"b\r\nc",2\r\nd,3')
    assert [(row.line, row.cells[0]) for row in rows] == [(2, "a"), (5, "b c"), (7, "d")]


@pytest.mark.parametrize("text", ['a,1\n"b,2\nc,3\n', 'a,1\n"b,2\n"c,3\nd,4\n'])
def test_a_stray_quote_does_not_swallow_rows(text):
    with pytest.raises(UnreadableError, match=r"t\.csv:2: A cell that begins here"):
        cells(text.encode())


def test_a_workbook_reads_alike_as_bytes_and_as_base64():
    data = workbook([["a", None, 1.25], [], [" b ", 7, 0.1 + 0.2]])
    assert cells(data) == cells(base64.encodebytes(data)) == [("a", "", "1.25"), ("b", "7", "0.3")]


def test_a_workbooks_numbers_are_never_ambiguous():
    ((cell,),) = cells(workbook([[1.234]]))
    assert parse_number(cell, ",") == 1.234


def zipped(name, content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(100), "old xls"),
        (lambda: workbook([[1]])[:900], "damaged"),
        (lambda: zipped("content.xml", "<a/>"), "not an xlsx"),
        (lambda: zipped("xl/workbook.xml", bytes(20_000_000)), "unpacks to more than"),
        (lambda: b"UEsDBBQAA", "base64"),
        (lambda: b"1" * (MAX_BYTES + 1), "larger than"),
        (lambda: b"1,2\n" * 100_001, "more than 100000 rows"),
        (lambda: b"1,2" + b"," * 3_000_000, "cells"),
        (lambda: b"1," * 257, "t.csv:1: The row has more than 256 cells"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(make, cause):
    with pytest.raises(UnreadableError, match=cause):
        cells(make())


def test_a_damaged_workbook_is_refused_or_read_rightly():
    data, generator = workbook([["a", 1], ["b", 2]]), random.Random(1)
    refused = 0
    for _ in range(60):
        damaged = bytearray(data)
        damaged[generator.randrange(4, len(data))] ^= 0xFF
        try:
            assert cells(bytes(damaged)) == [("a", "1"), ("b", "2")]
        except UnreadableError:
            refused += 1
    assert refused > 10
