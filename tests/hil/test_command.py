"""`motiond hil test` in virtual time, and the files that it writes."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from hil.scenarios import runner

MARKUP = "<b>&\"'"


@pytest.fixture
def hil_test(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("good", "enable")
    write("bad", "expect state ready")
    return lambda *arguments: run("hil", "test", *arguments)


def write(name, steps, machine="modular"):
    Path(f"{name}.scenario").write_text(f"format 1\nmachine {machine}\n{steps}\n", encoding="utf-8")


def outcomes(path):
    cases = ElementTree.parse(path).getroot().iterfind("testsuite/testcase")
    return {(case.get("name"), case.get("classname")): [part.tag for part in case] for case in cases}


def test_a_scenario_that_passes_exits_with_0(hil_test):
    status, output, errors = hil_test("good.scenario")
    assert (status, errors) == (0, "")
    assert output.startswith("passed  good on modular (")
    assert output.endswith("\n1 passed\n")


def test_a_failure_exits_with_1_and_the_rest_still_runs(hil_test):
    write("both", "enable", "saw, modular")
    status, output, errors = hil_test(".", "--junit", "out.xml")
    assert status == 1
    assert errors == "bad.scenario:3: `expect state ready` fails at 0.004 s: the state is disabled.\n"
    assert output.endswith("\n1 failed, 3 passed\n")
    assert outcomes("out.xml") == {
        ("bad", "modular"): ["failure"],
        ("both", "modular"): [],
        ("good", "modular"): [],
        ("both", "saw"): [],
    }
    root = ElementTree.parse("out.xml").getroot()
    totals = [[each.get(key) for key in ("name", "tests", "failures", "errors")] for each in (root, *root)]
    assert totals == [["motiond hil test", "4", "1", "0"], ["modular", "3", "1", "0"], ["saw", "1", "0", "0"]]
    assert root.find(".//failure").get("message") == errors.strip()


def test_nothing_runs_unless_all_can_be_read(hil_test):
    write("typo", "enabel")
    status, output, errors = hil_test("good.scenario", "typo.scenario")
    assert (status, output) == (2, "")
    assert errors.startswith("typo.scenario:3: there is no step `enabel`. Write `enable`")


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("missing.scenario", "missing.scenario: there is no such file"),
        ("laser-jb", "laser-jb: there is no such file or shipped scenario. Write `laser-job`"),
        ("x" * 300, "cannot be read"),
        ("--junit bad.scenario good.scenario", "bad.scenario: this would write over a scenario"),
        ("job.scenario --report part.nc", "part.nc: this would write over another file"),
        ("good.scenario --junit same --report same", "same: this would write over another file"),
        ("good.scenario --junit nowhere/out.xml", "nowhere/out.xml: no file can be written here"),
        (". --report out.html", "--report: a report shows one scenario on one machine, and these are 3"),
        ("--mode drives --allow-motion", "--mode drives: no scenario is named"),
    ],
    ids=lambda text: text[:30],
)
def test_wrong_arguments_exit_with_2_and_lose_nothing(hil_test, arguments, error):
    Path("part.nc").write_text("G0 X1\n")
    write("job", "run part.nc")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, output, errors = hil_test(*arguments.split())
    assert (status, output) == (2, "")
    assert error in errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_shipped_scenarios_go_by_name_and_by_preset(hil_test):
    assert hil_test("axis-estop", "--machine", "laser")[1].startswith("passed  axis-estop on laser ")
    listed = [Path(line) for line in hil_test("--machine", "portal-nut", "--list")[1].splitlines()]
    assert {path.stem for path in listed} == {"portal-drive-fault", "portal-job"}
    assert all(path.is_file() for path in listed)


def test_an_interrupted_run_does_not_look_like_a_pass(hil_test, monkeypatch):
    run_scenario = runner.run_scenario

    def interrupt_the_second(scenario, *arguments):
        if scenario.name == "bad":
            raise KeyboardInterrupt
        return run_scenario(scenario, *arguments)

    monkeypatch.setattr(runner, "run_scenario", interrupt_the_second)
    assert hil_test("good.scenario", "bad.scenario", "--junit", "out.xml")[0] == 130
    assert outcomes("out.xml") == {("good", "modular"): [], ("bad", "modular"): ["error"]}


def test_users_text_stays_text_on_the_terminal_in_junit_and_in_the_report(hil_test):
    name = f"{MARKUP}\x1b\udcff"
    write(name, "enable\nafter 0.1 s: drive-fault x1\nwait 0.2 s\nexpect refused home because <script>\x07]]>")
    status, output, errors = hil_test(f"{name}.scenario", "--junit", "out.xml", "--report", "out.html")
    assert status == 1
    assert "\x1b" not in output + errors
    case = ElementTree.parse("out.xml").find("testsuite/testcase")
    assert case.get("name") == f"{MARKUP}\\x1b\\udcff"
    assert "<script>\\x07]]>" in case.find("failure").text
    page = Path("out.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<b>&" not in page
    for shown in (": failed</h1>", "because &lt;script&gt;", "after 0.1 s: drive-fault x1", "Fault 201"):
        assert shown in page
