"""Presets with some keys changed, as the text of a machine file."""

import json
import tomllib

from motion.machine.presets import preset_text
from motion.review import machine_from_text


def edited_text(preset, changes):
    """`changes` maps dotted keys to values. None removes a key."""
    document = tomllib.loads(preset_text(preset))
    for path, value in changes.items():
        *parents, key = path.split(".")
        table = document
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is None:
            del table[key]
        else:
            table[key] = value
    return as_toml(document)


def edited(preset, changes):
    return machine_from_text(edited_text(preset, changes), accept_errors=True)


def as_toml(document):
    return "".join(f"{_inline(key)} = {_inline(value)}\n" for key, value in document.items())


def _inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
