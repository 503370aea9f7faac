"""Each kind of step can pass, and can fail."""

import pytest

from hil.scenarios.conditions import read_condition
from hil.scenarios.quantities import quantities_of
from hil.scenarios.session import Session
from motion.review import load_machine
from tests.hil.playing import assert_passes, failure_of

HOMED = "enable; home; "


@pytest.fixture(scope="module")
def vertical():
    session = Session(load_machine("modular-vertical"))
    session.run("enable\nhome\nstart move x 10 mm\nwait until idle")
    return session.bench


@pytest.mark.parametrize(
    ("true", "false", "found"),
    [
        ("x = 1 cm ± 0.05", "x = 10.2 +- 0.1", "x is "),
        ("x >= 3 %", "x>4%", "x is "),
        ("x.velocity < 1 mm/s", "x.velocity > 1 %", "x.velocity is "),
        ("x1.torque > 0.05 Nm", "x1.torque <= 0", "x1.torque is 0.2"),
        ("x1.enabled", "x1.brake", "x1.brake is off"),
        ("estop on", "not x1.brake_release", "x1.brake_release is on"),
        ("state ready", "state fault", "the state is ready"),
        ("no alarm", "alarm 201", "the active alarms are: none"),
        ("outcome done", "outcome running", "the outcome is done"),
        ("not broken held", "broken held", "the broken rules are: none"),
        ("homed and idle", "homed and x.homed off", "x.homed is on"),
        ("alarm and homed or idle", "alarm or homed and state held", "the active alarms are: none and the state is"),
    ],
)
def test_a_condition_tells_true_from_false_and_says_what_it_found(vertical, true, false, found):
    quantities = quantities_of(vertical.machine)
    assert read_condition(true, quantities).holds(vertical)
    assert not read_condition(false, quantities).holds(vertical)
    assert read_condition(false, quantities).found(vertical).startswith(found)


def test_a_position_is_the_plants_whatever_the_encoder_says():
    assert_passes(HOMED + "encoder-jump x1 0.05 mm; move x 20 mm; expect x = 19.95 ± 0.02 mm")


@pytest.mark.parametrize(
    ("steps", "place", "cause"),
    [
        ("expect x > 11 mm", 4, "`expect x > 11 mm` fails at 0.004 s: x is 10 mm."),
        ("home", 4, "it was refused: Cannot home while"),
        ("start home", 4, "it was refused: Cannot home while"),
        ("expect refused enable", 4, "it was accepted"),
        ("expect refused home because air", 4, "refused for another reason: Cannot home"),
        (HOMED + "gcode G0 X9999", 6, "it was refused: gcode.nc:2"),
        (HOMED + "expect refused gcode G0 X9999 because feed", 6, "for another reason: gcode.nc:2"),
        ("wait until state ready within 100 ms", 4, "after 0.1 s the state is disabled"),
        ("always x > 5 mm; enable; home", 4, "x is 4.9"),
        ("always x1.enabled", 4, "x1.enabled is off"),
        ("after 1 s: estop; wait 0.5 s", 4, "the scenario has ended before this could happen"),
        ("after 0.1 s: home; wait 0.5 s", 4, "fails at 0.104 s: it was refused"),
        ("after 0.1 s: home; wait 0.1 s", 4, "it was refused"),
        ("enable; after 0.1 s: drive-fault x1; home", 6, "it ended as error. Alarm 201"),
        (HOMED + "after 0.1 s: stop; move x 500 mm", 7, "it ended as aborted"),
        (HOMED + "gcode M0", 6, "it does not end, and the state is held. Use `start`"),
    ],
)
def test_a_step_fails_with_its_place_and_what_was_found(steps, place, cause):
    message = failure_of(steps)
    assert message.startswith(f"test.scenario:{place}: ")
    assert cause in message


@pytest.mark.parametrize(
    "steps",
    [
        "try home; try gcode G0 X9999; after 0 s: try home; wait 10 ms",
        "wait 0.1 s; at 0.2 s: estop; wait 96 ms; expect estop on; wait 4 ms; wait until estop off within 4 ms",
        "wait 0.1 s; after 0.2 s: estop; wait 196 ms; expect estop on; wait 8 ms; expect estop off",
        "estop for 0.1 s; wait 96 ms; expect estop off; wait 8 ms; expect estop on",
        "estop for 0.1 s; estop; wait 0.2 s; expect estop off; mend estop; wait 4 ms; expect estop on",
        HOMED + "move x 10; jog x 20 mm/s for 1.5 s; expect x = 40 ± 0.5",
        HOMED + "move x 10; start jog x 20 mm/s for 1.5 s; wait 1.4 s; expect outcome running",
        HOMED + "when x > 50: override 50; move x 100 at 100; expect x = 100 ± 0.05",
        HOMED + "start move x 500; hold; resume; expect outcome running; stop; expect outcome aborted",
        HOMED + "move x 100; gcode G0 X5; expect x = 105 ± 0.05",
        HOMED + "start move x 500 at 100; heartbeat-loss; wait until state held; expect alarm 902",
        HOMED + "front-loss; wait until alarm 107 within 10 ms",
        HOMED + "drive-restart x1; wait until alarm 205 within 10 ms",
        HOMED + "link-loss x1; wait until alarm 203 within 100 ms",
        HOMED + "encoder-freeze x1; start move x 50; wait until alarm 303 within 100 ms",
        HOMED
        + "push x 100 N; wait 0.3 s; expect x1.torque < -0.2 Nm; mend push x; wait 0.3 s; expect x1.torque > -0.1",
        "shift x 5 mm; wait 10 ms; expect x = 15 ± 0.01",
    ],
)
def test_steps_do_what_they_say(steps):
    assert_passes(steps)
