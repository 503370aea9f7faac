"""Job time, deviation and use of the limits on the `laser` preset at a 1 ms cycle, with a tolerance of 0.02 mm.

`python -m benchmarks.contouring FOLDER` measures the programs in a folder instead of the generated shapes.
"""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path as File

import numpy as np

from benchmarks.measures import deviation, follow, limit_use, moving_time, outline
from motion.jobs.reading import place_job
from motion.review import load_machine
from motion.sizing.sized import SizedMachine
from motion.trajectory.follower import PathFollower
from motion.trajectory.moves import Path
from motion.trajectory.planner import PathPlanner

CYCLE = 0.001
FEED = 10000 / 60
ORIGIN = {"x": 300.0, "y": 300.0}

# Seconds that LinuxCNC 2.9 took for these shapes with the same limits, no jerk limit, and deviations up to 0.026 mm.
LINUXCNC = {"square": 2.463, "circle": 0.778, "holes": 9.645, "rosette": 2.427, "comb": 5.435}


def lines(points: Iterable[tuple[float, float]], decimals: int = 3) -> Iterator[str]:
    return (f"G1 X{x:.{decimals}f} Y{y:.{decimals}f}" for x, y in points)


def polar(radius: Callable[[float], float], count: int, turns: float = 1.0, decimals: int = 3) -> Iterator[str]:
    """A curve around a centre to the left of the start."""
    angles = (math.tau * turns * step / count for step in range(1, count + 1))
    return lines(((radius(a) * math.cos(a) - radius(0.0), radius(a) * math.sin(a)) for a in angles), decimals)


def square() -> Iterator[str]:
    return lines([(100, 0), (100, 100), (0, 100), (0, 0)])


def circle() -> Iterator[str]:
    return polar(lambda _: 20.0, 2000, decimals=6)


def holes() -> Iterator[str]:
    for hole in range(50):
        row, place = divmod(hole, 10)
        yield from (f"G0 X{12.5 + 10 * (9 - place if row % 2 else place)} Y{10 + 10 * row}", "G2 I-2.5")


def rosette() -> Iterator[str]:
    return polar(lambda angle: 40.0 + 8.0 * math.cos(9.0 * angle), 4000)


def comb() -> Iterator[str]:
    return lines((6 * tooth + x, y) for tooth in range(30) for x, y in ((0, 8), (3, 8), (3, 0), (6, 0)))


def spiral() -> Iterator[str]:
    return polar(lambda angle: 21.0 - 2.0 * angle / math.tau, 4000, turns=10)


def star() -> Iterator[str]:
    return polar(lambda angle: 22.5 + 7.5 * math.cos(24.0 * angle), 48)


def slots() -> Iterator[str]:
    for slot in range(20):
        y = 8 * slot + 8
        yield from (f"G0 X0 Y{y}", "G1 X20", f"G3 Y{y + 4} J2", "G1 X0", f"G3 Y{y} J-2")


SHAPES = (square, circle, holes, rosette, comb, spiral, star, slots)


def program(shape: Callable[[], Iterator[str]]) -> bytes:
    return "\n".join(["G21 G90 G17 G64 P0.02 F10000", *shape(), "M2\n"]).encode()


def paths_of(name: str, data: bytes, machine: SizedMachine) -> list[Path]:
    return [step for step in place_job(name, data, machine, ORIGIN).steps if isinstance(step, Path)]


def step_cost(machine: SizedMachine, path: Path) -> float:
    """CPU seconds for one cycle of the follower, as the control tick calls it."""
    follower, cycles = PathFollower(machine), 0
    for block in PathPlanner(machine).blocks(path):
        follower.append(block)
    began = time.process_time()
    while not follower.finished:
        follower.step(1.0, False)
        cycles += 1
    return (time.process_time() - began) / cycles


def main(folder: File | None = None) -> None:
    machine = load_machine("laser", CYCLE)
    programs = {f"{shape.__name__}.nc": program(shape) for shape in SHAPES}
    if folder:
        programs = {file.name: file.read_bytes() for file in sorted(folder.glob("*.nc"))}
    print(
        f"{'program':<14}{'time s':>8}{'at feed s':>11}{'of LinuxCNC':>13}{'deviation mm':>14}   v, a, j of the limit"
    )
    ratios = []
    for name, data in programs.items():
        paths = paths_of(name, data, machine)
        positions = follow(machine, paths)[:, : len(machine.axes)]
        seconds, use = moving_time(positions, CYCLE), limit_use(machine, positions)
        at_feed = sum(path.moves["length"].sum() for path in paths) / FEED
        ratios.append(seconds / LINUXCNC.get(File(name).stem, math.nan))
        ratio = "" if math.isnan(ratios[-1]) else f"{ratios[-1]:.3f}"
        error = deviation(positions, np.vstack([outline(path) for path in paths]))
        shares = f"{use.velocity:.4f} {use.acceleration:.4f} {use.jerk:.4f}"
        print(f"{name:<14}{seconds:>8.3f}{at_feed:>11.3f}{ratio:>13}{error:>14.4f}   {shares}")
    if known := [ratio for ratio in ratios if not math.isnan(ratio)]:
        print(f"Geometric mean of the times, of LinuxCNC's: {np.exp(np.log(known).mean()):.3f}")
    (path,) = paths_of("rosette.nc", program(rosette), machine)
    print(f"One cycle of the follower: {min(step_cost(machine, path) for _ in range(10)) * 1e6:.1f} µs")


if __name__ == "__main__":
    main(File(sys.argv[1]) if len(sys.argv) > 1 else None)
