import math

import pytest

from motion.errors import RejectedError, UnreadableError
from motion.jobs.steps import Dwell, Pause, SetCoolant, SetSpindle
from motion.machine.tools import Tool
from motion.trajectory.moves import LINE, RAPID, Path
from tests.jobs.programs import actions_of, altered, ends, interpret, laser, mill, moves_of, preset, read

OFFSET = {"start": (100.0, 100.0, -50.0), "origins": {"G54": (100.0, 100.0, -50.0)}}


def test_a_program_starts_in_g0_g17_g21_g90():
    moves = interpret("X10 / X20").moves
    assert (ends(moves), moves["kind"].tolist()) == ([(10, 0, 0), (20, 0, 0)], [RAPID, RAPID])


@pytest.mark.parametrize(
    "opening",
    [
        "G0 G40.1 G49 / G50 G80 G98",
        "G90 G90.1 G91.1",
        "G21 / G53 G40 G90 / F1 / S500 / T1 M06 F900",
        "G0 G17 G40 G80 / G0 G91 G28 Z0. / G0 G90 G54 X0. Y0. A0. S900 M3",
        "G00 S9000 / G04 P0 / G64 P0.01 Q0.01 / G0 F0",
        "M6 T102 / M0 ;T102 / G53G0Z0 / M03S9000",
    ],
)
def test_the_opening_lines_of_post_processors(opening):
    assert read(f"{opening} / G80 / X1 / G2 X11 I5 F600").cut_length == pytest.approx(5 * math.pi)


@pytest.mark.parametrize("inches", ["G20", "G70"])
def test_inches_apply_to_the_feed_on_their_own_line(inches):
    moves = interpret(f"{inches} G64 P0.001 G1 X1 F60 / G71 X30").moves
    assert ends(moves) == [(25.4, 0, 0), (30, 0, 0)]
    assert moves["feed"] == pytest.approx([25.4, 25.4])
    assert moves["tolerance"] == pytest.approx([0.0254, 0.0254])


def test_a_feed_move_before_any_f_points_to_default_feed():
    with pytest.raises(UnreadableError, match=r"job.nc:2: .*default_feed"):
        interpret("G1 / X10")
    moves = interpret("G1 X10 / X20 F60", altered(mill(), path={"default_feed": 5.0})).moves
    assert moves["feed"].tolist() == [5, 1]


def test_in_g93_f_is_the_inverse_of_each_move_s_minutes():
    moves = interpret("G93 G1 X10 F6 / G3 X20 I5 F30 / G0 X0").moves[:2]
    assert moves["length"] / moves["feed"] == pytest.approx([10, 2])


@pytest.mark.parametrize("text", ["G93 G1 X10 F6 / X20", "G93 G1 X10 F6 / G94 X20"])
def test_an_inverse_time_feed_is_not_kept(text):
    with pytest.raises(UnreadableError, match=r"job.nc:2: .* F word"):
        interpret(text)


def test_path_modes():
    moves = interpret("F600 G1 X1 / G64 P0.5 Q0.1 X2 / G61 X3 / G64 X4 / G9 X5 / X6").moves
    default = mill().spec.path.tolerance
    assert moves["tolerance"].tolist() == [default, 0.5, default, default, default, default]
    assert moves["exact"].tolist() == [False, False, True, False, True, False]


def test_the_track_runs_x_u_and_c():
    track = preset("track")
    moves = interpret("G20 G1 X1 U2 C30 F60 / U3 C40 / C50", track).moves
    expected = {"track": [25.4] * 3, "carriage": [50.8, 76.2, 76.2], "slew": [30, 40, 50]}
    for index, name in enumerate(track.axis_names):
        assert moves["end"][:, index] == pytest.approx(expected[name])
    assert moves["length"] == pytest.approx([25.4, 25.4, 10])
    assert moves["feed"] == pytest.approx([25.4, 25.4, 1])


def test_a_spare_axis_may_be_sent_to_zero():
    program = interpret("G0 X5 Y5 A0 / G28 A0")
    assert ends(program.moves) == [(5, 5, 0)]
    assert program.warnings == ["job.nc:1: the machine has no A axis, so A0 moves nothing."]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("G28 G91 Z0 / G90 / G0 X50", [(140, 130, 0), (150, 130, 0)]),
        ("G0 G91 G28 Z0. / G0 X50", [(140, 130, 0), (190, 130, 0)]),
        ("G28 Z0", [(140, 130, -50), (140, 130, 0)]),
        ("G28", [(0, 0, 0)]),
        ("G30.1 / G0 X0 Y0 / G30", [(100, 100, -70), (140, 130, -70)]),
        ("G53 G0 Z-1 / X0", [(140, 130, -1), (100, 130, -1)]),
        ("G92 X0 / X5 / G92.2 / X5 / G92.3 / X6 / G92.1 / X6", [(x, 130, -70) for x in (145, 105, 146, 106)]),
        ("G10 L2 P2 X7 / G55 X1", [(8, 130, -70)]),
        ("G10 L20 P0 X10 / X0", [(130, 130, -70)]),
    ],
)
def test_positions_and_frames(text, expected):
    assert ends(moves_of(read(f"G0 X40 Y30 Z-20 / {text}", **OFFSET)))[1:] == expected


