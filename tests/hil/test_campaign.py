import json

import pytest

from hil.campaign.runner import run_campaign
from hil.campaign.seed import Launchpad
from hil.campaign.starts import start_of
from motion.control.power import Phase, Power
from motion.review import load_machine


@pytest.mark.parametrize("preset", ["laser", "portal", "track", "saw", "modular-vertical"])
def test_a_share_of_the_seeds_breaks_no_rule(preset):
    """Half of them begin homed, and half at power-on."""
    results = list(run_campaign(load_machine(preset), range(15, 35)))
    assert [result.scenario for result in results if result.failure] == []
    assert sum(result.faults_injected for result in results) > 40


def test_a_seed_does_the_same_whatever_ran_before_it_and_when_it_is_replayed():
    machine = load_machine("modular-vertical")
    pad = Launchpad(machine, start_of(machine, 0))
    first = pad.run_seed(3)
    assert pad.run_seed(4) != first
    assert pad.run_seed(3) == first
    assert pad.replay(first.lines) == first


def test_several_workers_give_what_one_gives(run):
    arguments = ("hil", "campaign", "modular-vertical", "--seeds", "23:27", "--json", "--workers")
    status, alone, _ = run(*arguments, 1)
    assert (status, json.loads(alone)["runs"], json.loads(alone)["violations"]) == (0, 4, [])
    assert run(*arguments, 2)[:2] == (0, alone)


def test_a_failing_seed_is_shrunk_and_saved_as_a_scenario_that_repeats_it(run, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(Power, "_await_lock", lambda *_: Phase.LOCKED)
        status, output, _ = run("hil", "campaign", "modular-vertical", "--seeds", "2", "--save", tmp_path, "--json")
        (violation,) = json.loads(output)["violations"]
        assert (status, violation["seed"], violation["rule"]) == (1, 2, "held")
        saved = tmp_path / "modular-vertical-2.scenario"
        assert violation["scenario"] == str(saved)
        assert len(saved.read_text().partition("wait until idle")[2].splitlines()) <= 5
        status, output, errors = run("hil", "test", saved)
        assert status == 1
        assert "rule held" in output + errors
    assert run("hil", "test", saved)[0] == 0


@pytest.mark.parametrize("seeds", ["5:5", "9:3", "-1:4", "a:b", "", "0:99999999999"])
def test_a_range_without_seeds_or_with_too_many_is_refused(run, seeds):
    status, _, errors = run("hil", "campaign", "laser", f"--seeds={seeds}")
    assert status == 2
    assert "Write it like 0:2000" in errors
