import math
from pathlib import Path

import numpy as np
import pytest

from motion.control import alarm_page
from motion.control.alarms import Cause
from motion.control.commands import Enable, MoveAxis, Reset, Supervise
from motion.control.mover import Mover
from motion.control.status import State
from tests.control.rigs import assert_left_safe, come_to_fault, homed, refusal, skew, traced


def moving(preset="laser", axis="x", velocity=50.0, **rig):
    virtual = homed(preset, **rig)
    request = virtual.send(MoveAxis(axis, 250.0, velocity))
    virtual.run_for(0.5)
    return virtual, request


def test_a_collision_is_a_following_error_and_ends_the_move_with_an_error():
    virtual, request = moving()
    virtual.plant.jam("x1")
    assert come_to_fault(virtual).code == Cause.FOLLOWING_ERROR.code
    assert virtual.outcomes[request] == "error"
    assert_left_safe(virtual)


def test_an_axis_that_is_pushed_away_at_rest_is_a_fault():
    virtual = homed("laser", x=100.0)
    virtual.run_for(1.1)
    virtual.plant.press("x", 2600.0)
    virtual.run_until(lambda: virtual.alarms, 1.0)
    assert virtual.alarms[0].code == Cause.STANDSTILL.code


@pytest.mark.parametrize("motor", ["x1", "y2"])
@pytest.mark.parametrize("velocity", [5.0, 160.0])
def test_a_frozen_encoder_is_named_and_not_followed(motor, velocity):
    virtual, _ = moving(axis=motor[0], velocity=velocity)
    trace = traced(virtual)
    virtual.plant.servos[motor].encoder_frozen = True
    alarm = come_to_fault(virtual)
    assert alarm.code == Cause.ENCODER_FROZEN.code and motor in alarm.message
    assert not virtual.controller.status().homed
    assert skew(trace(), "y").max() < 0.2


def test_a_lasting_overload_is_a_fault_and_a_short_one_is_not():
    virtual = homed("modular", extra='[axes.x.supervision]\noverload_time = "2 s"', x=100.0)
    virtual.plant.press("x", 650.0)
    virtual.run_for(0.5)
    assert virtual.state is State.READY
    virtual.run_until(lambda: virtual.alarms, 5.0)
    assert virtual.alarms[0].code == Cause.OVERLOAD.code


def test_after_a_lost_link_nothing_moves_until_reset_and_enable():
    virtual, _ = moving()
    virtual.drives["x1"].connected = False
    assert come_to_fault(virtual).code == Cause.LINK_LOST.code
    assert "still lost" in refusal(virtual, Reset()).reason
    trace = traced(virtual)
    virtual.drives["x1"].connected = True
    virtual.run_for(0.5)
    assert_left_safe(virtual)
    virtual.do(Reset(), Enable())
    assert np.ptp(trace()["x.act"]) < 0.005
    virtual.do(MoveAxis("x", 10.0))
    assert virtual.plant.position("x1") == pytest.approx(10.0, abs=0.02)


def test_a_short_silence_at_steady_speed_is_ridden_out():
    virtual, request = moving(axis="y", velocity=160.0)
    trace = traced(virtual)
    virtual.drives["y1"].connected = False
    virtual.run_for(0.016)
    virtual.drives["y1"].connected = True
    assert virtual.finish(request) == "done"
    assert skew(trace(), "y").max() < 0.02


def test_lost_signals_and_a_lost_front_are_faults():
    virtual, _ = moving()
    virtual.signals_connected = False
    assert come_to_fault(virtual).code == Cause.SIGNALS_LOST.code
    assert_left_safe(virtual)
    virtual, _ = moving()
    virtual.send(Supervise(front_lost=True))
    assert come_to_fault(virtual).code == Cause.FRONT_LOST.code
    assert_left_safe(virtual)


@pytest.mark.parametrize(
    ("breach", "corrupt"),
    [
        ("speed", lambda position, velocity: position + 50.0),
        ("speed", lambda position, velocity: math.nan),
        ("acceleration", lambda position, velocity: position + 0.3),
    ],
)
def test_a_wild_setpoint_never_leaves(breach, corrupt, monkeypatch):
    virtual, _ = moving()
    trace = traced(virtual)
    virtual.run_for(0.02)
    step = Mover.step

    def wild_step(mover):
        step(mover)
        mover.position = corrupt(mover.position, mover.velocity)

    monkeypatch.setattr(Mover, "step", wild_step)
    virtual.run_until(lambda: virtual.alarms, 1.0)
    monkeypatch.undo()
    alarm = come_to_fault(virtual)
    assert alarm.code == Cause.OUTPUT_GUARD.code and breach in alarm.message
    assert np.abs(np.diff(trace()["x1.set"], 2)).max() <= 13000 * virtual.cycle**2 * 1.002
    assert np.ptp(trace()["x.act"]) < 2.0
    assert_left_safe(virtual)


def test_the_guard_stops_a_plan_that_runs_past_the_travel():
    virtual = homed("modular")
    trace = traced(virtual)
    virtual.controller.rig.axis_named["x"].move_to(900.0, 1000.0)
    assert "travel" in come_to_fault(virtual).message
    assert 590.0 < trace()["x1.set"].max() <= 600.0


def test_the_first_alarm_stays_the_cause():
    virtual, _ = moving()
    virtual.plant.servos["x1"].trip(7)
    virtual.run_for(0.02)
    virtual.plant.force("estop", 0.0)
    virtual.settle()
    assert [alarm.code for alarm in virtual.controller.status().alarms] == [201, 101]


def test_each_alarm_has_its_own_number_and_the_docs_list_them():
    assert len({cause.code for cause in Cause}) == len(Cause.__members__)
    assert (Path(__file__).parents[2] / "docs/alarms.md").read_text(encoding="utf-8") == alarm_page.page()
