"""Links side by side, against the wall clock."""

import time
from contextlib import closing

import pytest

from hil.emulators.process import EmulatedMachine
from motion.drives.bus import Bus
from motion.errors import RejectedError
from motion.machine.presets import preset_text
from motion.records import MotorCommand, Outputs
from motion.review import machine_from_text
from tests.drives.files import example, free_port

pytestmark = pytest.mark.realtime

SIGNALS = {"beam": 1.0, "beam_power": 0.5}


@pytest.fixture(scope="module")
def emulated():
    slow = ('host = "127.0.0.1"', 'host = "127.0.0.1"\nwatchdog = "600 ms"')
    with EmulatedMachine(example("laser-lexium32", slow)) as emulated:
        yield emulated


@pytest.fixture
def bus(emulated):
    with closing(Bus(emulated.machine)) as bus:
        bus.connect()
        yield bus


def cycle_until(bus, condition):
    deadline = time.monotonic() + 20
    while not condition(inputs := bus.read()):
        assert time.monotonic() < deadline
        for _ in range(bus.ticks_due()):
            bus.write(Outputs([MotorCommand()] * 4, SIGNALS))
        time.sleep(0.004)
    return inputs


def test_a_slow_drive_delays_none_on_another_link(emulated, bus):
    emulated.delay("y1", 1.0, count=1)
    cycle_until(bus, lambda inputs: not inputs.motors[1].online)
    emulated.heal("y1")
    cycle_until(bus, lambda inputs: inputs.motors[1].online)

    # Each poll of y1 now takes three requests of 0.2 s. x1 must be heard many times before it is heard once.
    emulated.delay("y1", 0.2)
    heard = bus.read().motors[1]
    cycle_until(bus, lambda inputs: inputs.motors[1] is not heard)
    emulated.set_counter("y1", 1.0)
    for step in range(1, 6):
        emulated.set_counter("x1", step)
        inputs = cycle_until(bus, lambda inputs, step=step: inputs.motors[0].position == step)
    emulated.heal("y1")
    assert inputs.motors[1].position == 0


def test_a_couplers_outputs_fall_when_only_the_cycle_hangs(emulated, bus):
    cycle_until(bus, lambda inputs: emulated.plant_state().outputs["beam"])
    assert emulated.plant_state().outputs["beam_power"] == pytest.approx(0.5)
    deadline = time.monotonic() + 20
    while emulated.plant_state().outputs["beam"]:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_lost_coupler_takes_the_signals_offline_and_no_motor(emulated, bus):
    emulated.drop("cabinet")
    inputs = cycle_until(bus, lambda inputs: not inputs.signals_online)
    assert all(motor.online for motor in inputs.motors)
    emulated.force("guard", 0)
    emulated.heal("cabinet")
    assert cycle_until(bus, lambda inputs: inputs.signals_online).signals["guard"] == 0


def test_a_gateway_that_is_not_there_is_named_with_a_remedy():
    port = free_port()
    machine = machine_from_text(preset_text("modular").replace("5020", str(port)), "mine.toml")
    with pytest.raises(RejectedError, match=rf"mine.toml: links.gateway at 127.0.0.1:{port}: .*serve --sim"):
        Bus(machine).connect()
