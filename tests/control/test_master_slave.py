import numpy as np
import pytest

from hil.plant.bodies import force_per_torque
from motion.control.alarms import Cause
from motion.control.commands import Enable, MoveAxis
from tests.control.rigs import assert_left_safe, come_to_fault, homed, powered_off, traced

NO_PRELOAD = [("axes.carriage.master_slave", 'preload = "0 N"')]


def forces(virtual, axis):
    return [
        virtual.plant.servos[f"{axis}{side}"].torque * force_per_torque(virtual.machine.axis(axis)) for side in "12"
    ]


@pytest.mark.parametrize(("axis", "preload"), [("track", 550), ("carriage", 308), ("slew", 300)])
def test_the_preload_builds_up_at_enable_on_opposite_flanks(axis, preload):
    virtual = powered_off("track")
    trace = traced(virtual)
    virtual.do(Enable())
    virtual.run_for(0.3)
    master, slave = forces(virtual, axis)
    assert master > 0 > slave and master - slave == pytest.approx(preload, rel=0.05)
    difference = (trace()[f"{axis}1.torque"] - trace()[f"{axis}2.torque"]) * force_per_torque(
        virtual.machine.axis(axis)
    )
    assert difference.max() < 1.5 * preload


def test_the_flanks_stay_opposite_under_a_light_load_and_both_push_under_a_heavy_one():
    virtual = homed("track", carriage=100.0)
    virtual.send(MoveAxis("carriage", 200.0, 20.0))
    virtual.run_for(2.0)
    assert forces(virtual, "carriage")[0] > 0 > forces(virtual, "carriage")[1]
    virtual.send(MoveAxis("carriage", 2000.0))
    virtual.run_for(0.8)
    assert min(forces(virtual, "carriage")) > 400


def lost_motion(speed, edits=()):
    virtual = homed("track", "carriage.backlash=0.2mm", edits=edits, carriage=90.0)
    ends = []
    for target in (100.0, 110.0, 100.0):
        virtual.do(MoveAxis("carriage", target, speed))
        virtual.run_for(0.5)
        ends.append(virtual.plant.axis_position("carriage"))
    return abs(ends[2] - ends[0])


@pytest.mark.parametrize("speed", [1.0, 2.0])
def test_preload_leaves_under_a_tenth_of_the_lost_motion(speed):
    without = lost_motion(speed, NO_PRELOAD)
    assert without > 0.15
    assert lost_motion(speed) < without / 10


@pytest.mark.parametrize("motor", ["track1", "track2"])
@pytest.mark.parametrize("failure", ["drive", "link"])
def test_losing_one_motor_stops_both(motor, failure):
    virtual = homed("track")
    trace = traced(virtual)
    virtual.send(MoveAxis("track", 10000.0))
    virtual.run_for(2.5)
    if failure == "drive":
        virtual.plant.servos[motor].trip(1)
    else:
        virtual.drives[motor].connected = False
    at = virtual.plant.axis_position("track")
    assert motor in come_to_fault(virtual).message
    assert_left_safe(virtual)
    assert virtual.plant.axis_position("track") - at < 2200
    assert np.abs(trace()["track1.torque"]).max() < virtual.machine.axis("track").drivetrain.peak_torque


def test_a_pinion_that_never_finds_its_flank_is_a_fault():
    virtual = powered_off("track", "carriage.backlash=8mm")
    virtual.send(Enable())
    assert come_to_fault(virtual).code == Cause.NO_PRELOAD.code


@pytest.mark.parametrize("backlash", [0.1, 0.5])
def test_a_hard_move_ends_with_the_play_taken_up(backlash):
    virtual = homed("track", f"carriage.backlash={backlash}mm")
    virtual.do(MoveAxis("carriage", 100.0))
    done_at = virtual.plant.axis_position("carriage")
    master, slave = forces(virtual, "carriage")
    assert master > 0 > slave
    virtual.run_for(1.0)
    assert virtual.plant.axis_position("carriage") == pytest.approx(done_at, abs=0.005)
    assert done_at == pytest.approx(100.0, abs=0.04)


def test_a_steady_outside_load_is_shared_and_the_play_is_taken_up_again_after_it():
    virtual = homed("track", carriage=100.0)
    virtual.plant.press("carriage", -1500.0)
    virtual.run_for(2.0)
    assert min(forces(virtual, "carriage")) > 300
    virtual.plant.press("carriage", 0.0)
    virtual.run_for(1.0)
    assert forces(virtual, "carriage")[0] > 0 > forces(virtual, "carriage")[1]
