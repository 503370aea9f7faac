"""All the rules together, and the first time that each was broken."""

from dataclasses import dataclass

from hil.plant.truth import Truth
from hil.rules.commands import CommandsEnd
from hil.rules.holding import Held, Locks, Stillness
from hil.rules.scene import PlantRule, Scene, Stage, WireRule
from hil.rules.setpoints import Guard, Setpoints
from hil.rules.tools import Blade, Tools
from hil.rules.travel import EndStops, Reference, Skew

_PLANT_RULES = (EndStops, Skew, Reference, Held, Locks, Stillness, Tools, Blade)
RULE_NAMES = tuple(rule.name for rule in (*_PLANT_RULES, Setpoints, Guard, CommandsEnd))


@dataclass(frozen=True)
class Violation:
    rule: str
    time: float
    message: str

    def __str__(self) -> str:
        return f"rule {self.rule} is broken at {self.time:.3f} s: {self.message}"


class Referee:
    def __init__(self, stage: Stage) -> None:
        self.violations: dict[str, Violation] = {}
        self._plant_rules: list[PlantRule] = [rule(stage) for rule in _PLANT_RULES]
        self._wire_rules: list[WireRule] = [Setpoints(stage), Guard(), CommandsEnd(stage)]

    def judge_plant(self, truth: Truth, scene: Scene) -> None:
        for rule in self._plant_rules:
            if message := rule.check(truth, scene):
                self.violations.setdefault(rule.name, Violation(rule.name, scene.time, message))

    def judge_wires(self, scene: Scene) -> None:
        for rule in self._wire_rules:
            if message := rule.check(scene):
                self.violations.setdefault(rule.name, Violation(rule.name, scene.time, message))
