"""Lines a second for reading and planning G-code, beside LinuxCNC's `rs274`, and how both grow with the job."""

import math
import multiprocessing
import random
import re
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from pathlib import Path

from motion.jobs.feeding import planned_steps
from motion.jobs.reading import place_job
from motion.review import load_machine
from motion.sizing.sized import SizedMachine

LINES = 100_000
REPEATS = 3
ORIGIN = {"x": 500.0, "y": 500.0}


def curves() -> Iterator[str]:
    """A curve cut into lines of about 0.15 mm and rounded, as CAM programs write splines."""
    for step in count():
        angle = step * 0.001
        radius = 120 + 20 * math.sin(7.1 * angle)
        yield f"G1 X{radius * math.cos(angle):.3f} Y{radius * math.sin(angle):.3f}"


def raster() -> Iterator[str]:
    """A picture in pixels of 0.2 mm, each with its own power."""
    yield "G91 M4"
    for row in count():
        yield from (f"G1X{-0.2 if row % 2 else 0.2}S{(pixel * 37 + row) % 1000}" for pixel in range(499))
        yield "G1Y0.1S0"


def slots() -> Iterator[str]:
    """Small slots of lines and arcs, with the beam switched and a rapid between them."""
    for slot in count():
        x, y = 4 * (slot % 100), 2 * (slot // 100 % 200)
        yield from (f"G0 X{x} Y{y}", "M3 S700", f"G1 X{x + 2}", f"G3 Y{y + 1} J0.5")
        yield from (f"G1 X{x}", f"G3 Y{y} J-0.5", "M5")


def holes() -> Iterator[str]:
    """Full circles of 5 mm with a rapid to each, which is the most geometry that a line can hold."""
    for x, y in _grid():
        yield from (f"G0 X{x} Y{y}", "G2 I-2.5")


def corners() -> Iterator[str]:
    """Lines and arcs of a few millimetres that meet at random angles."""
    chance, x, y = random.Random(1), 0.0, 0.0
    while True:
        u, v = (round(0.99 * old + chance.uniform(-4, 4), 3) for old in (x, y))
        radius = math.hypot(u - x, v - y) * chance.uniform(0.51, 3) + 0.01
        yield f"G1 X{u} Y{v}" if chance.random() < 0.5 else f"G{chance.choice('23')} X{u} Y{v} R{radius:.3f}"
        x, y = u, v


def pierces() -> Iterator[str]:
    """Small squares, each a path of its own after a dwell."""
    for x, y in _grid():
        yield from (f"G0 X{x} Y{y}", "M3 S500", "G4 P0.1", f"G1 X{x + 5}", f"Y{y + 5}", f"X{x}", f"Y{y}", "M5")


def drilling() -> Iterator[str]:
    """One G81 cycle, with a hole on each line."""
    yield "G81 X0 Y0 Z-5 R-1"
    yield from (f"X{x} Y{y}" for x, y in _grid())


def formulas() -> Iterator[str]:
    """The curve, with each coordinate scaled by a parameter."""
    yield "#<scale> = 1.25"
    yield from (re.sub(r"([XY])(\S+)", r"\1[#<scale> * \2]", line) for line in curves())


def _grid() -> Iterator[tuple[int, int]]:
    return ((10 * (place % 40), 10 * (place // 40 % 40)) for place in count())


JOBS = (curves, raster, slots, holes, corners, pierces, drilling, formulas)


def program(shape: Callable[[], Iterator[str]], lines: int) -> bytes:
    text = bytearray(b"G21 G90 G17 G64 P0.02 F10000\n")
    for line in islice(shape(), lines):
        text += line.encode() + b"\n"
    return bytes(text + b"M2\n")


def read_and_plan(data: bytes, machine: SizedMachine) -> tuple[float, float]:
    """CPU seconds for reading, and for both."""
    began = time.process_time()
    job = place_job("job.nc", data, machine, ORIGIN)
    read = time.process_time()
    for _ in planned_steps(job, machine):
        pass
    return read - began, time.process_time() - began


def rs274_seconds(data: bytes) -> float:
    """CPU seconds, less those for an empty program."""

    def run(text: bytes) -> float:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "job.nc").write_bytes(text)
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            quiet = subprocess.DEVNULL
            subprocess.run(["rs274", "-g", "job.nc"], cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, check=True)
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return min(run(data) for _ in range(REPEATS)) - min(run(b"M2\n") for _ in range(REPEATS))


def measure(shape: Callable[[], Iterator[str]]) -> str:
    machine = load_machine("laser", 0.001)
    read_and_plan(program(shape, 1000), machine)
    data = program(shape, LINES)
    reading, both = map(min, zip(*(read_and_plan(data, machine) for _ in range(REPEATS)), strict=True))
    peer = rs274_seconds(data) if shutil.which("rs274") else math.nan
    rates = "".join(f"{LINES / seconds:>12,.0f}" for seconds in (reading, both, peer))
    row = f"{shape.__name__:<8}{rates}{peer / both:>10.2f}"
    if shape is drilling:
        # Ten times the holes are past the limit on drilling.
        return row
    # Means of runs taken in turn, since the least of short runs would miss disturbances that a long one cannot.
    long = program(shape, 10 * LINES)
    seconds = [read_and_plan(job, machine)[1] for job in (data, data, long, data, data, long, data, data)]
    tenfold = (seconds[2] + seconds[5]) / 2
    once = (sum(seconds) - 2 * tenfold) / 6
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return f"{row}{tenfold / once:>12.1f}{megabytes:>9.0f}"


def main() -> None:
    print(f"Lines a second of CPU time on {LINES} lines; then time and peak memory for ten times as many")
    print(f"{'job':<8}{'read':>12}{'read + plan':>12}{'rs274':>12}{'of rs274':>10}{'10x lines':>12}{'MB':>9}")
    # A fresh process for each job, so that each has a peak memory of its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(measure, JOBS):
            print(row)


if __name__ == "__main__":
    main()
