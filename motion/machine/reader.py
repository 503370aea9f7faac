"""From the text of a machine file to its model, or to one message that names the key."""

import re
import tomllib
from typing import Any

from pydantic import ValidationError

from motion.errors import UnreadableError
from motion.machine.complaints import explain, quote
from motion.machine.model import Machine
from motion.machine.schema import machine_schema

LARGEST_FILE = 2**20
_LONGEST_LINE = 100_000

_POSITION = re.compile(r" \(at (?:line (?P<line>\d+), column \d+|end of document)\)$")
_UNQUOTED = re.compile(r"""\s*(?P<key>[\w.-]+)\s*=\s*(?P<value>[^\s"'\[{#][^"#]*?)\s*(?:#.*)?""")
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){40}""")
# Text that is pasted from a web page or a PDF brings spaces that TOML does not know.
_PASTED = str.maketrans("\u00a0\u2009\u202f\u3000", "    ", "\u200b\u200e\u200f\ufeff")
_INCH_MARK = re.compile(r'\d ?""')
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))")


def parse_toml(text: str, source: str) -> dict[str, Any]:
    if len(text) > LARGEST_FILE:
        raise UnreadableError(source, "the file is larger than 1 MiB", "Check that it is the machine file")
    text = text.translate(_PASTED).rstrip("\0")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        # The TOML reader takes quadratic time over a key of many parts.
        if len(line) > _LONGEST_LINE or (line.count(".") >= 40 and _DEEP_KEY.search(line)):
            raise UnreadableError(f"{source}:{number}", "the line is too long or its key too deep", "Shorten it")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), lines, source) from None
    except (RecursionError, ValueError):
        raise UnreadableError(source, "a value is too long or nested too deeply", "Simplify it") from None


def read_machine(document: dict[str, Any], source: str) -> Machine:
    """The model of a parsed machine file."""
    _check_format(document, source)
    try:
        return Machine.model_validate(document)
    except ValidationError as error:
        raise UnreadableError(source, explain(error, document, machine_schema())) from None


def _check_format(document: dict[str, Any], source: str) -> None:
    """Before all else: the keys of another format would only give misleading messages."""
    version = document.get("format")
    if version is None:
        raise UnreadableError(
            source, "format is missing", "Begin the file with `format = 1`, or start from `motiond presets modular`"
        )
    if type(version) is not int or version != 1:
        remedy = "Update motiond" if type(version) is int and version > 1 else "Write `format = 1`"
        raise UnreadableError(source, f"format is {quote(version)}, but this release reads format 1", remedy)


def _syntax_error(message: str, lines: list[str], source: str) -> UnreadableError:
    position = _POSITION.search(message)
    number = min(int(position["line"]), len(lines)) if position and position["line"] else len(lines)
    line, cause = lines[number - 1][:500], _POSITION.sub("", message)[:200]
    place = f"{source}:{number}"
    if any(mark in line.partition("#")[0] for mark in "“”„‘’"):
        return UnreadableError(place, "the line has typographic quotes", 'Replace them with straight ones: "')
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        return UnreadableError(place, f"`{line.partition('#')[0].strip()}` is given twice", "Remove one of the two")
    if match := _UNQUOTED.fullmatch(line):
        remedy = f"Write it as {_as_toml(match['value'])}"
        return UnreadableError(place, f"the value of {match['key']} is not valid TOML", remedy)
    if _INCH_MARK.search(line):
        return UnreadableError(place, "an inch mark ends the quotes", 'Write inches as in: "2.5 in"')
    return UnreadableError(place, f"this is not valid TOML: {cause}", "Check the quotes and brackets up to this line")


def _as_toml(value: str) -> str:
    if value.lower() in ("true", "false"):
        return value.lower()
    return value.replace(",", ".") if _DECIMAL_COMMA.fullmatch(value) else f'"{value}"'
