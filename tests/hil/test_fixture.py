"""The pytest fixture, from inside a test and as a user's own test run sees it."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from motion.errors import UnreadableError

USERS_TESTS = """
def test_sound(hil):
    hil("modular").run("enable")

def test_expectation(hil):
    hil("modular").run("expect homed")

def test_rule_broken_while_switching_off(hil):
    hil("modular-vertical").run("enable\\nbrake-stuck x1 open")

def test_own_assertion_comes_first(hil):
    hil("modular").run("after 1 h: estop")
    assert False, "mine"
"""


def results_of(folder, tests, *options):
    """By the test's name: what is wrong with it, if anything."""
    (folder / "test_mine.py").write_text(tests)
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--junitxml=out.xml", *options]
    subprocess.run(command, cwd=folder, capture_output=True, check=False)
    cases = ElementTree.parse(folder / "out.xml").iter("testcase")
    return {case.get("name"): "".join(f"{part.tag}: {part.get('message')}" for part in case) for case in cases}


def test_a_session_runs_steps_and_measures_the_plant(hil):
    laser = hil("laser", plant="y.skew=1mm")
    assert laser.measure("y.skew") == pytest.approx(1.0, abs=0.01)
    laser.run("""
        enable
        home  # squares it
    """)
    assert laser.measure("y.skew") == pytest.approx(0.0, abs=0.02)
    assert laser.status.homed


def test_no_step_runs_unless_all_can_be_read(hil):
    axis = hil("modular")
    with pytest.raises(UnreadableError, match="line:2: there is no step `hoem`"):
        axis.run("enable\nhoem")
    assert axis.measure("x1.enabled") == 0


def test_wrong_names_are_refused(hil):
    with pytest.raises(UnreadableError, match="allow: there is no rule `skwe`"):
        hil("modular", allow=["skwe"])
    with pytest.raises(UnreadableError, match=r"measure: there is no quantity `x\.speed`"):
        hil("modular").measure("x.speed")


def test_a_users_run_finds_the_fixture_and_fails_where_it_should(tmp_path):
    results = results_of(tmp_path, USERS_TESTS)
    assert results["test_sound"] == ""
    assert "the axes that are not homed are: x" in results["test_expectation"]
    assert results["test_rule_broken_while_switching_off"].startswith("failure: ")
    assert "rule held is broken" in results["test_rule_broken_while_switching_off"]
    assert results["test_own_assertion_comes_first"].startswith("failure: AssertionError: mine")
