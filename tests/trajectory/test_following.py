"""Holds, overrides and late blocks."""

import copy
import pickle

import numpy as np
import pytest

from benchmarks import contouring
from benchmarks.measures import follow
from motion.trajectory.follower import PathFollower
from motion.trajectory.planner import PathPlanner
from motion.trajectory.stopwatch import Stopwatch
from tests.trajectory.paths import (
    Pen,
    Run,
    assert_follows,
    assert_within_limits,
    machine_of,
    program,
    random_operator,
    random_path,
    speeds,
)

LASER = machine_of()
SHAPED = '[axes.x.shaping]\nshaper = "zvd"\n[axes.y.shaping]\nshaper = "zv"'
MACHINES = [
    ("laser", 0.001),
    ("laser", 0.004),
    ("laser", 0.02),
    ("laser-linear", 0.002),
    ("portal", 0.004),
    ("portal", 0.002, SHAPED),
    ("track", 0.004),
    ("saw", 0.004),
]


def at_rest(follower):
    return follower.at_rest


def zigzag():
    return program(LASER, "G91 G1 F9000 / " + " / ".join(["X0.3 Y0.025", "X0.3 Y-0.025"] * 400))


@pytest.mark.parametrize("kind", MACHINES, ids=lambda kind: f"{kind[0]}-{kind[1]}")
def test_random_paths_keep_limits_and_tolerance(kind):
    machine = machine_of(*kind)
    for seed in range(40):
        path = random_path(machine, np.random.default_rng(seed), 25 if seed % 8 else 200)
        for override in (1.0, 2.0):
            assert_follows(machine, path, follow(machine, [path], override)[:, : len(machine.axes)])


@pytest.mark.parametrize("kind", MACHINES, ids=lambda kind: f"{kind[0]}-{kind[1]}")
def test_random_holds_and_overrides_keep_limits_and_tolerance(kind):
    machine = machine_of(*kind)
    for seed in range(100, 120):
        random = np.random.default_rng(seed)
        path = random_path(machine, random)
        assert_follows(machine, path, Run(machine, path).obey(random_operator(random)).positions)


@pytest.mark.parametrize("kind", MACHINES[::2], ids=lambda kind: f"{kind[0]}-{kind[1]}")
def test_the_stopwatch_counts_the_cycles_that_the_follower_takes(kind):
    machine = machine_of(*kind)
    stopwatch, planner = Stopwatch(machine.spec.cycle), PathPlanner(machine)
    for seed in range(20):
        path = random_path(machine, np.random.default_rng(seed), 3 if seed % 2 else 200)
        assert sum(map(stopwatch.cycles, planner.blocks(path))) == len(follow(machine, [path])) - 1


@pytest.mark.parametrize("braking", [3, 100])
@pytest.mark.parametrize("gap", [1, 2, 5, 50])
def test_a_hold_right_after_a_resume_wins(gap, braking):
    path = program(LASER, "G1 X200 F6000")
    run = Run(LASER, path).step(cycles=300).step(halt=True, cycles=braking).step(cycles=gap)
    held = run.until(at_rest, halt=True).follower.position
    assert run.rows[-2] == held
    assert run.step(halt=True, cycles=100).follower.position == held
    assert not run.follower.finished
    assert_follows(LASER, path, run.finish().positions)


@pytest.mark.parametrize("cycles", [100, 700, 1900, 3300, 4800])
def test_a_hold_in_an_arc_brakes_at_once_and_on_the_circle(cycles):
    path = program(LASER, "G3 I-40 F3000")
    run = Run(LASER, path).step(cycles=cycles).until(at_rest, halt=True)
    braking = speeds(run.positions)[cycles - 1 :]
    assert np.all(np.diff(braking) < 0)
    assert len(braking) <= 16
    positions = run.finish().positions
    assert np.hypot(*(positions[:, :2] - (260, 300)).T) == pytest.approx(40, abs=0.001)
    assert speeds(positions).sum() * 0.001 == pytest.approx(251.33, abs=0.01)
    assert_follows(LASER, path, positions)


