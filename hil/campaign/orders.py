"""The commands of a restless operator: mostly what gets the machine moving, and often what makes no sense."""

from random import Random

from hil.bench.base import Bench
from motion.control.status import State
from motion.sizing.sized import SizedAxis

_ANY_TIME = ("enable", "disable", "home", "hold", "resume", "stop", "reset", "stop-spindle")


class Operator:
    def __init__(self, bench: Bench, dice: Random) -> None:
        self._bench = bench
        self._machine = bench.machine
        self._dice = dice

    def next_orders(self) -> list[str]:
        dice, state = self._dice, self._bench.scene.state
        if dice.random() < 0.12:
            return [dice.choice((*_ANY_TIME, self._move(), self._jog(), self._override(), self._upkeep()))]
        match state:
            case State.FAULT:
                return ["reset"]
            case State.DISABLED:
                return ["enable"]
            case State.READY:
                return self._when_ready()
            case State.HELD:
                return [dice.choice(("resume", "resume", "resume", "stop", "stop-spindle", self._nudge(), self._jog()))]
            case State.MOVING:
                choices = ("hold", "hold", "resume", "stop", self._override(), self._move(), self._move(), self._jog())
                return [dice.choice(choices)] if dice.random() < 0.6 else []
            case State.STOPPING:
                return [dice.choice(("resume", "hold", self._move()))] if dice.random() < 0.3 else []
        return []

    def _when_ready(self) -> list[str]:
        dice, rig = self._dice, self._bench.controller.rig
        if not all(axis.homed for axis in rig.axes):
            return ["home"] if dice.random() < 0.7 else [self._jog()]
        if not rig.override:
            return ["override 100"]
        if crooked := [axis.name for axis in rig.axes if axis.out_of_square]:
            return [f"square {crooked[0]}"]
        kind = dice.choices(("job", "moves", "jog", "upkeep", "home"), (40, 35, 15, 6, 4))[0]
        if kind == "moves":
            return [self._move(axis) for axis in self._machine.axes if dice.random() < 0.8]
        if kind == "job":
            return [self._cuts() if self._machine.spec.saw else self._gcode()]
        return [{"jog": self._jog(), "upkeep": self._upkeep(), "home": "home"}[kind]]

    def _here(self, axis: SizedAxis) -> float:
        return self._bench.controller.rig.axis_named[axis.name].position

    def _target(self, axis: SizedAxis) -> float:
        """The very ends of the travel are favourites."""
        dice, (low, high), here = self._dice, axis.spec.travel, self._here(axis)
        near = here + dice.choice((0.001, 0.01, 0.3)) * dice.uniform(-1, 1) * axis.limits.velocity
        nearer_end = low if here - low < high - here else high
        return min(max(dice.choice((low, high, nearer_end, near, dice.uniform(low, high))), low), high)

    def _move(self, axis: SizedAxis | None = None) -> str:
        dice = self._dice
        axis = axis or dice.choice(self._machine.axes)
        target = self._target(axis) + dice.choices((0.0, -1.0, 1.0), (18, 1, 1))[0]
        return f"move {axis.name} {target:.3f}{dice.choice(('', '', '', ' at 50%', ' at 5%'))}"

    def _nudge(self) -> str:
        axis = self._dice.choice(self._machine.axes)
        return f"move {axis.name} by {self._dice.uniform(-0.02, 0.02) * axis.limits.velocity:.3f}"

    def _jog(self) -> str:
        dice = self._dice
        axis = dice.choice(self._machine.axes)
        homed = self._bench.controller.rig.axis_named[axis.name].homed
        fastest = axis.limits.velocity if homed else axis.spec.homing.search_velocity or axis.limits.velocity / 10
        speed = int(fastest * dice.choice((-1.0, -1.0, -0.3, 0.0, 0.3, 1.0, 1.0)) * 1000) / 1000
        return f"jog {axis.name} {speed:g}{dice.choice(('', ' for 1 s', ' for 3 s'))}"

    def _override(self) -> str:
        return f"override {self._dice.choice((0, 1, 30, 100, 100, 150, 200, 200))}"

    def _upkeep(self) -> str:
        axes = self._machine.axes
        orders = [f"square {axis.name}" for axis in axes if axis.spec.gantry]
        orders += [f"test-brake {axis.name}" for axis in axes if axis.spec.brake]
        return self._dice.choice(orders or ["home"])

    def _cuts(self) -> str:
        dice, saw = self._dice, self._machine.spec.saw
        assert saw is not None
        swivel, tilt = (self._here(self._machine.axis(name)) for name in (saw.swivel_axis, saw.tilt_axis))
        poses = []
        for _ in range(dice.randint(1, 3)):
            reach = dice.choice((0.0, 2.0, 20.0))
            swivel = min(max(swivel + dice.uniform(-reach, reach), -60.0), 60.0)
            tilt = min(max(tilt + 0.3 * dice.uniform(-reach, reach), 0.0), saw.max_tilt)
            poses.append(f"{swivel:.2f} {tilt:.2f}")
        return f"cut {' / '.join(poses)}"

    def _gcode(self) -> str:
        """The work origin is where the axes stand."""
        dice, spec = self._dice, self._machine.spec
        feed = 60 * max(axis.limits.velocity for axis in self._machine.axes) * dice.choice((0.3, 1.0, 1.0))
        lines = [f"G64 P{dice.choice((0.01, 0.1, 1))} F{feed:.0f}"]
        if spec.laser:
            lines.append(f"{dice.choice(('M3', 'M4'))} S{dice.choice((0.05, 0.6, 1.0)) * spec.laser.full_scale:g}")
        if spec.spindle and dice.random() < 0.7:
            lines.append(f"M3 S{dice.choice((0.02, 0.1)) * spec.spindle.max_speed:g}")
        for _ in range(dice.randint(1, 5)):
            kind = dice.choices(("G1", "G0", "arc", "G4 P0.1", "M0"), (10, 4, 3, 1, 1))[0]
            lines += self._circle() if kind == "arc" else [f"{kind} {self._point()}" if kind in ("G0", "G1") else kind]
        return f"gcode {' / '.join(lines)}"

    def _point(self) -> str:
        axes = [axis for axis in self._machine.axes if self._dice.random() < 0.7] or self._machine.axes[:1]
        # Cut off toward 0, so that rounding does not carry a point past the end of the travel.
        distances = [int((self._target(axis) - self._here(axis)) * 1e6) / 1e6 for axis in axes]
        return " ".join(f"{_letter(axis)}{distance:.6f}" for axis, distance in zip(axes, distances, strict=True))

    def _circle(self) -> list[str]:
        plane = [axis for axis in self._machine.axes if _letter(axis) in "XY"]
        if len(plane) < 2:
            return []
        radius = self._dice.choice((0.5, 3.0, 20.0))
        inward = [radius if self._here(axis) < sum(axis.spec.travel) / 2 else -radius for axis in plane]
        start = f"{_letter(plane[0])}{inward[0]:g} {_letter(plane[1])}{2 * inward[1]:g}"
        return [f"G1 {start}", f"G2 {'I' if _letter(plane[0]) == 'X' else 'J'}{inward[0]:g}"]


def _letter(axis: SizedAxis) -> str:
    return axis.spec.letter or axis.name.upper()
