"""The limit, safety and reference switches of one axis, debounced."""

import math

from motion.control.motor import Motor
from motion.machine.signals import switched_motors
from motion.sizing.sized import SizedAxis

EXCUSE_TIME = 0.1


class Switch:
    def __init__(self, signal: str, motors: list[Motor], tripped_level: float, samples: int) -> None:
        self.signal = signal
        self.tripped = False
        self.just_tripped = False
        self.tripped_at = math.nan
        """Where its motors stood when it last began to trip."""
        self.pending = 0
        self._motors = motors
        self._tripped_level = tripped_level
        self._samples = samples
        self._first_seen_at = math.nan
        self._known = False

    def read(self, signals: dict[str, float]) -> None:
        level = signals[self.signal] == self._tripped_level
        self.just_tripped = False
        if level == self.tripped or not self._known:
            self.tripped, self.pending, self._known = level, 0, True
            return
        if not self.pending:
            self._first_seen_at = sum(motor.position for motor in self._motors) / len(self._motors)
        self.pending += 1
        if self.pending >= self._samples:
            self.tripped = self.just_tripped = level
            self.pending = 0
            if level:
                self.tripped_at = self._first_seen_at


class AxisSwitches:
    def __init__(self, axis: SizedAxis, motors: list[Motor], cycle: float) -> None:
        spec = axis.spec
        tripped_level = float(spec.switches.wiring == "normally_open")
        samples = math.ceil(spec.switches.debounce / cycle - 1e-9) + 1
        sides = {
            name: [motors[side]] if spec.gantry else motors
            for side, name in enumerate(switched_motors(axis.name, spec))
        }

        def mount(pin: str, fitted: object, samples: int = samples) -> list[Switch]:
            return [Switch(f"{name}.{pin}", side, tripped_level, samples) for name, side in sides.items() if fitted]

        self.negative = mount("limit_negative", spec.switches.limits)
        self.positive = mount("limit_positive", spec.switches.limits)
        # The hardware does not wait for a safety switch to settle, so its alarm must not either.
        self.safety = mount("safety", spec.switches.safety, samples=1)
        self.reference = mount("reference", spec.homing.method == "reference_switch")
        self.any_tripped = False
        self.excused = 0.0
        """The direction whose limit switch homing may run onto, or 0."""
        self.searching: list[Switch] = []
        """Those that homing is still running toward."""
        self._all = self.negative + self.positive + self.safety + self.reference
        self._unsettled = True
        self._excuse_ticks = math.ceil(EXCUSE_TIME / cycle) + samples
        self._excused_for = 0

    def read(self, signals: dict[str, float], changed: bool, resting: bool) -> None:
        if changed or self._unsettled:
            for switch in self._all:
                switch.read(signals)
            self._unsettled = any(switch.pending or switch.just_tripped for switch in self._all)
            self.any_tripped = any(switch.tripped for switch in self._all)
        if self.excused and resting:
            self._excused_for -= 1
            if self._excused_for <= 0:
                self.excused = 0.0

    def limits(self, direction: float) -> list[Switch]:
        return self.positive if direction > 0 else self.negative

    def blocking(self, direction: float) -> Switch | None:
        return next((switch for switch in self.limits(direction) if switch.tripped), None)

    def excuse(self, direction: float) -> None:
        """It lasts until the axis has come to rest, so that a homing run that is stopped on the switch is no fault."""
        self.excused, self._excused_for = direction, self._excuse_ticks
