import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import motion
from benchmarks.point_to_point import compare, limit_use, random_cases

WITHIN_LIMITS = 1 + 1e-9
LIMITS = {"max_velocity": [100.0], "max_acceleration": [1000.0], "max_jerk": [1e5]}


def case(target, v=0.0, a=0.0, start=0.0):
    return {"start": [start], "target": [target], "start_velocity": [v], "start_acceleration": [a], **LIMITS}


def sampled(move, count=2001):
    return move.at(np.linspace(0, move.duration, count))


@pytest.mark.parametrize(
    ("distance", "duration"),
    [
        (100.0, 100 / 100 + 100 / 1000 + 1000 / 1e5),
        (-100.0, 1.11),
        (3.0, 0.01 + math.sqrt(0.01**2 + 4 * 3 / 1000)),
        (0.01, (32 * 0.01 / 1e5) ** (1 / 3)),
        (1e-15, (32 * 1e-15 / 1e5) ** (1 / 3)),
        (0.0, 0.0),
    ],
)
def test_rest_to_rest_takes_the_textbook_time(distance, duration):
    assert motion.point_to_point(**case(distance)).duration == pytest.approx(duration, rel=1e-12, abs=0)


def test_random_moves_keep_their_limits_and_take_as_long_as_ruckigs():
    pytest.importorskip("ruckig")
    result = compare(4000, seed=1)
    assert result.limit_use <= WITHIN_LIMITS
    assert abs(result.most_time_lost) <= 1e-6
    assert result.most_time_won <= 1e-6
    assert result.unsolved_by_ruckig < 40


def test_the_measure_of_limits_notices_a_move_that_breaks_one(monkeypatch):
    plan = motion.point_to_point
    monkeypatch.setattr(motion, "point_to_point", lambda **given: plan(**given | {"max_jerk": [2e5]}))
    assert limit_use(case(1.0)) == pytest.approx(2)
    monkeypatch.setattr(motion, "point_to_point", lambda **given: plan(**given | {"target": [1.001]}))
    assert limit_use(case(1.0)) > 2


def test_every_axis_that_has_a_way_to_go_moves_until_the_end():
    for given in random_cases(300, seed=2):
        move = motion.point_to_point(**given)
        assert np.all(move.at(move.duration * (1 - 1e-5))[1] != 0), given


def test_axes_with_equal_limits_run_a_straight_line_from_rest():
    position, _, _ = sampled(motion.point_to_point([0, 0], [100, -50], [100] * 2, [1000] * 2, [1e5] * 2))
    assert position[:, 1] == pytest.approx(-position[:, 0] / 2, abs=1e-9)


@pytest.mark.parametrize("target", [5.51, 6.0, 50.0])
def test_an_axis_with_time_to_spare_neither_overshoots_nor_turns_back(target):
    move = motion.point_to_point([0, 0], [target, 900], [100] * 2, [1000] * 2, [1e5] * 2, start_velocity=[100, 0])
    position, velocity, _ = sampled(move)
    assert position[:, 0].max() <= target + 1e-12
    assert velocity[:, 0].min() >= -1e-12


def test_the_ends_are_exact_and_hold_outside_the_move():
    move = motion.point_to_point(**case(0.3, v=-20.1, a=300.7, start=0.1))
    for t in (-math.inf, -1, 0):
        assert np.ravel(move.at(t)).tolist() == [0.1, -20.1, 300.7]
    for t in (move.duration, 99, math.inf):
        assert np.ravel(move.at(t)).tolist() == [0.3, 0, 0]


@pytest.mark.parametrize("v", [-400, 0, 99, 250])
@pytest.mark.parametrize("a", [-5000, 0, 990, 3000])
@pytest.mark.parametrize("target", [-70, 300])
def test_a_start_beyond_the_limits_returns_within_them_and_stays(v, a, target):
    move = motion.point_to_point(**case(target, v, a))
    position, velocity, acceleration = (values[:, 0] for values in sampled(move))
    step = move.duration / 2000
    assert np.abs(np.diff(acceleration)).max() <= 1e5 * step * WITHIN_LIMITS
    assert np.diff(position) / step == pytest.approx((velocity[1:] + velocity[:-1]) / 2, abs=1e5 * step**2 / 11)
    assert np.abs(acceleration[math.ceil(max(abs(a) - 1000, 0) / 1e5 / step) :]).max() <= 1000 * WITHIN_LIMITS
    unavoidable = max(abs(v), abs(v + a * abs(a) / 2e5), 100)
    assert np.abs(velocity).max() <= unavoidable * WITHIN_LIMITS
    braked = (abs(a) + 2000) / 1e5 + (unavoidable - 100) / 1000
    assert np.abs(velocity[math.ceil(braked / step) :]).max() <= 100 * WITHIN_LIMITS


