"""What a run asks of the motors, and how much of the life of screws and guides it uses."""

import numpy as np

from hil.report.run import Run
from hil.trace import Trace
from motion.sizing.sized import SizedMachine
from motion.sizing.wear import WearMeter

_ROWS_AT_ONCE = 65536


def duty_of(machine: SizedMachine, trace: Trace) -> dict[str, dict[str, float]]:
    """By motor, over the whole trace. A share of life is 1 when all of it is used.

    A share is absent where the machine file gives no rating. A plan, and a drive that reports no torque, give only
    `distance` and `guide_life`.
    """
    run = Run(machine, trace)
    loaded = not run.is_plan
    positions = [run[f"{motor}.pos" if loaded else f"{motor}.set"] for motor in machine.motors]
    torques = [run[f"{motor}.torque"] if loaded else np.zeros(len(trace.rows)) for motor in machine.motors]
    meter = WearMeter(machine)
    for start in range(0, len(trace.rows), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        meter.add(*(np.column_stack([column[rows] for column in columns]) for columns in (positions, torques)))
    duties = {}
    for (motor, wear), torque in zip(meter.wear().items(), torques, strict=True):
        figures = {"distance": wear.distance, "guide_life": wear.guide}
        if loaded and not np.isnan(torque).all():
            figures |= {
                "rms_torque": wear.rms_torque,
                "peak_torque": float(np.nanmax(np.abs(torque))),
                "duty": wear.duty,
                "screw_life": wear.screw,
                "bearing_life": wear.bearing,
            }
        duties[motor] = {key: value for key, value in figures.items() if value is not None}
    return duties
