"""The faults of a campaign, and which of them may meet.

Events that concern the whole machine come at any time. An axis has one defect at most, since it has only one spare
of anything: a brake for its drive, a limit switch for its encoder. docs/hil.md gives the reasons.
"""

from random import Random

from hil.bench.faults import emergency_stops
from hil.bench.virtual import VirtualBench
from motion.control.status import State
from motion.machine.signals import input_signals, interlock_inputs
from motion.sizing.sized import SizedAxis

_SAW_SENSORS = ("blade_at_speed", "stroke_up", "stroke_down", "stroke_rest")


class Saboteur:
    def __init__(self, bench: VirtualBench, dice: Random) -> None:
        self._bench = bench
        self._machine = bench.machine
        self._dice = dice
        self._inputs = [signal.name for signal in input_signals(bench.machine.spec) if signal.kind == "digital"]
        self._defective: set[str] = set()
        """Axes, and the tool."""
        self._needs_torque = False
        """A brake does not hold an axis that can fall."""

    def next_fault(self) -> str | None:
        dice = self._dice
        sound = [axis for axis in self._machine.axes if axis.name not in self._defective]
        if sound and dice.random() < 0.6:
            moving = [axis for axis in sound if self._moves(axis)]
            axis = dice.choice(moving if moving and dice.random() < 0.8 else sound)
            self._defective.add(axis.name)
            return self._defect_of(axis)
        events = self._events()
        line = dice.choices(list(events), list(events.values()))[0]
        if line.split()[0] == "input" and line.split()[1] in (*_SAW_SENSORS, "spindle_at_speed"):
            self._defective.add("tool")
        return line

    def _moves(self, axis: SizedAxis) -> bool:
        return self._bench.controller.rig.axis_named[axis.name].mover.busy or any(
            abs(self._bench.scene.outputs.motors[row].velocity) > 0.1 for row in self._bench.stage.rows(axis)
        )

    def _side_is_silent(self) -> bool:
        """One drive of a pair is cut off, and the controller has not yet given it up.

        Such a drive has a link of its own, so no gateway's buffer could carry its partner on through a late tick.
        """
        drives = self._bench.virtual.drives
        return any(
            axis.escort is None and not drives[motor.name].connected
            for axis in self._bench.controller.rig.axes
            if len(axis.motors) == 2 and axis.power.powered
            for motor in axis.motors
        )

    def _briefly(self) -> str:
        """From a glitch of one cycle to most of a second."""
        cycles = self._dice.choice((1, 2, 3, 5, 8, 10, 12, 14, 25, 60, 200))
        return f"{cycles * self._machine.spec.cycle * 1000:g} ms"

    def _lasting(self) -> str:
        return self._dice.choice((f" for {self._briefly()}", " for 300 ms", " for 1.5 s", ""))

    def _events(self) -> dict[str, float]:
        spec, dice = self._machine.spec, self._dice
        stops = emergency_stops(self._machine)
        events = {"heartbeat-loss": 0.5, "front-loss": 0.3}
        if not self._side_is_silent():
            events[f"stall {dice.randint(1, 5) * spec.cycle * 1000:g} ms"] = 3.0
            if not self._needs_torque:
                events |= {f"stall {self._briefly()}": 2.0, f"link-loss all for {self._briefly()}": 2.0}
        if not self._needs_torque:
            events |= {f"estop{self._lasting()}": 3.0} if stops else {}
            events |= {f"link-loss signals for {self._briefly()}": 1.0} if spec.io else {}
        for name in spec.interlocks:
            if interlock_inputs(spec, name) == (name,) and name not in stops:
                events[f"input {name} off{self._lasting()}"] = 2.0
        if spec.saw or any(axis.clamp for axis in spec.axes.values()):
            events[f"air-loss{self._lasting()}"] = 2.0
        if spec.saw:
            events["no-timber for 500 ms"] = 0.5
        for sensor in (*_SAW_SENSORS, "spindle_at_speed"):
            if sensor in self._inputs and "tool" not in self._defective:
                events[f"input {sensor} {dice.choice(('on', 'off'))}{self._lasting()}"] = 1.5
        return events

    def _defect_of(self, axis: SizedAxis) -> str:
        dice, spec = self._dice, axis.spec
        motor = dice.choice(axis.motors)
        defects = {f"drive-fault {motor}": 4.0, f"drive-restart {motor}": 1.0}
        if len(axis.motors) == 1 or not self._bench.virtual.will_be_blind:
            defects[f"link-loss {motor}{self._lasting()}"] = 3.0
        if own := [name for name in self._inputs if name.partition(".")[0] in (axis.name, *axis.motors)]:
            defects[f"input {dice.choice(own)} {dice.choice(('on', 'off'))}{self._lasting()}"] = 4.0
        if spec.encoder != "none":
            defects[f"encoder-freeze {motor}{self._lasting()}"] = 1.5
            # The drive moves its side by the miscount, which on a gantry nothing can see.
            reach = spec.gantry.skew_warning if spec.gantry else 2 * spec.supervision.following_error
            defects[f"encoder-jump {motor} {dice.uniform(-reach, reach):.3f}"] = 1.0
        if not spec.gantry and not self._moves(axis):
            defects[f"jam {motor}{self._lasting()}"] = 1.0
        if spec.compensation.thermal:
            defects[f"heat {axis.name} {dice.uniform(10, 30):.1f}"] = 0.5
            defects[f"input {axis.name}.temperature {dice.choice((-200, 60, 850))}{self._lasting()}"] = 0.5
        defects |= self._brake_defects(axis, motor)
        line = dice.choices(list(defects), list(defects.values()))[0]
        self._needs_torque |= bool(axis.drivetrain.gravity) and line.startswith(f"brake-stuck {motor} open")
        return line

    def _brake_defects(self, axis: SizedAxis, motor: str) -> dict[str, float]:
        brake, scene = axis.spec.brake, self._bench.scene
        if brake is None:
            return {}
        defects = {f"brake-worn {motor} 70%": 0.5}
        # A brake that falls in on one side at speed racks a bridge as a collision does.
        if not (axis.spec.gantry and self._moves(axis)):
            defects[f"brake-stuck {motor} closed{self._lasting()}"] = 1.5
        held_by_drive = (
            brake.feedback and scene.state is State.MOVING and self._moves(axis) and not self._bench.faults_injected
        )
        if held_by_drive or not axis.drivetrain.gravity:
            defects[f"brake-stuck {motor} open{self._lasting()}"] = 1.5
        return defects
