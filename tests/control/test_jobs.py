import random

import numpy as np
import pytest

from motion.control.alarms import Cause
from motion.control.commands import (
    Enable,
    Hold,
    Jog,
    MoveAxis,
    Resume,
    SetOverride,
    Stop,
    StopSpindle,
    Supervise,
)
from motion.control.status import State
from tests.control.rigs import assert_within_limits, come_to_fault, homed, powered_off, refusal, run, traced


@pytest.fixture
def laser():
    return homed("laser", x=100.0, y=100.0, z=-20.0)


@pytest.fixture
def portal():
    return homed("portal", x=100.0, y=100.0, z=-100.0)


def speed(virtual):
    return max(abs(virtual.plant.velocity(motor)) for motor in virtual.machine.motors)


def beam(virtual):
    outputs = virtual.plant.outputs
    return outputs["beam"] * outputs["beam_power"] * outputs["beam_duty"]


def test_with_the_beam_on_the_head_stays_on_the_setpoints_path(laser):
    trace = traced(laser)
    laser.finish(run(laser, "M3 S1000 / G1 X30 F10000 / Y5 / X25 Y0 / G2 I-2.5 / G1 X0 Y20 / M5"))
    cut = trace()["tool"] > 0
    path = np.column_stack([trace()["x.set"], trace()["y.set"]])
    head = np.column_stack([trace()["x.act"], trace()["y.act"]])[cut, None]
    along = np.diff(path, axis=0)
    share = np.clip(((head - path[:-1]) * along).sum(2) / np.maximum((along**2).sum(1), 1e-30), 0, 1)
    off = np.linalg.norm(head - path[:-1] - share[..., None] * along, axis=2).min(axis=1)
    assert 0.005 < off.max() <= 0.05


@pytest.mark.parametrize("gap", [1, 2, 5, 50])
def test_the_last_of_hold_and_resume_wins(laser, gap):
    trace = traced(laser)
    job = run(laser, "G1 X200 F6000")
    laser.watchers.append(lambda: laser.state is not State.HELD or held_speeds.append(speed(laser)))
    held_speeds = []
    for command in (Hold(), Resume(), Hold(), Resume(), Hold()):
        laser.run_for(0.1 if command == Hold() and not held_speeds and gap == 50 else gap * laser.cycle)
        laser.send(command)
    laser.run_for(0.5)
    assert laser.state is State.HELD and speed(laser) < 0.01 and max(held_speeds) < 15.0
    laser.do(Resume())
    assert laser.finish(job) == "done"
    assert laser.plant.position("x1") == pytest.approx(300.0, abs=0.02)
    assert_within_limits(trace(), laser.machine)


def test_after_a_hold_and_a_stop_in_an_arc_a_jog_moves_only_its_axis(laser):
    job = run(laser, "G0 X100 Y50 / G3 I-40 F3000")
    laser.run_for(2.0)
    laser.do(Hold(), Stop())
    laser.settle()
    assert laser.outcomes[job] == "aborted"
    assert np.hypot(laser.plant.position("x1") - 160, laser.plant.axis_position("y") - 150) == pytest.approx(
        40, abs=0.04
    )
    trace = traced(laser)
    laser.do(Jog("z", 10.0))
    assert np.ptp(trace()["z.act"]) > 3.9 and max(np.ptp(trace()["x.act"]), np.ptp(trace()["y.act"])) < 0.002


@pytest.mark.parametrize("mode", ["M3", "M4"])
def test_the_beam_is_off_in_every_hold_and_returns_with_the_motion(laser, mode):
    chance = random.Random(23)
    trace = traced(laser)
    job = run(laser, f"{mode} S600 / G1 X200 F1200 / M5")
    for _ in range(100):
        laser.run_for(chance.randint(1, 20) * laser.cycle)
        laser.do(Hold())
        assert beam(laser) == 0.0
        laser.do(Resume())
    laser.run_for(0.1)
    assert beam(laser) == pytest.approx(0.6)
    assert laser.finish(job) == "done" and beam(laser) == 0.0
    steps, lit = np.diff(trace()["x.set"]), trace()["tool"][1:] > 0
    assert not lit[steps == 0].any()
    assert steps[~lit].sum() < 100 * 0.01


