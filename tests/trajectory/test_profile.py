import pickle

import numpy as np
import pytest

import motion
from benchmarks.point_to_point import random_cases
from motion.sizing.sized import Limits
from motion.trajectory.profile import profile_to, profile_to_rest

CYCLE = 0.001
LIMITS = Limits(166.67, 13000.0, 3.09e6)


def ticks(profile):
    return [profile.at(tick * CYCLE)[0] for tick in range(1, int(profile.duration / CYCLE) + 5)]


def assert_within_limits(positions):
    for order, limit in enumerate((LIMITS.velocity, LIMITS.acceleration, LIMITS.jerk), start=1):
        assert np.abs(np.diff(positions, order)).max() / CYCLE**order <= limit * (1 + 1e-6)


def test_is_the_same_move_as_point_to_point_and_never_passes_its_target_at_the_end():
    for given in random_cases(300, seed=4, axes=1):
        (p,), (target,), (max_v,), (max_a,), (max_j,), (v,), (a,) = given.values()
        profile, move = profile_to(p, v, a, target, Limits(max_v, max_a, max_j)), motion.point_to_point(**given)
        assert profile.duration == pytest.approx(move.duration, rel=1e-12)
        assert profile.at(0) == (p, v, a)
        assert profile.at(profile.duration) == (target, 0, 0)
        for t in np.linspace(0, move.duration, 9):
            assert profile.at(t) == pytest.approx(np.ravel(move.at(t)), abs=1e-7)
        position, velocity, _ = profile.at(profile.duration * (1 - 1e-9))
        assert (target - position) * velocity >= 0


def test_a_stop_takes_the_textbook_time_and_distance():
    stop = profile_to_rest(10, -50, 0, Limits(100, 1000, 1e5))
    assert stop.duration == pytest.approx(50 / 1000 + 1000 / 1e5)
    assert stop.end == pytest.approx(10 - 50 * stop.duration / 2)


def test_a_stop_in_any_cycle_of_a_move_keeps_the_limits_and_ends_before_the_target():
    move = profile_to(0, 0, 0, 8, LIMITS)
    for tick in range(len(ticks(move))):
        stop = profile_to_rest(*move.at(tick * CYCLE), LIMITS)
        assert_within_limits([0, 0, 0, *ticks(move)[:tick], *ticks(stop)])
        assert stop.end <= 8 + 1e-12


@pytest.mark.parametrize("shift", [0, 1e-15, -1e-12, 1e-9, -1e-6, 0.01, -0.01, 5, -5])
def test_the_target_may_change_in_each_of_the_last_twenty_cycles(shift):
    first = profile_to(0, 0, 0, 8, LIMITS)
    last_tick = int(first.duration / CYCLE)
    for tick in range(last_tick - 20, last_tick + 1):
        second = profile_to(*first.at(tick * CYCLE), 8 + shift, LIMITS)
        positions = [0, 0, 0, *ticks(first)[:tick], *ticks(second)]
        assert_within_limits(positions)
        assert positions[-1] == 8 + shift


def test_a_new_target_and_speed_in_every_cycle_keep_the_limits():
    random = np.random.default_rng(5)
    state, positions = (0.0, 0.0, 0.0), [0.0] * 3
    for tick in range(5000):
        if tick % 25 == 0:
            aim = state[0] + random.normal() * 10 ** random.uniform(-6, 2)
        limits = Limits(LIMITS.velocity * random.choice([0.01, 0.5, 1, 1]), LIMITS.acceleration, LIMITS.jerk)
        state = profile_to(*state, aim + random.normal() * 1e-9, limits).at(CYCLE)
        positions.append(state[0])
    assert_within_limits(positions)
    assert np.abs(np.diff(positions)).max() > 0.5 * LIMITS.velocity * CYCLE


@pytest.mark.parametrize("target", [0.0, 1e-15])
def test_a_residue_of_motion_is_over_within_a_cycle(target):
    assert profile_to(0, 1e-14, -1e-12, target, LIMITS).at(CYCLE) == (target, 0, 0)
    assert profile_to_rest(0, 1e-14, -1e-12, LIMITS).at(CYCLE) == pytest.approx((0, 0, 0), abs=1e-20)


def test_a_lower_speed_limit_is_reached_from_above_without_a_dip():
    profile = profile_to(0, 150, 0, 100, Limits(20, 1000, 1e5))
    velocities = [profile.at(t)[1] for t in np.linspace(0, 1, 1001)]
    assert np.diff(velocities).max() <= 1e-12
    assert velocities[141:] == [20] * 860


@pytest.mark.parametrize(("target", "speed"), [(100, 0.0), (float("nan"), 100), (float("inf"), 100)])
def test_the_axis_still_brakes_where_there_is_no_move_to_the_target(target, speed):
    profile = profile_to(0, 100, 0, target, Limits(speed, LIMITS.acceleration, LIMITS.jerk))
    assert_within_limits([-0.2, -0.1, 0, *ticks(profile)])
    assert profile.end == profile_to_rest(0, 100, 0, LIMITS).end


def test_an_axis_at_rest_on_its_target_stays_there():
    for profile in (profile_to(3, 0, 0, 3, LIMITS), profile_to_rest(3, 0, 0, LIMITS)):
        copy = pickle.loads(pickle.dumps(profile))
        assert (copy.duration, copy.at(-1), copy.at(0)) == (0, (3, 0, 0), (3, 0, 0))
