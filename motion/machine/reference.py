"""The reference page of the machine file, generated from its schema."""

import json

from motion.machine.schema import Schema, machine_schema, resolved, table_in, tables

_INTRODUCTION = """\
# Machine file reference

Every table and key of a machine file. [The machine file](machine-file.md) shows how they go together.
`motiond schema --markdown` generates this page from the models.

A unit in the Type column marks a quantity: a string with a number and any unit of that kind. Of two units, the second
is for a rotary axis or a motor that turns.
"""
_TYPE_NAMES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "table"}


def reference_page() -> str:
    schema = machine_schema()
    by_path = dict(tables(schema))
    homes: dict[str, str] = {}
    for path, name in by_path.items():
        homes.setdefault(name, path)
    lines = [_INTRODUCTION]
    for name, path in homes.items():
        table = schema["$defs"].get(name, schema)
        lines += [f"## `{path}`\n" if path else "## Top level\n", " ".join(table["description"].split()) + "\n"]
        lines += ["| Key | Type | Default | Meaning |", "|---|---|---|---|"]
        lines += [*(_row(key, table, schema, homes) for key in table["properties"]), ""]
    return "\n".join(lines)


def _row(key: str, table: Schema, schema: Schema, homes: dict[str, str]) -> str:
    field = table["properties"][key]
    child, kind = table_in(field)[0], _type_name(field, schema)
    meaning = field.get("description") or schema["$defs"].get(child, {}).get("description", "").partition("\n")[0]
    if child and child in homes:
        anchor = "".join(char for char in homes[child].lower() if char.isalnum() or char == "_")
        kind = f"[{kind}](#{anchor})"
    default = "required" if key in table.get("else", table).get("required", ()) else _default(field)
    return f"| `{key}` | {kind} | {default} | {' '.join(meaning.replace('|', '/').split())} |"


def _type_name(field: Schema, schema: Schema) -> str:
    field = resolved(schema, field)
    if "properties" in field:
        return "table"
    if "x-unit" in field:
        return str(field["x-unit"])
    if "enum" in field or "const" in field:
        return ", ".join(f"`{choice}`" for choice in field.get("enum") or [field["const"]])
    if "anyOf" in field:
        return " or ".join(_type_name(choice, schema) for choice in field["anyOf"])
    if "prefixItems" in field:
        return "pair of " + " and ".join(dict.fromkeys(_type_name(item, schema) for item in field["prefixItems"]))
    for key, label in (("items", "list of"), ("additionalProperties", "by name:")):
        if isinstance(field.get(key), dict):
            return f"{label} {_type_name(field[key], schema)}"
    kind = field.get("type", "any")
    return str(kind[0]) if isinstance(kind, list) else _TYPE_NAMES.get(kind, str(kind))


def _default(field: Schema) -> str:
    default = field.get("default", "")
    if default in ("", [], {}):
        return ""
    if " or " in field.get("x-unit", ""):
        return str(default.partition(" ")[0])
    return f"`{json.dumps(default, ensure_ascii=False)}`"
