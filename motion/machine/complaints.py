"""pydantic's validation errors, worded as `key cause. Remedy`."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from motion.machine.schema import Schema, field_at, tables_with
from motion.machine.section import KeyFaultError, UnknownKeyError, nearest, suggestion

_LONGEST_QUOTE = 60
_KEYS_LISTED = 4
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


def explain(error: ValidationError, document: dict[str, Any] | None = None, schema: Schema | None = None) -> str:
    """The first problem in full, and the keys of the next few.

    With the `document` that was validated it quotes values as they were written. With its `schema` it gives units,
    and the table in which a stray key belongs.
    """
    problems = sorted(error.errors(), key=lambda problem: not isinstance(_raised(problem), UnknownKeyError))
    first, *others = _distinct_keys(problems)
    more = f" and {len(others) - _KEYS_LISTED} more" if len(others) > _KEYS_LISTED else ""
    outlook = f". Then look at {', '.join(others[:_KEYS_LISTED])}{more}" if others else ""
    return f"{first} {_complaint(problems[0], document or {}, schema or {})}".strip() + outlook


def quote(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return f'"{text}"' if isinstance(value, str) else text


def _distinct_keys(problems: list[ErrorDetails]) -> list[str]:
    """A list that lost an entry to one problem is reported as too short as well, which says nothing new."""
    keys = [_key(problem) for index, problem in enumerate(problems) if index == 0 or problem["type"] != "too_short"]
    return list(dict.fromkeys(keys))


def _raised(problem: ErrorDetails) -> object:
    return problem.get("ctx", {}).get("error")


def _key(problem: ErrorDetails) -> str:
    raised = _raised(problem)
    parts = [*problem["loc"], *([raised.key] if isinstance(raised, KeyFaultError) else [])]
    steps = (f"[{part}]" if isinstance(part, int) else f".{part[:_LONGEST_QUOTE]}" for part in parts if part != "[key]")
    return "".join(steps).removeprefix(".")


def _complaint(problem: ErrorDetails, document: dict[str, Any], schema: Schema) -> str:
    kind, context, raised = problem["type"], problem.get("ctx", {}), _raised(problem)
    field = field_at(schema, problem["loc"])
    if isinstance(raised, UnknownKeyError):
        return _stray(raised, field, schema)
    if isinstance(raised, KeyFaultError):
        return str(raised)
    if raised and isinstance(problem["input"], dict):
        return str(raised) if str(raised).startswith("is ") else f"is not usable: {raised}"
    if kind == "missing":
        return f"is missing. Add {_wanted(field)}"
    if kind in ("too_short", "too_long"):
        bound = f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        return f"has the wrong number of entries. Give {bound}"
    return f"= {quote(_written(problem, document))} {raised or _mismatch(problem, field)}"


def _stray(error: UnknownKeyError, table: Schema, schema: Schema) -> str:
    homes = tables_with(schema, error.key)
    if not homes or len(homes) > _KEYS_LISTED or nearest(error.key, table.get("properties", ())):
        return str(error)
    places = (f"under [{home}]" if home else "at the top of the file" for home in homes)
    return f"is not a known key here. Move it {' or '.join(places)}"


def _wanted(field: Schema) -> str:
    if "enum" in field:
        return f"one of: {', '.join(map(str, field['enum']))}"
    if "properties" in field:
        return "this table"
    return f"it, in {field['x-unit']} or a unit of that kind" if "x-unit" in field else "it"


def _written(problem: ErrorDetails, document: dict[str, Any]) -> object:
    """pydantic checks bounds after the conversion, and so reports the converted value."""
    value: Any = document
    try:
        for part in problem["loc"]:
            value = value[part]
    except (LookupError, TypeError):
        return problem["input"]
    return value


def _mismatch(problem: ErrorDetails, field: Schema) -> str:
    kind, context = problem["type"], problem.get("ctx", {})
    if kind in _BOUNDS:
        name, relation = _BOUNDS[kind]
        unit = field.get("x-unit", "") if context[name] else ""
        return f"is out of range. Make it {relation} {context[name]:g} {unit}".strip()
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"is not a known choice. {suggestion(str(problem['input']), choices)}"
    if kind == "string_pattern_mismatch" and "description" in field:
        return f"does not have the right form. {field['description'].rstrip('.')}"
    return _SHAPES.get(kind.partition("_")[0], f"is not usable. {problem['msg']}")
