"""`motion.point_to_point` beside Ruckig, on the same seeded random moves: duration, limits, and the cost of a call."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import motion

CASES = 100_000
TIMED_CASES = 500
TIMED_ROUNDS = 15
SAMPLES = 200

Case = dict[str, list[float]]


def random_cases(count: int, seed: int, axes: int | None = None) -> Iterator[Case]:
    """Moves of 1 to 6 axes in mm that start within their limits, |v + a·|a|/2j| too. Scales are log-uniform."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        size = axes or int(random.integers(1, 7))
        max_v, max_a, max_j, reach = 10 ** random.uniform([0, 1, 2, -3], [3.3, 4.5, 6.6, 3.3], (size, 4)).T
        start, v, a, way = random.uniform(-1, 1, (4, size))
        a *= np.minimum(max_a, 2 * np.sqrt(max_j * max_v)) * (random.random(size) < 0.8)
        fading = a * np.abs(a) / (2 * max_j)
        v = v * (max_v - np.abs(fading) / 2) - fading / 2
        moving = random.random(size) < 0.85
        yield {
            "start": (1000 * start).tolist(),
            "target": (1000 * start + way * reach).tolist(),
            "max_velocity": max_v.tolist(),
            "max_acceleration": max_a.tolist(),
            "max_jerk": max_j.tolist(),
            "start_velocity": (v * moving).tolist(),
            "start_acceleration": (a * moving).tolist(),
        }


class Oracle:
    """Ruckig, from one state to another. It is never given waypoints, which it would send to a cloud service."""

    def __init__(self, axes: int) -> None:
        import ruckig

        self._solver = ruckig.Ruckig(axes)
        self._input = ruckig.InputParameter(axes)
        self._trajectory = ruckig.Trajectory(axes)
        self._error = ruckig.RuckigError

    def duration(
        self,
        start: list[float],
        target: list[float],
        max_velocity: list[float],
        max_acceleration: list[float],
        max_jerk: list[float],
        start_velocity: list[float],
        start_acceleration: list[float],
    ) -> float | None:
        """None where Ruckig finds no move."""
        given = self._input
        given.current_position = start
        given.current_velocity = start_velocity
        given.current_acceleration = start_acceleration
        given.target_position = target
        given.max_velocity = max_velocity
        given.max_acceleration = max_acceleration
        given.max_jerk = max_jerk
        try:
            result = self._solver.calculate(given, self._trajectory)
        except self._error:
            return None
        return float(self._trajectory.duration) if result.value >= 0 else None


def limit_use(case: Case, samples: int = SAMPLES) -> float:
    """The largest share of a limit that the move uses, judged by samples and by the differences between them.

    The samples begin with the given state and end on the target at rest, so a jump at either end counts too. So does
    a position or velocity that strays from the integral of its derivative by more than the jerk limit can explain.
    """
    move = motion.point_to_point(**case)
    p, v, a = move.at(np.linspace(0, move.duration, samples))
    p[0], v[0], a[0] = case["start"], case["start_velocity"], case["start_acceleration"]
    p[-1], v[-1], a[-1] = case["target"], 0, 0
    step = move.duration / (samples - 1)
    max_v, max_a, max_j = (np.array(case[f"max_{name}"]) for name in ("velocity", "acceleration", "jerk"))
    dp, dv, da = p[1:] - p[:-1], v[1:] - v[:-1], a[1:] - a[:-1]
    noise = 1e-14 * np.abs(p).max(axis=0)
    shares = (
        (v, max_v),
        (a, max_a),
        (dp, max_v * step + noise),
        (dv, max_a * step),
        (da, max_j * step),
        (dp - (v[1:] + v[:-1]) / 2 * step, max_j * step**3 / 12 + noise),
        (dv - (a[1:] + a[:-1]) / 2 * step, max_j * step**2 / 4),
    )
    return float(np.max([np.abs(values).max(axis=0) / bound for values, bound in shares]))


@dataclass
class Comparison:
    unsolved_by_ruckig: int = 0
    most_time_lost: float = -math.inf
    most_time_won: float = -math.inf
    limit_use: float = 0.0


def compare(count: int, seed: int) -> Comparison:
    oracles = {axes: Oracle(axes) for axes in range(1, 7)}
    result = Comparison()
    for case in random_cases(count, seed):
        # numpy's maximum keeps a NaN, where Python's would hide it.
        result.limit_use = float(np.maximum(result.limit_use, limit_use(case)))
        theirs = oracles[len(case["start"])].duration(**case)
        if theirs is None:
            result.unsolved_by_ruckig += 1
            continue
        lost = motion.point_to_point(**case).duration - theirs
        result.most_time_lost = max(result.most_time_lost, lost)
        result.most_time_won = max(result.most_time_won, -lost)
    return result


def call_costs(solvers: list[Callable[..., Any]], cases: list[Case]) -> list[float]:
    """Seconds of CPU for one call of each solver: the best of several rounds, in which they take turns."""
    best = [math.inf] * len(solvers)
    for _ in range(TIMED_ROUNDS):
        for index, solve in enumerate(solvers):
            began = time.process_time()
            for case in cases:
                solve(**case)
            best[index] = min(best[index], (time.process_time() - began) / len(cases))
    return best


def main() -> None:
    try:
        Oracle(1)
    except ImportError:
        print("Ruckig is not installed, so there is nothing to compare with. Install it with `pip install ruckig`.")
        return
    print("axes  motiond µs  Ruckig µs  ratio")
    for axes in range(1, 7):
        cases = list(random_cases(TIMED_CASES, seed=axes, axes=axes))
        ours, theirs = call_costs([motion.point_to_point, Oracle(axes).duration], cases)
        print(f"{axes:4}  {ours * 1e6:10.2f}  {theirs * 1e6:9.2f}  {ours / theirs:5.2f}")
    result = compare(CASES, seed=0)
    print(f"\n{CASES} random moves")
    print(f"  longer than Ruckig's by at most   {result.most_time_lost:.1e} s")
    print(f"  shorter than Ruckig's by at most  {result.most_time_won:.1e} s")
    print(f"  not solved by Ruckig              {result.unsolved_by_ruckig}")
    print(f"  largest share of a limit          {result.limit_use:.9f}")


if __name__ == "__main__":
    main()
