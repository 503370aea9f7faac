import copy

import numpy as np
import pytest

from motion.control.alarms import Cause
from motion.control.commands import ConfirmTimber, Hold, MoveAxis, Resume
from motion.control.status import CutProgress, State
from tests.control.rigs import assert_left_safe, assert_within_limits, come_to_fault, homed, refusal, traced

HEADER = "id,swivel,tilt,width,height,quantity\n"
TWO_POSES = HEADER + "a,20,10,100,80,1\nb,5,14,100,80,1\n"


def cut(virtual, rows):
    return virtual.start_job(virtual.read_job(rows, "cuts.csv"))


def assert_blade_in_turn(trace):
    up = trace["stroke"] > 3.0
    assert trace["clamp"][1:][np.diff(trace["stroke"]) > 0].all()
    for axis in ("swivel", "tilt"):
        assert not np.diff(trace[f"{axis}.set"])[up[1:]].any()


def test_each_stroke_is_made_clamped_and_in_its_pose():
    virtual = homed("saw")
    trace = traced(virtual)
    assert virtual.finish(cut(virtual, HEADER + "a,45,45,200,100,1\nb,-30,-20,100,80,2\nc,0,0,300,200,1\n")) == "done"
    tops = np.flatnonzero(np.diff((trace()["stroke"] > 300).astype(int)) == 1)
    poses = np.column_stack([trace()["swivel.act"], trace()["tilt.act"]])
    assert poses[tops] == pytest.approx(np.array([[45, 45], [150, 20], [150, 20], [0, 0]]), abs=0.05)
    up = trace()["stroke"] > 0
    assert all(trace()[column][up].all() for column in ("clamp", "swivel1.brake", "tilt1.brake"))
    assert np.abs(np.diff(poses, axis=0)[up[1:]]).max() < 1e-4
    assert not np.diff(trace()["swivel.set"])[trace()["clamp"][1:] == 1].any()
    assert_within_limits(trace(), virtual.machine)


def test_repeated_cuts_reach_1800_an_hour():
    virtual = homed("saw")
    trace = traced(virtual)
    virtual.finish(cut(virtual, HEADER + "a,10,5,100,80,5\n"))
    starts = trace()["t"][1:][np.diff((trace()["stroke"] > 100).astype(int)) == 1]
    assert len(starts) == 5 and np.diff(starts).max() <= 2.0


@pytest.mark.parametrize(("start", "end"), [(-2.5, 50.0), (50.0, -2.5)])
def test_the_tilt_uses_all_of_whichever_speed_binds(start, end):
    virtual = homed("saw", tilt=start)
    trace = traced(virtual)
    virtual.do(MoveAxis("tilt", end))
    angle = trace()["tilt.set"][1:]
    actuator, axis = (np.abs(np.diff(trace()[column])) / virtual.cycle for column in ("tilt1.set", "tilt.set"))
    assert actuator[(angle > 2) & (angle < 25)].min() > 0.995 * 127
    assert axis[(angle > 29) & (angle < 45)].min() > 0.999 * 16.04
    assert_within_limits(trace(), virtual.machine)


def test_no_stroke_is_made_until_the_plc_confirms_this_timber():
    virtual = homed("saw", edits=[("saw", 'timber_timeout = "5 s"')])
    virtual.confirms_timber = False
    trace = traced(virtual)
    cut(virtual, TWO_POSES)
    virtual.run_for(4.0)
    request = virtual.controller.status().job.timber_request
    assert refusal(virtual, ConfirmTimber(request + 1)).kind == "invalid_argument"
    assert not trace()["stroke"].any()
    virtual.do(ConfirmTimber(request))
    assert come_to_fault(virtual).code == Cause.NO_TIMBER.code
    assert [event.cut.id for event in virtual.events if isinstance(event, CutProgress) and event.finished] == ["a"]


