"""From one line of a scenario to its step, with every name and unit checked against the machine."""

import re
from pathlib import Path

from hil.bench.faults import ALL_LINKS, KINDS, SIGNALS, Fault, emergency_stops
from hil.scenarios import words
from hil.scenarios.conditions import read_condition
from hil.scenarios.quantities import quantities_of
from hil.scenarios.steps import Action, Always, Break, Expect, HeldJog, JobFile, Mend, Order, Step, Trigger, Wait
from hil.scenarios.words import LineError, first_word, keyword, split_at
from motion.control import commands
from motion.errors import UnreadableError
from motion.jobs.reading import MAX_JOB_BYTES
from motion.machine.signals import input_signals
from motion.sizing.sized import SizedMachine
from motion.text import read_bytes

LONGEST_WAIT = 60.0
"""For a condition, unless `within` says otherwise."""
_BARE: dict[str, commands.Command] = {
    "enable": commands.Enable(),
    "disable": commands.Disable(),
    "home": commands.Home(),
    "hold": commands.Hold(),
    "resume": commands.Resume(),
    "stop": commands.Stop(),
    "reset": commands.Reset(),
    "stop-spindle": commands.StopSpindle(),
}
_COMMANDS = (*_BARE, "override", "move", "jog", "square", "test-brake", "gcode", "cut", "run")
_STEPS = (*_COMMANDS, *KINDS, "start", "try", "mend", "wait", "expect", "always", "at", "after", "when")


