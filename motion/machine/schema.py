"""The JSON Schema and the reference page, both generated from the models."""

import json
from collections.abc import Iterator
from typing import Any

from motion.machine.model import Machine

Schema = dict[str, Any]

_INTRODUCTION = """\
# Machine file reference

Every table and key of a machine file. [The machine file](machine-file.md) shows how they go together.
`motiond schema --markdown` generates this page from the models.

A unit in the Type column marks a quantity: a string with a number and any unit of that kind. Of two units, the second
is for a rotary axis or a motor that turns.
"""
_TYPE_NAMES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "table"}


def machine_schema() -> Schema:
    schema = _for_toml(Machine.model_json_schema())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "motiond machine file"}


def schema_text() -> str:
    return json.dumps(machine_schema(), indent=1, ensure_ascii=False) + "\n"


def reference_page() -> str:
    schema = machine_schema()
    return "\n".join([_INTRODUCTION, *_sections("", schema, schema["$defs"], {})])


def _for_toml(node: Any) -> Any:
    """TOML has no null, and a quantity's default is written with its unit."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: _for_toml(value) for key, value in node.items() if not _is_noise(key, value)}
    if "anyOf" in node:
        choices = [choice for choice in node.pop("anyOf") if choice != {"type": "null"}]
        node = {**choices[0], **node} if len(choices) == 1 else {"anyOf": choices, **node}
    if "x-unit" in node and "default" in node:
        node["default"] = f"{node['default']:g} {node['x-unit'].partition(' or ')[0]}"
    return node


def _is_noise(key: str, value: Any) -> bool:
    """Bounds that pydantic leaves under its own names hold for the parsed value, and not for the text."""
    return (key == "default" and value is None) or (
        key in ("title", "gt", "ge", "lt", "le") and not isinstance(value, dict)
    )


def _sections(path: str, table: Schema, definitions: Schema, seen: dict[str, str]) -> Iterator[str]:
    yield f"## `{path}`\n" if path else "## Top level\n"
    yield " ".join(table.get("description", "").split()) + "\n"
    yield "| Key | Type | Default | Meaning |\n|---|---|---|---|"
    children = []
    for key, field in table["properties"].items():
        name, suffix = _table_in(field)
        child = definitions.get(name, {})
        kind = _type_name(field, definitions)
        if "properties" in child:
            if name not in seen:
                seen[name] = f"{path}.{key}{suffix}".removeprefix(".")
                children.append((seen[name], child))
            kind = f"[{kind}](#{''.join(char for char in seen[name].lower() if char.isalnum() or char == '_')})"
        default = "required" if key in table.get("required", ()) else _default(field)
        meaning = field.get("description") or child.get("description", "").partition("\n")[0]
        yield f"| `{key}` | {kind} | {default} | {' '.join(meaning.replace('|', '/').split())} |"
    yield ""
    for child_path, child in children:
        yield from _sections(child_path, child, definitions, seen)


def _table_in(field: Schema) -> tuple[str, str]:
    """The definition that a key holds, if any, and how the path goes on to reach it."""
    if "$ref" in field:
        return field["$ref"].rpartition("/")[2], ""
    for key, suffix in (("additionalProperties", ".NAME"), ("items", "[]")):
        if isinstance(field.get(key), dict):
            name, rest = _table_in(field[key])
            return name, suffix + rest
    return next((found for choice in field.get("anyOf", ()) if (found := _table_in(choice))[0]), ("", ""))


def _type_name(field: Schema, definitions: Schema) -> str:
    if "$ref" in field:
        target = definitions[_table_in(field)[0]]
        return "table" if "properties" in target else _type_name(target, definitions)
    if "x-unit" in field:
        return str(field["x-unit"])
    if "enum" in field or "const" in field:
        return ", ".join(f"`{choice}`" for choice in field.get("enum") or [field["const"]])
    if "anyOf" in field:
        return " or ".join(_type_name(choice, definitions) for choice in field["anyOf"])
    if "prefixItems" in field:
        return "pair of " + " and ".join(dict.fromkeys(_type_name(item, definitions) for item in field["prefixItems"]))
    for key, label in (("items", "list of"), ("additionalProperties", "by name:")):
        if isinstance(field.get(key), dict):
            return f"{label} {_type_name(field[key], definitions)}"
    kind = field.get("type", "any")
    return str(kind[0]) if isinstance(kind, list) else _TYPE_NAMES.get(kind, str(kind))


def _default(field: Schema) -> str:
    default = field.get("default", "")
    if default in ("", [], {}):
        return ""
    if " or " in field.get("x-unit", ""):
        return str(default.partition(" ")[0])
    return f"`{json.dumps(default, ensure_ascii=False)}`"
