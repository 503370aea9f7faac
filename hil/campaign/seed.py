"""One seed: its lines are made up while it runs, and can be played again without the dice."""

import pickle
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

from hil.bench.virtual import VirtualBench
from hil.campaign.mishaps import Saboteur
from hil.campaign.orders import Operator
from hil.campaign.starts import Start
from hil.plant.options import parse_plant_options
from hil.rules.referee import Violation
from hil.scenarios.language import Language
from hil.scenarios.player import BrokenRuleError, Player, ScenarioError
from motion.control.status import State
from motion.sizing.sized import SizedMachine

ACTIVE_TIME = 2.5
"""Of a seed, in which the machine is ready or moves."""
LONGEST_SEED = 12.0
_PASSING = (State.ENABLING, State.STOPPING, State.FAULT, State.DISABLED, State.HOMING)


@dataclass(frozen=True)
class Run:
    lines: tuple[str, ...]
    """Those after its start."""
    faults_injected: int
    seconds: float
    violation: Violation | None


class Launchpad:
    """A machine that was brought to its start once, and is copied for each run."""

    def __init__(self, machine: SizedMachine, start: Start) -> None:
        self.start = start
        self._language = Language(machine, Path())
        player = Player(VirtualBench(machine, parse_plant_options(start.plant, machine)))
        self._violation = _violation_in(player, lambda: self._perform(player, start.lines, []))
        self._saved = b"" if self._violation else pickle.dumps(player)

    def run_seed(self, seed: int) -> Run:
        return self._run(lambda player: _improvise(player, Random(seed)))

    def replay(self, lines: Iterable[str]) -> Run:
        return self._run(lambda _: lines)

    def _run(self, script: Callable[[Player], Iterable[str]]) -> Run:
        if self._violation:
            return Run((), 0, 0.0, self._violation)
        player: Player = pickle.loads(self._saved)
        began, lines = player.bench.scene.time, list[str]()

        def play() -> None:
            self._perform(player, script(player), lines)
            player.finish()

        violation = _violation_in(player, play)
        return Run(tuple(lines), player.bench.faults_injected, player.bench.scene.time - began, violation)

    def _perform(self, player: Player, script: Iterable[str], played: list[str]) -> None:
        for line in script:
            played.append(line)
            player.perform(self._language.step("campaign", line))


def _violation_in(player: Player, play: Callable[[], None]) -> Violation | None:
    try:
        play()
    except BrokenRuleError as error:
        return error.violation
    except ScenarioError as error:
        return Violation("command", player.bench.scene.time, str(error).partition(": ")[2].rstrip("."))
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        message = f"{type(error).__name__}: {error}, at {Path(where.filename).name}:{where.lineno}"
        return Violation("crash", player.bench.scene.time, message)
    return None


def _improvise(player: Player, dice: Random) -> Iterator[str]:
    """Some seeds have few faults, so that long sequences get to their end; others have one after the other."""
    bench, cycle = player.bench, player.bench.machine.spec.cycle
    assert isinstance(bench, VirtualBench)
    operator, saboteur = Operator(bench, dice), Saboteur(bench, dice)
    calm = dice.choice((0.0, 0.0, 0.3, 1.0)) * _longest_preparation(bench.machine)
    fault_rate, began, spent = dice.choice((0.1, 0.2, 0.35)), bench.scene.time, -calm
    yield _wait(1, cycle)
    while spent < ACTIVE_TIME and bench.scene.time - began < LONGEST_SEED:
        # Left alone at first, the machine gets up to speed, or on with homing or a cut.
        left_alone = spent < 0.0 and bench.scene.state is State.MOVING
        if spent >= 0.0 and dice.random() < fault_rate * (1.0 if bench.scene.state is not State.FAULT else 0.4):
            yield from filter(None, [saboteur.next_fault()])
        elif not left_alone:
            yield from (f"try {order}" for order in operator.next_orders())
        cycles = dice.choice((0, 1, 1, 2, 3, 5, 8, 13, 25, 25, 50, 50, 100)) + dice.randint(0, 2) * dice.randint(0, 1)
        if cycles:
            yield _wait(cycles, cycle)
        spent += cycles * cycle * (0.5 if bench.scene.state in _PASSING and spent >= 0.0 else 1.0)


def _wait(cycles: int, cycle: float) -> str:
    return f"wait {cycles * cycle * 1000:g} ms"


def _longest_preparation(machine: SizedMachine) -> float:
    saw = machine.spec.saw
    stroke = saw.spin_up_time + saw.stroke / saw.feed if saw else 0.0
    return max(stroke, 1.0, *(axis.limits.velocity / axis.limits.acceleration for axis in machine.axes))
