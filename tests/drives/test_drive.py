"""A drive's poller against its emulator, judged on the plant and on the requests."""

import pytest

from motion.drives.failures import COMMUNICATION_LOST, HOMING_FAILED, TARGET_OUT_OF_RANGE, UnsuitableError
from motion.records import Goal
from motion.trajectory.profile import profile_to
from tests.drives.desk import Desk
from tests.drives.files import example

IN_PROFILE_MODE = ["dryve-d1-tcp", "nanotec-tcp", "lexium32-rtu", "generic-tcp"]
GENERIC_STREAM = ('device = "my-drive"', 'device = "my-drive"\nmode = "velocity"')
GENERIC_COUNTS = 10000 / 16
NEAR_THE_END = 2147483000


def homed(name, *changes, more=""):
    desk = Desk(example(name, *changes, more=more))
    desk.enable()
    desk.home()
    return desk


@pytest.mark.parametrize("name", IN_PROFILE_MODE)
def test_a_move_ends_at_its_distance_from_the_switch(name):
    desk = homed(name)
    desk.go_to(41.8)
    assert desk.position == pytest.approx(40.0, abs=0.04)


@pytest.mark.parametrize("name", IN_PROFILE_MODE)
def test_a_new_goal_replaces_the_running_one(name):
    desk = homed(name)
    desk.run_until(lambda: desk.position > 20, goal=Goal(500.0, 100.0, 1000.0))
    desk.go_to(11.8)
    assert max(state.positions["x1"] for state in desk.world.history) < 28
    assert desk.position == pytest.approx(10.0, abs=0.04)


@pytest.mark.parametrize("name", IN_PROFILE_MODE)
def test_a_halted_move_is_not_resumed_by_the_next_goal(name):
    desk = homed(name)
    desk.run_until(lambda: desk.position > 20, goal=Goal(500.0, 100.0, 1000.0))
    desk.run(0.3, goal=None)
    halted_at = desk.position
    desk.go_to(11.8)
    assert halted_at < 27
    assert max(state.positions["x1"] for state in desk.world.history) < halted_at + 0.05


def test_a_position_wraps_cleanly_and_so_does_a_target():
    desk = Desk(example("generic-tcp"))
    desk.drive.axis.offset = NEAR_THE_END / GENERIC_COUNTS
    desk.enable()
    start, true_start = desk.feedback.position, desk.position
    desk.go_to(start + 2000 / GENERIC_COUNTS, velocity=20.0)
    assert desk.drive.read("position") == desk.drive.read("target_position") == -2147482296
    assert desk.position - true_start == pytest.approx(2000 / GENERIC_COUNTS, abs=0.01)
    desk.go_to(start, velocity=20.0)
    assert desk.position == pytest.approx(true_start, abs=0.01)
    assert max(abs(seen.position - start) for seen in desk.seen[1:]) < 3.3
    assert max(abs(seen.velocity) for seen in desk.seen) < 25


def test_a_stream_crosses_the_wrap_without_a_following_error():
    desk = Desk(example("lexium32-tcp"))
    desk.drive.axis.offset = NEAR_THE_END / 1024
    desk.enable()
    start, true_start, limits = desk.feedback.position, desk.position, desk.machine.axes[0].limits
    desk.stream(profile_to(start, 0, 0, start + 2000 / 1024, limits))
    assert int.from_bytes(desk.client.read_registers(7706, 2), signed=True) == pytest.approx(-2147482296, abs=3)
    assert desk.position - true_start == pytest.approx(2000 / 1024, abs=0.005)
    desk.stream(profile_to(start + 2000 / 1024, 0, 0, start, limits))
    assert desk.position == pytest.approx(true_start, abs=0.005)
    assert max(abs(seen.position - seen.demand) for seen in desk.seen if seen.enabled) < 0.1


def test_a_drive_that_cannot_wrap_is_not_sent_across_the_end():
    desk = Desk(example("generic-tcp", ("wraps = true", "")))
    desk.drive.axis.offset = NEAR_THE_END / GENERIC_COUNTS
    desk.enable()
    before = desk.position
    desk.run(0.3, goal=Goal(desk.feedback.position + 3.2, 20.0, 1000.0))
    assert (desk.feedback.faulted, desk.feedback.error_code) == (True, TARGET_OUT_OF_RANGE)
    assert desk.position == pytest.approx(before, abs=0.01)


