"""The stream and the emulated gateway in virtual time, joined by their bytes."""

from itertools import pairwise

import pytest

from hil.emulators.world import World
from hil.plant.options import AxisOptions, PlantOptions
from motion.drives.failures import BUFFER_EMPTY, COMMUNICATION_LOST, RefusalError, UnsuitableError
from motion.drives.gateway import stream
from motion.drives.gateway.layout import COUNTS_PER_UNIT
from motion.drives.routing import gateway_route
from motion.records import MotorCommand, Outputs
from motion.review import load_machine
from motion.trajectory.profile import profile_to


class Wire:
    def __init__(self, front):
        self.front, self.replies, self.sent, self.drops = front, [], 0, 0

    def exchange(self, unit, request):
        return self.front.answer(request)

    def send(self, unit, request):
        self.sent += 1
        if self.drops:
            self.drops -= 1
        else:
            self.replies.append((self.sent, self.front.answer(request)))
        return self.sent

    def receive(self):
        replies, self.replies = self.replies, []
        return replies

    def close(self):
        pass


class Streamer:
    """Holds every motor, and moves those of one axis along a profile."""

    def __init__(self, machine, world=None):
        self.machine, self.cycle = machine, machine.spec.cycle
        self.world = world or World(machine)
        self.plant, self.gateway = self.world.plant, self.world.devices["links.gateway"]
        self.wire = Wire(self.world.fronts["gateway"][1])
        self.stream = stream.GatewayStream(
            machine, "gateway", gateway_route(machine), self.wire, lambda: self.plant.time
        )
        self.enable, self.signals, self.ticks = False, {}, 0
        self.moving, self.profile, self.started = (), None, 0
        self.held = None

    def ready(self):
        self.stream.connect()
        self.held = [feedback.position for feedback in self.stream.feedback().values()]
        self.enable = True
        self.run(0.4)
        self.signals = {signal.name: 1.0 for signal in gateway_route(self.machine).outputs}
        self.run(0.2)
        return self

    def move(self, axis, distance):
        axis = self.machine.axis(axis)
        self.moving, self.profile, self.started = axis.motors, profile_to(0, 0, 0, distance, axis.limits), self.ticks

    def run(self, seconds):
        for _ in range(round(seconds / self.cycle)):
            self.world.advance(self.cycle)
            for _ in range(self.stream.ticks_due()):
                self.tick()

    def tick(self):
        self.ticks += 1
        commands = []
        for motor, held in zip(self.machine.motors, self.held, strict=True):
            position, velocity, _ = (
                self.profile.at((self.ticks - self.started) * self.cycle) if motor in self.moving else (0, 0, 0)
            )
            commands.append(MotorCommand(held + position, velocity, self.enable))
        self.stream.send(Outputs(commands, self.signals))

    def track(self, motor):
        return [state.positions[motor] for state in self.world.history]


@pytest.fixture(scope="module")
def machine():
    return load_machine("laser")


@pytest.fixture
def laser(machine):
    return Streamer(machine).ready()


def test_stalls_and_lost_frames_leave_no_trace_in_the_motion(machine, laser):
    calm = Streamer(machine).ready()
    for streamer in (calm, laser):
        streamer.move("x", 200.0)
    calm.run(1.5)
    for _ in range(5):
        laser.run(0.1)
        laser.world.advance(0.016)
        laser.run(0.1)
        laser.wire.drops = 2
    laser.run(0.42)
    assert laser.track("x1") == pytest.approx(calm.track("x1"), abs=0.001)
    assert laser.track("x1")[-1] - laser.track("x1")[0] == pytest.approx(200.0, abs=0.01)


def test_the_buffer_holds_at_least_20_ms_and_not_much_more(laser):
    levels = []
    for _ in range(200):
        laser.run(laser.cycle)
        levels.append(laser.ticks - laser.gateway.status().played - 1)
    assert 5 <= min(levels) <= max(levels) <= 8


def test_an_empty_buffer_ramps_to_rest_with_the_beam_off_and_z_held(laser):
    z = laser.plant.position("z1")
    laser.move("y", 500.0)
    laser.run(0.3)
    laser.world.advance(0.5)
    history = list(laser.world.history)
    steps = [later - earlier for earlier, later in pairwise(laser.track("y1"))]
    assert max(abs(later - earlier) for earlier, later in pairwise(steps)) < 1.5 * 13000 * laser.cycle**2
    assert not any(state.outputs["beam"] for state in history[-110:])
    assert all(state.torque_on["z1"] or state.brakes["z1"] for state in history)
    assert laser.plant.position("z1") == pytest.approx(z, abs=0.02)
    assert {servo.fault_code for servo in laser.plant.servos.values()} == {BUFFER_EMPTY}


