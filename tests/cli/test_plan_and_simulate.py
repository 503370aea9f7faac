import json
from pathlib import Path

import numpy as np
import pytest

from hil.trace import Trace
from motion.machine.presets import preset_names, preset_text
from motion.review import load_machine
from tests.control.rigs import assert_within_limits

EXAMPLES = Path(__file__).parents[2] / "examples"
SQUARE = "M3 S500\nG1 X20 F3000\nY20\nG3 X0 I-10\nG1 Y0\nM5\n"
JOBS = {"modular": "G1 X20 F2000\nG0 X0\n", "track": "G1 X20 U10 C5 F3000\nG0 X0 U0 C0\n"}


@pytest.fixture
def job(tmp_path):
    def save(text, name="job.nc"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def traced(run, tmp_path):
    def traced(*arguments):
        status, out, _ = run(*arguments, "--trace", tmp_path / "trace.csv", "--json")
        header = (tmp_path / "trace.csv").read_text().partition("\n")[0]
        rows = np.loadtxt(tmp_path / "trace.csv", delimiter=",", skiprows=1, ndmin=2)
        return status, json.loads(out), Trace(tuple(header.split(",")), rows)

    return traced


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_plans_and_simulates_a_job_within_its_limits(preset, job, traced):
    program = JOBS.get(preset.partition("-")[0], SQUARE)
    path = job("swivel,tilt,width,height\n30,20,100,80\n", "cuts.csv") if preset == "saw" else job(program)
    machine = load_machine(preset)
    (_, planned, plan), (status, simulated, trace) = (traced(command, preset, path) for command in ("plan", "simulate"))
    assert (status, simulated["result"], simulated["alarms"]) == (0, "done", [])
    assert simulated["duration"] == pytest.approx(planned["duration"], abs=0.6)
    for axis in machine.axis_names:
        assert trace[f"{axis}.act"][-1] == pytest.approx(plan[f"{axis}.set"][-1], abs=0.05)
    assert_within_limits(plan, machine)
    assert_within_limits(trace, machine)


def test_a_plan_has_the_setpoints_lines_and_power_that_the_controller_gives(job, traced):
    path = job(SQUARE + "G4 P0.1\nG0 X30\n")
    arguments = ("laser", path, "--origin", "x=100,Y=50,5 mm", "--cycle", "2ms")
    (_, summary, plan), (_, _, trace) = traced("plan", *arguments), traced("simulate", *arguments)
    assert summary["origin"] == {"x": 100, "y": 50.5, "z": 0}
    assert summary["cut_length"] == pytest.approx(60 + 10 * np.pi)
    assert summary["extents"]["y"] == pytest.approx([0, 30])
    for column in ("t", "x.set", "y1.set", "tool"):
        assert trace[column][: len(plan.rows)] == pytest.approx(plan[column], abs=1e-9)
    assert list(trace["line"][1 : len(plan.rows)]) == list(plan["line"][1:])
    assert set(plan["line"][(plan["x.set"] == 120) & (plan["y.set"] > 51) & (plan["y.set"] < 70)]) == {3}


def test_waits_are_passed_and_listed(job, run):
    status, out, _ = run("simulate", "portal", job("G1 X5 F3000\nM0\nT2 M6\nG1 X10\n"), "--json")
    summary = json.loads(out)
    assert (status, summary["result"]) == (0, "done")
    assert [warning.split(":")[1] for warning in summary["warnings"] if "passed at once" in warning] == ["2", "3"]


@pytest.mark.parametrize(
    ("events", "status", "result", "end"),
    [
        (["0.5=hold", "1=resume"], 0, "done", 100),
        (["0.5=hold"], 0, "stopped", 25),
        (["0.5=stop", "9=resume"], 0, "stopped", 25),
        (["0.5=override:0"], 0, "stopped", 25),
        (["0.5=override:0", "1=override:200"], 0, "done", 100),
        (["0.5=estop"], 1, "fault", 25),
        (["0.5=drive-fault:y1"], 1, "fault", 26.5),
        (["500ms=link-loss:y2"], 1, "fault", 27.5),
        (["0.5=hold", "1=link-loss:x1"], 1, "fault", 25),
    ],
)
def test_events_come_at_their_time_and_the_run_ends_settled(events, status, result, end, job, traced):
    options = [word for event in events for word in ("--at", event)]
    got, summary, trace = traced("simulate", "laser", job("G1 Y100 F3000"), "--origin", "y=0", *options)
    assert (got, summary["result"], bool(summary["alarms"])) == (status, result, result == "fault")
    assert trace["y.act"][-1] == pytest.approx(end, abs=1.0)
    assert abs(trace["y.act"][-1] - trace["y.act"][-2]) < 1e-3
    assert trace["z1.brake"][-1] == (result == "fault")


def test_the_whole_trace_counts_from_power_on_and_has_no_jump(job, traced):
    plant = ("--plant", "y.skew=2mm", "--plant", "y.asymmetry=0.3")
    _, summary, trace = traced("simulate", "laser", job("G0 Y100"), "--whole", *plant)
    skew = trace["y2.pos"] - trace["y1.pos"]
    assert summary["result"] == "done" and not trace["y1.enabled"][0] and trace["z1.brake"][0]
    assert skew[0] == pytest.approx(2.0) and np.abs(skew[trace["line"] > 0]).max() <= 0.02
    assert np.abs(trace["x.set"] - trace["x.act"]).max() < 0.06
    assert_within_limits(trace, load_machine("laser"))


def test_a_fault_before_the_job_is_its_result(job, traced):
    status, summary, trace = traced("simulate", "portal", job("G0 X10"), "--plant", "x.skew=2mm")
    assert (status, summary["result"], summary["alarms"][0]["code"]) == (1, "fault", 403)
    assert not trace["x1.enabled"].any()


def test_a_saw_job_lists_its_strokes(run):
    cuts = json.loads(run("plan", "saw", EXAMPLES / "roof.csv", "--json")[1])["cuts"]
    assert len(cuts) == 15 and set(cuts[0]) == {"id", "position", "swivel", "tilt"}


@pytest.mark.parametrize(
    ("text", "options", "status", "message"),
    [
        ("G1 X10 F600\nG1 X2000\n", ["--origin", "x=0"], 1, "job.nc:2: "),
        ("G1 X10 F600\nG7.7\n", [], 2, "job.nc:2: "),
        ("G1 X1000 F0.001", [], 1, "past the limit"),
        (SQUARE, ["--origin", "w=3"], 2, "--origin: there is no axis w"),
        (SQUARE, ["--origin", "x=abc"], 2, "--origin x"),
        (SQUARE, ["--origin", "x=-5"], 1, "x"),
        (SQUARE, ["--cycle", "1"], 2, "--cycle"),
        (SQUARE, ["--at", "hold"], 2, "T=EVENT"),
        (SQUARE, ["--at", "1=halt"], 2, "no event halt"),
        (SQUARE, ["--at", "1=drive-fault:y3"], 2, "y1, y2"),
        (SQUARE, ["--at", "1=override:nan"], 2, "0 to 200"),
        (SQUARE, ["--plant", "y.skw=2mm"], 2, "`skew`"),
        (SQUARE, ["--plant", "x.skew=2mm"], 2, "no gantry"),
        (SQUARE, ["--plant", "y.skew=2"], 2, "y.skew"),
        (SQUARE, ["--plant", "y.asymmetry=-1"], 2, "out of range"),
        (SQUARE, ["--trace", "no/such/folder/t.csv"], 2, "t.csv"),
    ],
)
def test_bad_input_gets_one_message_with_its_place(text, options, status, message, job, run):
    got, out, error = run("simulate", "laser", job(text), *options)
    assert (got, out, error.count("\n")) == (status, "", 1)
    assert message in error


def test_a_trace_is_never_written_over_the_job(job, run):
    path = job(SQUARE)
    assert run("plan", "laser", path, "--trace", path)[0] == 2
    assert path.read_text() == SQUARE


@pytest.mark.parametrize("command", ["plan", "simulate", "serve"])
def test_a_machine_with_an_error_is_refused(command, job, run):
    machine = job(preset_text("laser").replace('"10 m/min"', '"20 m/min"'), "fast.toml")
    status, _, error = run(command, machine, *([] if command == "serve" else [job(SQUARE)]))
    assert status == 1 and "axes.x.velocity" in error