def test_a_write_whose_reply_is_lost_is_followed_by_a_read():
    desk = homed("generic-tcp")
    starts = lambda request: request[:3] == bytes([16, 0, 200]) and request[7] & 0x10  # noqa: E731
    desk.channel.loses_reply_to = starts
    desk.channel.requests.clear()
    desk.go_to(21.8)
    assert sum(bool(starts(request)) for request in desk.channel.requests) == 1
    assert desk.station.online
    assert desk.position == pytest.approx(20.0, abs=0.04)


@pytest.mark.parametrize("name", IN_PROFILE_MODE)
def test_after_a_lost_link_the_standing_request_does_not_start_the_drive_again(name):
    desk = homed(name)
    desk.run_until(lambda: desk.position > 10, goal=Goal(500.0, 50.0, 1000.0))
    desk.channel.cut = True
    desk.run(0.4)
    assert not desk.station.online
    desk.channel.cut = False
    desk.run(0.8, reset=True)
    stood_at = desk.position
    desk.run(0.5)
    assert desk.station.online
    assert desk.feedback.restarts == 0
    assert not desk.plant.servos["x1"].has_torque
    assert desk.position == pytest.approx(stood_at, abs=0.001)
    assert stood_at < 50


@pytest.mark.parametrize("name", [*IN_PROFILE_MODE, "lexium32-tcp"])
@pytest.mark.parametrize("silence", [0.004, 0.5])
def test_a_restart_is_noticed_however_short_it_was(name, silence):
    desk = homed(name)
    desk.drive.restart()
    desk.channel.cut = True
    desk.run(silence)
    desk.channel.cut = False
    desk.run(0.4)
    assert desk.feedback.restarts == 1
    assert not desk.plant.servos["x1"].has_torque


def test_a_move_to_zero_is_not_taken_for_a_restart():
    desk = homed("generic-tcp")
    desk.go_to(5.0)
    desk.go_to(0.0)
    desk.channel.cut = True
    desk.tick()
    desk.channel.cut = False
    desk.run(0.1)
    assert desk.feedback.restarts == 0
    assert desk.feedback.enabled


@pytest.mark.parametrize("name", IN_PROFILE_MODE)
def test_a_fault_brings_the_drives_own_code_and_goes_with_a_reset(name):
    desk = homed(name)
    desk.plant.servos["x1"].trip(0x4310)
    desk.run(0.05)
    assert (desk.feedback.faulted, desk.feedback.error_code) == (True, 0x4310)
    desk.run(0.05, enable=False, reset=True)
    assert (desk.feedback.faulted, desk.feedback.error_code, desk.plant.servos["x1"].fault_code) == (False, 0, 0)


def test_a_homing_run_that_fails_in_the_drive_is_a_fault():
    desk = Desk(example("nanotec-tcp", ('device = "nanotec"', 'device = "nanotec"\nhoming_method = 21')))
    desk.plant.force("x1.limit_negative", 0)
    desk.enable()
    desk.run(0.2, home=True)
    assert (desk.feedback.homed, desk.feedback.error_code) == (False, HOMING_FAILED)


def test_dropping_home_halts_the_run():
    desk = Desk(example("lexium32-rtu"))
    desk.enable()
    desk.run(0.1, home=True)
    desk.run(0.5, home=False)
    assert 5 < desk.position < 14
    assert desk.plant.velocity("x1") == pytest.approx(0, abs=0.01)


def test_a_refused_target_is_a_fault_and_not_a_lost_link():
    desk = Desk(example("dryve-d1-tcp"))
    desk.enable()
    desk.run(0.5, goal=Goal(-5.0, 20.0, 1000.0))
    assert (desk.station.online, desk.feedback.faulted, desk.feedback.error_code) == (True, True, 0xFD03)