def test_frames_that_come_after_a_stop_move_and_switch_nothing(laser):
    laser.move("x", 500.0)
    laser.run(0.3)
    laser.world.advance(0.5)
    stood_at = laser.plant.position("x1")
    laser.run(0.3)
    assert laser.plant.position("x1") == pytest.approx(stood_at, abs=0.001)
    assert not any(laser.plant.outputs.values())


def test_at_rest_a_pause_is_forgiven_until_the_watchdog(laser):
    laser.world.advance(0.04)
    laser.run(0.2)
    assert all(servo.has_torque for servo in laser.plant.servos.values())
    laser.world.advance(0.2)
    assert {servo.fault_code for servo in laser.plant.servos.values()} == {COMMUNICATION_LOST}


def test_outputs_wait_for_their_setpoints_but_not_after_a_fault(laser):
    laser.signals = laser.signals | {"beam": 0.0}
    laser.run(0.012)
    assert laser.plant.outputs["beam"] == 1
    laser.plant.servos["z1"].trip(0x2310)
    laser.run(2 * laser.cycle)
    laser.signals = laser.signals | {"z1.brake_release": 0.0}
    laser.run(laser.cycle)
    assert laser.plant.outputs["z1.brake_release"] == 0


def test_the_healthy_side_of_a_gantry_follows_the_failed_one(laser):
    laser.move("y", 500.0)
    laser.run(0.3)
    laser.plant.servos["y2"].trip(0x2310)
    laser.run(1.0)
    assert max(abs(one - two) for one, two in zip(laser.track("y1"), laser.track("y2"), strict=True)) < 0.2
    assert laser.plant.velocity("y1") == pytest.approx(0, abs=1)


@pytest.mark.parametrize("side", ["y1", "y2"])
def test_a_bent_bridge_does_not_push_the_pair_along(machine, side):
    laser = Streamer(machine, World(machine, PlantOptions({"y": AxisOptions(skew=2.0, start=300.0)}))).ready()
    laser.move("y", -2.0)
    laser.moving = ("y2",)
    laser.run(0.2)
    laser.held[machine.motors.index("y2")] -= 2.0
    laser.move("y", 500.0)
    laser.run(0.3)
    assert abs(laser.plant.skew("y")) < 0.1
    failed_at = laser.plant.axis_position("y")
    laser.plant.servos[side].trip(0x2310)
    laser.run(1.0)
    assert -1.0 < laser.plant.axis_position("y") - failed_at < 15.0


def test_setpoints_and_positions_wrap_together(machine):
    laser = Streamer(machine)
    laser.gateway.axes["x1"].offset = 2147483000 / COUNTS_PER_UNIT
    before = laser.ready().plant.position("x1")
    laser.move("x", 2000 / COUNTS_PER_UNIT)
    laser.run(0.3)
    feedback = laser.stream.feedback()[0]
    assert laser.gateway.status().motors[0].demand == -2147482296
    assert feedback.demand - laser.held[0] == pytest.approx(0.2)
    assert feedback.position == pytest.approx(feedback.demand, abs=0.005)
    assert max(laser.track("x1")) - before == pytest.approx(0.2, abs=0.02)


def test_the_sequence_number_wraps_too(machine):
    laser = Streamer(machine)
    laser.stream.connect()
    laser.held = [0.0] * 4
    for skip in (30_000, 30_000, 5_400):
        laser.stream._pacer.sent += skip
        laser.tick()
        laser.world.advance(0.02)
    laser.enable = True
    laser.run(0.3)
    laser.move("x", 100.0)
    laser.run(1.0)
    assert laser.stream._pacer.sent > 65536 + 100
    assert laser.track("x1")[-1] - laser.track("x1")[0] == pytest.approx(100.0, abs=0.01)


def test_a_second_controller_is_turned_away(machine, laser, monkeypatch):
    monkeypatch.setattr(stream, "BUSY_PATIENCE", -machine.spec.links["gateway"].watchdog - 1)
    with pytest.raises(RefusalError) as refusal:
        Streamer(machine, laser.world).stream.connect()
    assert "another controller" in refusal.value.cause


def test_a_gateway_of_another_machine_is_refused(laser):
    with pytest.raises(UnsuitableError, match="other motors or signals"):
        Streamer(load_machine("modular"), laser.world).stream.connect()


def test_the_brake_of_a_failed_motor_closes_without_the_controller(machine, laser):
    laser.plant.servos["z1"].trip(0x2310)
    laser.world.advance(machine.spec.cycle)
    assert not laser.plant.outputs["z1.brake_release"]
    laser.run(0.1)
    assert laser.world.history[-1].brakes["z1"]
    assert laser.plant.servos["x1"].has_torque
