import pytest

from motion.control.alarms import Cause
from motion.control.commands import Disable, Enable, Home, Jog, MoveAxis, Reset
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


def jog_for(virtual, axis, velocity, seconds):
    for _ in range(round(seconds / 0.2)):
        virtual.send(Jog(axis, velocity))
        virtual.run_for(0.2)


@pytest.mark.parametrize(
    ("preset", "axis", "start", "end"),
    [("laser", "y", 900.0, 1000.0), ("portal", "z", -200.0, 0.0), ("saw", "tilt", 30.0, 50.0)],
)
def test_a_jog_at_full_speed_brakes_in_time_for_the_soft_limit(preset, axis, start, end):
    virtual = homed(preset, **{axis: start})
    trace = traced(virtual)
    jog_for(virtual, axis, virtual.machine.axis(axis).limits.velocity, 2.4)
    assert end - 0.05 < trace()[f"{axis}.act"].max() < end + 0.06
    assert_within_limits(trace(), virtual.machine)
    assert not virtual.alarms


def test_a_jog_stops_unless_it_is_renewed():
    virtual = homed("laser")
    virtual.send(Jog("x", 100.0))
    virtual.run_for(0.3)
    assert virtual.plant.velocity("x1") == pytest.approx(100.0, abs=1.0)
    virtual.run_for(0.2)
    assert abs(virtual.plant.velocity("x1")) < 0.5 and virtual.state is State.READY


def on_positive_limit(preset, axis):
    """The laser is jogged there before homing; the portal, which always knows its place, is pushed."""
    virtual = powered_off(preset, f"{axis}.start={3008 if preset == 'portal' else 995}mm")
    virtual.do(Enable())
    if preset == "laser":
        jog_for(virtual, axis, 20.0, 0.6)
        assert come_to_fault(virtual).code == Cause.LIMIT_SWITCH.code
        virtual.do(Reset(), Enable())
    return virtual


@pytest.mark.parametrize(("preset", "axis"), [("laser", "y"), ("portal", "x")])
def test_only_a_move_away_from_a_tripped_limit_runs_and_the_limit_is_then_armed_again(preset, axis):
    virtual = on_positive_limit(preset, axis)
    alarms, before = len(virtual.alarms), virtual.plant.axis_position(axis)
    assert "limit_positive" in refusal(virtual, Jog(axis, 2.5)).reason
    virtual.do(Jog(axis, -12.5))
    assert virtual.plant.axis_position(axis) - before == pytest.approx(-5.0, abs=0.1)
    assert len(virtual.alarms) == alarms
    virtual.plant.force(f"{axis}2.limit_positive", 0.0)
    assert come_to_fault(virtual).code == Cause.LIMIT_SWITCH.code


@pytest.mark.parametrize(("preset", "axis"), [("laser", "y"), ("portal", "x")])
def test_homing_never_drives_further_into_a_limit(preset, axis):
    virtual = on_positive_limit(preset, axis)
    trace = traced(virtual)
    virtual.do(Home())
    assert trace()[f"{axis}.act"].max() < trace()[f"{axis}.act"][0] + 0.005


def test_a_broken_wire_stops_the_machine_within_its_limits():
    virtual = homed("portal")
    trace = traced(virtual)
    virtual.send(MoveAxis("x", 1000.0))
    virtual.run_for(0.5)
    virtual.plant.force("y1.limit_negative", 0.0)
    assert "y1.limit_negative" in come_to_fault(virtual).message
    assert_left_safe(virtual)
    assert_within_limits(trace(), virtual.machine)


def test_a_glitch_shorter_than_the_debounce_time_is_ignored():
    virtual = homed("laser")
    virtual.plant.force("x1.limit_positive", 0.0)
    virtual.run_for(0.008)
    virtual.plant.force("x1.limit_positive", None)
    virtual.do(MoveAxis("x", 20.0))


def test_both_limits_at_once_are_a_wiring_fault():
    virtual = homed("laser")
    for end in ("negative", "positive"):
        virtual.plant.force(f"x1.limit_{end}", 0.0)
    assert come_to_fault(virtual).code == Cause.BOTH_LIMITS.code


def test_normally_open_switches_work_too():
    virtual = homed("laser", edits=[("axes.x.switches", 'wiring = "normally_open"')])
    assert virtual.plant.inputs()["x1.limit_negative"] == 0.0
    assert virtual.plant.position("x1") == pytest.approx(0.0, abs=0.02)


def test_a_safety_switch_drops_the_enable_until_it_is_clear():
    virtual = homed("portal")
    virtual.plant.force("y1.safety", 0.0)
    virtual.settle()
    assert Cause.SAFETY_SWITCH.code == come_to_fault(virtual).code
    assert_left_safe(virtual)
    assert "y1.safety" in refusal(virtual, Reset()).reason
    virtual.plant.force("y1.safety", None)
    virtual.run_for(0.1)
    virtual.do(Reset(), Enable(), Disable())
