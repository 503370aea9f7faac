"""The example machine files, with changes. They are only ever run against emulators."""

import socket
from pathlib import Path

from motion.review import machine_from_text

EXAMPLES = Path(__file__).parents[2] / "examples" / "drives"


def example_text(name, *changes, more=""):
    text = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text, f"{name}.toml has no {old!r}"
        text = text.replace(old, new)
    return text + more


def example(name, *changes, more="", accept_errors=False):
    return machine_from_text(example_text(name, *changes, more=more), f"{name}.toml", accept_errors=accept_errors)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
