"""From the text of a machine file to its model, or to one message that names the key."""

import re
import tomllib
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from motion.errors import UnreadableError
from motion.machine.model import Machine
from motion.machine.section import KeyFaultError, UnknownKeyError, suggestion

LARGEST_FILE = 2**20
_LONGEST_LINE = 100_000
_LONGEST_QUOTE = 60

_POSITION = re.compile(r" \(at (?:line (?P<line>\d+), column \d+|end of document)\)$")
_UNQUOTED = re.compile(r"""\s*(?P<key>[\w.-]+)\s*=\s*(?P<value>[^\s"'\[{#][^"#]*?)\s*(?:#.*)?""")
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){40}""")
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_SHAPES = {
    "bool": "is not true or false. Write one of these, without quotes",
    "int": "is not a whole number. Write one, without quotes",
    "float": "is not a number. Write one, without quotes",
    "finite": "is not a finite number. Write one",
    "string": "is not a usable text. Write a short one, in quotes",
    "tuple": "is not a list. Write its values between [ and ]",
    "list": "is not a list. Write its values between [ and ]",
    "model": "is not a table. Write its name between [ and ], and its keys on the lines below",
    "dict": "is not a table. Write its name between [ and ], and its keys on the lines below",
}


def parse_toml(text: str, source: str) -> dict[str, Any]:
    if len(text) > LARGEST_FILE:
        raise UnreadableError(source, "the file is larger than 1 MiB", "Check that it is the machine file")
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
        raise UnreadableError(source, explain(error)) from None


def explain(error: ValidationError) -> str:
    """The first problem as `key cause. Remedy`, and the keys of the next few."""
    problems = sorted(error.errors(), key=lambda problem: not isinstance(_raised(problem), UnknownKeyError))
    first, *others = dict.fromkeys(_key(problem) for problem in problems)
    listed = ", ".join(others[:4]) + (f" and {len(others) - 4} more" if len(others) > 4 else "")
    return f"{first} {_complaint(problems[0])}".strip() + (f". Then look at {listed}" if others else "")


def _check_format(document: dict[str, Any], source: str) -> None:
    """Before all else: the keys of another format would only give misleading messages."""
    version = document.get("format")
    if version is None:
        raise UnreadableError(
            source, "format is missing", "Begin the file with `format = 1`, or start from `motiond presets modular`"
        )
    if type(version) is not int or version != 1:
        remedy = "Update motiond" if type(version) is int and version > 1 else "Write `format = 1`"
        raise UnreadableError(source, f"format is {_quote(version)}, but this release reads format 1", remedy)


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
        value = match["value"]
        written = value.lower() if value.lower() in ("true", "false") else f'"{value}"'
        return UnreadableError(place, f"the value of {match['key']} is not valid TOML", f"Write it as {written}")
    return UnreadableError(place, f"this is not valid TOML: {cause}", "Check the quotes and brackets up to this line")


def _raised(problem: ErrorDetails) -> object:
    return problem.get("ctx", {}).get("error")


def _key(problem: ErrorDetails) -> str:
    raised = _raised(problem)
    parts = [*problem["loc"], *([raised.key] if isinstance(raised, KeyFaultError) else [])]
    steps = (f"[{part}]" if isinstance(part, int) else f".{part[:_LONGEST_QUOTE]}" for part in parts if part != "[key]")
    return "".join(steps).removeprefix(".")


def _complaint(problem: ErrorDetails) -> str:
    kind, given, context = problem["type"], problem["input"], problem.get("ctx", {})
    if kind == "missing":
        return "is missing. Add it"
    if (raised := _raised(problem)) and (isinstance(raised, KeyFaultError) or isinstance(given, dict)):
        own_sentence = not isinstance(raised, KeyFaultError) and not str(raised).startswith("is ")
        return f"is not usable: {raised}" if own_sentence else str(raised)
    if kind in ("too_short", "too_long"):
        bound = f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        return f"has the wrong number of entries. Give {bound}"
    return f"= {_quote(given)} {raised or _mismatch(problem)}"


def _mismatch(problem: ErrorDetails) -> str:
    kind, context = problem["type"], problem.get("ctx", {})
    if kind in _BOUNDS:
        name, relation = _BOUNDS[kind]
        return f"is out of range. Make it {relation} {context[name]:g}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"is not a known choice. {suggestion(str(problem['input']), choices)}"
    return _SHAPES.get(kind.partition("_")[0], f"is not usable. {problem['msg']}")


def _quote(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return f'"{text}"' if isinstance(value, str) else text