def test_a_job_hands_on_its_origins_and_tools_but_leaves_the_given_setup_alone():
    job = read("G10 L2 P3 X7 / G10 L1 P4 Z12 R3 / G92 X9 / G0 Y1", **OFFSET)
    assert job.final_setup.origins == {"G54": (100, 100, -50), "G56": (7, 0, 0)}
    assert (job.final_setup.tools, job.final_setup.start) == ({4: (12, 6)}, (100, 101, -50))
    assert (list(job.setup.origins), job.setup.tools) == (["G54"], {})


def test_extents_are_those_of_feed_moves_in_the_work_coordinates_of_each():
    job = read("G0 X-50 / X5 / G1 X10 F600 / G10 L2 P2 X500 / G55 G0 X8 / G1 X12", **OFFSET)
    assert (job.extents["x"], job.cut_length) == ((5, 12), 9)


def test_g43_adds_the_tool_s_length_until_g49():
    machine = altered(mill(), tools={1: Tool.model_construct(length=30.0), 2: Tool.model_construct(length=1.0)})
    program = interpret("T1 M6 / G43 Z0 / G43 H2 Z0 / G49 / X1 / Z0", machine, tools={2: (20.0, 0.0)})
    assert [point[2] for point in ends(program.moves)] == [30, 20, 20, 0]
    assert program.warnings == []


def test_g43_with_an_unknown_tool_warns():
    program = interpret("G0 G43 Z1 H7")
    assert ends(program.moves) == [(0, 0, 1)]
    assert "job.nc:1: tool 7 is not in the tool table" in program.warnings[0]


@pytest.mark.parametrize("change", ["T2 M06", "T2M6", "M6 T2"])
def test_a_tool_change_stops_the_spindle_and_waits(change):
    steps = read(f"F600 M3 S8000 / G1 X10 / {change} / G1 X20").steps
    assert [type(step) for step in steps] == [SetSpindle, Path, SetSpindle, Pause, Path]
    assert (steps[0].speed, steps[2].speed, steps[4].start) == (8000, 0, (10, 0, 0))
    assert steps[3] == Pause(3, "tool_change", "change to tool 2 (M6)")


def test_the_spindle_and_coolant_change_only_when_told_to_and_end_with_the_job():
    job = read("F600 S100 M3 M8 / G1 X1 S100 M3 / X2 S200 M7 / M4 M9 / M7")
    assert actions_of(job) == [
        *(SetSpindle(1, 100), SetCoolant(1, False, True), SetSpindle(3, 200), SetCoolant(3, True, True)),
        *(SetSpindle(4, -200), SetCoolant(4, False, False), SetCoolant(5, True, False)),
        *(SetSpindle(5, 0), SetCoolant(5, False, False)),
    ]


def test_the_spindle_needs_a_speed_by_the_first_feed_move():
    assert actions_of(read("M3 / G0 X1 / S500 / G1 X2 F600"))[0] == SetSpindle(3, 500)
    with pytest.raises(RejectedError, match=r"job.nc:3: .*default_speed"):
        read("M3 / G0 X1 / G1 X2 F600")
    assert actions_of(read("M3", altered(mill(), spindle={"default_speed": 900.0})))[0] == SetSpindle(1, 900)


@pytest.mark.parametrize(("name", "line"), [("portal", "S999999"), ("portal", "M11 P1"), ("track", "M3")])
def test_what_the_machine_has_no_means_for_is_refused(name, line):
    with pytest.raises(RejectedError, match=r"job.nc:1: "):
        read(line, preset(name))


def test_program_stops_wait_and_m1_is_optional():
    assert actions_of(read("M0 (turn the sheet) / M1")) == [
        Pause(1, "program_stop", "program stop (M0): turn the sheet"),
        Pause(2, "program_stop", "program stop (M1)"),
    ]
    assert actions_of(read("M1", altered(mill(), path={"optional_stop": False}))) == []


