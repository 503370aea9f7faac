import numpy as np
import pytest

from motion.errors import RejectedError, UnreadableError
from motion.machine.presets import preset_text
from motion.review import machine_from_text
from tests.jobs.cuts.sawing import blade_normal, read, strokes

# Computed with compas_timber 2.2.0 for a part of 60 × 100 mm and StartX 500: the side on the table, the cut's side,
# Orientation, Angle and Inclination, then where the plane crosses the table side's edge, and its normal in
# the frame of that side turned by half a turn about x.
PLANES = [
    (1, 1, "start", 66, 75, 500.0, -0.882417151, -0.392877428, 0.258819045),
    (1, 1, "end", 104, 117, 500.0, 0.864539823, 0.215553987, -0.4539905),
    (1, 2, "start", 58, 62, 562.486935, -0.748782025, -0.469471563, -0.467890939),
    (1, 2, "end", 121, 99, 560.086062, 0.846614149, 0.156434465, 0.508697102),
    (1, 3, "start", 66, 75, 556.044412, -0.882417151, 0.392877428, -0.258819045),
    (1, 3, "end", 121, 117, 595.494578, 0.763741657, -0.458902285, 0.4539905),
    (1, 4, "start", 121, 75, 518.755909, -0.827960033, 0.258819045, -0.497488578),
    (1, 4, "end", 66, 75, 482.401586, 0.882417151, 0.258819045, 0.392877428),
    (2, 1, "start", 121, 62, 562.030998, -0.756833805, 0.469471563, -0.454751628),
    (2, 1, "end", 58, 75, 468.40401, 0.819151558, 0.258819045, 0.511862703),
    (2, 2, "start", 58, 99, 500.0, -0.837607217, -0.523395079, -0.156434465),
    (2, 2, "end", 58, 99, 500.0, 0.837607217, -0.523395079, -0.156434465),
    (2, 3, "start", 121, 117, 463.948363, -0.763741657, 0.4539905, 0.458902285),
    (2, 3, "end", 121, 117, 536.051637, 0.763741657, 0.4539905, 0.458902285),
    (2, 4, "start", 121, 75, 458.669847, -0.827960033, -0.497488578, -0.258819045),
    (2, 4, "end", 104, 62, 492.053581, 0.856720276, -0.213604355, -0.469471563),
    (3, 1, "start", 58, 75, 569.088151, -0.819151558, 0.511862703, -0.258819045),
    (3, 1, "end", 121, 75, 504.791789, 0.827960033, -0.497488578, -0.258819045),
    (3, 2, "start", 104, 117, 468.492568, -0.864539823, -0.4539905, -0.215553987),
    (3, 2, "end", 104, 117, 531.507432, 0.864539823, -0.4539905, -0.215553987),
    (3, 3, "start", 121, 99, 500.0, -0.846614149, 0.508697102, -0.156434465),
    (3, 3, "end", 121, 75, 500.0, 0.827960033, 0.497488578, 0.258819045),
    (3, 4, "start", 104, 62, 475.0672, -0.856720276, -0.469471563, 0.213604355),
    (3, 4, "end", 104, 75, 524.9328, 0.937233701, -0.258819045, 0.233678607),
    (4, 1, "start", 104, 62, 485.04032, -0.856720276, -0.469471563, 0.213604355),
    (4, 1, "end", 66, 99, 473.286279, 0.902298197, 0.156434465, -0.40172904),
    (4, 2, "start", 104, 62, 507.946419, -0.856720276, -0.213604355, -0.469471563),
    (4, 2, "end", 58, 117, 473.562349, 0.755616387, 0.472161522, 0.4539905),
    (4, 3, "start", 121, 62, 562.030998, -0.756833805, 0.469471563, -0.454751628),
    (4, 3, "end", 104, 62, 445.201301, 0.856720276, 0.469471563, -0.213604355),
    (4, 4, "start", 121, 75, 500.0, -0.827960033, 0.497488578, 0.258819045),
    (4, 4, "end", 58, 99, 500.0, 0.837607217, -0.523395079, -0.156434465),
]


def jack(orientation="end", x=500, angle=90, inclination=90, side=1, more="", attributes=""):
    return (
        f'<JackRafterCut ReferencePlaneID="{side}" {attributes}><Orientation>{orientation}</Orientation>'
        f"<StartX>{x}</StartX>{more}<Angle>{angle}</Angle><Inclination>{inclination}</Inclination></JackRafterCut>"
    )


def part(*processings, number=1, count=1, width=60, height=100, name="", more=""):
    return (
        f'<Part SingleMemberNumber="{number}" Designation="{name}" Count="{count}" Length="2000" Width="{width}" '
        f'Height="{height}">{more}<Processings>{"".join(processings)}</Processings></Part>'
    )


def btlx(*parts, declaration='<?xml version="1.0"?>'):
    """Each part has a line of its own, from line 3 on."""
    return "\n".join(
        [
            declaration,
            '<BTLx xmlns="https://www.design2machine.com"><Project><Rawparts><Rawpart Width="60"/></Rawparts><Parts>',
            *parts,
            "</Parts></Project></BTLx>",
        ]
    )


@pytest.fixture(scope="module")
def saws():
    lines = [line for line in preset_text("saw").splitlines() if not line.startswith("table_side")]
    text = "\n".join(lines)
    settings = {
        side: f"table_side = {abs(side)}\nturn_side_frame = {str(side < 0).lower()}" for side in range(-4, 5) if side
    }
    return {side: machine_from_text(text.replace("\n[saw]", f"\n[saw]\n{keys}")) for side, keys in settings.items()}


