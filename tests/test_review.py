import contextlib
import copy
import json
import pickle
import random
import tomllib

import pytest

from motion.errors import RejectedError, UnreadableError
from motion.machine.presets import preset_names, preset_text
from motion.review import load_machine, machine_from_text
from motion.sizing.figures import figures, margins
from motion.sizing.limits import size_axis
from tests.machine.editing import as_toml, edited_text

PRESETS = [
    *["laser", "laser-lead16", "laser-linear", "laser-original", "modular", "modular-vertical"],
    *["portal", "portal-nut", "saw", "track"],
]


def test_every_preset_ships():
    assert preset_names() == PRESETS


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_sound_and_marks_what_is_assumed(name):
    machine = load_machine(name)
    assert machine.spec.name == name
    assert "assumed" in machine.text
    assert machine.spec.path.default_feed is None
    warnings = [finding.cause for finding in machine.findings if finding.severity == "warning"]
    assert [cause for cause in warnings if "natural frequency" not in cause and "load inertia" not in cause] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp949", "cp850"])
def test_a_file_saved_on_windows_reads_like_the_preset(tmp_path, encoding):
    path = tmp_path / "saw.toml"
    path.write_bytes(preset_text("saw").replace("\n", "\r\n").encode(encoding))
    assert load_machine(str(path)).spec == load_machine("saw").spec


@pytest.mark.parametrize("encoding", ["cp1250", "cp1251", "cp932", "cp936", "cp950", "mac-roman"])
def test_degrees_are_found_in_a_code_page_without_superscripts(tmp_path, encoding):
    path = tmp_path / "saw.toml"
    path.write_bytes(preset_text("saw").replace("²", "2").encode(encoding))
    assert load_machine(str(path)).spec == load_machine("saw").spec


def test_presets_survive_a_windows_code_page():
    for name in PRESETS:
        assert preset_text(name).encode("cp1252", errors="replace").decode("cp1252") == preset_text(name)


def test_a_machine_with_an_error_is_refused():
    text = edited_text("laser", {"axes.x.velocity": "11 m/min", "axes.y.acceleration": "14 m/s²"})
    with pytest.raises(RejectedError, match=r"^mine.toml: axes.x.velocity is 11 m/min, .* lists all 2 errors"):
        machine_from_text(text, "mine.toml")


def test_a_misspelt_preset_gets_the_nearest():
    with pytest.raises(UnreadableError, match=r"no such file or preset.*`portal`"):
        load_machine("protal")


def test_the_cycle_can_be_replaced_within_its_range():
    assert load_machine("laser", 0.001).spec.cycle == 0.001
    with pytest.raises(UnreadableError, match="--cycle"):
        load_machine("laser", 0.0)


def test_a_machine_can_be_sent_to_another_process():
    machine = load_machine("saw")
    assert pickle.loads(pickle.dumps(machine)).axis("tilt") == machine.axis("tilt")


def _places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


def _damage(document, chance):
    table, key = chance.choice(list(_places(document)))
    value = table[key]
    if isinstance(value, str) and value[:1] in tuple("-0123456789") and chance.random() < 0.85:
        table[key] = chance.choice(["0", "-1", "1e-15", "1e-3", "1", "1e3", "1e15"]) + value.lstrip("-+.0123456789e")
    elif chance.random() < 0.5:
        del table[key]
    else:
        table[key] = chance.choice([0, -1, 1e-15, 1e15, float("nan"), True, "", "x", [], {}, ["1 mm"]])


@pytest.mark.parametrize("name", ["laser-linear", "modular", "modular-vertical", "portal", "saw", "track"])
def test_any_damage_gives_finite_figures_or_a_message(name, runs=50):
    chance, original, sized = random.Random(name), tomllib.loads(preset_text(name)), 0
    for _ in range(runs):
        document = copy.deepcopy(original)
        for _ in range(chance.randint(1, 2)):
            _damage(document, chance)
        with contextlib.suppress(UnreadableError):
            for axis in machine_from_text(as_toml(document), accept_errors=True).axes:
                sizing = size_axis(axis.spec)
                results = [each.sized for each in margins(sizing)] + [each.value for each in figures(sizing)]
                json.dumps(results, allow_nan=False)
            sized += 1
    assert sized > runs / 10
