"""Short programs for tests. In a text of one line, ` / ` stands for the line ends."""

from dataclasses import replace
from functools import cache

import numpy as np

from motion.jobs.gcode.source import Source
from motion.jobs.reading import read_job
from motion.jobs.steps import Setup
from motion.review import load_machine
from motion.trajectory.moves import MOVE, RAPID, Path

ZERO = (0.0, 0.0, 0.0)


@cache
def preset(name):
    return load_machine(name)


def altered(machine, **sections):
    """The machine with some keys of some sections changed, or with whole values replaced."""
    spec = machine.spec
    update = {
        name: getattr(spec, name).model_copy(update=keys) if isinstance(keys, dict) and name != "tools" else keys
        for name, keys in sections.items()
    }
    return replace(machine, spec=spec.model_copy(update=update))


def laser():
    return preset("laser")


@cache
def mill():
    spindle = {"max_speed": 24000.0, "default_speed": None}
    return altered(preset("portal"), path={"coolant": True}, spindle=spindle, tools={})


def as_bytes(text):
    return (text if "\n" in text else text.replace(" / ", "\n")).encode()


def interpret(text, machine=None, **setup):
    """Without the check of travel."""
    return Source("job.nc", as_bytes(text)).interpret(machine or mill(), Setup(**{"start": ZERO} | setup))


def read(text, machine=None, from_line=None, began_at=None, **setup):
    setup = Setup(**{"start": ZERO} | setup)
    return read_job("job.nc", as_bytes(text), machine or mill(), setup, from_line, began_at=began_at)


def moves_of(job):
    return np.concatenate([np.zeros(0, MOVE), *(step.moves for step in job.steps if isinstance(step, Path))])


def actions_of(job):
    return [step for step in job.steps if not isinstance(step, Path)]


def ends(moves):
    return [tuple(point) for point in (moves["end"][:, :3].round(6) + 0.0).tolist()]


def fed_length(program):
    return program.moves["length"][program.moves["kind"] != RAPID].sum()


def sample_move(start, move, count=200):
    """Points along a move, worked out from the record's definition alone."""
    start, share = np.array(start), np.linspace(0, 1, count)
    end = move["end"][: len(start)]
    points = start + share[:, None] * (end - start)
    if move["sweep"]:
        u, v = move["plane"]
        centre = complex(*move["centre"])
        first, last = complex(start[u], start[v]) - centre, complex(end[u], end[v]) - centre
        radii = abs(first) + share * (abs(last) - abs(first))
        arc = centre + first / abs(first) * radii * np.exp(1j * move["sweep"] * share)
        points[:, u], points[:, v] = arc.real, arc.imag
    return points


def sample_program(program, count=200):
    return [sample_move(program.point(index), move, count) for index, move in enumerate(program.moves)]
