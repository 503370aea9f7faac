import copy

import numpy as np
import pytest

from motion.control.alarms import Cause
from motion.control.commands import Disable, Enable, Home, Jog, MoveAxis, Reset, Stop
from motion.control.status import State
from motion.machine.presets import preset_names
from tests.control.rigs import assert_within_limits, come_to_fault, homed, powered_off, refusal, skew, traced

OFFSET_SWITCHES = [("axes.y.gantry", 'squaring_offset = "0.5 mm"')]


def position_error(virtual, axis):
    return virtual.plant.axis_position(axis) - virtual.controller.status().axes[axis].set_position


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_homes_within_ten_seconds_and_its_limits(preset):
    virtual = powered_off(preset)
    trace = traced(virtual)
    virtual.do(Enable(), Home())
    assert virtual.time < 10.0 and not virtual.alarms
    assert_within_limits(trace(), virtual.machine)
    for axis in virtual.machine.axes:
        assert abs(position_error(virtual, axis.name)) < (0.05 if preset == "track" else 0.02)


def test_z_is_home_before_x_and_y_move():
    virtual = powered_off("laser")
    trace = traced(virtual)
    virtual.do(Enable(), Home())
    z_moves, x_moves = (np.flatnonzero(np.abs(np.diff(trace()[f"{axis}.act"])) > 1e-3) for axis in "zx")
    assert z_moves[-1] < x_moves[0]


@pytest.mark.parametrize("start", ["300mm", "-1.75mm"], ids=["far away", "one side on its switch"])
def test_both_sides_home_together_and_always_to_the_same_place(start):
    virtual = powered_off("laser", f"y.start={start}", edits=OFFSET_SWITCHES)
    trace = traced(virtual)
    virtual.do(Enable())
    ends = []
    for _ in range(5):
        virtual.do(Home())
        ends.append([virtual.plant.position(motor) for motor in ("y1", "y2")])
    assert skew(trace(), "y").max() < 0.02
    assert np.abs(ends).max() < 0.02 and np.ptp(ends) < 0.015


def test_switches_that_stand_apart_unknown_twist_the_bridge_by_no_more_than_that():
    virtual = powered_off("laser", "y.switch_offset=0.5mm")
    trace = traced(virtual)
    virtual.do(Enable(), Home())
    assert 0.45 < skew(trace(), "y").max() < 0.5 + 0.02


def moments_of_homing():
    """Y homes before X here, and has a twist to take out."""
    virtual = powered_off("laser", "y.skew=0.1mm", edits=[*OFFSET_SWITCHES, ("axes.x.homing", "order = 3")])
    virtual.do(Enable())
    virtual.send(Home())
    virtual.run_until(lambda: virtual.plant.velocity("y1") < -1.0)
    while not virtual.controller.status().axes["y"].homed:
        yield copy.deepcopy(virtual)
        virtual.run_for(0.14)


@pytest.mark.parametrize("failing", ["y1", "y2", None], ids=["side 1 faults", "side 2 faults", "operator stops"])
def test_homing_that_ends_early_leaves_both_sides_together_and_unhomed(failing):
    moments = list(moments_of_homing())
    assert len(moments) > 8
    for virtual in moments:
        trace = traced(virtual)
        if failing:
            virtual.plant.servos[failing].trip(1)
            come_to_fault(virtual)
            virtual.do(Reset())
        else:
            virtual.do(Stop(), Disable())
            virtual.settle()
        assert not virtual.controller.status().axes["y"].homed
        assert skew(trace(), "y").max() < 0.25
        assert np.ptp(trace()["x.act"]) < 1e-3
        trace = traced(virtual)
        virtual.do(Enable())
        virtual.run_for(0.2)
        assert max(np.ptp(trace()[f"{motor}.pos"]) for motor in ("y1", "y2")) < 0.005


@pytest.mark.parametrize("offset", [0.3, -0.3])
@pytest.mark.parametrize("aborted", [False, True])
def test_no_side_moves_alone_after_squaring(offset, aborted):
    edits = [("axes.y.gantry", f'squaring_offset = "{offset} mm"')]
    virtual = powered_off("laser", "y.switch_offset=0mm", edits=edits)
    virtual.do(Enable())
    homing = virtual.send(Home())
    if aborted:
        virtual.run_until(lambda: abs(virtual.plant.skew("y")) > 0.05)
        virtual.do(Stop())
        assert "not homed" in refusal(virtual, MoveAxis("y", 50.0, relative=True)).reason
    else:
        virtual.finish(homing)
    before = np.array([virtual.plant.position(motor) for motor in ("y1", "y2")])
    virtual.do(Jog("y", 20.0) if aborted else MoveAxis("y", 50.0, relative=True))
    moved = [virtual.plant.position(motor) for motor in ("y1", "y2")] - before
    assert moved == pytest.approx([8.0 if aborted else 50.0] * 2, abs=0.1 if aborted else 0.01)


