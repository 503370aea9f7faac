"""The JSON Schema of the machine file, generated from the models, and ways to look things up in it."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from motion.machine.model import Machine
from motion.machine.wiring import Wiring

Schema = dict[str, Any]

# Tables for which a plain value may stand.
_SHORTHANDS = {"Pin": ["integer"], "Terminal": ["integer", "string"]}


@cache
def machine_schema() -> Schema:
    schema = _for_toml(Machine.model_json_schema())
    for name, shorthands in _SHORTHANDS.items():
        schema["$defs"][name]["type"] = ["object", *shorthands]
    device = schema["$defs"]["Device"]
    device |= {"if": {"required": ["based_on"]}, "else": {"required": device.pop("required", [])}}
    schema["properties"] = dict(sorted(schema["properties"].items(), key=lambda item: item[0] in Wiring.model_fields))
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "motiond machine file"}


def schema_text() -> str:
    return json.dumps(machine_schema(), indent=1, ensure_ascii=False) + "\n"


def tables(schema: Schema, path: str = "", name: str = "") -> Iterator[tuple[str, str]]:
    """Every table's path, such as `axes.NAME.screw`, with the name of its definition. The top level has neither."""
    yield path, name
    definitions = schema.get("$defs", {})
    for key, field in definitions.get(name, schema).get("properties", {}).items():
        child, suffix = table_in(field)
        if "properties" in definitions.get(child, {}):
            yield from tables(schema, f"{path}.{key}{suffix}".removeprefix("."), child)


def tables_with(schema: Schema, key: str) -> list[str]:
    definitions = schema.get("$defs", {})
    return [path for path, name in tables(schema) if key in definitions.get(name, schema).get("properties", ())]


def field_at(schema: Schema, path: tuple[str | int, ...]) -> Schema:
    """What the schema says about one place in a file; empty where it says nothing."""
    field = schema
    for part in path:
        if isinstance(part, int):
            inner = field.get("items") or dict(enumerate(field.get("prefixItems", ()))).get(part)
        else:
            inner = field.get("properties", {}).get(part) or field.get("additionalProperties")
        field = resolved(schema, inner or {})
    return field


def resolved(schema: Schema, field: Schema) -> Schema:
    return {**schema["$defs"][table_in(field)[0]], **field} if "$ref" in field else field


def table_in(field: Schema) -> tuple[str, str]:
    """The definition that a key holds, if any, and how the path goes on to reach it."""
    if "$ref" in field:
        return field["$ref"].rpartition("/")[2], ""
    for key, suffix in (("additionalProperties", ".NAME"), ("items", "[]")):
        if isinstance(field.get(key), dict):
            name, rest = table_in(field[key])
            return name, suffix + rest
    return next((found for choice in field.get("anyOf", ()) if (found := table_in(choice))[0]), ("", ""))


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
