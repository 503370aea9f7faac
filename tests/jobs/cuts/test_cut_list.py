import base64
import datetime
import pickle
import random
from pathlib import Path

import pytest

from motion.errors import RejectedError, UnreadableError, UserError
from tests.jobs.cuts.sawing import read, saw, strokes
from tests.spreadsheet.workbooks import workbook

HEADER = "id,position,swivel,tilt,width,height,quantity\n"
CLEAN = HEADER + "Süd,1250.5,22.5,0,120,60,2\nB,80,-30,-15,100,50,1\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
TABLE = [HEADER.strip().split(","), ["Süd", 1250.5, 22.5, 0, 120, 60, 2], ["B", 80, -30, -15, 100, 50, 1]]
STROKES = [("Süd", 1250.5, 22.5, 0), ("Süd", 1250.5, 22.5, 0), ("B", 80, 150, 15)]

SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "quoted decimal commas": CLEAN.replace("1250.5", '"1250,5"').replace("22.5", '"22,5"'),
    "thousands": GERMAN.replace("1250", "1.250"),
    "units in cells": GERMAN.replace("22,5", "22,5°").replace("-15", "−15 º").replace("1250,5", "1,2505 m"),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows code page": GERMAN.replace("22,5", "22,5°").encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "title": "Roof, north, by width and height\nExported, 2, times\n\n" + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n \n"),
    "order and case": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.title().splitlines()),
    "headings": CLEAN.replace(HEADER, "Cut ID,position_mm,Mitre angle [°],Bevel (deg),Width in mm, HEIGHT ,Qty.\n"),
    "row of units": CLEAN.replace(HEADER, HEADER + ",[cm],°,°,mm,mm,pcs\n")
    .replace("1250.5", "125.05")
    .replace("B,80", "B,8"),
    "row of no units": CLEAN.replace(HEADER, HEADER + ",-,-,-,-,-,-\n"),
    "remarks": CLEAN.replace("B,", "# north, upper\nB,"),
    "joined lists": CLEAN.replace("B,80,-30,-15,100,50,1", "tilt,swivel,id,position,width,height\n-15,-30,B,80,100,50"),
    "xlsx": workbook([["Roof"], [], *TABLE]),
    "xlsx as base64": base64.b64encode(workbook(TABLE)),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_list_reads_alike_however_it_was_saved(way):
    assert strokes(SAVED[way]) == STROKES
    assert read(SAVED[way]).warnings == []


def test_the_job_knows_each_cuts_line_and_where_it_leaves_the_saw():
    job = read("Roof\n" + CLEAN)
    assert [cut.line for cut in job.steps] == [3, 3, 4]
    assert dict(zip(saw().axis_names, job.final_setup.start, strict=True)) == {"swivel": 150, "tilt": 15}
    assert job.extents == {"swivel": (22.5, 150), "tilt": (0, 15)}


def test_the_example_is_cut_without_a_warning():
    job = read((Path(__file__).parents[3] / "examples" / "roof.csv").read_bytes())
    assert (len(job.steps), job.warnings) == (15, [])


def test_only_the_size_is_needed():
    assert strokes("width,height\n100,50") == [("row 2", None, 0, 0)]
    assert strokes(HEADER + "#1,,,,100,50\n007,,,5,100,50,") == [("#1", None, 0, 0), ("007", None, 0, 5)]


def test_the_other_numbers_tell_thousands_from_decimals():
    def position(row):
        return strokes("position;swivel;width;height\n" + row)[0][1]

    assert position("1.250;22,5;100;50") == position("1,250;22.5;100;50") == 1250
    assert position("1.250;22.500;100;50") == position("1,250;0;100,000;50") == 1.25
    assert strokes("position,width,height\n1.250,100,50")[0][1] == 1.25
    with pytest.raises(UnreadableError, match=r"position '1\.250' could mean 1\.25 or 1250"):
        position("1.250;0;100;50")


def test_every_row_that_cannot_be_cut_is_named_at_once():
    with pytest.raises(RejectedError) as refusal:
        read(CLEAN + "steep,0,0,50,100,50,1\ngood,0,0,0,100,50,1\ntall,0,0,45,100,160,3\n")
    first, second = str(pickle.loads(pickle.dumps(refusal.value))).splitlines()
    assert first.startswith("cuts.csv:4: Cut 'steep': tilt 50°")
    assert second.startswith("cuts.csv:6: Cut 'tall': height 160 mm is more than the capacity of 155 mm")


