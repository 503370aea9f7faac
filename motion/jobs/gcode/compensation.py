"""Cutter and kerf compensation. The moves are drawn as programmed, and at G40 replaced by those of the tool's centre.

The tool rolls round outside corners and stops short in inside ones, as in LinuxCNC.
"""

import cmath
import math
from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from motion.errors import RejectedError
from motion.jobs.gcode.offsetting import Piece, arc_into, crossing
from motion.jobs.gcode.pen import SAME_POINT, Records
from motion.jobs.gcode.toolpath import Toolpath
from motion.trajectory.moves import ARC, LINE, RAPID

# In radians. A smaller bend is taken for a rounded tangent, and the moves are joined as they are.
_TANGENT = 0.05
# In mm/s, for rolling round a corner between rapids. The planner caps it at the machine's limits.
_RAPID_FEED = 1e5


@dataclass(slots=True)
class _Stretch:
    """A programmed move in the plane, and the part of its offset that the tool runs."""

    index: int
    programmed: Piece
    offset: Piece
    start: complex
    end: complex
    corner: Piece | None = None
    trimmed: bool = False


@dataclass(slots=True)
class _Output:
    tip: complex
    sources: list[int] = field(default_factory=list)
    """For each new move, the programmed move that it belongs to."""
    pieces: list[Piece] = field(default_factory=list)
    corners: list[int] = field(default_factory=list)

    def add(self, source: int, piece: Piece) -> None:
        self.sources.append(source)
        self.pieces.append(piece)
        self.tip = piece.end