@pytest.mark.parametrize("event", ["stop", "fault", "estop", "guard"])
def test_the_beam_goes_off_in_the_next_cycle(laser, event):
    run(laser, "M3 S600 / G1 X200 F1200")
    laser.run_for(0.5)
    assert beam(laser) > 0
    if event == "stop":
        laser.send(Stop())
    elif event == "fault":
        laser.plant.servos["z1"].trip(1)
    else:
        laser.plant.force(event, 0.0)
    laser.tick()
    assert beam(laser) == 0.0


def test_an_open_guard_holds_the_job_until_it_is_closed_and_resumed(laser):
    job = run(laser, "M3 S600 / G1 X50 F1200")
    laser.run_for(0.5)
    laser.plant.force("guard", 0.0)
    laser.run_for(0.2)
    assert laser.state is State.HELD and "guard" in refusal(laser, Resume()).reason
    laser.plant.force("guard", None)
    laser.run_for(0.5)
    assert speed(laser) < 0.01 and beam(laser) == 0.0
    laser.do(Resume())
    assert laser.finish(job) == "done" and not laser.controller.status().alarms


def test_below_a_tenth_the_laser_pulses_and_in_rapids_it_is_off(laser):
    run(laser, "M3 S40 / G1 X10 F1200 / G0 X100")
    laser.run_for(0.25)
    assert (laser.plant.outputs["beam_power"], laser.plant.outputs["beam_duty"]) == pytest.approx((0.1, 0.4))
    laser.run_for(0.5)
    assert speed(laser) > 160 and laser.plant.outputs["beam"] == 0.0


def test_a_dwell_counts_from_rest_and_can_be_held_and_stopped(laser):
    trace = traced(laser)
    job = run(laser, "G1 X10 F600 / G4 P0.25 / G1 X20 / M3 S500 / G4 P500")
    laser.run_for(3.0)
    assert (trace()["x.set"] == 110.0).sum() * laser.cycle == pytest.approx(0.25, abs=0.012)
    assert beam(laser) == 0.5
    laser.do(Hold())
    assert beam(laser) == 0.0
    laser.do(Resume(), Stop())
    assert laser.outcomes[job] == "aborted" and beam(laser) == 0.0


def feeds_only_at_speed(virtual, share):
    slow = []
    virtual.watchers.append(
        lambda: slow.append(virtual.plant.velocity("x1") > 1 and virtual.plant.spindle.speed < 0.96 * share)
    )
    return slow


def test_the_feed_waits_for_the_spindle_also_after_it_was_stopped_in_a_hold(portal):
    slow = feeds_only_at_speed(portal, 0.5)
    job = run(portal, "M3 S12000 / G1 X200 F6000")
    portal.run_for(2.0)
    portal.do(Hold(), StopSpindle())
    portal.run_for(3.0)
    assert portal.plant.spindle.speed == 0.0
    portal.do(Resume())
    assert portal.finish(job) == "done" and not any(slow)
    portal.run_for(1.1)
    assert portal.plant.spindle.speed == 0.0


def test_a_spindle_that_slows_down_stops_the_feed(portal):
    run(portal, "M3 S12000 / G1 X200 F6000")
    portal.run_for(2.0)
    portal.plant.force("spindle_at_speed", 0.0)
    assert come_to_fault(portal).code == Cause.SPINDLE_NOT_AT_SPEED.code


@pytest.mark.parametrize("change", ["T2 M06", "T2M6", "M6 T2"])
def test_a_tool_change_waits_with_the_spindle_off(portal, change):
    job = run(portal, f"M3 S8000 / G1 X10 F600 / {change} / G1 X20")
    portal.run_for(6.0)
    assert portal.state is State.HELD and portal.plant.spindle.speed == 0.0
    assert portal.plant.axis_position("x") == pytest.approx(110.0, abs=0.02)
    portal.do(Resume())
    portal.run_for(0.8)
    assert portal.plant.spindle.speed == 0.0 and portal.finish(job) == "done"


def test_after_a_jog_in_a_hold_the_tool_returns_across_first_and_down_last(portal):
    job = run(portal, "M3 S6000 / G1 X100 Y40 F3000")
    portal.run_for(1.5)
    portal.do(Hold())
    left_at = [portal.plant.axis_position(axis) for axis in "xyz"]
    portal.do(MoveAxis("z", -70.0), Jog("y", 100.0), MoveAxis("x", 20.0))
    trace = traced(portal)
    portal.do(Resume())
    assert portal.finish(job) == "done"
    descent = (trace()["z.act"] < -70.1) & (trace()["z.act"] > -99.9)
    for axis, position in zip("xy", left_at, strict=False):
        assert np.abs(trace()[f"{axis}.act"][descent] - position).max() < 0.05
    assert [portal.plant.axis_position(axis) for axis in "xyz"] == pytest.approx([200, 140, -100], abs=0.03)
    assert_within_limits(trace(), portal.machine)