@pytest.mark.parametrize("target", [0.0, 1e-15, -1e-15])
@pytest.mark.parametrize(("v", "a"), [(1e-14, -1e-12), (1e-9, 1e-9), (-1e-9, 1e-9), (0, 1e-9), (1e-300, -1e-300)])
def test_a_residue_of_motion_gives_a_short_valid_move(v, a, target):
    move = motion.point_to_point(**case(target, v, a))
    position, velocity, acceleration = sampled(move)
    assert move.duration < 1e-5
    assert position[-1, 0] == target
    assert np.abs(position).max() < 1e-14
    assert np.abs(velocity).max() < 1e-7
    assert np.abs(np.diff(acceleration[:, 0])).max() <= 1e5 * move.duration / 2000 * WITHIN_LIMITS


def test_planning_again_in_mid_move_loses_no_time():
    for given in random_cases(300, seed=3, axes=1):
        move = motion.point_to_point(**given)
        for t in np.linspace(0, move.duration, 7)[1:-1]:
            p, v, a = move.at(t)
            again = motion.point_to_point(**given | {"start": p, "start_velocity": v, "start_acceleration": a})
            assert again.duration == pytest.approx(move.duration - t, abs=1e-4), given


@pytest.mark.parametrize("huge", [1e15, 1e100, 1.7e308])
def test_a_huge_limit_means_no_limit(huge):
    assert motion.point_to_point([0], [100], [100], [1000], [huge]).duration == pytest.approx(1.1)
    assert motion.point_to_point([0], [100], [100], [huge], [huge]).duration == pytest.approx(1.0)
    move = motion.point_to_point([0, 0], [100, 10], [huge] * 2, [400] * 2, [huge] * 2)
    assert move.duration == pytest.approx(1.0)
    assert move.at(0.25)[0] == pytest.approx([12.5, 1.25])


@pytest.mark.parametrize("decades", [12, 40, 308])
def test_any_finite_input_gives_numbers(decades):
    random = np.random.default_rng(decades)
    for _ in range(2000):
        values = 10.0 ** random.uniform(-decades, decades, (7, 2))
        values[[0, 1, 5, 6]] *= random.integers(-1, 2, (4, 2))
        move = motion.point_to_point(*values)
        assert move.duration >= 0, values
        assert decades > 40 or math.isfinite(move.duration), values
        assert np.isfinite(move.at(min(move.duration, 1e308) * np.linspace(0, 1, 9))).all(), values
        assert np.array_equal(move.at(move.duration)[0], values[1])


def test_an_axis_that_stays_may_have_limits_of_zero():
    move = motion.point_to_point([0, 7], [100, 7], [100, 0], [1000, 0], [1e5, 0])
    assert move.duration == pytest.approx(1.11)
    assert set(sampled(move)[0][:, 1]) == {7}


def test_takes_tuples_integers_and_arrays_and_survives_pickling():
    move = motion.point_to_point((0,), np.array([100], np.int32), np.array([100], np.float32), range(1000, 1001), [1e5])
    assert pickle.loads(pickle.dumps(move)).at(0.555)[0] == pytest.approx([50])
    assert move.at([0.1, 0.2, 0.3])[0].shape == (3, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": [1, 2]}, "target has length 2, but start has 1"),
        ({"target": [1, 2], "max_jerk": []}, "target has length 2"),
        ({"start": 0}, "start is not a list of numbers"),
        ({"max_jerk": ["1000"]}, "max_jerk is not a list of numbers"),
        ({"target": None}, "target is not a list of numbers"),
        ({"target": [10**400]}, "target is not a list of numbers"),
        ({"target": [math.nan]}, "target[0] is nan"),
        ({"start_velocity": [math.inf]}, "start_velocity[0] is inf"),
        ({"max_velocity": [0]}, "max_velocity[0] is 0"),
        ({"max_acceleration": [-5], "start_velocity": None}, "max_acceleration[0] is -5"),
    ],
)
def test_a_bad_argument_is_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        motion.point_to_point(**case(1.0) | change)


def test_a_time_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="t is not a number"):
        motion.point_to_point(**case(1.0)).at([0, math.nan])


def test_the_manuals_example_prints_what_it_says(capsys):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", example)
