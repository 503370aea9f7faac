"""Finds where a job changes the laser's power faster than the cycle can follow."""

import math

import numpy as np

from motion.errors import printable
from motion.jobs.program import Program
from motion.jobs.reach import reaches
from motion.sizing.sized import SizedMachine
from motion.trajectory.moves import RAPID


def crowded_power_warnings(program: Program, machine: SizedMachine) -> list[str]:
    """One warning if any level of power lasts less than a cycle, at the programmed feed or the axes' top speed."""
    power = program.moves["power"]
    changes = np.flatnonzero(power[1:] != power[:-1]) + 1
    if len(changes) < 2:
        return []
    durations = np.add.reduceat(_shortest_durations(program, machine), changes)[:-1]
    crowded = np.flatnonzero(durations < machine.spec.cycle * (1 - 1e-9))
    if not crowded.size:
        return []
    line = program.moves["line"][changes[crowded[0]]]
    places = "here" if crowded.size == 1 else f"here and in {crowded.size - 1} more places"
    return [
        printable(
            f"{program.name}:{line}: several changes of power fall in one cycle of {machine.spec.cycle * 1e3:g} ms, "
            f"{places}, and the laser gives their mean. For full detail, lower the feed or shorten the cycle."
        )
    ]


def _shortest_durations(program: Program, machine: SizedMachine) -> np.ndarray:
    top_speeds = np.array([[axis.limits.velocity] for axis in machine.axes])
    durations = np.empty(len(program.moves))
    for reach in reaches(program):
        feeds = np.where(reach.moves["kind"] == RAPID, math.inf, reach.moves["feed"])
        at_top_speed = ((reach.highs - reach.lows) / top_speeds).max(axis=0)
        durations[reach.first : reach.first + len(feeds)] = np.maximum(reach.moves["length"] / feeds, at_top_speed)
    return durations
