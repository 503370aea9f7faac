"""NodeIds as a machine file writes them."""

import re

from motion.drives.routing import DriveRoute
from motion.machine.devices import Entry

_NODE_ID = re.compile(r"(ns=\d{1,4};|nsu=[^;]+;)?(i=\d{1,9}|s=[^;]+)")


def is_node_id(text: str) -> bool:
    return _NODE_ID.fullmatch(text) is not None


def split_namespace(text: str) -> tuple[str | None, str]:
    """The URI of `nsu=URI;...` and the rest. Unlike an index, a URI survives a change to the PLC's program."""
    head, _, rest = text.partition(";")
    return (head.removeprefix("nsu="), rest) if head.startswith("nsu=") else (None, text)


def drive_nodes(route: DriveRoute) -> dict[str, Entry]:
    return {
        name: entry.model_copy(update={"node": (entry.node or "").replace("{motor}", route.motor)})
        for name, entry in route.device.objects.items()
    }
