"""From a scenario's file to one `Scenario` for each machine that it names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hil.plant.options import parse_plant_options
from hil.rules.referee import RULE_NAMES
from hil.scenarios import words
from hil.scenarios.language import Language
from hil.scenarios.steps import Scenario
from motion.errors import UnreadableError, UserError
from motion.machine.presets import preset_names
from motion.review import load_machine
from motion.sizing.sized import SizedMachine
from motion.text import decode_text, read_bytes

FORMAT = 1
SUFFIX = ".scenario"
SHIPPED = Path(__file__).parent / "shipped"
LARGEST_FILE = 2**20
LONGEST_LINE = 2000
_HEADINGS = ("format", "machine", "cycle", "plant", "allow")
# `#1` is a parameter in a line of G-code.
_COMMENT = re.compile(r"^#.*|\s#(?![\d<]).*")
_PASTED = str.maketrans("\u2212\u2013", "--", "\u200b\u200e\u200f\ufeff\0")


@dataclass
class _Header:
    machines: list[tuple[str, str]] = field(default_factory=list)
    """Each, like the plant's settings, with the place of its line."""
    plant: list[tuple[str, str]] = field(default_factory=list)
    allowed: set[str] = field(default_factory=set)
    cycle: float | None = None


def lines_of(text: str, source: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that says something, with single spaces."""
    for number, line in enumerate(text.translate(_PASTED).split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise UnreadableError(
                f"{source}:{number}", f"the line is longer than {LONGEST_LINE} characters", "Split it"
            )
        if line := _COMMENT.sub("", " ".join(line.split())):
            yield f"{source}:{number}", line


def find_scenarios(given: list[Path]) -> list[Path]:
    """A folder stands for the scenarios in it, and no path at all for the shipped ones."""
    paths = []
    for path in given or [SHIPPED]:
        found = sorted(path.rglob(f"*{SUFFIX}")) if path.is_dir() else [path]
        if not found:
            raise UnreadableError(str(path), f"the folder has no file that ends in {SUFFIX}", "Name one that has")
        paths += found
    return paths


def load_scenarios(path: Path, machine: str | None = None) -> list[Scenario]:
    """`machine` takes the place of those that the file names."""
    source = path.name if path.parent == SHIPPED else str(path)
    return read_scenarios(decode_text(read_bytes(path, LARGEST_FILE)), source, path.parent, machine)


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
        machines = [_load(place, name, folder, header.cycle) for place, name in dict.fromkeys(header.machines)]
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
        items = [item.strip().strip('"') for item in rest.split(",")]
        try:
            if word == "machine":
                header.machines += [(place, item) for item in items if item]
            elif word == "plant":
                header.plant.append((place, rest))
            elif word == "allow":
                header.allowed |= {words.one_of(item, RULE_NAMES, "rule") for item in items}
            elif word == "cycle":
                header.cycle = words.seconds(rest)
            else:
                raise words.LineError("the format is given twice. Remove one")
        except words.LineError as error:
            raise UnreadableError(place, str(error)) from None
    return header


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
    return Scenario(name, machine, options, frozenset(header.allowed), steps)
