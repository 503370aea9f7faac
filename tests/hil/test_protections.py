"""The bench can fail: each protection is taken out in turn, and a shipped scenario that passed then does not."""

from dataclasses import replace

import pytest

from hil.scenarios.runner import run_scenario
from hil.virtual_gateway import VirtualGateway
from motion.control.admission import Admission
from motion.control.axis_watch import AxisWatch
from motion.control.guard import OutputGuard
from motion.control.power import Phase, Power
from motion.control.rig import Rig
from motion.control.sequences.moves import Jogging
from tests.hil.playing import shipped


def release_brake_before_torque(patch):
    releases = Power.releases
    patch(Power, "releases", lambda power, motor: power.phase is Phase.ENERGISING or releases(power, motor))
    patch(Power, "enables", lambda power, motor: power.powered or power._elapsed > 0.1)


def drop_torque_before_brake(patch):
    patch(Power, "_await_lock", lambda *_: Phase.LOCKED)


def ignore_skew(patch):
    patch(AxisWatch, "_inspect_gantry", lambda *_: None)


def accept_any_target(patch):
    patch(Admission, "target", lambda _, axis, target: target)


def jog_past_the_travel(patch):
    patch(Jogging, "_far_end", lambda jog: jog._axis.position + 100 * jog._velocity)


def take_the_clamp_for_obedient(patch):
    read = Rig.read

    def read_without_sensors(rig, inputs):
        released = rig.levels["swivel.clamp_release"]
        assumed = {"swivel.clamp_open": released, "swivel.clamp_closed": 1.0 - released}
        read(rig, replace(inputs, signals=inputs.signals | assumed))

    patch(Rig, "read", read_without_sensors)


def never_notice_silence(patch):
    patch(VirtualGateway, "starve", lambda *_: None)


def admit_any_setpoint(patch):
    patch(OutputGuard, "_breach_of", lambda *_: "")


@pytest.mark.parametrize(
    ("disable", "name", "caught_by"),
    [
        (release_brake_before_torque, "laser-z-brake", "rule held"),
        (drop_torque_before_brake, "laser-z-brake", "rule held"),
        (ignore_skew, "laser-blocked-side", "rule skew"),
        (accept_any_target, "laser-limits", "rule guard"),
        (jog_past_the_travel, "laser-limits", "rule guard"),
        (take_the_clamp_for_obedient, "saw-clamp", "rule tool"),
        (take_the_clamp_for_obedient, "saw-clamp-air", "stroke_raise is on"),
        (never_notice_silence, "laser-link-loss", "rule tool"),
        (never_notice_silence, "axis-idle-link-loss", "x1.enabled is on"),
        (admit_any_setpoint, "axis-output-guard", "rule setpoint"),
    ],
)
def test_a_scenario_catches_a_missing_protection(monkeypatch, disable, name, caught_by):
    assert run_scenario(shipped(name)).status == "passed"
    disable(monkeypatch.setattr)
    verdict = run_scenario(shipped(name))
    assert verdict.status == "failed"
    assert caught_by in verdict.message