class Compensation:
    """From one G41 or G42 to its G40. `left` is how far the tool runs to the left of the path, in mm."""

    def __init__(self, path: Toolpath, name: str, left: float) -> None:
        self._path, self._name, self._left = path, name, left
        self._first = path.count
        self._start = path.pen["tip"].copy()
        self._u, self._v = path.pen["plane"].tolist()
        self._programmed = path.moves[:0]

    def finish(self) -> None:
        path = self._path
        self._programmed = path.moves[self._first : path.count].copy()
        if not self._left or not len(self._programmed):
            return
        output = self._run(self._stretches())
        moves = self._moves(output)
        path.reserve(self._first + len(moves))
        path.moves[self._first : path.count] = np.zeros(1, moves.dtype)
        path.moves[self._first : self._first + len(moves)] = moves
        path.pen["count"] = self._first + len(moves)
        path.pen["tip"] = moves["end"][-1] if len(moves) else self._start
        for number in range(bisect_left(path.actions, self._first, key=lambda item: item[0]), len(path.actions)):
            index, action = path.actions[number]
            path.actions[number] = self._first + bisect_left(output.sources, index - self._first), action

    def _in_plane(self, points: NDArray[np.float64]) -> NDArray[np.complex128]:
        return np.asarray(points[..., self._u] + 1j * points[..., self._v])

    def _stretches(self) -> dict[int, _Stretch]:
        moves, stretches = self._programmed, dict[int, _Stretch]()
        centres = (moves["centre"][:, 0] + 1j * moves["centre"][:, 1]).tolist()
        start, before = complex(self._in_plane(self._start)), None
        for index, (end, sweep) in enumerate(
            zip(self._in_plane(moves["end"]).tolist(), moves["sweep"].tolist(), strict=True)
        ):
            if sweep or abs(end - start) > SAME_POINT:
                stretch = self._offset(index, Piece(start, end, centres[index], sweep))
                if before:
                    self._join(before, stretch)
                else:
                    self._lead_in(stretch)
                before = stretches[index] = stretch
            start = end
        return stretches

    def _offset(self, index: int, programmed: Piece) -> _Stretch:
        if not programmed.has_room(self._left):
            raise self._error(index, "does not fit inside this arc", "Use a smaller tool, or a larger radius")
        offset = programmed.moved(self._left)
        return _Stretch(index, programmed, offset, offset.start, offset.end)

    def _lead_in(self, stretch: _Stretch) -> None:
        """The first move starts on the programmed path and ends beside it."""
        programmed = stretch.programmed
        stretch.start = programmed.start
        if programmed.sweep:
            arc = arc_into(stretch.start, stretch.end, programmed.direction_at(programmed.end), programmed.sweep)
            if arc is None or abs(arc.sweep - programmed.sweep) > math.pi:
                raise self._error(stretch.index, "cannot get beside the path on this arc", "Lead in with a line")
            stretch.offset = arc
        elif programmed.length < abs(self._left) - SAME_POINT:
            raise self._error(stretch.index, "needs a lead-in at least as long as its radius", "Start farther away")

    def _join(self, before: _Stretch, after: _Stretch) -> None:
        corner = after.programmed.start
        bend = cmath.phase(after.programmed.direction_at(corner) / before.programmed.direction_at(corner))
        outward = -bend if self._left > 0 else bend
        if abs(outward) <= _TANGENT:
            after.start = before.end
            return
        if abs(outward) > math.pi - _TANGENT and not self._is_cusp(before, after):
            outward %= math.tau
        elif outward < 0 or outward > math.pi - _TANGENT:
            meeting = crossing(before.offset, after.offset)
            if meeting is None:
                raise self._gouge(after.index)
            before.end = after.start = meeting
            before.trimmed = after.trimmed = True
            return
        after.corner = Piece(before.end, after.start, corner, -math.copysign(outward, self._left))

    def _is_cusp(self, before: _Stretch, after: _Stretch) -> bool:
        """Where the path doubles back, its curvature tells whether the tool is between the two moves."""
        pieces = (before.programmed, after.programmed)
        curvature = sum(math.copysign(1 / abs(p.end - p.centre), p.sweep) for p in pieces if p.sweep)
        return curvature * self._left < 0

    def _run(self, stretches: dict[int, _Stretch]) -> _Output:
        output = _Output(complex(self._in_plane(self._start)))
        for index in range(len(self._programmed)):
            stretch = stretches.get(index)
            if stretch is None:
                output.add(index, Piece(output.tip, output.tip))
                continue
            if stretch.corner:
                output.corners.append(len(output.pieces))
                output.add(index, stretch.corner.between(output.tip, stretch.corner.end))
            progress = stretch.offset.progress(output.tip, stretch.end)
            if progress > SAME_POINT:
                output.add(index, stretch.offset.between(output.tip, stretch.end))
            elif progress < -(1e-4 if stretch.trimmed else _TANGENT * abs(self._left)):
                raise self._gouge(index)
            else:
                # Rounding bends tiny moves to and fro, and the offset of one may then point backward.
                output.add(index, Piece(output.tip, output.tip))
        return output

    def _moves(self, output: _Output) -> Records:
        moves = self._programmed[output.sources]
        corners = np.array(output.corners, dtype=np.int64)
        moves["end"][corners] = moves["end"][corners - 1]
        ends, centres = np.array([(piece.end, piece.centre) for piece in output.pieces]).T
        moves["end"][:, self._u], moves["end"][:, self._v] = ends.real, ends.imag
        moves["sweep"] = [piece.sweep for piece in output.pieces]
        arcs, rapids = moves["sweep"] != 0, moves["kind"] == RAPID
        moves["centre"] = np.column_stack((centres.real, centres.imag))
        moves["plane"] = np.where(arcs[:, None], (self._u, self._v), 0)
        moves["feed"][arcs & rapids] = _RAPID_FEED
        moves["kind"] = np.where(arcs, ARC, np.where(rapids, RAPID, LINE))
        moves["length"] = self._lengths(moves, output.pieces)
        kept = moves["length"] > SAME_POINT
        output.sources = np.array(output.sources)[kept].tolist()
        return moves[kept]

    def _lengths(self, moves: Records, pieces: list[Piece]) -> NDArray[np.float64]:
        """Along the first group of axes that moves, as when they were drawn."""
        squares = np.diff(moves["end"], axis=0, prepend=[self._start]) ** 2
        squares[:, self._u], squares[:, self._v] = [piece.length**2 for piece in pieces], 0.0
        groups, lengths = self._path.pen["group"], np.zeros(len(moves))
        for group in np.unique(groups):
            lengths = np.where(lengths > SAME_POINT, lengths, np.sqrt(squares[:, groups == group].sum(axis=1)))
        return lengths

    def _gouge(self, index: int) -> RejectedError:
        return self._error(index, "cannot reach this inside corner without cutting into the part", "Use a smaller tool")

    def _error(self, index: int, cause: str, remedy: str) -> RejectedError:
        place = f"{self._name}:{self._programmed['line'][index]}"
        return RejectedError(place, f"a tool of {2 * abs(self._left):g} mm diameter {cause}", remedy)
