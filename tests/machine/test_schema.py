import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from motion.machine.presets import preset_names, preset_text
from motion.machine.reference import reference_page
from motion.machine.schema import machine_schema, schema_text
from motion.review import machine_from_text
from tests.machine.editing import edited_text

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def validator():
    return Draft202012Validator(machine_schema())


def test_the_schema_is_a_valid_one(validator):
    assert not list(Draft202012Validator(Draft202012Validator.META_SCHEMA).iter_errors(validator.schema))


def test_an_editor_accepts_every_machine_file_that_ships(validator):
    examples = [path.read_text(encoding="utf-8") for path in DOCS.parent.glob("examples/drives/*.toml")]
    for text in [*map(preset_text, preset_names()), *examples]:
        assert [error.message for error in validator.iter_errors(tomllib.loads(text))] == []


@pytest.mark.parametrize(
    "changes", [{"axes.x.screw.lenght": "1 m"}, {"axes.x.velocity": 10}, {"axes.x.encoder": "?"}, {"axes.x.load": None}]
)
def test_an_editor_marks_mistakes(validator, changes):
    assert not validator.is_valid(tomllib.loads(edited_text("laser", changes)))


def test_the_generated_pages_are_current():
    assert (DOCS / "machine.schema.json").read_text(encoding="utf-8") == schema_text(), "Run `make docs`."
    assert (DOCS / "reference.md").read_text(encoding="utf-8") == reference_page(), "Run `make docs`."


def test_the_reference_explains_every_key():
    page = reference_page()
    assert '| `density` | kg/m³ | `"7850 kg/m³"` |' in page
    assert re.findall(r"^\| `(\w+)` .*\|  \|$", page, re.MULTILINE) == []


def test_the_example_in_the_manual_is_a_sound_machine():
    example = re.search(
        r"```toml\n(format = 1.*?)```", (DOCS / "machine-file.md").read_text(encoding="utf-8"), re.DOTALL
    )
    assert {finding.severity for finding in machine_from_text(example[1]).findings} <= {"advice"}