def test_a_hold_in_a_tight_curve_is_not_much_longer_than_on_a_line():
    path = Pen((300, 300, 0), feed=200, tolerance=0.5).arc((0, 1), (298, 300), 40).path()
    for cycles in range(100, 130, 3):
        assert len(Run(LASER, path).step(cycles=cycles).until(at_rest, halt=True).rows) - cycles < 45


def test_after_a_hold_and_a_clear_the_next_path_moves_only_its_own_axis():
    run = Run(LASER, program(LASER, "G3 I-40 F3000")).step(cycles=700).until(at_rest, halt=True)
    x, y, z = run.follower.position
    run.follower.clear()
    assert run.step().follower.position == [x, y, z]
    run.blocks = list(PathPlanner(LASER).blocks(Pen((x, y, z)).line((x, y, z - 5)).path()))
    after = run.finish().positions[-50:]
    assert np.all(after[:, :2] == (x, y))
    assert after[-1, 2] == z - 5
    assert_within_limits(LASER, run.positions)


@pytest.mark.parametrize(("override", "speed"), [(0.0, 0), (0.01, 0.5), (1.3, 65), (2.0, 100), (9.0, 100), (np.nan, 0)])
def test_the_override_scales_the_feed(override, speed):
    run = Run(LASER, program(LASER, "G1 X200 F3000")).step(cycles=100).step(override, cycles=30)
    assert run.follower.velocity == pytest.approx([speed, 0, 0])
    assert speeds(run.positions)[-1] == pytest.approx(speed)


@pytest.mark.parametrize("delay", [0, 3, 400])
def test_late_blocks_make_it_brake_within_limits_and_then_go_on(delay):
    path = zigzag()
    run = Run(LASER, path)
    assert len(run.blocks) > 3
    while run.blocks:
        run.until(lambda follower: follower.starved, feed=False).step(cycles=delay, feed=False)
        assert not run.follower.finished
        run.follower.append(run.blocks.pop(0))
    assert_follows(LASER, path, run.finish().positions)


def test_the_look_ahead_spans_a_long_braking_distance_of_tiny_moves():
    track = machine_of("track", 0.004)
    many = program(track, "G91 G1 F120000 / " + " / ".join(["X0.25"] * 24000), track=100.0)
    one = program(track, "G1 X6000 F120000", track=100.0)
    assert len(Run(track, many).finish().rows) == pytest.approx(len(Run(track, one).finish().rows), abs=1)


def test_the_follower_takes_only_a_bounded_part_of_a_long_path():
    path = program(LASER, "G91 G1 F9000 / " + " / ".join(["X0.02 Y0.1", "X0.02 Y-0.1"] * 10000))
    run = Run(LASER, path).step()
    assert len(run.blocks) > 100
    assert len(pickle.dumps(run.step(cycles=60000).follower)) < 4e6


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda run: pickle.loads(pickle.dumps(run, protocol=5))])
def test_a_copy_in_mid_path_goes_on_exactly_alike(clone):
    run = Run(LASER, zigzag()).step(cycles=200, feed=False)
    twin = clone(run)
    assert run.finish().rows == twin.finish().rows


def test_paths_may_follow_each_other_without_a_pause():
    (curves,) = contouring.paths_of("slots.nc", contouring.program(contouring.slots), LASER)
    end = curves.moves["end"][-1, :3]
    back = Pen(end, feed=200).line(end + np.array([20, 20, 0])).path()
    assert_within_limits(LASER, follow(LASER, [curves, back])[:, :3])


def test_blocks_out_of_turn_are_refused():
    first, second, *_ = PathPlanner(LASER).blocks(zigzag())
    follower = PathFollower(LASER)
    with pytest.raises(ValueError, match="does not continue"):
        follower.append(second)
    follower.append(first)
    with pytest.raises(ValueError, match="does not continue"):
        follower.append(first)
