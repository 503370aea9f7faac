"""Judges setpoints from outside: by finite differences, and by their distance from the programmed path."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from motion.compiled import kernel
from motion.sizing.sized import Limits, SizedMachine
from motion.trajectory.follower import PathFollower
from motion.trajectory.moves import ARC, Path
from motion.trajectory.planner import PathPlanner

Floats = NDArray[np.float64]

_CHUNK = 32


def follow(machine: SizedMachine, paths: Iterable[Path], override: float = 1.0) -> Floats:
    """One row a cycle, after one for the start: the axes' positions, the line and the laser's power."""
    planner, follower = PathPlanner(machine), PathFollower(machine)
    buffer = np.zeros((4096, len(machine.axes) + 2))
    parts: list[Floats] = []
    for path in paths:
        if not parts:
            parts.append(np.array([[*path.start, path.moves["line"][0], 0.0]]))
        for block in planner.blocks(path):
            follower.append(block)
            while count := follower.run(buffer, override):
                parts.append(buffer[:count].copy())
    return np.concatenate(parts)


def moving_time(positions: Floats, cycle: float) -> float:
    """From the start of the first cycle that moves to the end of the last."""
    moving = np.flatnonzero(np.any(np.diff(positions, axis=0) != 0.0, axis=1))
    return float(moving[-1] - moving[0] + 1) * cycle


def peaks(values: Floats, cycle: float) -> Limits:
    """The largest finite differences of one coordinate that is at rest before and after."""
    padded = np.pad(values, 3, mode="edge")
    return Limits(*(float(np.abs(np.diff(padded, order)).max()) / cycle**order for order in (1, 2, 3)))


def limit_use(machine: SizedMachine, positions: Floats) -> Limits:
    """The largest share of its limits that any axis or motor uses."""
    shares = []
    for axis, values in zip(machine.axes, positions.T, strict=True):
        travels = [(values, axis.planned_limits)]
        if not axis.kinematics.linear:
            travels.append((np.array([axis.kinematics.to_motor(value) for value in values]), axis.planned_motor_limits))
        for travel, limits in travels:
            peak = peaks(travel, machine.spec.cycle)
            shares.append(
                (peak.velocity / limits.velocity, peak.acceleration / limits.acceleration, peak.jerk / limits.jerk)
            )
    return Limits(*np.max(shares, axis=0).tolist())


def outline(path: Path, sag: float = 1e-6) -> Floats:
    """The programmed path as points: the ends of the moves, and along arcs so many that no chord sags more."""
    axes = len(path.start)
    ends = np.vstack([path.start, path.moves["end"][:, :axes]])
    parts, done = [], 0
    for index in np.flatnonzero(path.moves["kind"] == ARC):
        parts += [ends[done : index + 1], _inside_arc(path.moves[index], ends[index], ends[index + 1], sag)]
        done = index + 1
    return np.vstack([*parts, ends[done:]])


def _inside_arc(move: np.void, start: Floats, end: Floats, sag: float) -> Floats:
    plane, centre, sweep = move["plane"], move["centre"], move["sweep"]
    across, up = start[plane] - centre
    first, last = math.hypot(across, up), math.hypot(*(end[plane] - centre))
    bend = max(first, last) * sweep**2 + 2.0 * abs((last - first) * sweep)
    shares = np.linspace(0.0, 1.0, math.ceil(math.sqrt(bend / (8.0 * sag))) + 2)[1:-1]
    points = start + shares[:, None] * (end - start)
    angles, radii = math.atan2(up, across) + sweep * shares, first + (last - first) * shares
    points[:, plane] = centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(points)


def deviation(positions: Floats, programmed: Floats) -> float:
    """The larger of two distances: of any setpoint from the path, and of any programmed point from the setpoints."""
    return float(max(distances(positions, programmed).max(), distances(programmed, positions).max()))


def distances(points: Floats, line: Floats) -> Floats:
    """Of each point from the line through the other points."""
    starts = np.arange(0, len(line) - 1, _CHUNK)
    low = np.minimum.reduceat(np.minimum(line[:-1], line[1:]), starts)
    high = np.maximum.reduceat(np.maximum(line[:-1], line[1:]), starts)
    result = np.zeros(len(points))
    _search(np.ascontiguousarray(points), np.ascontiguousarray(line), low, high, result)
    return result


@kernel
def _search(points: Floats, line: Floats, low: Floats, high: Floats, result: Floats) -> None:
    """Begin with the chunk of the line that was nearest last time, and skip those whose box is too far away."""
    nearest, axes = 0, points.shape[1]
    for point in range(len(points)):
        best, first = math.inf, nearest
        for turn in range(len(low)):
            chunk, outside = (first + turn) % len(low), 0.0
            for axis in range(axes):
                outside += max(low[chunk, axis] - points[point, axis], points[point, axis] - high[chunk, axis], 0) ** 2
            if outside >= best:
                continue
            for index in range(chunk * _CHUNK, min((chunk + 1) * _CHUNK, len(line) - 1)):
                along, length, squares = 0.0, 1e-300, 0.0
                for axis in range(axes):
                    edge = line[index + 1, axis] - line[index, axis]
                    along += (points[point, axis] - line[index, axis]) * edge
                    length += edge**2
                share = min(max(along / length, 0.0), 1.0)
                for axis in range(axes):
                    edge = line[index + 1, axis] - line[index, axis]
                    squares += (points[point, axis] - line[index, axis] - share * edge) ** 2
                if squares < best:
                    best, nearest = squares, chunk
        result[point] = math.sqrt(best)