def test_a_dwell_is_in_seconds_however_long():
    job = read("F600 G1 X10 / G4 P0.25 / G1 X20 / G4 P500")
    assert job.steps[1::2] == [Dwell(2, 0.25), Dwell(4, 500)]
    assert [warning[:33] for warning in job.warnings] == ["job.nc:4: the dwell lasts 500 s, "]


@pytest.mark.parametrize(
    "line", ["G4", "G4 P-1", "G4 X1.5", "G10 X1", "G10 L2 P7 X1", "G10 L2 P1 R45", "G92", "G91 G53 X1", "G28.1 Z0"]
)
def test_incomplete_words_are_refused(line):
    with pytest.raises(UnreadableError, match=r"job.nc:1: "):
        read(line)


def test_the_beam_and_s_ride_on_the_moves_of_one_path():
    text = "F600 G1 X1 / M3 S600 / X2 / X3 S50 / G0 X4 / M4 G1 X5 / M5 / X6 / M11 P1 / X7 / M10 P1 / X8"
    (path,) = read(text, laser()).steps
    assert path.moves["power"].tolist() == [0, 0.6, 0.05, 0, 0.05, 0, 0.05, 0]
    assert path.moves["dynamic"].nonzero()[0].tolist() == [4]


def test_m3_without_s_takes_the_machine_s_default_and_a_large_s_is_capped():
    job = read("F600 M3 G1 X1 / X2 S2000 / X3 S3000", altered(laser(), laser={"default_power": 0.4}))
    assert moves_of(job)["power"].tolist() == [0.4, 1, 1]
    assert [warning[:24] for warning in job.warnings] == ["job.nc:2: S2000 is above"]


def test_m3_pierces_in_a_dwell_and_m4_does_not():
    assert [step.power for step in read("M3 S800 / G4 P1 / M4 / G4 P1 / M5 / G4 P1", laser()).steps] == [0.8, 0, 0]


def test_a_tool_change_turns_the_beam_off_and_does_not_wait():
    job = read("F600 M3 S500 G1 X1 / T1 M6 / X2", laser())
    assert moves_of(job)["power"].tolist() == [0.5, 0]
    assert not any(isinstance(step, Pause) for step in job.steps)


@pytest.mark.parametrize(("feed", "pixel", "warned"), [(4000, 0.1, False), (4000, 0.05, True), (60000, 0.2, False)])
def test_changes_of_power_within_one_cycle_are_warned_of(feed, pixel, warned):
    pixels = " / ".join(f"X{pixel} S{100 * (k % 2)}" for k in range(20))
    warnings = read(f"G91 M4 S0 G1 X5 F{feed} / {pixels}", altered(laser(), cycle=0.001)).warnings
    assert ["job.nc:3: several changes of power fall in one cycle" in text for text in warnings] == [True] * warned


def test_pecking_withdraws_and_g98_returns_to_the_first_level():
    moves = interpret("G0 Z10 / G98 G83 X5 Z-3 R1 Q2.5 F60 / G80 / X0").moves[1:]
    assert moves["end"][:, 2] == pytest.approx([10, 1, -1.5, 1, -1.246, -3, 10, 10])
    assert (moves["kind"] == LINE).nonzero()[0].tolist() == [2, 5]
    assert moves["exact"].tolist() == [True] * 7 + [False]


def test_g82_dwells_at_the_bottom_of_each_hole():
    job = read("G0 Z5 / G99 G82 X5 Z-3 R1 P0.5 F60 / X10", **OFFSET)
    assert actions_of(job) == [Dwell(2, 0.5), Dwell(3, 0.5)]
    assert [step.start for step in job.steps[2::2]] == [(105, 100, -53), (110, 100, -53)]
    assert math.isclose(job.cut_length, 8)


@pytest.mark.parametrize(
    ("cycle", "message"),
    [
        ("G81 X1 R1", "no Z word"),
        ("G81 X1 Z-1", "no R word"),
        ("G81 X1 Z2 R1", "R below"),
        ("G82 X1 Z-1 R1", "no P word"),
        ("G83 X1 Z-1 R1 Q0", "Q that is not above 0"),
        ("G83 X1 Z-100 R1 Q0.000001", "more than 500000 moves"),
        ("G81 X1 Z-1 R1 L999999999", "more than 500000 moves"),
        ("G93 G81 X1 Z-1 R1", "G93"),
    ],
)
def test_a_bad_cycle_is_refused(cycle, message):
    with pytest.raises(UnreadableError, match=f"job.nc:1: .*{message}"):
        interpret(f"F60 {cycle}")
