"""Input shapers: a move is split into delayed copies whose vibrations cancel."""

import math
from collections import defaultdict

from motion.sizing.sized import SizedAxis

Impulses = tuple[tuple[int, float], ...]


def impulses(axis: SizedAxis, cycle: float) -> Impulses:
    """The axis's shaper as pairs of a delay in cycles and a weight. The weights are positive and add up to 1."""
    shaping = axis.spec.shaping
    if shaping is None:
        return ((0, 1.0),)
    pair = zero_vibration(shaping.frequency or axis.natural_frequency, shaping.damping, cycle)
    return pair if shaping.shaper == "zv" else _in_series(pair, pair)


def zero_vibration(frequency: float, damping: float, cycle: float) -> Impulses:
    """The ZV shaper on the grid of cycles.

    Half a period rarely is a whole number n of cycles, so the second impulse is split between n and n + 1. The two
    weights solve Σ wₖ·exp(ζωtₖ)·exp(iω_d·tₖ) = 0, which cancels the mode exactly.
    """
    omega = 2.0 * math.pi * frequency
    turn = omega * math.sqrt(1.0 - damping**2) * cycle
    if turn >= math.pi:
        # Setpoints this far apart can neither aim at the mode nor cancel it.
        return ((0, 1.0),)
    decay = math.exp(-damping * omega * cycle)
    delay = int(math.pi / turn)
    weights = {
        0: math.sin(turn),
        delay: -math.sin((delay + 1) * turn) * decay**delay,
        delay + 1: math.sin(delay * turn) * decay ** (delay + 1),
    }
    kept = {cycles: weight for cycles, weight in weights.items() if weight > 1e-12 * weights[0]}
    total = sum(kept.values())
    return tuple((cycles, weight / total) for cycles, weight in kept.items())


def _in_series(first: Impulses, second: Impulses) -> Impulses:
    weights: defaultdict[int, float] = defaultdict(float)
    for delay, weight in first:
        for other_delay, other_weight in second:
            weights[delay + other_delay] += weight * other_weight
    return tuple(sorted(weights.items()))