@pytest.mark.parametrize("switch", ["x1.limit_negative", "y2.limit_negative"])
def test_a_switch_that_is_stuck_on_ends_the_back_off(switch):
    virtual = powered_off("laser")
    virtual.plant.force(switch, 0.0)
    before = virtual.plant.axis_position(switch[0])
    virtual.do(Enable())
    virtual.send(Home())
    alarm = come_to_fault(virtual)
    assert alarm.code == Cause.SWITCH_STUCK.code and switch in alarm.message
    assert 0.0 < virtual.plant.axis_position(switch[0]) - before < 15.1
    assert not virtual.controller.status().homed


@pytest.mark.parametrize(
    ("preset", "switch"),
    [("laser", "x1.limit_negative"), ("laser", "y2.limit_negative"), ("saw", "swivel1.reference")],
)
@pytest.mark.parametrize("again", [False, True], ids=["first run", "when homed"])
def test_a_switch_that_is_stuck_off_is_named(preset, switch, again):
    virtual = homed(preset) if again else powered_off(preset)
    virtual.plant.force(switch, 1.0)
    virtual.do(Enable())
    virtual.send(Home())
    alarm = come_to_fault(virtual)
    assert alarm.code == Cause.SWITCH_NOT_FOUND.code and switch in alarm.message
    assert not virtual.controller.status().homed
    assert not virtual.plant.hit_end_stop(switch.split(".")[0])


def test_starting_deep_in_the_switch_ends_where_a_start_from_afar_does():
    deep = homed("laser", "x.start=-10mm", "y.start=-10mm", "x.hysteresis=1mm", "y.hysteresis=1mm")
    for axis in "xy":
        assert deep.plant.axis_position(axis) == pytest.approx(homed("laser").plant.axis_position(axis), abs=0.01)


@pytest.mark.parametrize("start", ["-40°", "-2°", "-67°", "200°"])
def test_a_reference_switch_is_found_from_either_side(start):
    assert abs(position_error(homed("saw", f"swivel.start={start}"), "swivel")) < 0.02


def test_an_index_pulse_makes_homing_blind_to_a_switch_that_has_shifted():
    edits = [(f"axes.{axis}.homing", "index = true") for axis in "xy"]
    virtual = powered_off("laser", edits=edits)
    for rail in virtual.plant._rails[:2]:
        rail.switches[0].high -= 0.7
        rail.quiet = (np.inf, -np.inf)
    virtual.do(Enable(), Home())
    assert abs(position_error(virtual, "x")) < 0.005 and abs(virtual.plant.skew("y")) < 0.005


def test_the_drive_can_do_the_homing():
    virtual = homed("modular", edits=[("axes.x.homing", 'method = "drive"')], x=100.0)
    assert virtual.plant.axis_position("x") == pytest.approx(100.0, abs=0.01)


@pytest.mark.parametrize("listed", [False, True])
def test_the_file_says_what_loses_the_reference(listed):
    virtual = homed("laser", edits=[("axes.x.homing", 'lost_on = ["disable"]')] * listed)
    virtual.do(Disable(), Enable())
    assert virtual.controller.status().homed is not listed


def test_a_drive_that_restarts_has_lost_its_reference():
    virtual = homed("laser", x=100.0)
    virtual.drives["x1"].restart()
    assert come_to_fault(virtual).code == Cause.DRIVE_RESTARTED.code
    virtual.do(Reset(), Enable())
    assert "not homed" in refusal(virtual, MoveAxis("x", 50.0)).reason
    virtual.do(Home())
    assert abs(position_error(virtual, "x")) < 0.02


def test_before_homing_only_slow_jogs_run():
    virtual = powered_off("laser")
    virtual.do(Enable())
    before = virtual.plant.position("x1")
    assert refusal(virtual, MoveAxis("x", 50.0)).kind == "invalid_state"
    assert refusal(virtual, Jog("x", 100.0)).kind == "out_of_range"
    assert virtual.plant.position("x1") == before
    virtual.do(Jog("x", 10.0))
    assert virtual.plant.position("x1") - before == pytest.approx(4.0, abs=0.1) and virtual.state is State.READY
