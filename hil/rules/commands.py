"""Every command is answered, and ends exactly once."""

from hil.rules.scene import Scene, Stage, WireRule
from motion.control import commands
from motion.control.status import Accepted, Ended, State

PATIENCE = 8.0
"""Longer than any wait of the controller for a drive, a brake, a preload or a position."""
_TRAVELLING = (commands.MoveAxis, commands.Home, commands.StartJob, commands.SquareGantry, commands.CheckBrake)
_RESTFUL = (State.DISABLED, State.READY, State.HELD, State.FAULT)


class CommandsEnd(WireRule):
    """A move may take as long as it makes headway. Every other command has a deadline."""

    name = "command"

    def __init__(self, stage: Stage) -> None:
        spec = stage.machine.spec
        tool = spec.spindle or spec.saw
        self._patience = PATIENCE + (3 * tool.spin_up_time if tool else 0.0)
        self._deadline = self._patience + 2 * stage.longest_stop
        self._accepted: set[int] = set()
        self._sent_at: dict[int, float] = {}
        self._headway: tuple[list[float], dict[str, float]] = ([], {})
        self._headway_at = self._looks_at = 0.0

    def check(self, scene: Scene) -> str | None:
        for event in scene.events:
            if isinstance(event, Accepted):
                self._accepted.add(event.id)
            elif isinstance(event, Ended):
                if event.id not in self._accepted:
                    return f"command {event.id} ends as {event.outcome} although it is not running"
                self._accepted.remove(event.id)
        if scene.time < self._looks_at:
            return None
        self._looks_at = scene.time + 0.1
        return self._overdue(scene) or self._stuck(scene)

    def _overdue(self, scene: Scene) -> str | None:
        self._sent_at = {request: self._sent_at.get(request, scene.time) for request in scene.unfinished}
        for request, command in scene.unfinished.items():
            age = scene.time - self._sent_at[request]
            if age > self._deadline and not (isinstance(command, _TRAVELLING) and request in self._accepted):
                return f"{type(command).__name__} has not ended after {age:.1f} s"
        return None

    def _stuck(self, scene: Scene) -> str | None:
        positions = [command.position for command in scene.outputs.motors]
        before, signals = self._headway
        moves = not before or any(abs(now - then) > 0.01 for now, then in zip(positions, before, strict=True))
        idle = scene.state in _RESTFUL and not scene.unfinished
        if moves or idle or scene.waiting or scene.outputs.signals != signals:
            self._headway, self._headway_at = (positions, scene.outputs.signals), scene.time
        elif scene.time - self._headway_at > self._patience:
            busy = " and ".join(type(command).__name__ for command in scene.unfinished.values()) or "no command"
            return (
                f"nothing has happened for {self._patience:g} s in the state {scene.state.label}, with {busy} running"
            )
        return None
