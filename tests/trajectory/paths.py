"""Machines and paths for the tests of contouring, and the judge of their setpoints."""

import math
from functools import cache

import numpy as np

from benchmarks.measures import deviation, limit_use, outline
from motion.jobs.reading import place_job
from motion.machine.presets import preset_text
from motion.review import machine_from_text
from motion.trajectory.follower import PathFollower
from motion.trajectory.moves import ARC, LINE, MOVE, RAPID, Path
from motion.trajectory.planner import PathPlanner


@cache
def machine_of(preset="laser", cycle=0.001, more=""):
    return machine_from_text(f"{preset_text(preset)}\n{more}\n", cycle=cycle)


def program(machine, text, **origin):
    """The one path of a program whose lines are separated by ` / `."""
    data = "\n".join(["G21 G90 G17 F600", *text.split(" / "), "M2"]).encode()
    job = place_job("job.nc", data, machine, origin or {"x": 300.0, "y": 300.0})
    (path,) = (step for step in job.steps if isinstance(step, Path))
    return path


class Pen:
    """Draws a path move by move. `feed`, `tolerance` and `exact` are modal."""

    def __init__(self, start, feed=100.0, tolerance=0.02):
        self.start = tuple(map(float, start))
        self.position = np.array(self.start)
        self.feed, self.tolerance, self.exact = feed, tolerance, False
        self.moves = []

    def line(self, end, kind=LINE):
        length = math.dist(end, self.position)
        if length > 0:
            self._add(kind, end, length)
        return self

    def arc(self, plane, centre, sweep, growth=0.0, rise=0.0):
        plane = list(plane)
        across, up = self.position[plane] - centre
        radius, angle = math.hypot(across, up) + growth, math.atan2(up, across) + sweep
        end = self.position + rise
        end[plane] = np.add(centre, [radius * math.cos(angle), radius * math.sin(angle)])
        move = self._add(ARC, end, math.hypot((radius - growth / 2) * sweep, rise, growth))
        move["plane"], move["centre"], move["sweep"] = plane, centre, sweep
        return self

    def _add(self, kind, end, length):
        move = np.zeros(1, MOVE)
        move["end"][0, : len(end)] = self.position = np.array(end, dtype=float)
        move["kind"], move["length"], move["line"] = kind, length, len(self.moves) + 1
        move["feed"], move["tolerance"], move["exact"] = self.feed, self.tolerance, self.exact
        self.moves.append(move)
        return move

    def path(self):
        moves = np.zeros(len(self.moves), MOVE)
        for index, move in enumerate(self.moves):
            moves[index] = move[0]
        return Path(self.start, moves)


def random_path(machine, random, strokes=25):
    """Lines, rapids, arcs, helices and rounded curves from a micrometre up, meeting at any angle."""
    axes = len(machine.axes)
    top = min(axis.planned_limits.velocity for axis in machine.axes[:2])
    pen = Pen([sum(axis.spec.travel) / 2 for axis in machine.axes], tolerance=10 ** random.uniform(-3, 0))
    pen.feed, heading = top * 10 ** random.uniform(-0.7, 0.3), random.uniform(0, math.tau)
    plane = [0, 1] if axes < 3 or random.random() < 0.8 else [2, 0]
    flat, largest = random.random() < 0.6, random.uniform(-1, 0.9)
    for _ in range(strokes):
        if random.random() < 0.15:
            pen.feed = top * 10 ** random.uniform(-0.7, 0.3)
        pen.exact = random.random() < 0.05
        heading += random.choice([0, 1e-4, 0.03, 0.3, 1, 3]) * random.normal() + math.pi * (random.random() < 0.05)
        size = 10 ** random.uniform(-3.5 if random.random() < 0.3 else largest - 1.3, largest)
        rise = 0.0 if flat else size * random.normal() * random.choice([0, 0.3])
        heading = random.choice([_line, _line, _arc, _curve])(pen, random, plane, heading, size, rise)
    return pen.path()


def _line(pen, random, plane, heading, size, rise):
    end = pen.position + rise
    end[plane] = pen.position[plane] + size * np.array([math.cos(heading), math.sin(heading)])
    pen.line(end, RAPID if random.random() < 0.15 else LINE)
    return heading


def _arc(pen, random, plane, heading, size, rise):
    sweep = random.choice([-1, 1]) * 10 ** random.uniform(-1.5, 0.9)
    radius = size / max(abs(sweep), 0.3)
    centre = pen.position[plane] + math.copysign(radius, sweep) * np.array([-math.sin(heading), math.cos(heading)])
    growth = random.choice([0, 0, 1]) * min(0.02, radius / 2) * random.uniform(-1, 1)
    pen.arc(plane, centre, sweep, growth, rise if len(pen.position) > 2 else 0.0)
    return heading + sweep


def _curve(pen, random, plane, heading, size, rise):
    count, turn, point = random.integers(3, 30), 0.15 * random.normal(), pen.position.copy()
    decimals = random.choice([2, 3, 3])
    for _ in range(count):
        heading += turn
        step = size / count * random.uniform(0.5, 1.5)
        point[plane] += step * np.array([math.cos(heading), math.sin(heading)])
        end = pen.position.copy()
        end[plane] = point[plane].round(decimals)
        pen.line(end)
    return heading


def random_operator(random, patience=400):
    """Overrides and holds that change at random, down to every cycle. In the end it lets the path run."""
    for _ in range(patience):
        command = random.choice([0.0, 0.3, 1.0, 1.4, 2.0, 2.0]), random.random() < 0.3
        yield from [command] * random.choice([1, 2, 5, 12, 40])
    while True:
        yield 2.0, False


class Run:
    """A follower that is fed and stepped as the controller does it, with a record of its setpoints."""

    def __init__(self, machine, path):
        self.follower = PathFollower(machine)
        self.blocks = list(PathPlanner(machine).blocks(path))
        self.follower.append(self.blocks.pop(0))
        self.rows = [path.start]

    def step(self, override=1.0, halt=False, cycles=1, feed=True):
        for _ in range(cycles):
            while feed and self.blocks and self.follower.has_room:
                self.follower.append(self.blocks.pop(0))
            self.follower.step(override, halt)
            self.rows.append(self.follower.position)
        return self

    def until(self, condition, **command):
        for _ in range(1_000_000):
            if condition(self.step(**command).follower):
                return self
        raise AssertionError("The condition never came true")

    def finish(self, override=1.0):
        return self.until(lambda follower: follower.finished, override=override)

    def obey(self, operator):
        while not self.follower.finished:
            self.step(*next(operator))
        return self

    @property
    def positions(self):
        return np.array(self.rows)


def speeds(positions, cycle=0.001):
    return np.linalg.norm(np.diff(positions, axis=0), axis=1) / cycle


def assert_within_limits(machine, positions):
    use = limit_use(machine, positions)
    assert max(use.velocity, use.acceleration, use.jerk) <= 1.0, use


def assert_follows(machine, path, positions):
    """Within limits, within the tolerance, inside the bounding box, and exactly on the end."""
    tolerance = path.moves["tolerance"].max()
    programmed = outline(path, tolerance / 1000)
    assert_within_limits(machine, positions)
    assert deviation(positions, programmed) <= tolerance
    assert np.all(positions >= programmed.min(axis=0) - tolerance / 500)
    assert np.all(positions <= programmed.max(axis=0) + tolerance / 500)
    assert positions[-1].tolist() == path.moves["end"][-1, : len(path.start)].tolist()
