"""From a scenario's file to one `Scenario` for each machine that it names."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from hil.plant.options import parse_plant_options
from hil.rules.referee import RULE_NAMES
from hil.scenarios import words
from hil.scenarios.language import Language
from hil.scenarios.steps import Scenario
from motion.errors import UnreadableError, UserError
from motion.machine.model import LONGEST_CYCLE, SHORTEST_CYCLE
from motion.machine.presets import preset_names
from motion.machine.section import nearest, suggestion
from motion.review import load_machine
from motion.sizing.sized import SizedMachine
from motion.text import decode_text, other_readings, read_bytes

FORMAT = 1
SUFFIX = ".scenario"
SHIPPED = Path(__file__).parent / "shipped"
LARGEST_FILE = 2**20
LONGEST_LINE = 2000
MOST_LINES = 10_000
MOST_MACHINES = 20
_HEADINGS = ("format", "machine", "cycle", "plant", "allow")
_COMMENT = re.compile(r"(^|\s)#.*")
_COMMENT_AFTER_GCODE = re.compile(r"^#.*|\s#(?![\d<]).*")
"""`#1` and `#<depth>` are parameters."""
_GCODE = re.compile(r"[^#]*\bgcode ", re.IGNORECASE)
_ITEM = re.compile(r'"[^"]*"|[^,\s][^,]*')
_PASTED = str.maketrans("\u2212\u2013\u201c\u201d\u201e", '--"""', "\u200b\u200e\u200f\ufeff\0")


@dataclass
class _Header:
    machines: dict[str, str] = field(default_factory=dict)
    """Each, like the plant's settings, with the place of its line."""
    plant: list[tuple[str, str]] = field(default_factory=list)
    allowed: set[str] = field(default_factory=set)
    cycle: float | None = None


def lines_of(text: str, source: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that says something, with single spaces."""
    lines = text.translate(_PASTED).replace("≤", "<=").replace("≥", ">=").rstrip().split("\n")
    if len(lines) > MOST_LINES:
        raise UnreadableError(source, f"the scenario has more than {MOST_LINES} lines", "Split it")
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            raise UnreadableError(
                f"{source}:{number}", f"the line is longer than {LONGEST_LINE} characters", "Split it"
            )
        line = " ".join(line.split())
        if line := (_COMMENT_AFTER_GCODE if _GCODE.match(line) else _COMMENT).sub("", line):
            yield f"{source}:{number}", line


def find_scenarios(given: list[Path]) -> list[Path]:
    """A folder stands for the scenarios in it, and no path at all for the shipped ones, which also go by name."""
    paths, shipped = [], {path.stem: path for path in SHIPPED.glob(f"*{SUFFIX}")}
    for path in given or [SHIPPED]:
        if not os.path.lexists(path):
            path = _shipped_as(path, shipped)
        found = _scenarios_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112, as it never raises
        if not found:
            raise UnreadableError(str(path), f"the folder has no file that ends in {SUFFIX}", "Name one that has")
        paths += found
    return list(dict.fromkeys(paths))


def _shipped_as(name: Path, shipped: dict[str, Path]) -> Path:
    if str(name) not in shipped and not name.suffix and (match := nearest(str(name), shipped)):
        raise UnreadableError(str(name), "there is no such file or shipped scenario", suggestion(match, shipped))
    return shipped.get(str(name), name)


def _scenarios_in(folder: Path) -> list[Path]:
    """Hidden files are editors' and file managers' own."""
    found = (path for path in folder.rglob("*") if path.suffix.lower() == SUFFIX and path.is_file())
    return sorted(path for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts))


def load_scenarios(path: Path, machine: str | None = None) -> list[Scenario]:
    """`machine` takes the place of those that the file names."""
    source = path.name if path.parent == SHIPPED else str(path)
    data = read_bytes(path, LARGEST_FILE)
    try:
        return read_scenarios(decode_text(data), source, path.parent, machine)
    except UnreadableError:
        # A file does not say what its code page is, but ° and ± can be read in the right one only.
        for text in other_readings(data):
            with suppress(UnreadableError):
                return read_scenarios(text, source, path.parent, machine)
        raise


def read_scenarios(text: str, source: str, folder: Path = Path(), machine: str | None = None) -> list[Scenario]:
    lines = list(lines_of(text, source))
    _check_format(lines, source)
    count = next((index for index, (_, line) in enumerate(lines) if not _is_heading(line)), len(lines))
    header, body = _read_header(lines[1:count]), lines[count:]
    for place, line in body:
        if _is_heading(line):
            raise UnreadableError(place, f"`{words.keyword(line)[0]}` comes after a step", "Move it to the top")
    if not body:
        raise UnreadableError(source, "the scenario has no steps", "Add some, such as `enable`")
    if not (machine or header.machines):
        raise UnreadableError(source, "no machine is named", "Add a line like `machine laser` before the steps")
    if machine:
        machines = [load_machine(machine, header.cycle)]
    else:
        machines = [_load(place, name, folder, header.cycle) for name, place in header.machines.items()]
    return [_scenario(Path(source).stem, each, header, body, folder) for each in machines]


def _is_heading(line: str) -> bool:
    return words.keyword(line)[0] in _HEADINGS


def _check_format(lines: list[tuple[str, str]], source: str) -> None:
    word, version = words.keyword(lines[0][1].replace("=", " ")) if lines else ("", "")
    place = lines[0][0] if lines else source
    if word != "format":
        raise UnreadableError(place, "the format is missing", f"Begin the scenario with `format {FORMAT}`")
    if version != str(FORMAT):
        cause = f"the format is `{version[:20]}`, but this release reads format {FORMAT}"
        raise UnreadableError(place, cause, "Correct it, or update motiond")


def _read_header(lines: list[tuple[str, str]]) -> _Header:
    header = _Header()
    for place, line in lines:
        word, rest = words.keyword(line)
        items = [item.strip().strip('"') for item in _ITEM.findall(rest)] or [""]
        try:
            if word == "machine":
                header.machines |= {item: place for item in items if item}
                if len(header.machines) > MOST_MACHINES:
                    raise words.LineError(f"more than {MOST_MACHINES} machines are named. Name fewer")
            elif word == "plant":
                header.plant.append((place, rest))
            elif word == "allow":
                header.allowed |= {words.one_of(item, RULE_NAMES, "rule") for item in items}
            elif word == "cycle":
                header.cycle = _cycle(rest)
            else:
                raise words.LineError("the format is given twice. Remove one")
        except words.LineError as error:
            raise UnreadableError(place, str(error)) from None
    return header


def _cycle(text: str) -> float:
    if not SHORTEST_CYCLE <= (cycle := words.seconds(text)) <= LONGEST_CYCLE:
        raise words.LineError(f"the cycle is out of range. Give {SHORTEST_CYCLE * 1e3:g} to {LONGEST_CYCLE * 1e3:g} ms")
    return cycle


def _load(place: str, name: str, folder: Path, cycle: float | None) -> SizedMachine:
    try:
        return load_machine(name if name in preset_names() else str(folder / name), cycle)
    except UserError as error:
        raise type(error)(f"{place}: {error.place}", error.cause, error.remedy) from None


def _scenario(name: str, machine: SizedMachine, header: _Header, body: list[tuple[str, str]], folder: Path) -> Scenario:
    for place, setting in header.plant:
        parse_plant_options([setting], machine, f"{place}: plant")
    options = parse_plant_options([setting for _, setting in header.plant], machine)
    language = Language(machine, folder)
    steps = tuple(language.step(place, line) for place, line in body)
    return Scenario(name, machine, options, frozenset(header.allowed), steps, tuple(language.jobs))
