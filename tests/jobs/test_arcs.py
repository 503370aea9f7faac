import math

import numpy as np
import pytest

from motion.errors import RejectedError, UnreadableError
from motion.jobs.reach import span
from motion.trajectory.moves import ARC
from tests.jobs.generated import mixed_program
from tests.jobs.programs import fed_length, interpret, laser, preset, read, sample_program


def test_an_arc_of_huge_radius_is_all_but_straight():
    program = interpret("F600 G0 X100 Y100 / G2 X120 Y100 I10 J-20000000")
    assert fed_length(program) == pytest.approx(20, abs=1e-6)
    assert np.abs(sample_program(program)[1][:, 1] - 100).max() < 0.001


def test_a_tiny_arc_of_huge_radius_is_no_full_turn():
    assert fed_length(interpret("F600 G0 X100 Y100 / G2 X100.01 Y100 I0.005 J-50000")) == pytest.approx(0.01)


@pytest.mark.parametrize("circle", ["G2 X30 Y20 I-10", "G3 X30 Y20 I-10", "G2 I-10", "G2 / I-10", "G90.1 G3 I20 J20"])
def test_an_arc_that_ends_at_its_start_is_a_full_circle(circle):
    job = read(f"F600 G0 X30 Y20 / {circle}")
    assert job.cut_length == pytest.approx(20 * math.pi)
    assert (job.extents["x"], job.extents["y"]) == ((10, 30), (10, 30))


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("G0 X30 Y20 / G2 Z-2 I-10", math.hypot(20 * math.pi, 2)),
        ("G0 X30 Y20 / G2 Z-2 I-10 P3", math.hypot(60 * math.pi, 2)),
        ("G0 X30 Y20 / G3 X30 Y20.001 I-10", 0.001),
        ("G0 X20.1 Y20 / G91 G0 X0.1 / G90 G2 X20.2 Y20 J10", 20 * math.pi),
        ("G0 X20.1 Y20 / G91 G0 X0.1 / G90 G3 X20.2 Y20 J10", 20 * math.pi),
        ("G2 X10 Y10 R10", 5 * math.pi),
        ("G2 X10 Y10 R-10", 15 * math.pi),
        ("G2 X20.02 R10", 10.01 * math.pi),
        ("G2 X10 I5 J0 K0", 5 * math.pi),
        ("G64 P0.1 G2 X10 I5", 5 * math.pi),
    ],
)
def test_length_of_an_arc(text, length):
    assert fed_length(interpret(f"F600 {text}")) == pytest.approx(length)


@pytest.mark.parametrize(
    ("end", "centre", "length"), [(10.02, 5, 15.74), (200.08, 100, 314.28), (10002.7, 5000, 15712.2)]
)
def test_a_rounded_end_point_gives_a_spiral_that_ends_on_it(end, centre, length):
    program = interpret(f"F600 G2 X{end} I{centre}")
    assert fed_length(program) == pytest.approx(length, abs=0.006)
    assert sample_program(program)[0][-1] == pytest.approx((end, 0, 0), abs=1e-9)


@pytest.mark.parametrize(("end", "centre", "last"), [(10.04, 5, 5.04), (200.12, 100, 100.12), (10003, 5000, 5003)])
def test_radii_that_differ_too_much_are_refused_with_both(end, centre, last):
    with pytest.raises(UnreadableError, match=rf"job.nc:2: .* {centre} mm at its start and {last} mm at its end"):
        interpret(f"F600 / G2 X{end} I{centre}")


def test_inch_programs_have_wider_bounds():
    assert interpret("G20 F10 G2 X0.4027 I0.2").moves["kind"] == [ARC]
    with pytest.raises(UnreadableError, match="radius"):
        interpret("G20 F10 G2 X0.403 I0.2")


@pytest.mark.parametrize(
    ("arc", "message"),
    [
        ("G2 X30 Y20 R10", "cannot end where it starts"),
        ("G2 X60 R10", "10 mm cannot reach .* needs 15 mm"),
        ("G2 X40", "no centre"),
        ("G90.1 G2 X40 I35", "no centre"),
        ("G2 X40 I5 R5", "both a centre and a radius"),
        ("G2 X30 I0 J0", "on its centre"),
        ("G2 X40 I5 K1", "nothing on this line uses K1"),
        ("G2 X40 I5 P0", "P is 0"),
        ("G2 X40 I5 P1.5", "P is 1.5"),
        ("G2 X40 I5 P99999", "more than 10000 turns"),
        ("G2 X40 I35 J20", "put G90.1 at the top"),
        ("G1 X40 I5", "nothing on this line uses I5"),
    ],
)
def test_an_impossible_arc_is_refused(arc, message):
    with pytest.raises(UnreadableError, match=f"job.nc:2: .*{message}"):
        interpret(f"F600 G0 X30 Y20 / {arc}")


def test_an_arc_needs_both_axes_of_its_plane():
    with pytest.raises(UnreadableError, match="needs the axes X and Y"):
        interpret("F600 G2 X10 I5", preset("track"))


def test_a_bulge_past_the_travel_is_refused_with_line_axis_and_amount():
    with pytest.raises(RejectedError, match=r"job.nc:2: axis y would reach 1010 mm, which is 10 mm past"):
        read("F600 G0 X20 Y990 / G2 X60 Y990 I20 J0", laser())
    assert read("F600 G0 X20 Y990 / G3 X60 Y990 I20 J0", laser()).extents["y"] == (970, 990)


def test_a_circle_may_touch_the_end_of_the_travel():
    job = read("F600 G0 X0.3 Y0.1 / G2 I-0.1 / G0 X0.2 Y0.1 / G3 I-0.1", laser())
    assert job.extents["x"][0] == job.extents["y"][0] == 0


@pytest.mark.parametrize(("arc", "middle"), [("G18 G3 X20 I10", (10, 0, 10)), ("G19 G3 Y20 J10", (0, 10, -10))])
def test_the_other_planes_turn_as_seen_from_their_third_axis(arc, middle):
    assert sample_program(interpret(f"F600 {arc}"), 3)[0][1] == pytest.approx(middle)


@pytest.mark.parametrize(
    "text", [*map(mixed_program, range(5)), "F9 G0 X1 / G3 X1.028 I-1 P3", "F9 G0 X1 / G2 X.98 I-1 P2"]
)
def test_the_reach_is_that_of_densely_sampled_moves(text):
    program = interpret(text)
    points = np.concatenate(sample_program(program, 10000))
    low, high = span(program)
    assert low == pytest.approx(points.min(axis=0), abs=3e-5)
    assert high == pytest.approx(points.max(axis=0), abs=3e-5)
