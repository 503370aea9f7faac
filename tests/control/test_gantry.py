import numpy as np
import pytest

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.commands import Disable, Enable, Home, Jog, MoveAxis, Reset, SquareGantry
from motion.control.status import Memory, State
from tests.control.rigs import (
    assert_left_safe,
    assert_within_limits,
    come_to_fault,
    homed,
    powered_off,
    refusal,
    run,
    skew,
    traced,
)

GANTRIES = {"laser": "y", "portal": "x"}


@pytest.mark.parametrize(
    ("preset", "plant", "bound"),
    [
        ("laser", ("y.asymmetry=0.3",), 0.02),
        ("laser", ("y.asymmetry=0.3", "y.skew=2mm"), 0.02),
        ("laser", ("y.asymmetry=0.3", "y.skew=-2mm"), 0.02),
        ("portal", ("x.asymmetry=0.3",), 0.05),
    ],
)
def test_a_heavier_side_keeps_up_in_rapids(preset, plant, bound):
    virtual, axis = homed(preset, *plant), GANTRIES[preset]
    trace = traced(virtual)
    virtual.finish(run(virtual, f"G0 {axis}300 / G0 {axis}20 / G0 {axis}23 / G0 {axis}0"))
    for length in (0.6, 1.0):
        virtual.run_for(0.3)
        virtual.finish(run(virtual, f"G0 {axis}{length} / G0 {axis}0"))
    virtual.do(MoveAxis(axis, 200.0))
    assert 0.002 < skew(trace(), axis).max() <= bound
    assert not virtual.alarms


def test_cross_coupling_takes_out_the_lag_of_one_drive():
    def skew_at_speed(coupling):
        virtual = homed("laser", "y.lag=0.5ms", edits=[("axes.y.gantry", f'coupling = "{coupling} Hz"')])
        virtual.send(MoveAxis("y", 500.0))
        virtual.run_for(1.0)
        return abs(virtual.plant.skew("y"))

    assert skew_at_speed(0) > 0.07
    assert skew_at_speed(2) < 0.01


def worst_skew_after(failure, preset, side, after, *plant):
    virtual, axis = homed(preset, *plant), GANTRIES[preset]
    trace = traced(virtual)
    run(virtual, f"G0 {axis}900")
    virtual.run_for(after)
    if failure == "drive":
        virtual.plant.servos[f"{axis}{side}"].trip(0x2310)
    else:
        virtual.drives[f"{axis}{side}"].connected = False
    assert f"{axis}{side}" in come_to_fault(virtual).message
    assert_left_safe(virtual)
    assert_within_limits(trace(), virtual.machine, but=[f"{axis}{3 - side}"])
    return skew(trace(), axis).max()


@pytest.mark.parametrize("failure", ["drive", "link"])
@pytest.mark.parametrize("side", [1, 2])
@pytest.mark.parametrize(
    ("preset", "after", "bound"),
    [("laser", 0.5, 0.5), ("laser", 0.012, 0.5), ("portal", 0.5, 1.0), ("portal", 0.08, 1.0)],
)
def test_the_healthy_side_follows_a_failed_one_to_rest(preset, after, bound, side, failure):
    assert worst_skew_after(failure, preset, side, after, f"{GANTRIES[preset]}.asymmetry=0.3") <= bound


def test_it_also_follows_a_side_that_coasts_freely():
    assert worst_skew_after("drive", "laser", 1, 0.5, "y.run_down=1000s") <= 0.5


@pytest.mark.parametrize("failure", ["drive", "link"])
@pytest.mark.parametrize("preset", GANTRIES)
def test_skew_is_far_worse_where_the_healthy_side_brakes_by_itself(preset, failure, monkeypatch):
    following = worst_skew_after(failure, preset, 1, 0.5)
    fail = Axis.fail

    def fail_without_escort(axis, motor, how):
        fail(axis, motor, how)
        axis.escort = None

    monkeypatch.setattr(Axis, "fail", fail_without_escort)
    assert worst_skew_after(failure, preset, 1, 0.5) > max(10 * following, 0.5)


def test_a_bent_bridge_does_not_chase_its_limp_side():
    virtual = homed("laser", "y.skew=2mm", y=500.0)
    virtual.plant.servos["y2"].trip(1)
    come_to_fault(virtual)
    assert abs(virtual.plant.position("y1") - 500.0) < 3.0