@pytest.mark.parametrize("machine", [("lexium32-tcp",), ("generic-tcp", GENERIC_STREAM)])
def test_a_stream_follows_at_the_limits_and_rests_without_hunting(machine):
    desk = homed(*machine)
    desk.stream(profile_to(0, 0, 0, 101.8, desk.machine.axes[0].limits))
    assert max(abs(seen.position - seen.demand) for seen in desk.seen[-200:]) < 0.1
    desk.run(1.0)
    resting = [state.positions["x1"] for state in list(desk.world.history)[-200:]]
    assert resting[-1] == pytest.approx(100.0, abs=0.04)
    assert max(resting) - min(resting) < 0.003


def test_the_watchdog_stops_a_stream_whose_link_is_cut():
    desk = homed("lexium32-tcp")
    for _ in range(50):
        desk.tick(position=desk.command.position + 100 * desk.cycle, velocity=100.0)
    cut_at, desk.channel.cut = desk.position, True
    desk.run(1.0)
    assert desk.position - cut_at == pytest.approx(100 * 0.1 + 100**2 / (2 * 2000), abs=1.0)
    assert desk.plant.servos["x1"].fault_code == COMMUNICATION_LOST


def test_a_drive_that_an_earlier_controller_left_running_is_halted_before_its_torque_goes():
    desk = homed("nanotec-tcp")
    desk.run_until(lambda: desk.position > 20, goal=Goal(500.0, 100.0, 1000.0))
    desk.new_controller()
    desk.run_until(lambda: not desk.plant.servos["x1"].has_torque, enable=False, goal=None)
    assert abs(desk.plant.velocity("x1")) < 1
    assert desk.position < 27


def test_the_lexiums_own_scaling_wins_over_the_table():
    desk = Desk(example("lexium32-rtu"))
    desk.client.write_registers(1550, (50_000).to_bytes(4))
    desk.enable()
    before = desk.position
    desk.go_to(10.0)
    assert desk.position - before == pytest.approx(10.0, abs=0.01)


def test_a_scaling_with_which_the_travel_would_overflow_is_refused():
    desk = Desk(example("lexium32-rtu"))
    desk.client.write_registers(1550, (2**30).to_bytes(4))
    with pytest.raises(UnsuitableError, match="32 bits"):
        desk.station.start()


def test_the_nanotecs_mapping_is_read_and_not_assumed():
    desk = Desk(example("nanotec-tcp"))
    entries = [0x606C0020, 0x60640020, 0x60610008, 0x60410010]
    desk.client.write_object(1, 0x3602, 0, b"\0")
    for sub, entry in enumerate(entries, 1):
        desk.client.write_object(1, 0x3602, sub, entry.to_bytes(4, "little"))
    desk.client.write_object(1, 0x3602, 0, bytes([len(entries)]))
    desk.enable()
    before = desk.position
    desk.go_to(10.0)
    assert desk.position - before == pytest.approx(10.0, abs=0.01)
    assert bytes([3, *(5000).to_bytes(2), 0, 6]) in desk.channel.requests


@pytest.mark.parametrize("name", IN_PROFILE_MODE)
def test_a_tripped_switch_reads_as_the_level_on_its_wire(name):
    desk = Desk(example(name))
    desk.plant.force("x1.limit_positive", 0)
    desk.run(0.02)
    assert desk.station.levels == {"x1.limit_negative": 1, "x1.limit_positive": 0, "estop": 1}


def test_a_brake_and_a_temperature_on_the_drives_own_pins():
    more = """
analog_1 = { address = 109, type = "i16" }
outputs = { address = 212, type = "u16" }

[axes.x.brake]
torque = "2 Nm"
close_time = "20 ms"

[axes.x.compensation.thermal]
expansion = "11.7e-6 1/K"
"""
    pins = 'outputs = { "x1.brake_release" = 5 }\ninputs = { "x.temperature" = { object = "analog_1", scale = 0.1 },'
    desk = Desk(example("generic-tcp", ("inputs = { estop", pins + " estop"), more=more))
    desk.plant.heat("x", -12.3)
    desk.enable()
    desk.signals = {"x1.brake_release": 1.0}
    desk.run(0.1)
    assert desk.station.levels["x.temperature"] == pytest.approx(-12.3)
    assert desk.drive.read("outputs") == 1 << 5
    assert not desk.plant.brake_holds("x1")
