import functools
import math

import numpy as np

from motion.jobs.cuts import read_cuts
from motion.jobs.steps import Setup
from motion.review import load_machine


@functools.cache
def saw():
    return load_machine("saw")


def read(content, name="cuts.csv", machine=None):
    data = content.encode() if isinstance(content, str) else content
    return read_cuts(name, data, machine or saw(), Setup(start=(0.0, 0.0)))


def strokes(content, name="cuts.csv"):
    return [(cut.id, cut.position, cut.swivel, cut.tilt) for cut in read(content, name).steps]


def blade_normal(swivel, tilt):
    s, t = math.radians(swivel), math.radians(tilt)
    return np.array([math.cos(s) * math.cos(t), math.sin(s) * math.cos(t), math.sin(t)])