def test_the_override_and_a_hold_act_on_single_moves_too(laser):
    trace = traced(laser)
    move = laser.send(MoveAxis("x", 600.0, 100.0))
    for command, expected in [(SetOverride(50), 50), (Hold(), 0), (Resume(), 50), (SetOverride(200), 166.67)]:
        laser.send(command)
        laser.run_for(0.3)
        assert speed(laser) == pytest.approx(expected, abs=0.5)
    assert laser.finish(move) == "done" and laser.plant.position("x1") == pytest.approx(600.0, abs=0.02)
    assert_within_limits(trace(), laser.machine)


def test_a_ceased_heartbeat_holds_the_job(laser):
    run(laser, "G1 X200 F1200")
    laser.run_for(0.5)
    laser.do(Supervise(heartbeat_lost=True))
    laser.settle()
    assert laser.state is State.HELD


def test_a_job_needs_a_homed_machine():
    virtual = powered_off("laser")
    virtual.do(Enable())
    trace = traced(virtual)
    assert "not homed" in virtual.finish(run(virtual, "G28 G91 Z0")).reason
    assert np.ptp(trace()["z.act"]) < 1e-3


@pytest.mark.parametrize(
    ("command", "kind"),
    [
        (MoveAxis("x", 1350.1), "out_of_range"),
        (MoveAxis("x", -101.0, relative=True), "out_of_range"),
        (MoveAxis("x", 10.0, 167.0), "out_of_range"),
        (MoveAxis("x", 10.0, -1.0), "out_of_range"),
        (MoveAxis("x", float("nan")), "invalid_argument"),
        (MoveAxis("w", 1.0), "invalid_argument"),
        (Jog("x", float("inf")), "invalid_argument"),
        (SetOverride(201.0), "out_of_range"),
        (Resume(), "invalid_state"),
    ],
)
def test_a_refused_command_moves_nothing(laser, command, kind):
    before = laser.plant.position("x1")
    assert refusal(laser, command).kind == kind
    laser.run_for(0.1)
    assert laser.plant.position("x1") == pytest.approx(before, abs=0.01)


def test_shaping_calms_the_portal_after_a_short_move():
    def ringing(extra, as_job):
        virtual = homed("portal", extra=extra, x=100.0)
        virtual.run_for(1.5)
        trace = traced(virtual)
        run(virtual, "G0 X1") if as_job else virtual.send(MoveAxis("x", 101.0))
        virtual.run_for(0.6)
        return np.ptp(trace()["x.act"][trace()["x.set"] == 101.0])

    for as_job in (False, True):
        assert ringing('[axes.x.shaping]\nshaper = "zvd"', as_job) < ringing("", as_job) / 5


@pytest.mark.parametrize(("preset", "axis"), [("laser", "x"), ("portal", "x"), ("portal", "z"), ("modular", "x")])
def test_a_jog_at_full_speed_stands_within_half_a_second_of_its_last_renewal(preset, axis):
    virtual = homed(preset)
    speed = virtual.machine.axis(axis).limits.velocity
    for _ in range(3):
        virtual.send(Jog(axis, speed))
        virtual.run_for(0.1)
    virtual.run_for(0.1)
    assert virtual.plant.velocity(f"{axis}1") == pytest.approx(speed, rel=0.05)
    virtual.run_for(0.28)
    assert abs(virtual.plant.velocity(f"{axis}1")) < 0.01 * speed


@pytest.mark.parametrize("command", [Hold, Stop])
def test_a_stop_is_done_only_once_buffered_setpoints_have_been_played(command, monkeypatch):
    virtual = homed("laser")
    drive = virtual.drives["x1"]
    write, buffered = drive.write, [virtual.outputs.motors[0]] * 6
    monkeypatch.setattr(drive, "write", lambda newest: buffered.append(newest) or write(buffered.pop(0)))
    virtual.send(MoveAxis("x", 500.0))
    virtual.run_for(0.3)
    virtual.do(command())
    assert abs(virtual.plant.velocity("x1")) < 2.0
