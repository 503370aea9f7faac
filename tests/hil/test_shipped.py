import pytest

from hil.scenarios.reader import find_scenarios, load_scenarios
from hil.scenarios.runner import run_scenario
from motion.machine.presets import preset_names


@pytest.mark.parametrize("path", find_scenarios([]), ids=lambda path: path.stem)
def test_a_shipped_scenario_passes(path):
    for scenario in load_scenarios(path):
        assert run_scenario(scenario).message == "", scenario.machine.source


def test_every_preset_has_one():
    named = {scenario.machine.source for path in find_scenarios([]) for scenario in load_scenarios(path)}
    assert named == set(preset_names())