@pytest.mark.parametrize("row", PLANES, ids=lambda row: "-".join(map(str, row[:3])))
@pytest.mark.parametrize("turned", [False, True])
def test_the_plane_is_the_one_that_compas_timber_computes(saws, row, turned):
    table_side, side, orientation, angle, inclination, position, *normal = row
    saw = saws[-table_side if turned else table_side]
    normal = normal if turned else np.multiply(normal, [1, -1, -1])
    (cut,) = read(btlx(part(jack(orientation, 500, angle, inclination, side))), "a.btlx", saw).steps
    assert cut.position == pytest.approx(position, abs=1e-5)
    assert np.linalg.norm(np.cross(blade_normal(cut.swivel, cut.tilt), normal)) < 1e-7


def test_the_size_is_checked_as_the_part_lies(saws):
    text = btlx(part(jack(), width=60, height=280))
    assert len(read(text, "a.btlx", saws[2]).steps) == 1
    with pytest.raises(RejectedError, match=r"a\.btlx:3: Cut '1 end': height 280 mm"):
        read(text, "a.btlx", saws[1])


def test_each_piece_is_finished_before_the_next_with_its_cuts_in_order():
    text = btlx(part(jack("end", 900), jack("start", 10), jack("end", 880, 60), count=2, name="Rafter"))
    piece = [("1 Rafter start", 10, 0, 0), ("1 Rafter end 1", 880, 30, 0), ("1 Rafter end 2", 900, 0, 0)]
    assert strokes(text, "A.BTLX") == piece * 2


def test_a_mitre_on_another_side_does_not_turn_the_swivel_round():
    assert strokes(btlx(part(jack(inclination=60, side=2))), "a.btlx")[0][2:] in [(30, 0), (-30, 0)]


def test_everything_that_is_not_cut_is_listed_by_kind():
    grouped = f"<ProcessingGroup><Processings>{jack()}<Drilling/></Processings></ProcessingGroup>"
    job = read(
        btlx(
            part(
                grouped, "<Lap/><Lap/>", jack(attributes='Process="no"'), more='<ReferenceSide Side="2" Align="yes"/>'
            ),
            part("<Lap/>", number=2),
            part(jack(), number=3, count=0),
        ),
        "a.btlx",
    )
    assert [cut.id for cut in job.steps] == ["1 end"]
    assert job.warnings == [
        "a.btlx: Drilling processings, which the saw does not make: 1 (part 1).",
        "a.btlx: Lap processings, which the saw does not make: 3 (parts 1, 2).",
        'a.btlx: JackRafterCut processings with Process="no", which are not cut: 1 (part 1).',
        "a.btlx: Parts that ask for another ReferenceSide, but are cut lying on side 1: 1 (part 1).",
        "a.btlx: Parts with no saw cut: 1 (part 2).",
        "a.btlx: Parts with Count 0, which are not cut: 1 (part 3).",
    ]


@pytest.mark.parametrize(
    ("cut", "position"),
    [
        (jack(angle=45, more="<StartY>20</StartY>"), 520),
        (jack(inclination=45, more="<StartDepth>20</StartDepth>"), 520),
    ],
    ids=["StartY", "StartDepth"],
)
def test_a_reference_point_off_the_edge_shifts_the_position_with_a_warning(cut, position):
    job = read(btlx(part(cut)), "a.btlx")
    assert job.steps[0].position == position
    assert "StartY or StartDepth" in job.warnings[0]


def test_a_file_without_saw_cuts_is_refused_with_what_it_holds():
    with pytest.raises(RejectedError, match=r"has no cuts\. Lap processings"):
        read(btlx(part("<Lap/>")), "a.btlx")


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("windows-1251", "cp1251"), ("GBK", "gbk")],
)
def test_reads_any_encoding(declared, saved):
    text = btlx(part(jack(), name="Стропило"), declaration=f'<?xml version="1.0" encoding="{declared}"?>')
    assert strokes(text.encode(saved), "a.btlx") == [("1 Стропило end", 500, 0, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a.btlx:1: The file is not well-formed"),
        (btlx(part(jack()))[:-30], "a.btlx:3: The file is not well-formed"),
        ("<svg/>", "This is not BTLx"),
        ("<BTLx>" + "<a>" * 5000, "nested more than"),
        ("<BTLx>" + "<a/>" * 1_000_001, "larger than"),
        (btlx(part(jack(side=5))), "a.btlx:3: Part '1': the JackRafterCut refers to plane 5"),
        (btlx(part(jack("middle"))), "Orientation is 'middle'"),
        (btlx(part(jack(x=""))), "StartX is missing"),
        (btlx(part(jack(angle="NaN"))), "Angle 'NaN' is not a number"),
        (btlx(part(jack(inclination=0))), "Inclination is 0°"),
        (btlx(part(jack(), count=1.5), part(jack(), width="")), "(?s):3: .*Count is 1.5.*:4: .*Width is missing"),
        (btlx(part(jack(), count=10**12)), "more than 100000 strokes"),
    ],
    ids=range(12),
)
def test_a_faulty_file_is_refused_with_its_line(text, message):
    with pytest.raises(UnreadableError, match=message):
        read(text, "a.btlx")


def test_no_entity_is_expanded(tmp_path):
    other = tmp_path / "other.txt"
    other.write_text("500")
    for entity in ('"500"', f'SYSTEM "{other.as_uri()}"'):
        with pytest.raises(UnreadableError, match="entities are never expanded"):
            read(btlx(part(jack(x="&x;")), declaration=f"<!DOCTYPE BTLx [<!ENTITY x {entity}>]>"), "a.btlx")
