"""Each rule fires when the plant or the wire really breaks it. Most need a controller that was made faulty."""

import pytest

from hil.rules.referee import RULE_NAMES
from motion.control.frame import Frame
from motion.control.guard import OutputGuard
from motion.control.power import Phase, Power
from motion.control.rig import Rig
from motion.control.saw_head import SawHead
from motion.control.sequencer import Sequencer
from motion.control.sequences.base import Settling
from motion.control.sequences.moves import Jogging
from motion.control.tools import Beam
from tests.hil.playing import assert_passes, failure_of

HOMED = "enable; home; "


def force_output(patch, name, wanted=lambda rig: True):
    switch_tools = Rig.switch_tools

    def switch_and_force(rig, power):
        switch_tools(rig, power)
        if wanted(rig):
            rig.levels[name] = 1.0

    patch(Rig, "switch_tools", switch_and_force)


def unguarded_jog(patch):
    patch(OutputGuard, "_breach_of", lambda *_: "")
    patch(Jogging, "_far_end", lambda jog: -100.0)


def restart_unasked(patch):
    advance = Sequencer.advance

    def advance_and_enable(sequencer):
        advance(sequencer)
        if sequencer.switched_off and sequencer.rig.axes[0].homed:
            sequencer.enable()

    patch(Sequencer, "advance", advance_and_enable)


def cut_at_any_speed(patch):
    patch(SawHead, "_read_blade", lambda head, _: setattr(head, "at_speed", True))


def brake_never_opens(patch):
    patch(Power, "releases", lambda *_: False)


def beam_stays_on(patch):
    switch = Beam.switch
    patch(Beam, "switch", lambda beam, power, levels: switch(beam, power or beam.power, levels))


def nothing(_):
    pass


BREACHES = [
    ("end-stop", "modular", "push x -300 N; wait 2 s", nothing, "x1 hits its end stop"),
    ("skew", "laser", HOMED + "; ".join(["encoder-jump y2 0.1 mm; wait 0.1 s"] * 9), nothing, "the sides of y are"),
    (
        "reference",
        "modular",
        HOMED + "wait 0.5 s",
        lambda patch: patch(Frame, "true_motor_position", lambda _, position: position + 1.0),
        "x counts as homed, but is 1.0",
    ),
    ("held", "modular-vertical", "brake-stuck x1 open; wait 0.2 s", nothing, "switched off while its brake is open"),
    (
        "held",
        "modular-vertical",
        "enable; brake-stuck x1 open; drive-fault x1; wait 0.2 s",
        nothing,
        "neither torque nor brake",
    ),
    ("lock", "modular-vertical", HOMED, brake_never_opens, "x1 is driven against its closed brake"),
    (
        "still",
        "modular-vertical",
        HOMED + "disable; wait 0.5 s; brake-worn x1 0 %; wait 1 s",
        nothing,
        "while the machine is off",
    ),
    ("still", "modular", HOMED + "try disable; wait 0.5 s", restart_unasked, "although nobody has enabled it"),
    (
        "still",
        "modular",
        "enable; estop for 10 ms; wait 6 s",
        lambda patch: patch(Power, "_await_lock", lambda *_: Phase.LOCKING),
        "x1 is not at rest and off",
    ),
    ("tool", "laser", "wait 0.1 s", lambda patch: force_output(patch, "beam"), "the beam is on outside a job"),
    (
        "tool",
        "laser",
        HOMED + "start gcode M3 S500 / G1 X50 F600; wait until beam; hold; wait 0.1 s",
        beam_stays_on,
        "the beam is on in the state held",
    ),
    ("blade", "saw", HOMED + "cut 0 0", cut_at_any_speed, "the blade rises at "),
    ("blade", "saw", HOMED + "start cut 0 0; wait until stroke > 9; shift tilt 1; wait 1 s", nothing, "tilt1 moves"),
    ("setpoint", "modular", HOMED + "move x 10; jog x -20 for 1 s", unguarded_jog, "beyond its travel"),
    ("guard", "modular", "enable; setpoint-spike x 1 mm; wait 0.1 s", nothing, "the output guard had to act"),
    (
        "command",
        "modular",
        HOMED,
        lambda patch: patch(Settling, "done", lambda _: False),
        "nothing has happened for 8 s",
    ),
]


@pytest.mark.parametrize(("rule", "machine", "steps", "spoil", "cause"), BREACHES, ids=[each[0] for each in BREACHES])
def test_a_rule_fires_on_its_breach(monkeypatch, rule, machine, steps, spoil, cause):
    if spoil is not nothing:
        assert_passes(steps, machine)
        spoil(monkeypatch.setattr)
    message = failure_of(steps, machine)
    assert f"rule {rule} is broken" in message
    assert cause in message


def test_every_rule_has_its_breach():
    assert {breach[0] for breach in BREACHES} == set(RULE_NAMES)


def test_a_scenario_may_allow_a_rule_and_expect_it_broken():
    assert_passes("push x -300 N; wait until broken end-stop", header="allow end-stop")
