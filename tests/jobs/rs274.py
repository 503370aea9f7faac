"""LinuxCNC's stand-alone interpreter as an oracle: its printed moves, in mm and machine coordinates."""

import re
import subprocess
from dataclasses import dataclass

import numpy as np

_CALL = re.compile(r"(\w+)\((.*)\)$", re.MULTILINE)
_PLANES = {"CANON_PLANE_XY": (0, 1, 2), "CANON_PLANE_XZ": (2, 0, 1), "CANON_PLANE_YZ": (1, 2, 0)}
_OFFSETS = {"SET_G5X_OFFSET": 1, "SET_G92_OFFSET": 0, "USE_TOOL_LENGTH_OFFSET": 0}


@dataclass
class Move:
    rapid: bool
    end: np.ndarray
    feed: float
    plane: tuple = ()
    centre: np.ndarray | None = None
    turns: int = 0


def rs274_moves(text, folder):
    """Those that have a length, or None if it refuses the program."""
    (folder / "job.nc").write_text(text)
    (folder / "tools.tbl").write_text("".join(f"T{number} P{number}\n" for number in (1, 2, 3)))
    command = ["rs274", "-t", "tools.tbl", "-b", "-g", "job.nc"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60)
    return None if run.returncode else list(_moves(run.stdout))


def _moves(output):
    unit, feed, plane, offsets, position = 1.0, 0.0, (0, 1, 2), {}, np.zeros(3)
    for name, arguments in _CALL.findall(output):
        if name == "USE_LENGTH_UNITS":
            unit = 25.4 if "INCH" in arguments else 1.0
        elif name == "SELECT_PLANE":
            plane = _PLANES[arguments]
        elif name == "SET_FEED_RATE":
            feed = float(arguments) * unit / 60
        elif name in _OFFSETS:
            offsets[name] = _numbers(arguments)[_OFFSETS[name] :][:3] * unit
        elif name in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED"):
            end = _numbers(arguments)[:3] * unit + sum(offsets.values())
            if np.abs(end - position).max() > 1.6e-4 * unit:
                yield Move(name == "STRAIGHT_TRAVERSE", end, feed)
            position = end
        elif name == "ARC_FEED":
            numbers, offset, position = _numbers(arguments), sum(offsets.values()), np.zeros(3)
            position[list(plane)] = numbers[[0, 1, 5]] * unit
            position += offset
            centre = numbers[2:4] * unit + offset[list(plane[:2])]
            yield Move(False, position, feed, plane[:2], centre, int(numbers[4]))


def _numbers(arguments):
    return np.array(arguments.replace(",", " ").split(), dtype=float)
