import pytest

from motion.control.alarms import Cause
from motion.control.commands import MoveAxis
from tests.control.rigs import assert_within_limits, homed, run, traced


def error_at(virtual, axis, target, velocity=0.0):
    virtual.do(MoveAxis(axis, target, velocity))
    virtual.run_for(0.3)
    return virtual.plant.axis_position(axis) - target


def test_forty_kelvin_of_growth_are_taken_out():
    virtual = homed("track", "track.temperature=60°C")
    trace = traced(virtual)
    assert abs(error_at(virtual, "track", 11300.0)) < 0.05
    assert trace()["track.set"][-1] - trace()["track1.set"][-1] == pytest.approx(4.88, abs=0.01)
    assert_within_limits(trace(), virtual.machine)


def test_growth_that_comes_in_a_move_is_blended_in():
    virtual = homed("track")
    trace = traced(virtual)
    move = virtual.send(MoveAxis("track", 11000.0))
    for kelvin in range(1, 401):
        virtual.plant.heat("track", 20.0 + kelvin / 10)
        virtual.run_for(0.012)
    virtual.finish(move)
    virtual.run_for(8.0)
    assert virtual.plant.axis_position("track") == pytest.approx(11000.0, abs=0.05)
    assert_within_limits(trace(), virtual.machine)


@pytest.mark.parametrize("reading", [850.0, float("nan")])
def test_a_broken_temperature_sensor_moves_nothing(reading):
    virtual = homed("track", track=3000.0)
    virtual.run_for(1.0)
    before = virtual.plant.axis_position("track")
    virtual.plant.force("track.temperature", reading)
    virtual.run_for(1.0)
    assert [alarm.code for alarm in virtual.alarms] == [Cause.TEMPERATURE.code]
    assert virtual.plant.axis_position("track") == pytest.approx(before, abs=0.005)


def test_backlash_is_made_up_at_each_reversal():
    def lost_motion(extra):
        virtual = homed("laser", "x.backlash=0.1mm", "x.friction=5", extra=extra)
        forward = error_at(virtual, "x", 10.0, 5.0)
        error_at(virtual, "x", 12.0, 5.0)
        return abs(error_at(virtual, "x", 10.0, 5.0) - forward)

    assert lost_motion("") > 0.09
    assert lost_motion('[axes.x.compensation]\nbacklash = "0.1 mm"') < 0.02


TABLE = '[axes.x.compensation]\nlead_error = [["0 mm", "0 mm"], ["675 mm", "0.2 mm"], ["1350 mm", "0.4 mm"]]\n'


def test_a_lead_error_table_is_followed():
    assert error_at(homed("laser", "x.lead_error=0.4mm"), "x", 1000.0) > 0.27
    assert abs(error_at(homed("laser", "x.lead_error=0.4mm", extra=TABLE), "x", 1000.0)) < 0.02


def test_corrections_fit_within_the_limits_of_a_job_at_full_speed():
    virtual = homed("laser", extra=TABLE + 'backlash = "0.1 mm"', x=650.0, y=100.0)
    trace = traced(virtual)
    assert virtual.finish(run(virtual, "G1 F99999 X40 / X0 / G2 I3 / G2 I0.5 / G0 X30 / X29.9 / X50")) == "done"
    assert_within_limits(trace(), virtual.machine)
