"""Time, limits and tolerance of whole paths, judged by the setpoints alone."""

import math

import numpy as np
import pytest

from benchmarks import contouring
from benchmarks.measures import deviation, distances, follow, limit_use, moving_time, outline, peaks
from motion.trajectory.moves import RAPID
from motion.trajectory.planner import PathPlanner
from tests.trajectory.paths import Pen, Run, assert_follows, machine_of, program, speeds

LASER = machine_of()
START = (300.0, 300.0, -50.0)


def positions_of(path, machine=LASER, override=1.0):
    positions = follow(machine, [path], override)[:, : len(machine.axes)]
    assert_follows(machine, path, positions)
    return positions


def shape_path(shape):
    (path,) = contouring.paths_of("shape.nc", contouring.program(shape), LASER)
    return path


def test_the_five_shapes_take_about_as_long_as_with_linuxcnc():
    ratios = [
        moving_time(positions_of(shape_path(getattr(contouring, name))), 0.001) / seconds
        for name, seconds in contouring.LINUXCNC.items()
    ]
    assert max(ratios) <= 1.06
    assert np.exp(np.log(ratios).mean()) <= 1.02


@pytest.mark.parametrize("shape", contouring.SHAPES)
def test_shapes_keep_limits_and_tolerance_at_double_feed(shape):
    path = shape_path(shape)
    path.moves["feed"] = 100.0
    assert speeds(positions_of(path, override=2.0)).max() > 160


@pytest.mark.parametrize("tolerance", [0.001, 0.01, 0.1, 1])
def test_blends_between_lines_and_arcs_keep_the_limits(tolerance):
    text = "G1 X20 F6000 / G3 X23 Y3 J3 / G1 Y6 / G3 X20 Y9 I-3 / G1 X19.8 Y9.2 / G1 X0"
    path = program(LASER, f"G64 P{tolerance} / {text}")
    assert path.moves["length"].sum() == pytest.approx(52.51, abs=0.01)
    positions_of(path)


def test_a_wider_tolerance_is_used_to_save_time():
    times = [
        moving_time(positions_of(program(LASER, f"G64 P{tolerance} / G1 X10 F10000 / Y10 / X0 / Y0")), 0.001)
        for tolerance in (0.002, 0.02, 0.2, 2)
    ]
    assert times == sorted(set(times), reverse=True)
    assert times[-1] < 40 / (10000 / 60) + 0.025


def test_a_long_path_of_sharp_corners_gets_the_shorter_filter_that_saves_time(monkeypatch):
    portal, pen = machine_of("portal", 0.004), Pen((300, 300, -100), feed=160)
    for step in np.random.default_rng(1).uniform(-2, 2, (200, 3)):
        pen.line(pen.position + step)
    chosen = len(positions_of(pen.path(), portal))
    monkeypatch.setattr("motion.trajectory.planner._MAX_SHORTENINGS", 0)
    assert chosen < 0.96 * len(positions_of(pen.path(), portal))


def test_micro_segments_take_as_long_as_one_line():
    many = positions_of(program(LASER, "G91 G1 F3000 / " + " / ".join(["X0.05"] * 2000)))
    assert abs(len(many) - len(positions_of(program(LASER, "G1 X100 F3000")))) <= 1


@pytest.mark.parametrize("decimals", [3, 6])
@pytest.mark.parametrize("feed", [3000, 9000])
def test_a_circle_of_short_lines_is_run_at_a_steady_speed(decimals, feed):
    text = " / ".join(contouring.polar(lambda _: 20.0, 1257, decimals=decimals))
    assert speeds(positions_of(program(LASER, f"F{feed} / {text}")))[30:-30] == pytest.approx(feed / 60, rel=0.002)


def test_a_circle_rounded_to_hundredths_is_run_at_nearly_its_feed():
    text = " / ".join(contouring.polar(lambda _: 30.0, 2000, decimals=2))
    assert moving_time(positions_of(program(LASER, f"F9000 / {text}")), 0.001) < 1.05 * math.tau * 30 / 150


def test_arcs_that_meet_with_rounding_errors_are_run_at_a_steady_speed():
    pen, random = Pen(START), np.random.default_rng(1)
    for _ in range(100):
        pen.arc((0, 1), np.add((280, 300), random.uniform(-5e-4, 5e-4, 2)), 0.05)
        pen.line(pen.position + np.append(random.uniform(-3e-4, 3e-4, 2), 0))
    assert speeds(positions_of(pen.path()))[30:-30] == pytest.approx(100, rel=0.005)


def test_a_slow_helix_lies_on_the_true_curve():
    path = Pen(START, feed=10).arc((0, 1), (290, 300), -2 * math.tau, rise=-4).path()
    positions = positions_of(path)
    assert np.hypot(*(positions[:, :2] - (290, 300)).T) == pytest.approx(10, abs=2e-4)
    assert speeds(positions)[30:-30] == pytest.approx(10, rel=1e-3)


def test_an_arc_of_huge_radius_is_a_straight_line():
    positions = positions_of(program(LASER, "G2 X20 Y0 I10 J-20000000 F6000"))
    assert positions[:, 1] == pytest.approx(300, abs=1e-5)


def test_exact_stop_rests_on_each_corner_and_passes_straight_joints():
    positions = positions_of(program(LASER, "G61 / G1 X10 F6000 / X20 / Y10 / X0"))
    for corner in [(320, 300), (320, 310)]:
        assert np.all(positions[:, :2] == corner, axis=1).sum() >= 2
    passing = (np.abs(positions[1:, 0] - 310) < 1) & (positions[1:, 1] == 300)
    assert speeds(positions)[passing] == pytest.approx(100)