@pytest.mark.parametrize("failure", ["trip", "restart"])
@pytest.mark.parametrize("late", [0.0, 0.012])
@pytest.mark.parametrize("side", [1, 2])
@pytest.mark.parametrize("bend", [0.0, 0.25, 2.0])
def test_a_bent_bridge_does_not_push_a_failed_gantry_along(bend, side, late, failure):
    virtual = homed("laser", f"y.skew={bend}mm")
    virtual.send(MoveAxis("y", 900.0))
    virtual.run_for(0.2)
    trace = traced(virtual)
    virtual.stall(late)
    if failure == "trip":
        virtual.plant.servos[f"y{side}"].trip(0x2310)
    else:
        virtual.drives[f"y{side}"].restart()
    come_to_fault(virtual)
    run_out = trace()["y.act"] - trace()["y.act"][0]
    assert -1.0 < run_out[-1] <= run_out.max() < 15.0
    assert skew(trace(), "y").max() < 1.5 * bend + 0.3


def test_a_blocked_side_stops_the_other():
    virtual = homed("laser")
    trace = traced(virtual)
    virtual.send(MoveAxis("y", 500.0, 50.0))
    virtual.run_for(0.5)
    virtual.plant.jam("y2")
    assert come_to_fault(virtual).code in (Cause.SKEW.code, Cause.FOLLOWING_ERROR.code)
    assert skew(trace(), "y").max() < 1.2


def test_skew_warns_before_it_faults():
    virtual = homed("laser", "y.lag=1.5ms")
    virtual.do(MoveAxis("y", 100.0))
    assert [alarm.code for alarm in virtual.alarms] == [Cause.SKEW_WARNING.code]
    virtual = homed("laser", "y.lag=5ms")
    virtual.send(MoveAxis("y", 100.0))
    assert come_to_fault(virtual).code == Cause.SKEW.code


def test_sides_that_fight_are_a_fault():
    virtual = powered_off("laser", "y.switch_offset=2.5mm", edits=[("axes.y.gantry", 'fight = "30 %"')])
    virtual.do(Enable())
    virtual.send(Home())
    assert come_to_fault(virtual).code == Cause.SIDES_FIGHT.code
    assert abs(virtual.plant.skew("y")) < 0.5


def test_homing_refuses_to_twist_further_than_allowed():
    virtual = powered_off("laser", "y.switch_offset=5mm")
    trace = traced(virtual)
    virtual.do(Enable())
    virtual.send(Home())
    assert "y1.limit_negative" in come_to_fault(virtual).message
    assert skew(trace(), "y").max() < 0.02


def test_a_portal_that_starts_out_of_square_moves_only_to_be_squared():
    virtual = powered_off("portal", "x.skew=1.5mm")
    assert come_to_fault(virtual).code == Cause.SIDES_DISAGREE.code
    virtual.do(Reset(), Enable())
    assert virtual.plant.skew("x") == pytest.approx(1.5, abs=0.02)
    for command in (MoveAxis("x", 100.0), Jog("x", 5.0)):
        assert "out of square" in refusal(virtual, command).reason
    trace = traced(virtual)
    virtual.do(SquareGantry("x"))
    assert abs(virtual.plant.skew("x")) < 0.02
    assert np.abs(np.diff(skew(trace(), "x"))).max() / virtual.cycle < 2.5
    virtual.do(MoveAxis("x", 100.0))


def test_squaring_is_bounded():
    virtual = powered_off("portal", "x.skew=2.5mm")
    virtual.do(Reset(), Enable())
    assert refusal(virtual, SquareGantry("x")).kind == "out_of_range"
    assert virtual.plant.skew("x") == pytest.approx(2.5, abs=0.03)


def test_an_absolute_position_is_checked_against_the_stored_one():
    assert not powered_off("portal", "y.start=100mm", memory=Memory({"y1": 100.2})).alarms
    virtual = powered_off("portal", "y.start=100mm", memory=Memory({"y1": 140.0}))
    assert come_to_fault(virtual).code == Cause.STORED_POSITION.code
    virtual.do(Reset(), Enable())
    assert "not homed" in refusal(virtual, MoveAxis("y", 120.0)).reason
    virtual.do(Home(), MoveAxis("y", 120.0))
    assert virtual.plant.position("y1") == pytest.approx(120.0, abs=0.03)


def test_a_small_twist_at_enable_is_kept_until_the_next_move():
    virtual = homed("laser", y=100.0)
    virtual.do(Disable())
    virtual.plant.displace("y2", 0.1)
    virtual.run_for(0.2)
    twisted = virtual.plant.skew("y")
    virtual.do(Enable())
    assert virtual.state is State.READY
    assert virtual.plant.skew("y") == pytest.approx(twisted, abs=0.002) and twisted > 0.08
    virtual.do(MoveAxis("y", 150.0))
    assert abs(virtual.plant.skew("y")) < 0.015