class Language:
    """`folder` is where the paths of jobs start."""

    def __init__(self, machine: SizedMachine, folder: Path) -> None:
        self.quantities = quantities_of(machine)
        self._machine = machine
        self._folder = folder
        self.jobs: dict[Path, JobFile] = {}
        """Each file is read once, however many steps run it."""

    def step(self, place: str, text: str) -> Step:
        try:
            return Step(place, text, self._action(text))
        except LineError as error:
            raise UnreadableError(place, str(error)) from None

    def _action(self, text: str) -> Action:
        word, rest = keyword(text)
        match words.one_of(word, _STEPS, "step"):
            case "start":
                return Order(self._command(rest), "start")
            case "try":
                return Order(self._command(rest), "try")
            case "mend":
                return Mend(self._mended(rest))
            case "wait":
                return self._wait(rest)
            case "expect" if keyword(rest)[0] == "refused":
                command, because = split_at(keyword(rest)[1], "because")
                return Order(self._command(command), "refused", (because or "").strip('"'))
            case "expect":
                return Expect(read_condition(rest, self.quantities))
            case "always":
                return Always(read_condition(rest, self.quantities))
            case "at" | "after" | "when":
                return self._trigger(word, rest)
        return self._break(word, rest) if word in KINDS else Order(self._command(text), "finish")

    def _wait(self, text: str) -> Wait:
        word, rest = keyword(text)
        if word != "until":
            return Wait(words.seconds(text))
        condition, limit = split_at(rest, "within")
        return Wait(LONGEST_WAIT if limit is None else words.seconds(limit), read_condition(condition, self.quantities))

    def _trigger(self, word: str, text: str) -> Trigger:
        cue, colon, line = (part.strip() for part in text.partition(":"))
        if not colon or keyword(line)[0] in ("at", "after", "when", "wait", "expect", "always"):
            raise LineError(f"`{word}` needs a colon and then a command or a fault. Write it like `after 1 s: estop`")
        action = self._action(line)
        assert isinstance(action, Order | Break | Mend)
        if isinstance(action, Order) and action.manner == "finish":
            action = Order(action.what, "start")
        if word == "when":
            return Trigger(action, read_condition(cue, self.quantities))
        return Trigger(action, seconds=words.seconds(cue), from_start=word == "at")

    def _command(self, text: str) -> commands.Command | JobFile | HeldJog:
        word, rest = keyword(text)
        match words.one_of(word, _COMMANDS, "command"):
            case "override":
                return commands.SetOverride(words.number(rest.removesuffix("%").strip()))
            case "move":
                return self._move(rest)
            case "jog":
                return self._jog(rest)
            case "square":
                return commands.SquareGantry(words.axis_named(rest, self._machine).name)
            case "test-brake":
                return commands.CheckBrake(words.axis_named(rest, self._machine).name)
            case "gcode" if not rest:
                raise LineError("the G-code is missing. Write it like `gcode G0 X10 / G1 X20 F600`")
            case "gcode":
                return JobFile("gcode.nc", "\n".join(["G21 G90 G17", *rest.split(" / "), "M2", ""]).encode())
            case "cut":
                return _cut_list(rest)
            case "run":
                return self._job_file(rest.strip('"'))
        words.nothing_more(rest)
        return _BARE[word]

    def _move(self, text: str) -> commands.MoveAxis:
        name, rest = first_word(text)
        axis = words.axis_named(name, self._machine)
        target, speed = split_at(rest, "at")
        word, distance = keyword(target)
        velocity = 0.0 if speed is None else words.velocity(speed, axis)
        if word == "by":
            return commands.MoveAxis(axis.name, words.number(distance, axis.spec.unit), velocity, relative=True)
        return commands.MoveAxis(axis.name, words.position(distance if word == "to" else target, axis), velocity)

    def _jog(self, text: str) -> commands.Jog | HeldJog:
        name, rest = first_word(text)
        axis = words.axis_named(name, self._machine)
        speed, time = split_at(rest, "for")
        jog = commands.Jog(axis.name, words.velocity(speed, axis))
        return jog if time is None else HeldJog(jog, words.seconds(time))

    def _job_file(self, name: str) -> JobFile:
        if not name:
            raise LineError("the job is missing. Name its file, like `run part.nc`")
        path = self._folder / name
        if path not in self.jobs:
            try:
                self.jobs[path] = JobFile(path.name, read_bytes(path, MAX_JOB_BYTES))
            except UnreadableError as error:
                raise LineError(str(error)) from None
            if sum(len(job.data) for job in self.jobs.values()) > MAX_JOB_BYTES:
                raise LineError(f"the jobs come to more than {MAX_JOB_BYTES / 2**20:g} MiB. Split the scenario")
        return self.jobs[path]

    def _break(self, kind: str, text: str) -> Break:
        text, time = split_at(text, "for")
        if time is not None and not KINDS[kind].lasts:
            raise LineError(f"{kind} is over at once. Remove `for`")
        target, rest = self._target(kind, text)
        fault = Fault(kind, target, self._value(kind, target, rest))
        return Break(fault, None if time is None else words.seconds(time))

    def _mended(self, text: str) -> Fault:
        word, rest = keyword(text)
        kind = words.one_of(word, [name for name, each in KINDS.items() if each.lasts], "lasting fault")
        target, rest = self._target(kind, rest)
        words.nothing_more(rest)
        return Fault(kind, target)

    def _target(self, kind: str, text: str) -> tuple[str, str]:
        machine, what = self._machine, KINDS[kind].target
        if kind == "estop" and not emergency_stops(machine):
            raise LineError("this machine has no emergency stop. Declare one under `interlocks`")
        if not what:
            return "", text
        choices = {
            "motor": machine.motors,
            "braked motor": [motor for motor in machine.motors if machine.axis_of(motor).spec.brake],
            "axis": machine.axis_names,
            "input": [signal.name for signal in input_signals(machine.spec)],
            "link": [*machine.motors, ALL_LINKS, *[SIGNALS] * bool(machine.spec.io)],
        }[what]
        word, rest = first_word(text)
        return words.one_of(word, choices, what), rest

    def _value(self, kind: str, target: str, text: str) -> float:
        what = KINDS[kind].value
        if what in ("distance", "force"):
            machine = self._machine
            axis = (machine.axis(target) if KINDS[kind].target == "axis" else machine.axis_of(target)).spec
            force = "Nm" if axis.rotary and axis.motor_unit == axis.unit else "N"
            return words.number(text, axis.motor_unit if what == "distance" else force)
        match what:
            case "time":
                return words.seconds(text)
            case "level" if target.endswith(".temperature"):
                return words.number(text, "°C")
            case "level":
                return words.on_or_off(text)
            case "open or closed":
                return float(words.one_of(text, ("open", "closed"), "position") == "open")
            case "share" if 0.0 <= (share := words.number(text)) <= 1.0:
                return share
            case "share":
                raise LineError(f"`{text}` is out of range. Give 0 to 100 %")
            case "temperature":
                return words.number(text, "°C")
        words.nothing_more(text)
        return 0.0


def _cut_list(text: str) -> JobFile:
    """The timber is a lath, which fits every pose."""
    rows = ["id,swivel,tilt,width,height"]
    for number, pose in enumerate(text.split(" / "), 1):
        angles = re.sub(" (°|deg|rad)", r"\1", pose).split()
        if len(angles) != 2:
            raise LineError("a cut is a swivel and a tilt. Write it like `cut 30° 10°`")
        rows.append(f"{number},{words.number(angles[0], '°'):.6f},{words.number(angles[1], '°'):.6f},40,40")
    return JobFile("cut.csv", "\n".join(rows).encode())