def moments_of_cutting():
    virtual = homed("saw")
    cut(virtual, TWO_POSES)
    virtual.tick()
    virtual._feed = None
    moments = []
    for _ in range(20):
        moments.append(copy.deepcopy(virtual))
        virtual.run_for(0.25 if len(moments) > 3 or len(moments) == 1 else 0.45)
    return moments


SENSORS = ["stroke_up", "stroke_down", "stroke_rest", "swivel.clamp_open", "swivel.clamp_closed", "blade_at_speed"]


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("level", [0.0, 1.0], ids=["off", "on"])
def test_a_stuck_sensor_is_named_and_the_blade_never_acts_out_of_turn(sensor, level):
    for virtual in moments_of_cutting()[::4]:
        trace = traced(virtual)
        virtual.plant.force(sensor, level)
        assert sensor in come_to_fault(virtual).message
        assert_left_safe(virtual)
        assert virtual.plant.saw.stroke == 0.0
        assert_blade_in_turn(trace())


@pytest.mark.parametrize("supply", ["air", "guard"])
def test_air_lost_or_the_guard_opened_in_any_step_ends_at_rest_with_its_name(supply):
    for virtual in moments_of_cutting():
        trace = traced(virtual)
        if supply == "air":
            virtual.plant.air.supplied = False
        else:
            virtual.plant.force("guard", 0.0)
        assert supply in come_to_fault(virtual).message
        assert_left_safe(virtual)
        assert virtual.plant.saw.stroke == 0.0 and virtual.plant.outputs["blade"] == 0.0
        assert_blade_in_turn(trace())


def test_a_fault_in_mid_stroke_lowers_the_blade_with_the_clamp_closed():
    virtual = homed("saw")
    cut(virtual, TWO_POSES)
    virtual.run_until(lambda: virtual.plant.saw.stroke > 150)
    trace = traced(virtual)
    virtual.plant.servos["tilt1"].trip(1)
    come_to_fault(virtual)
    assert np.diff(trace()["stroke"]).max() <= 0.0 and trace()["stroke"][-1] == 0.0 and trace()["clamp"].all()


def test_a_hold_in_any_step_lowers_the_blade_and_loses_no_cut():
    for virtual in moments_of_cutting()[::2]:
        trace = traced(virtual)
        virtual.do(Hold())
        virtual.run_for(0.1)
        assert virtual.state is State.HELD and virtual.plant.saw.stroke == 0.0
        virtual.do(Resume())
        virtual.run_until(lambda: virtual.state is not State.MOVING)  # noqa: B023
        finished = [event.cut.id for event in virtual.events if isinstance(event, CutProgress) and event.finished]
        assert finished == ["a", "b"] and not virtual.alarms
        assert_blade_in_turn(trace())


def test_no_axis_may_move_while_a_sensor_says_that_the_blade_is_not_down():
    virtual = homed("saw")
    virtual.plant.force("stroke_rest", 0.0)
    virtual.tick()
    assert "stroke_rest" in refusal(virtual, MoveAxis("tilt", 10.0)).reason


def test_a_speed_sensor_that_sticks_during_the_run_up_starts_no_early_stroke():
    virtual = homed("saw")
    cut(virtual, HEADER + "a,0,0,100,80,1\n")
    virtual.run_for(0.5)
    virtual.plant.force("blade_at_speed", 1.0)
    virtual.run_until(lambda: virtual.plant.saw.stroke, 10.0)
    assert virtual.plant.saw.blade_speed == pytest.approx(1.0, abs=0.01)


def test_a_saw_that_loses_its_sensors_in_a_stroke_comes_to_rest():
    virtual = homed("saw")
    cut(virtual, HEADER + "a,0,0,100,80,1\n")
    virtual.run_until(lambda: virtual.plant.saw.stroke > 100.0, 10.0)
    virtual.signals_connected = False
    assert come_to_fault(virtual).code == Cause.SIGNALS_LOST.code
    assert virtual.plant.saw.stroke == 0.0
