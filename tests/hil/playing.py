"""Scenarios from a few lines of text."""

from functools import cache

from hil.scenarios.reader import SHIPPED, load_scenarios, read_scenarios
from hil.scenarios.runner import run_scenario


def scenario(steps, machine="modular", header=""):
    """Steps are parted by `;`, and the first is on line 4."""
    text = f"format 1\nmachine {machine}\n{header}\n" + "\n".join(steps.split("; "))
    return read_scenarios(text, "test.scenario")[0]


def played(steps, machine="modular", header="", **options):
    return run_scenario(scenario(steps, machine, header), **options)


def assert_passes(steps, machine="modular", header="", **options):
    verdict = played(steps, machine, header, **options)
    assert (verdict.status, verdict.message) == ("passed", "")


def failure_of(steps, machine="modular", header="", **options):
    verdict = played(steps, machine, header, **options)
    assert verdict.status == "failed"
    return verdict.message


@cache
def shipped(name, machine=None):
    return load_scenarios(SHIPPED / f"{name}.scenario", machine)[0]
