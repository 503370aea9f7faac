"""`presets`, `check`, `schema`, `kinematics` and `fit-linkage`, as a user runs them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from motion.machine.presets import preset_names
from tests.kinematics.tilt_table import ANGLES, LENGTHS
from tests.machine.editing import edited_text

MEASUREMENTS = Path(__file__).parents[2] / "examples" / "tilt-measurements.csv"


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        path = tmp_path / "mine.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return saved


def test_presets_lists_each_with_a_description(run):
    status, output, _ = run("presets")
    assert status == 0
    assert [line.split()[0] for line in output.splitlines() if len(line.split()) > 3] == preset_names()


def test_an_unknown_preset_gets_the_nearest(run):
    assert run("presets", "lazer") == (
        2,
        "",
        "lazer: there is no such preset. Write `laser`, if that is what you meant.\n",
    )


def test_a_printed_preset_with_a_longer_screw_is_refused(run, saved):
    path = saved(run("presets", "laser")[1].replace("1890 mm", "2,1 m"))
    status, output, errors = run("check", path, "--json")
    document = json.loads(output)
    assert status == 1
    assert document["axes"]["x"]["sized"]["velocity"] == pytest.approx(179.644 * (1890 / 2100) ** 2, rel=1e-5)
    assert (document["findings"][0]["severity"], document["findings"][0]["axis"]) == ("error", "x")
    assert errors == f"{path}: {document['findings'][0]['message']}\n"


def test_check_gives_the_documented_json(run):
    status, output, errors = run("check", "portal", "--json")
    axis = json.loads(output)["axes"]["x"]
    sized = {"velocity": 300, "acceleration": 2262, "natural_frequency": 30.7}
    assert (status, errors) == (0, "")
    assert axis["sized"].pop("velocity_bound_by") == "motor"
    assert axis["sized"] == pytest.approx(sized, rel=1e-3)
    assert axis["limits"] == pytest.approx({"velocity": 300, "acceleration": 2000, "jerk": 0.9 * 122766}, rel=1e-3)


def test_check_prints_requested_sized_margin_and_bound(run):
    status, output, _ = run("check", "laser")
    assert status == 0
    assert re.search(r"velocity +166.7 +179.6 +mm/s +\+7.8 % +critical_speed", output)


@pytest.mark.parametrize("name", preset_names())
def test_check_prints_every_preset_within_80_columns(run, name):
    status, output, _ = run("check", name)
    tables = output[output.index("Axis") :].partition("\nwarning")[0].partition("\nadvice")[0]
    assert status == 0
    assert max(map(len, tables.splitlines())) <= 80


def test_check_shows_users_text_as_text(run, saved):
    output = run("check", saved(edited_text("modular", {"name": "[/bold] :smile: \x1b[2J"})))[1]
    assert output.startswith("[/bold] :smile: \\x1b[2J")


def test_an_unreadable_file_ends_with_status_2(run, saved):
    path = saved(edited_text("laser", {"axes.x.velocity": 10}))
    assert run("check", path) == (2, "", f'{path}: axes.x.velocity = 10 has no unit. Write it like "10 mm/s".\n')


def test_check_loads_none_of_the_slow_libraries():
    program = "import sys, motion.cli.check as c; c.load_machine('laser'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert {"numba", "asyncua", "pymodbus", "matplotlib", "openpyxl"}.intersection(loaded) == set()


def test_schema_prints_both_forms(run):
    assert "axes" in json.loads(run("schema")[1])["required"]
    assert run("schema", "--markdown")[1].startswith("# Machine file reference")


def test_kinematics_gives_the_tilt_table_both_ways(run):
    forward = json.loads(run("kinematics", "saw", "tilt", "--json", "--", *ANGLES)[1])
    back = json.loads(run("kinematics", "saw", "tilt", "--json", "--inverse", *forward["values"])[1])
    assert forward == {"values": pytest.approx(LENGTHS, abs=0.01)}
    assert back == {"values": pytest.approx(ANGLES, abs=1e-9)}


def test_kinematics_takes_units_and_prints_a_table(run):
    assert run("kinematics", "laser", "y", "1,5 in")[1].split() == [
        "y",
        "(mm)",
        "y1,",
        "y2",
        "(mm)",
        "38.1000",
        "38.1000",
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["saw", "tlit", "5"], 2, "`tilt`"),
        (["saw", "tilt", "nan"], 2, "does not begin with a number"),
        (["saw", "tilt", "5 mm"], 2, "wrong dimension"),
        (["saw", "tilt", "130"], 1, "130° is beyond the end stops"),
        (["saw", "tilt", "--inverse", "2000"], 1, "2000 mm is beyond the end stops"),
    ],
)
def test_kinematics_refuses_what_has_no_answer(run, arguments, status, message):
    found, output, errors = run("kinematics", *arguments)
    assert (found, output) == (status, "")
    assert message in errors


def test_kinematics_refuses_a_geometry_with_a_dead_point(run, saved):
    status, _, errors = run("kinematics", saved(edited_text("saw", {"axes.tilt.linkage.angle": "140°"})), "tilt", 5)
    assert status == 1
    assert "dead point" in errors


def test_the_fitted_constants_can_be_pasted_into_the_machine_file(run, saved):
    status, output, _ = run("fit-linkage", MEASUREMENTS)
    constants = {f"axes.tilt.linkage.{key}": value for key, value in re.findall(r'(\w+) = "(.*)"', output)}
    lengths = json.loads(run("kinematics", saved(edited_text("saw", constants)), "tilt", "--json", "--", *ANGLES)[1])
    assert (status, len(constants)) == (0, 3)
    assert lengths["values"] == pytest.approx(LENGTHS, abs=0.01)


def test_fit_linkage_gives_a_residual_for_each_row(run):
    document = json.loads(run("fit-linkage", MEASUREMENTS, "--json")[1])
    assert len(document["residuals"]) == 9
    assert 0 < document["rms"] < document["worst"] < 0.01
