"""Plane geometry for cutter compensation: lines and arcs moved sideways, and where two of them meet.

A point is a complex number, so that multiplying by 1j turns a direction to the left.
"""

import cmath
import math
from dataclasses import dataclass


@dataclass(slots=True)
class Piece:
    """A line, or an arc if it has a sweep."""

    start: complex
    end: complex
    centre: complex = 0j
    sweep: float = 0.0

    def direction_at(self, point: complex) -> complex:
        along = (point - self.centre) * 1j * self.sweep if self.sweep else self.end - self.start
        return along / abs(along)

    @property
    def length(self) -> float:
        if not self.sweep:
            return abs(self.end - self.start)
        first, last = abs(self.start - self.centre), abs(self.end - self.centre)
        return math.hypot(self.sweep * (first + last) / 2, last - first)

    def has_room(self, left: float) -> bool:
        """Whether anything of an arc is left when it is moved this far to its left."""
        inward = left if self.sweep > 0 else -left
        return not self.sweep or min(abs(self.start - self.centre), abs(self.end - self.centre)) - inward > 1e-6

    def moved(self, left: float) -> "Piece":
        start, end = (point + 1j * left * self.direction_at(point) for point in (self.start, self.end))
        return Piece(start, end, self.centre, self.sweep)

    def between(self, start: complex, end: complex) -> "Piece":
        """With other ends, each less than half a turn from the old one."""
        if not self.sweep:
            return Piece(start, end)
        sweep = self.sweep + self._angle(self.end, end) - self._angle(self.start, start)
        return Piece(start, end, self.centre, sweep)

    def progress(self, start: complex, end: complex) -> float:
        """How far the way from `start` to `end` goes along this piece: negative if it runs backward."""
        if not self.sweep:
            return ((end - start) / self.direction_at(start)).real
        return self.between(start, end).sweep * math.copysign(abs(end - self.centre), self.sweep)

    def _angle(self, first: complex, second: complex) -> float:
        return cmath.phase((second - self.centre) * (first - self.centre).conjugate())


def crossing(before: Piece, after: Piece) -> complex | None:
    """Where the two pieces, extended as needed, cross nearest to the gap between them."""
    if before.sweep and after.sweep:
        points = _circles(before.centre, abs(before.end - before.centre), after.centre, abs(after.start - after.centre))
    elif before.sweep:
        points = _line_and_circle(after, before.centre, abs(before.end - before.centre))
    elif after.sweep:
        points = _line_and_circle(before, after.centre, abs(after.start - after.centre))
    else:
        points = _lines(before, after)

    def remoteness(point: complex) -> tuple[bool, float]:
        # In a cusp two crossings are equally near, and only one of them lies before the corner.
        past_corner = before.progress(before.start, point) > before.progress(before.start, before.end) + 1e-9
        return past_corner, abs(point - before.end) + abs(point - after.start)

    return min(points, key=remoteness, default=None)


def arc_into(start: complex, end: complex, direction: complex, turning: float) -> Piece | None:
    """The arc from `start` that arrives at `end` in `direction`, if it turns the way that `turning`'s sign says."""
    local = (start - end) / direction
    if local.imag * turning <= 1e-9 * abs(turning):
        return None
    centre = end + 1j * direction * abs(local) ** 2 / (2 * local.imag)
    sign = math.copysign(1.0, turning)
    return Piece(start, end, centre, sign * (sign * cmath.phase((end - centre) / (start - centre)) % math.tau))


def _lines(first: Piece, second: Piece) -> list[complex]:
    direction = first.direction_at(first.end)
    slant = (second.direction_at(second.start) / direction).imag
    if abs(slant) < 1e-12:
        return []
    return [second.start - second.direction_at(second.start) * ((second.start - first.end) / direction).imag / slant]


def _line_and_circle(line: Piece, centre: complex, radius: float) -> list[complex]:
    direction = line.direction_at(line.start)
    local = (centre - line.start) / direction
    if abs(local.imag) > radius:
        return []
    half_chord = math.sqrt(radius**2 - local.imag**2)
    return [line.start + direction * (local.real + side * half_chord) for side in (-1, 1)]


def _circles(first: complex, first_radius: float, second: complex, second_radius: float) -> list[complex]:
    distance = abs(second - first)
    if distance < 1e-12:
        return []
    along = (distance**2 + first_radius**2 - second_radius**2) / (2 * distance)
    if abs(along) > first_radius:
        return []
    beside = math.sqrt(first_radius**2 - along**2)
    return [first + (second - first) / distance * complex(along, side * beside) for side in (-1, 1)]
