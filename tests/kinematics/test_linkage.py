import math

import numpy as np
import pytest

from motion.kinematics.linkage import Linkage
from motion.review import load_machine
from tests.kinematics.tilt_table import ANGLES, LENGTHS


@pytest.fixture(scope="module")
def tilt():
    return load_machine("saw").axis("tilt").kinematics


def test_the_tilt_table_holds(tilt):
    assert [tilt.to_motor(angle) for angle in ANGLES] == pytest.approx(LENGTHS, abs=0.01)


def test_angle_to_length_and_back_over_the_whole_travel(tilt):
    assert max(abs(tilt.to_axis(tilt.to_motor(angle)) - angle) for angle in np.linspace(-5, 53, 5000)) < 1e-9


def test_the_way_back_is_exact_beside_a_dead_point_too():
    linkage = Linkage(500, 500, 0)
    assert linkage.to_axis(linkage.to_motor(1e-6)) == pytest.approx(1e-6, rel=1e-9)


@pytest.mark.parametrize(("angle", "lever", "speed"), [(0, 515.9, 14.11), (45, 389.3, 18.69), (50, 368.6, 19.74)])
def test_levers_and_the_speeds_that_the_actuator_allows(tilt, angle, lever, speed):
    assert tilt.lever(angle) == pytest.approx(lever, abs=0.05)
    assert 127 / tilt.derivatives(angle)[0] == pytest.approx(speed, abs=0.006)


def test_the_actuator_binds_below_27_degrees(tilt):
    assert 127 / tilt.derivatives(26.5)[0] < math.degrees(0.28) < 127 / tilt.derivatives(27.5)[0]


@pytest.mark.parametrize("angle", [-2.5, 17, 50])
def test_derivatives_agree_with_differences(tilt, angle):
    step = 1e-3
    below, above = (np.array([tilt.to_motor(at), *tilt.derivatives(at)[:2]]) for at in (angle - step, angle + step))
    assert tilt.derivatives(angle) == pytest.approx((above - below) / (2 * step), rel=1e-6)


def test_the_actuators_force_follows_from_the_load(tilt):
    assert tilt.force(50, 861.4) / 5992 == pytest.approx(0.39, abs=0.001)


def test_a_length_out_of_reach_gives_the_nearer_dead_point(tilt):
    assert (tilt.to_axis(-1), tilt.to_axis(1e6)) == pytest.approx((-57.4, 122.6))