def test_a_long_list_of_faults_is_cut_short_and_counted():
    with pytest.raises(UnreadableError, match=r"51 more faults are not shown\.$"):
        read(HEADER + "A,0,0,50,100,50,1\n" * 150 + "B,x,0,0,100,50,1")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "cuts.csv: The file is empty"),
        ("A,0,0,0,100,50,1", "No header was found"),
        ("id,swivel,width\nA,0,100", "cuts.csv:1: The header has no column `height`"),
        ("swivle,width,height\n30,100,50", "'swivle' is not known, and there is no column `swivel`"),
        ("angle,width,height\n30,100,50", "no column `swivel` or `tilt`"),
        ("quantiy,width,height\n3,100,50", "no column `quantity`"),
        ("tilt,bevel,width,height\n1,2,100,50", "Both 'tilt' and 'bevel'"),
        ("tilt (gon),width,height\n1,100,50", "unit that does not fit"),
        (HEADER + "A,0,NaN,0,100,50,1", "cuts.csv:2: Cut 'A': swivel 'NaN' is not a number"),
        (HEADER + "A,0,30 mm,0,100,50,1", "swivel '30 mm' is not a number"),
        (HEADER + "A,0,22,5,0,100,50,1", "the row has 8 cells, but the header has 7"),
        (HEADER + "A,0,0,0,100", "the height is missing"),
        (HEADER + "A,0,0,0,100,50,1.5", "the quantity is 1.5"),
        (HEADER + "A,0,0,0,100,50,-1", "the quantity is -1"),
        (HEADER + "A,0,0,0,100,50,1e15", "cuts.csv:2: .* more than 100000 strokes"),
        (workbook([TABLE[0], ["A", 0, "=15*2", 0, 100, 50]]), "swivel '#formula without a saved result'"),
        (workbook([TABLE[0], ["A", 0, datetime.date(2024, 5, 22), 0, 100, 50]]), "swivel '2024-05-22"),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "xlsx",
)
def test_what_could_be_misread_is_refused(content, message):
    with pytest.raises(UnreadableError, match=message):
        read(content)


def test_a_header_alone_is_no_job():
    with pytest.raises(RejectedError, match="has no cuts"):
        read(HEADER)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN + "C,0,0,0,100,50,0", "cuts.csv:4: Cut 'C' has quantity 0"),
        (CLEAN + "Total,1330.5,-7.5,-15,220,110,3", "cuts.csv:4: This row is taken for a total"),
        (CLEAN + "Sum:,,,,,,3", "cuts.csv:4: This row is taken for a total"),
        ("C,0,0,0,100,50,1\n" + CLEAN, "cuts.csv:1: This row is above the header"),
        (CLEAN.replace("quantity", "quantity,Grade"), "cuts.csv:1: These columns are not used: 'Grade'"),
        (workbook(TABLE, lambda sheet: sheet.parent.copy_worksheet(sheet)), "cuts.csv: Only sheet 'Sheet' is cut"),
        (workbook(TABLE, lambda sheet: sheet.row_dimensions.group(3, hidden=True)), "cuts.csv:3: Cut 'B' is in a hid"),
    ],
    ids=range(7),
)
def test_nothing_is_left_out_in_silence(content, warning):
    assert strokes(content) == STROKES
    (given,) = read(content).warnings
    assert given.startswith(warning)


@pytest.mark.parametrize(("name", "code_page"), [("Стропило", "cp1251"), ("屋顶椽子", "gbk")])
def test_another_code_page_gives_the_same_cuts_and_a_warning_about_the_ids(name, code_page):
    text = CLEAN.replace("Süd", name)
    assert [stroke[1:] for stroke in strokes(text.encode(code_page))] == [stroke[1:] for stroke in STROKES]
    assert "Save the list as UTF-8" in read(text.encode(code_page)).warnings[0]
    assert read(text).warnings == []


def test_the_list_is_found_behind_a_cover_sheet():
    assert strokes(workbook(TABLE, lambda sheet: sheet.parent.create_sheet("Cover", 0).append(["Roof"]))) == STROKES


def test_an_angle_that_is_merged_down_holds_for_each_row():
    data = workbook(TABLE, lambda sheet: sheet.merge_cells("C2:C3"))
    assert strokes(data)[-1] == ("B", 80, 202.5, 15)


def test_an_id_cannot_steer_the_terminal():
    with pytest.raises(RejectedError) as refusal:
        read(HEADER + "\x1b[2J,0,0,50,100,50,1\n" * 2)
    assert all(line.isprintable() and "[2J" in line for line in str(refusal.value).splitlines())
    assert read(CLEAN + "\x1b[2J,0,0,0,100,50,0").warnings[0].isprintable()


def test_a_damaged_list_is_refused_or_stays_within_the_machine():
    generator, refused = random.Random(2), 0
    for _ in range(1500):
        text = list(generator.choice([CLEAN, GERMAN]))
        for _ in range(generator.randint(1, 4)):
            text[generator.randrange(len(text))] = generator.choice([*'",;.\t\n\0#-e9°( ²', "", "1e308"])
        try:
            assert all(-65 <= swivel <= 245 and 0 <= tilt <= 45 for _, _, swivel, tilt in strokes("".join(text)))
        except UserError:
            refused += 1
    assert 100 < refused < 1450
