import numpy as np
import pytest

from motion.control.alarms import Cause
from motion.control.commands import CheckBrake, Disable, Enable, MoveAxis, Reset
from motion.control.status import State
from tests.control.rigs import (
    assert_left_safe,
    assert_within_limits,
    come_to_fault,
    homed,
    powered_off,
    refusal,
    traced,
)

VERTICAL = [("laser", "z"), ("portal", "z"), ("modular-vertical", "x"), ("saw", "tilt")]
WITH_CONTACT = [("axes.z.brake", "feedback = true")]


def assert_always_held(trace, motor):
    assert np.all((trace[f"{motor}.enabled"] == 1) | (trace[f"{motor}.brake"] == 1))


@pytest.mark.parametrize(("preset", "axis"), VERTICAL)
def test_a_vertical_axis_stays_put_through_enable_disable_and_emergency_stop(preset, axis):
    virtual = powered_off(preset, f"{axis}.torque_time=100ms")
    trace = traced(virtual)
    virtual.do(Enable())
    assert not virtual.plant.brake_holds(f"{axis}1")
    virtual.do(Disable(), Enable())
    virtual.plant.force("estop", 0.0)
    assert come_to_fault(virtual).code == Cause.EMERGENCY_STOP.code
    assert "still pressed" in refusal(virtual, Reset()).reason
    virtual.run_for(1.0)
    virtual.plant.force("estop", None)
    virtual.run_for(0.5)
    assert_left_safe(virtual)
    virtual.do(Reset())
    virtual.run_for(0.5)
    assert_left_safe(virtual)
    assert_always_held(trace(), f"{axis}1")
    assert np.ptp(trace()[f"{axis}1.pos"]) <= 0.02


@pytest.mark.parametrize("preset", ["laser", "portal"])
def test_the_brake_stays_closed_for_a_drive_that_never_gets_ready(preset):
    virtual = powered_off(preset, "z.torque_time=1h")
    trace = traced(virtual)
    virtual.send(Enable())
    alarm = come_to_fault(virtual)
    assert alarm.code == Cause.ENABLE_TIMEOUT.code and "z1" in alarm.message
    assert trace()["z1.brake"].all() and np.ptp(trace()["z.act"]) < 1e-6


@pytest.mark.parametrize(
    ("preset", "axis", "target"), [("laser", "z", -90), ("portal", "z", -900), ("track", "track", 9e3)]
)
def test_an_emergency_stop_at_full_speed_brakes_then_locks_then_switches_off(preset, axis, target):
    virtual = homed(preset)
    trace = traced(virtual)
    virtual.send(MoveAxis(axis, target))
    virtual.run_until(
        lambda: abs(virtual.plant.velocity(f"{axis}1")) > 0.99 * virtual.machine.axis(axis).limits.velocity
    )
    virtual.plant.force("estop", 0.0)
    come_to_fault(virtual)
    assert [alarm.code for alarm in virtual.alarms] == [Cause.EMERGENCY_STOP.code]
    assert_always_held(trace(), f"{axis}1")
    assert_within_limits(trace(), virtual.machine)
    assert np.ptp(trace()[f"{axis}.set"][trace()[f"{axis}1.brake"] == 1]) == 0.0
    assert_left_safe(virtual)


@pytest.mark.parametrize("preset", ["laser", "portal"])
def test_on_lost_torque_the_brake_is_commanded_within_a_cycle(preset):
    virtual = homed(preset, z=-50.0)
    axis = virtual.machine.axis("z")
    before = virtual.plant.position("z1")
    virtual.plant.servos["z1"].trip(0x3220)
    virtual.tick()
    assert virtual.plant.outputs["z1.brake_release"] == 0.0
    assert "0x3220" in come_to_fault(virtual).message
    train = axis.drivetrain
    falling = 9810 * train.load_mass / (train.load_mass + train.rotor_mass)
    assert (
        0.01 < before - virtual.plant.position("z1") < 0.5 * falling * (virtual.cycle + axis.spec.brake.close_time) ** 2
    )


def test_motion_waits_for_a_slow_brake_that_has_a_contact():
    virtual = powered_off("laser", "z.brake_time=150ms", edits=WITH_CONTACT)
    trace = traced(virtual)
    virtual.do(Enable())
    assert virtual.plant.inputs()["z1.brake_open"]
    virtual.do(Disable())
    assert_always_held(trace(), "z1")


def test_a_brake_that_does_not_open_is_a_fault():
    virtual = powered_off("laser", edits=WITH_CONTACT)
    virtual.plant.stick_brake("z1", False)
    virtual.send(Enable())
    assert come_to_fault(virtual).code == Cause.BRAKE_NOT_OPEN.code


def test_z_keeps_its_torque_while_its_brake_does_not_close():
    virtual = homed("laser", edits=WITH_CONTACT)
    trace = traced(virtual)
    virtual.plant.stick_brake("z1", True)
    virtual.send(Disable())
    assert come_to_fault(virtual).code == Cause.BRAKE_NOT_CLOSED.code
    assert virtual.finish(virtual.send(Reset())) == "error"
    virtual.plant.stick_brake("z1", None)
    virtual.run_for(0.5)
    assert_left_safe(virtual)
    assert np.ptp(trace()["z.act"]) < 0.02


@pytest.mark.parametrize(("preset", "axis"), [("laser", "z"), ("portal", "x"), ("portal", "z"), ("track", "carriage")])
@pytest.mark.parametrize(("strength", "outcome"), [(1.0, "done"), (0.4, "error")])
def test_the_brake_test_tells_a_worn_brake_from_a_sound_one(preset, axis, strength, outcome):
    virtual = homed(preset, f"{axis}.brake_strength={strength}")
    trace = traced(virtual)
    assert virtual.finish(virtual.send(CheckBrake(axis))) == outcome
    virtual.settle()
    assert np.ptp(trace()[f"{axis}.act"]) < (0.02 if outcome == "done" else 0.3)
    assert {alarm.code for alarm in virtual.alarms} == ({Cause.BRAKE_TEST_FAILED.code} if outcome == "error" else set())
    assert virtual.state is State.READY and virtual.plant.servos[f"{axis}1"].has_torque


def test_an_axis_that_sinks_through_its_brake_is_reported():
    virtual = powered_off("portal", "z.brake_strength=0.05")
    virtual.run_for(0.5)
    assert virtual.alarms[0].code == Cause.BRAKE_SLIPS.code


@pytest.mark.parametrize(("preset", "axis"), [("laser", "x"), ("portal", "y")])
def test_enabling_moves_nothing_wherever_the_axis_stands(preset, axis):
    virtual = powered_off(preset, f"{axis}.start=137mm")
    for expected in (137.0, 142.0):
        trace = traced(virtual)
        virtual.do(Enable())
        virtual.run_for(0.2)
        assert np.abs(trace()[f"{axis}.act"] - expected).max() < 1e-3
        row = virtual.machine.motors.index(f"{axis}1")
        assert virtual.outputs.motors[row].position == pytest.approx(
            virtual.plant.servos[f"{axis}1"].position, abs=1e-6
        )
        virtual.do(Disable())
        virtual.plant.displace(f"{axis}1", 5.0)
        virtual.run_for(0.1)
    assert not any(alarm.fault for alarm in virtual.alarms)
