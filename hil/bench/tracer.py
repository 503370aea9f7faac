"""Writes down a bench in real time, as its controller sees it."""

import math
from array import array

import numpy as np

from hil.bench.base import Bench
from hil.trace import Trace
from motion.control.status import Alarm, State
from motion.machine.signals import input_signals, output_signals

_OF_AN_AXIS = ("set", "act", "velocity", "skew")
_OF_A_MOTOR = ("set", "pos", "error", "torque", "enabled", "brake")


class WireTracer:
    """Positions are the encoders', and are left out while their axis is not homed."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._values = array("d")
        self._states: list[tuple[float, State]] = []
        self._alarms: list[tuple[float, Alarm]] = []
        self._columns = ["t", "line", "tool"]
        for axis in bench.machine.axes:
            self._columns += [f"{axis.name}.{kind}" for kind in _OF_AN_AXIS]
            self._columns += [f"{motor}.{kind}" for motor in axis.motors for kind in _OF_A_MOTOR]
        spec = bench.machine.spec
        self._inputs = [signal.name for signal in input_signals(spec) if signal.kind == "digital"]
        self._outputs = [signal.name for signal in output_signals(spec) if signal.kind == "digital"]
        self._columns += [*(f"input:{name}" for name in self._inputs), *(f"output:{name}" for name in self._outputs)]
        bench.watchers.append(self._record)

    def trace(self) -> Trace:
        rows = np.array(self._values).reshape(-1, len(self._columns))
        return Trace(tuple(self._columns), rows, self._states, self._alarms)

    def _record(self) -> None:
        scene, status = self._bench.scene, self._bench.controller.status()
        row = [scene.time, self._bench.controller.line, status.tool]
        for sized in self._bench.machine.axes:
            axis = status.axes[sized.name]
            known = 1.0 if axis.homed else math.nan
            row += (axis.set_position * known, axis.position * known, axis.velocity, axis.skew * known)
            for motor in map(status.motors.__getitem__, sized.motors):
                row += (motor.set_position * known, motor.position * known, motor.following_error)
                row += (motor.torque, motor.enabled, motor.brake_closed)
        row += (scene.inputs.signals.get(name, math.nan) for name in self._inputs)
        row += (scene.outputs.signals[name] for name in self._outputs)
        self._values.extend(row)
        if not self._states or scene.state is not self._states[-1][1]:
            self._states.append((scene.time, scene.state))
        self._alarms += [(scene.time, event) for event in scene.events if isinstance(event, Alarm)]
