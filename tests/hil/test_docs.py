"""The bench's pages keep up with it."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from hil.bench.faults import KINDS
from hil.plant.options import AxisOptions
from hil.rules.referee import RULE_NAMES
from hil.scenarios.reader import read_scenarios
from hil.scenarios.runner import run_scenario


def page(name):
    return (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["hil.md", "scenarios.md"])
def test_the_example_passes(name):
    (text,) = re.findall(r"```text\n(.*?)```", page(name), re.DOTALL)
    assert {run_scenario(scenario).message for scenario in read_scenarios(text, name)} == {""}


@pytest.mark.parametrize(
    ("name", "words"),
    [("hil.md", RULE_NAMES), ("scenarios.md", KINDS), ("plant.md", [field.name for field in fields(AxisOptions)])],
)
def test_every_rule_fault_and_setting_has_its_row(name, words):
    first_cells = " ".join(re.findall(r"^\| ([^|]*) \|", page(name), re.MULTILINE))
    assert [word for word in words if not re.search(f"`{word}[ `]", first_cells)] == []
