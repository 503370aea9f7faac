import math

import numpy as np
import pytest

from motion.errors import RejectedError, UnreadableError
from motion.jobs.steps import Dwell
from motion.trajectory.moves import ARC
from tests.jobs.programs import altered, ends, interpret, laser, sample_program

SQUARE = "G1 X0 Y0 / Y20 / X20 / Y0 / X0"


def test_the_tool_rolls_round_outside_corners():
    moves = interpret(f"F600 G0 Y-10 / G41.1 D4 / {SQUARE}").moves[2:]
    assert [point[:2] for point in ends(moves)] == [(-2, 20), (0, 22), (20, 22), (22, 20), (22, 0), (20, -2), (0, -2)]
    assert moves["length"].sum() == pytest.approx(80 + 3 * math.pi)
    assert moves["line"].tolist() == [4, 5, 5, 6, 6, 7, 7]


def test_the_tool_stops_short_in_inside_corners_and_leaves_for_the_programmed_point():
    moves = interpret(f"F600 G0 Y-10 / G42.1 D4 / {SQUARE} / G40 / G0 Z5").moves[2:]
    assert ends(moves) == [(2, 18, 0), (18, 18, 0), (18, 2, 0), (0, 2, 0), (0, 0, 5)]


@pytest.mark.parametrize(("side", "radius"), [("G41", 7), ("G42", 13)])
def test_a_circle_grows_or_shrinks_by_the_radius_from_the_table(side, radius):
    program = interpret(f"F600 T3 M6 / G0 X10 Y-10 / {side} G1 Y0 / G3 I-10", tools={3: (0.0, 6.0)})
    assert np.hypot(*sample_program(program)[-1][:, :2].T) == pytest.approx(radius)
    assert program.moves["length"][-1] == pytest.approx(math.tau * radius)


def test_a_laser_uses_its_kerf_and_keeps_its_power_round_corners():
    machine = altered(laser(), laser={"kerf": 0.2}, tools={})
    moves = interpret("F600 M3 S500 G41 / G1 X10 / Y-10", machine).moves
    assert ends(moves) == [(10, 0.1, 0), (10.1, 0, 0), (10.1, -10, 0)]
    assert moves["power"].tolist() == [0.5] * 3


def test_plunges_and_actions_stay_at_their_place():
    program = interpret("F600 G41.1 D2 / G1 X10 / Z-1 / G4 P1 / Y10 / X20 / G4 P2 / G40 / X30")
    assert ends(program.moves)[:3] == [(9, 1, 0), (9, 1, -1), (9, 10, -1)]
    assert [(program.point(index), action) for index, action in program.actions] == [
        ((9, 1, -1), Dwell(4, 1)),
        ((20, 11, -1), Dwell(7, 2)),
    ]


def test_a_lead_in_may_be_an_arc():
    program = interpret("F600 G41.1 D2 / G3 X5 Y5 J5 / G1 Y20")
    assert ends(program.moves) == [(4, 5, 0), (4, 20, 0)]
    assert program.moves["kind"][0] == ARC
    assert sample_program(program)[0][-1] == pytest.approx((4, 5, 0))


@pytest.mark.parametrize("start", ["G41.1 D2", "G41 P1", "G10 L1 P4 R1 / G41 D4"])
def test_a_slit_is_rounded_at_its_end(start):
    assert ends(interpret(f"F600 {start} / G1 X10 / X0").moves) == [(10, 1, 0), (10, -1, 0), (0, -1, 0)]


@pytest.mark.parametrize("turn", [1, 1j, -1, -1j, 0.6 + 0.8j])
def test_the_tool_stops_before_a_cusp(turn):
    def words(point, letters="XY"):
        return f"{letters[0]}{(point * turn).real:.6f} {letters[1]}{(point * turn).imag:.6f}"

    text = f"F600 G42.1 D1 / G1 {words(10)} / G3 {words(0)} {words(-5, 'IJ')} / G1 {words(10j)}"
    x, y, _ = ends(interpret(text).moves)[2]
    assert complex(x, y) / turn == pytest.approx(0.5 + math.sqrt(10) * 1j, abs=1e-5)


@pytest.mark.parametrize(("side", "radius"), [("G41.1", 17), ("G42.1", 23)])
def test_a_circle_of_tiny_rounded_lines_is_followed(side, radius):
    angles = np.linspace(0, math.tau, 2000)
    lines = " / ".join(f"X{20 * math.cos(angle):.3f} Y{20 * math.sin(angle):.3f}" for angle in angles)
    moves = interpret(f"F600 G0 X20 Y-10 / {side} D6 G1 / {lines}").moves[1:]
    assert np.hypot(*moves["end"][:, :2].T) == pytest.approx(radius, abs=0.005)
    assert moves["length"][1:].sum() == pytest.approx(math.tau * radius, rel=0.002)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("G41.1 D10 / G1 X3", "job.nc:2: .*lead-in"),
        ("G41.1 D10 / G1 X20 / G3 X24 Y4 J4", "job.nc:3: .*does not fit inside this arc"),
        ("G41.1 D10 / G1 X20 / Y6 / X0", "job.nc:3: a tool of 10 mm diameter cannot reach"),
        ("G41 D5", "job.nc:1: .*tool 5 is not in the tool table"),
    ],
)
def test_a_cut_that_would_spoil_the_part_is_refused(text, message):
    with pytest.raises(RejectedError, match=message):
        interpret(f"F600 {text}")


@pytest.mark.parametrize("line", ["G18", "G55", "G28", "G53 X0", "G92 X0", "G81 Z-1 R1", "G40 G2 X30 I5"])
def test_what_cannot_be_done_in_compensation_is_refused(line):
    with pytest.raises(UnreadableError, match=r"job.nc:3: .*G40"):
        interpret(f"F600 G41.1 D2 / G1 X20 / {line}")
