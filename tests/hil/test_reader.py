import pytest

from hil.bench.faults import Fault
from hil.scenarios import reader
from hil.scenarios.reader import find_scenarios, load_scenarios, read_scenarios
from hil.scenarios.steps import Break, HeldJog, Order, Trigger, Wait
from motion.control.commands import Enable, Jog, MoveAxis, SetOverride
from motion.errors import RejectedError, UnreadableError
from motion.machine.presets import preset_text
from tests.hil.playing import scenario

CLEAN = "# Säge\nformat 1\nmachine saw\n\nenable\nmove swivel 30°\nexpect swivel = 30 ± 0.1°\n"


def refusal(text):
    with pytest.raises(UnreadableError) as error:
        read_scenarios(text, "a.scenario")
    return str(error.value)


@pytest.mark.parametrize(
    ("line", "action"),
    [
        ("ENABLE  # in any case", Order(Enable(), "finish")),
        ("move x 0,1 m", Order(MoveAxis("x", 100.0, 0.0), "finish")),
        ("start move X to 50 % at 6 m/min", Order(MoveAxis("x", 300.0, 100.0), "start")),
        ("try move x by −2 at 10 %", Order(MoveAxis("x", -2.0, 100.0, relative=True), "try")),
        ("jog x -5 mm/s for 1 min", Order(HeldJog(Jog("x", -5.0), 60.0), "finish")),
        ("override 50 %", Order(SetOverride(50.0), "finish")),
        ("expect refused enable because “no air”", Order(Enable(), "refused", "no air")),
        ("wait 250 ms #1st", Wait(0.25)),
        ("input estop off for 2 s", Break(Fault("input", "estop", 0.0), 2.0)),
        ("push x 1 kN", Break(Fault("push", "x", 1000.0), None)),
        ("at 2 s: enable", Trigger(Order(Enable(), "start"), seconds=2.0, from_start=True)),
        ("after 1 s: encoder-jump x1 500 µm", Trigger(Break(Fault("encoder-jump", "x1", 0.5), None), seconds=1.0)),
    ],
)
def test_a_line_is_read_in_the_machines_units(line, action):
    assert scenario(line).steps[0].action == action


def test_a_parameter_of_gcode_is_no_comment():
    job = scenario("gcode #1=5 / G0 X#1 / G0 X[2 * #1] # but this is").steps[0].action.what
    assert job.data == b"G21 G90 G17\n#1=5\nG0 X#1\nG0 X[2 * #1]\nM2\n"


