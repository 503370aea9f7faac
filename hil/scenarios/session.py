"""A bench that Python code gives a few lines of a scenario at a time. The pytest fixture hands these out."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from hil.bench.modes import Mode, open_bench
from hil.plant.options import parse_plant_options
from hil.rules.referee import RULE_NAMES
from hil.scenarios import words
from hil.scenarios.language import Language
from hil.scenarios.player import Player
from hil.scenarios.reader import lines_of
from hil.scenarios.runner import play, require_leave_to_move
from motion.control.status import Status
from motion.errors import UnreadableError
from motion.sizing.sized import SizedMachine


class NeedsPlantError(Exception):
    """Real drives cannot be asked for this."""


class Session:
    def __init__(
        self,
        machine: SizedMachine,
        plant: str | Iterable[str] = (),
        allow: str | Iterable[str] = (),
        mode: Mode = Mode.VIRTUAL,
        *,
        allow_motion: bool = False,
        state_dir: Path | None = None,
    ) -> None:
        options = parse_plant_options(_listed(plant), machine, "plant")
        with _placed("allow"):
            allowed = frozenset(words.one_of(rule, RULE_NAMES, "rule") for rule in _listed(allow))
        self.bench = open_bench(mode, machine, options, state_dir)
        self._player = Player(self.bench, allowed)
        self._language = Language(machine, Path())
        self._may_move = self.bench.has_plant or allow_motion
        self._cut_short = self._closed = False

    @property
    def status(self) -> Status:
        """The controller's own report."""
        return self.bench.controller.status()

    def run(self, text: str) -> None:
        """No step runs unless all can be read. A failed one raises an `AssertionError`."""
        __tracebackhide__ = True
        if self._closed:
            raise RuntimeError("The machine was switched off when its test ended")
        self._language.jobs.clear()
        steps = [self._language.step(place, line) for place, line in lines_of(text, "line")]
        if not self._may_move:
            require_leave_to_move(steps, "give --hil-allow-motion")
        skipped: list[str] = []
        cut_short_before, self._cut_short = self._cut_short, True
        if cut_at := play(self._player, steps, skipped):
            raise NeedsPlantError(f"`{cut_at.text}` needs the plant")
        self._cut_short = cut_short_before
        for step in skipped:
            warnings.warn(f"Skipped, as it needs the plant: {step}", stacklevel=2)

    def measure(self, name: str) -> float:
        """Any quantity that a scenario can compare, such as `y`, `y.skew` or `z1.brake`."""
        with _placed("measure"):
            quantity = self._language.quantities[words.one_of(name, self._language.quantities, "quantity")]
        if quantity.needs_plant and not self.bench.has_plant:
            raise NeedsPlantError(f"{name} needs the plant")
        self._player.run_until(lambda: self.bench.scene.outputs.motors)
        return float(quantity.measure(self.bench))

    def close(self, *, judged: bool = True) -> None:
        """Stops the machine. If that is `judged`, the rules still watch, and a trigger that never acted fails."""
        __tracebackhide__ = True
        if not self._closed:
            self._closed = True
            with closing(self.bench):
                if judged and not self._cut_short:
                    self._player.finish()


def _listed(given: str | Iterable[str]) -> Iterable[str]:
    return [given] if isinstance(given, str) else given


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except words.LineError as error:
        raise UnreadableError(place, str(error)) from None
