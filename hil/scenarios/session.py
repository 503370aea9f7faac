"""A bench that Python code gives a few lines of a scenario at a time. The pytest fixture hands these out."""

from collections.abc import Iterable
from pathlib import Path

from hil.bench.modes import Mode, open_bench
from hil.plant.options import parse_plant_options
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
        plant: Iterable[str] = (),
        allow: Iterable[str] = (),
        mode: Mode = Mode.VIRTUAL,
        *,
        allow_motion: bool = False,
    ) -> None:
        options = parse_plant_options(plant, machine, "plant")
        self.bench = open_bench(mode, machine, options)
        self._player = Player(self.bench, frozenset(allow))
        self._language = Language(machine, Path())
        self._may_move = self.bench.has_plant or allow_motion
        self._failed = False

    @property
    def status(self) -> Status:
        """The controller's own report."""
        return self.bench.controller.status()

    def run(self, text: str) -> None:
        """No step runs unless all can be read. A failed one raises an `AssertionError`."""
        __tracebackhide__ = True
        steps = [self._language.step(place, line) for place, line in lines_of(text, "line")]
        if not self._may_move:
            require_leave_to_move(steps, "give --hil-allow-motion")
        skipped: list[str] = []
        failed_before, self._failed = self._failed, True
        if not play(self._player, steps, skipped):
            raise NeedsPlantError(f"{skipped[-1]} and what it follows need the plant")
        self._failed = failed_before

    def measure(self, name: str) -> float:
        """Any quantity that a scenario can compare, such as `y`, `y.skew` or `z1.brake`."""
        try:
            quantity = self._language.quantities[words.one_of(name, self._language.quantities, "quantity")]
        except words.LineError as error:
            raise UnreadableError("measure", str(error)) from None
        if quantity.needs_plant and not self.bench.has_plant:
            raise NeedsPlantError(f"{name} needs the plant")
        self._player.run_until(lambda: self.bench.scene.outputs.motors)
        return float(quantity.measure(self.bench))

    def close(self) -> None:
        """Stops the machine, still under the rules."""
        try:
            if not self._failed:
                self._player.finish()
        finally:
            if not self.bench.has_plant:
                self._player.make_safe()
            self.bench.close()