@pytest.mark.parametrize(
    ("line", "cause", "remedy"),
    [
        ("enabel", "there is no step `enabel`", "Write `enable`"),
        ("enable now", "`now` is not expected here", "Remove it"),
        ("move q 5", "there is no axis `q`", "Choose from: x"),
        ("move x", "a value is missing", "in mm"),
        ("move x 5 kg", "`5 kg`", "mm"),
        ("move x nan", "`nan`", ""),
        ("move x 1e999 %", "`1e999 %`", ""),
        ("wait 5", "`5`", "5 s"),
        ("wait 2 h", "out of range", "0 to 3600 s"),
        ("wait until", "a condition is missing", "like `x > 100 mm`"),
        ("expect x = 5", "never exactly one value", "± 0.02 mm"),
        ("expect x > 5 ± 1", "a tolerance belongs to `=`", "Remove it"),
        ("expect x = 5 ± -1", "negative", "Remove its sign"),
        ("expect x.skew < 1", "there is no quantity `x.skew`", ""),
        ("expect estop > 0", "on or off", "Write `estop on`"),
        ("expect alarm 999", "there is no alarm `999`", "docs/alarms.md"),
        ("expect state redy", "there is no state `redy`", "Write `ready`"),
        ("expect homed and", "is no condition", "like `state ready`"),
        ("input estop 0.5", "is no level", "`on` or `off`"),
        ("brake-stuck x1 open", "this machine has no braked motor", "another machine"),
        ("drive-fault x1 for 1 s", "over at once", "Remove `for`"),
        ("mend drive-fault x1", "there is no lasting fault", "Choose from"),
        ("after 1 s estop", "needs a colon", "like `after 1 s: estop`"),
        ("after 1 s: wait 1 s", "a command or a fault", "like `after 1 s: estop`"),
        ("gcode", "the G-code is missing", "like `gcode G0"),
        ("cut 30", "a swivel and a tilt", "like `cut 30° 10°`"),
        ("run missing.nc", "missing.nc: there is no such file", "Check the path"),
        ("machine saw", "comes after a step", "Move it to the top"),
        ("\x1b[2J", "`\\x1b[2j`", "Choose from"),
    ],
)
def test_a_wrong_line_is_refused_with_its_place_and_a_remedy(line, cause, remedy):
    message = refusal(f"format 1\nmachine modular\nenable\n{line}\n")
    assert message.startswith("a.scenario:4: ")
    assert cause in message
    assert remedy in message


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("", "a.scenario: the format is missing. Begin the scenario with `format 1`"),
        ("# A\nmachine saw\nenable", "a.scenario:2: the format is missing"),
        ("format 2\nmachine saw\nfly", "a.scenario:1: the format is `2`, but this release reads format 1"),
        ("format 1\nformat 1\nenable", "a.scenario:2: the format is given twice"),
        ("format 1\nenable", "a.scenario: no machine is named"),
        ("format 1\nmachine saw", "a.scenario: the scenario has no steps"),
        ("format 1\nmachine lazer\nenable", "a.scenario:2: lazer: there is no such file or preset"),
        ("format 1\nmachine saw\ncycle 5 s\nenable", "a.scenario:3: the cycle is out of range"),
        ("format 1\nmachine saw\nallow skwe\nenable", "a.scenario:3: there is no rule `skwe`. Write `skew`"),
        ("format 1\nmachine saw\nplant q.lag=1ms\nenable", "a.scenario:3: plant q.lag=1ms: There is no axis q"),
    ],
)
def test_a_wrong_header_is_refused(text, start):
    assert refusal(text).startswith(start)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r").encode("mac-roman"),
        CLEAN.encode("cp1252"),
        CLEAN.encode("cp850"),
        CLEAN.replace(" ", "\u00a0").encode(),
        CLEAN.replace(" ", " \t").replace("\n", "  \n\t").rstrip().encode(),
        CLEAN.replace("±", "+/-").replace("°", " deg").replace("format 1", "Format = 1").encode(),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, data):
    (tmp_path / "a.scenario").write_bytes(data)
    enable, move, expect = load_scenarios(tmp_path / "a.scenario")[0].steps
    assert (enable.action.what, move.action.what) == (Enable(), MoveAxis("swivel", 30.0, 0.0))
    assert (expect.action.condition.value, expect.action.condition.tolerance) == (30.0, 0.1)
    assert expect.place.endswith("a.scenario:7")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#" * (reader.LARGEST_FILE + 1), "larger than 1 MiB"),
        ("enable\n" * reader.MOST_LINES, "more than 10000 lines"),
        ("wait " + "1" * reader.LONGEST_LINE, ":2: the line is longer than 2000 characters"),
        ("machine " + ", ".join(f"m{number}" for number in range(21)) + "\nenable", ":2: more than 20 machines"),
    ],
    ids=["bytes", "lines", "line", "machines"],
)
def test_input_past_a_limit_is_refused(tmp_path, text, cause):
    (tmp_path / "a.scenario").write_text(f"format 1\n{text}")
    with pytest.raises(UnreadableError, match=cause):
        load_scenarios(tmp_path / "a.scenario")


def test_paths_start_at_the_scenario_and_the_header_holds_for_each_machine(tmp_path):
    (tmp_path / "my axis, new.toml").write_text(preset_text("modular"), encoding="utf-8")
    (tmp_path / "part 1.nc").write_bytes(b"G0 X5\n")
    header = 'format 1\nmachine "my axis, new.toml", laser, laser\ncycle 2 ms\nplant x.start=7mm\nallow still, skew\n'
    (tmp_path / "a.scenario").write_text(header + "run part 1.nc")
    own, laser = load_scenarios(tmp_path / "a.scenario")
    assert (own.machine.spec.name, laser.machine.spec.name) == ("modular", "laser")
    for each in (own, laser):
        assert (each.machine.spec.cycle, each.options.of("x").start, each.allowed) == (0.002, 7.0, {"still", "skew"})
        assert each.steps[0].action.what.data == b"G0 X5\n"


def test_a_machine_that_asks_for_too_much_is_rejected_at_its_line(tmp_path):
    (tmp_path / "fast.toml").write_text(preset_text("modular").replace('"1 m/s"', '"9 m/s"'), encoding="utf-8")
    with pytest.raises(RejectedError, match=r"^a.scenario:2: .*fast.toml: axes.x.velocity"):
        read_scenarios("format 1\nmachine fast.toml\nenable", "a.scenario", tmp_path)


def test_a_folder_stands_for_its_scenarios_without_hidden_files(tmp_path):
    (tmp_path / "more").mkdir()
    for name in ("b.scenario", "more/A.SCENARIO", "._b.scenario", "notes.txt"):
        (tmp_path / name).touch()
    assert find_scenarios([tmp_path]) == [tmp_path / "b.scenario", tmp_path / "more/A.SCENARIO"]
    (tmp_path / "empty").mkdir()
    with pytest.raises(UnreadableError, match=r"no file that ends in \.scenario"):
        find_scenarios([tmp_path / "empty"])
