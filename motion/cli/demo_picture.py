"""What the demo has cut, taken from where the simulated head truly was while its beam was on."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from motion.errors import UnreadableError
from motion.jobs.steps import Job
from motion.trajectory import moves

if TYPE_CHECKING:
    from hil.emulators.state import PlantState

Points = NDArray[np.float64]
BRAILLE_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
ARC_ERROR = 0.0005
"""By how many mm the chords that stand for a programmed arc may miss it."""


@dataclass(frozen=True, eq=False)
class CutPart:
    strokes: Points
    """Pairs of consecutive head positions, from the first cut to the last."""
    burning: NDArray[np.bool_]
    seconds: Points
    skew: float
    programmed: Points

    @classmethod
    def of(cls, history: "list[PlantState]", job: Job) -> "CutPart":
        lit = np.flatnonzero([state.outputs["beam"] > 0 for state in history])
        states = history[lit[0] : lit[-1] + 1]
        head = np.array([(state.axes["x"], state.axes["y"]) for state in states])
        beam = np.array([state.outputs["beam"] > 0 for state in states])
        return cls(
            np.stack((head[:-1], head[1:]), axis=1),
            beam[:-1] & beam[1:],
            np.diff([state.time for state in states]),
            max(abs(state.positions["y2"] - state.positions["y1"]) for state in states),
            _programmed_strokes(job),
        )

    @property
    def _lengths(self) -> Points:
        lengths: Points = np.linalg.norm(self.strokes[:, 1] - self.strokes[:, 0], axis=1)
        return lengths

    def figures(self) -> list[tuple[str, str]]:
        return [
            ("Length of the cut", f"{self._lengths[self.burning].sum():.0f} mm"),
            ("From the first pierce to the last cut", f"{self.seconds.sum():.1f} s"),
            ("Head off the programmed path, at most", f"{self._deviation():.3f} mm"),
            ("Skew of the gantry, at most", f"{self.skew:.3f} mm"),
        ]

    def sketch(self, columns: int, encoding: str) -> str:
        """In braille, which has two by four dots to a character, or in ASCII where the terminal lacks it."""
        points = self.strokes[self.burning].reshape(-1, 2)
        scale = (2 * columns - 1) / np.ptp(points[:, 0])
        x, y = np.rint((points - (points[:, 0].min(), points[:, 1].max())) * (scale, -scale)).astype(int).T
        cells = np.zeros((y.max() // 4 + 1, columns), int)
        np.bitwise_or.at(cells, (y // 4, x // 2), BRAILLE_DOTS[y % 4, x % 2])
        fine = encoding.startswith("utf")
        rows = ("".join((chr(0x2800 + dots) if fine else "#") if dots else " " for dots in row) for row in cells)
        return "\n".join(f"  {row}".rstrip() for row in rows)

    def save(self, path: Path) -> None:
        figure = Figure(figsize=(9, 6), dpi=110, layout="constrained")
        axes = figure.add_subplot(aspect="equal", xlabel="x, mm", ylabel="y, mm")
        speeds = (self._lengths / np.maximum(self.seconds, 1e-9))[self.burning]
        cut = LineCollection(list(self.strokes[self.burning]), array=speeds, cmap="plasma_r", lw=2, capstyle="round")
        axes.add_collection(LineCollection(list(self.strokes[~self.burning]), colors="0.8", lw=0.7))
        axes.add_collection(cut)
        axes.autoscale()
        figure.colorbar(cut, label="Speed of the head, mm/s", shrink=0.8)
        figure.suptitle("Where the simulated head was while its beam was on")
        labelled = [f"{label}: {value}" for label, value in self.figures()]
        axes.set_title(f"{'     '.join(labelled[:2])}\n{'     '.join(labelled[2:])}", fontsize=9)
        try:
            figure.savefig(path, format="png")
        except OSError as error:
            raise UnreadableError(str(path), f"cannot be written: {error.strerror}", "Give another --picture") from None

    def _deviation(self) -> float:
        starts, along = self.programmed[:, 0], self.programmed[:, 1] - self.programmed[:, 0]
        squares = np.maximum(np.square(along).sum(axis=1), 1e-18)
        worst = 0.0
        for point in self.strokes[self.burning, 0]:
            offsets = point - starts
            shares = np.clip(np.einsum("ij,ij->i", offsets, along) / squares, 0, 1)
            worst = max(worst, float(np.hypot(*(offsets - shares[:, None] * along).T).min()))
        return worst


def _programmed_strokes(job: Job) -> Points:
    strokes = []
    for path in (step for step in job.steps if isinstance(step, moves.Path)):
        for start, move in zip((path.start, *path.moves["end"][:-1]), path.moves, strict=True):
            points = np.array([start[:2], move["end"][:2]])
            if move["kind"] == moves.ARC:
                points = _arc(points[0], move["centre"], float(move["sweep"]))
            strokes.append(np.stack((points[:-1], points[1:]), axis=1))
    return np.concatenate(strokes)


def _arc(start: Points, centre: Points, sweep: float) -> Points:
    spoke = complex(*(start - centre))
    chords = math.ceil(abs(sweep) / math.sqrt(8 * ARC_ERROR / abs(spoke)))
    turned = spoke * np.exp(1j * np.linspace(0, sweep, chords + 1))
    points: Points = centre + np.column_stack((turned.real, turned.imag))
    return points
