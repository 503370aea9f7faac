import pytest

from motion.spreadsheet import decimal_mark, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12),
        (" +12.5 ", 12.5),
        ("12,5", 12.5),
        (",5", 0.5),
        ("10.", 10),
        ("−3", -3),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1 234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1’234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("1,2E+03", 1200),
        ("1.205e3", 1205),
        ("１２．５", 12.5),
    ],
)
def test_a_number_with_one_reading_needs_no_locale(text, value):
    assert {parse_number(text, mark) for mark in (".", ",", "either", "unknown")} == {value}


@pytest.mark.parametrize(
    "text", ["", "-", ".", "nan", "inf", "1e999", "1_000", "1 2", "1,2,3", "12.34,5", "10²", "#REF!", "9" * 10_000]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(text)


def test_the_tables_mark_settles_three_digits_after_a_mark():
    assert [parse_number("1,250", mark) for mark in (",", ".", "either")] == [1.25, 1250, 1.25]
    with pytest.raises(ValueError, match=r"'1,250' could mean 1\.25 or 1250"):
        parse_number("1,250", "unknown")


def test_the_mark_is_told_from_the_other_numbers():
    assert decimal_mark(["1.250", "7", "2,5"]) == ","
    assert decimal_mark(["1.250", "7"], small_cells=["22.500", "45"]) == "."
    assert decimal_mark(["2.5", "2,5"]) == "unknown"
    assert decimal_mark(["1.250", "text"]) is None