def test_a_line_that_doubles_back_on_itself_reaches_each_end():
    positions = positions_of(program(LASER, "G1 X10 F6000 / X5 / X20"))[:, 0]
    turns = positions[1:-1][np.diff(np.sign(np.diff(positions))) != 0]
    assert turns[:2] == pytest.approx([310, 305], abs=0.02)


def test_each_move_keeps_its_own_tolerance():
    path = program(LASER, "G64 P1 / G1 X10 F9000 / Y10 / G64 P0.005 / X20 / Y20")
    misses = distances(outline(path), positions_of(path))
    assert misses[1] > 0.3
    assert misses[2:].max() <= 0.005


@pytest.mark.parametrize("override", [0.5, 1.0, 1.5, 2.0])
def test_a_lower_feed_is_reached_before_its_move_begins(override):
    path = program(LASER, "G1 X20 F4500 / X20.01 / X25 F600 / X40 F4500")
    positions = positions_of(path, override=override)
    slow = (positions[:-1, 0] > 320.2) & (positions[1:, 0] < 324.8)
    assert speeds(positions)[slow] == pytest.approx(10 * override)
    assert speeds(positions).max() == pytest.approx(75 * override)


def test_a_rapid_runs_each_axis_up_to_its_limit():
    positions = positions_of(Pen(START).line((400, 400, -50), RAPID).path())
    assert speeds(positions).max() == pytest.approx(10000 / 60 * math.sqrt(2), rel=1e-4)


def test_a_job_along_the_very_end_of_travel_stays_inside():
    text = "G1 X10 F9000 / G3 X20 Y10 J10 / G3 X0 Y10 I-10 / G1 Y5 / G3 X5.05 Y0.0003 I5 / G1 X9 Y3 / X0 Y0"
    assert positions_of(program(LASER, text, x=0.0, y=0.0))[:, :2].min() == 0.0


def test_the_feed_is_along_the_linear_axes_when_a_rotary_one_moves_too():
    track = machine_of("track", 0.004)
    path = program(track, "G1 X300 C20 F6000", track=100.0)
    assert peaks(positions_of(path, track)[:, track.axis_names.index("track")], 0.004).velocity == pytest.approx(100)


@pytest.mark.parametrize("length", [1e-13, 1e-9, 1e-6, 1e-3])
def test_a_path_of_almost_no_length_ends_on_its_end(length):
    positions_of(Pen((0.0, 0.0, 0.0)).line((length, 0, 0)).line((length, length, 0)).path())


@pytest.mark.parametrize("cycle", [0.001, 0.004, 0.02])
@pytest.mark.parametrize("ends", [(-2.5, 50.0), (50.0, -2.5)])
def test_the_tilt_uses_all_of_whichever_limit_binds(cycle, ends):
    saw = machine_of("saw", cycle)
    tilt, index = saw.axis("tilt"), saw.axis_names.index("tilt")
    start, end = (np.eye(2)[index] * angle for angle in ends)
    angles = positions_of(Pen(start).line(end, RAPID).path(), saw)[:, index]
    lengths = np.array([tilt.kinematics.to_motor(angle) for angle in angles])
    actuator, axis = np.abs(np.diff(lengths)) / cycle, np.abs(np.diff(angles)) / cycle
    # The speed heeds the steepest place within the filter's reach, and that reach grows with the cycle.
    assert actuator[(angles[1:] > 3) & (angles[1:] < 24)] == pytest.approx(127, rel=0.01 + cycle / 4)
    assert axis[(angles[1:] > 30) & (angles[1:] < 44)] == pytest.approx(16.04, rel=0.001)


def test_blocks_are_small_and_come_before_the_path_is_planned():
    path = program(LASER, "G91 G1 F9000 / " + " / ".join(["X0.05 Y0.5", "X0.05 Y-0.5"] * 3000))
    blocks = PathPlanner(LASER).blocks(path)
    first = next(blocks)
    path.moves["line"][3000:] = 7
    rest = list(blocks)
    assert [block.first for block in [first, *rest]] == [True] + [False] * len(rest)
    assert [block.last for block in [first, *rest]] == [False] * len(rest) + [True]
    assert rest[-1].line == 7
    assert max(block.pieces.nbytes + block.marks.nbytes for block in rest) < 200_000


def test_one_planner_plans_paths_in_turn_and_side_by_side_as_a_new_one_does():
    def contents(blocks):
        return [(block.pieces.tobytes(), block.marks.tobytes(), block.line, block.duration) for block in blocks]

    paths = [shape_path(shape) for shape in (contouring.holes, contouring.square, contouring.rosette, contouring.star)]
    alone = [contents(PathPlanner(LASER).blocks(path)) for path in paths]
    planner = PathPlanner(LASER)
    assert [contents(planner.blocks(path)) for path in paths] == alone
    begun = planner.blocks(paths[0])
    first = next(begun)
    assert contents(planner.blocks(paths[2])) == alone[2]
    assert contents([first, *begun]) == alone[0]


@pytest.mark.parametrize("shape", [contouring.comb, contouring.rosette, contouring.holes])
def test_bulk_cycles_single_cycles_and_the_estimate_agree(shape):
    path = shape_path(shape)
    stepped = Run(LASER, path).finish().positions
    assert np.array_equal(positions_of(path), stepped)
    estimate = sum(block.duration for block in PathPlanner(LASER).blocks(path))
    assert estimate == pytest.approx(len(stepped) * 0.001, rel=0.01)


def test_the_measures_notice_a_cut_corner_and_a_jump():
    corner = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0]])
    assert deviation(corner[[0, 2]], corner) == pytest.approx(math.sqrt(0.5))
    assert deviation(corner, corner[[0, 2]]) == pytest.approx(math.sqrt(0.5))
    assert limit_use(LASER, corner[:2] * 0.026).acceleration == pytest.approx(2)
