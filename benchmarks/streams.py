"""Contour error of the laser over the wire, in a position stream and in a velocity stream.

The error is the distance of the plant's true head from the programmed contour while the beam is on. It includes the
planner's tolerance of 0.02 mm, homing, the servos and the mechanics.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.emulators.process import EmulatedMachine
from hil.emulators.rig import Rig
from hil.emulators.state import PlantState
from motion.control.commands import Enable, Home
from motion.review import load_machine

ON_LEXIUMS = str(Path(__file__).parents[1] / "examples" / "drives" / "laser-lexium32.toml")
CENTRE, HALF_SIDE, RADIUS = 30.0, 20.0, 15.0
CONTOUR = """G21 G90 G17 F6000
G0 X10 Y10
M3 S1000
G1 X50
Y50
X10
Y10
M5
G0 X45 Y30
M3
G3 I-15
M5
M2
"""


def contour_errors(history: list[PlantState]) -> NDArray[np.float64]:
    points = np.array([(state.axes["x"], state.axes["y"]) for state in history if state.outputs["beam"]]) - CENTRE
    beyond = np.abs(points) - HALF_SIDE
    to_square = np.linalg.norm(np.maximum(beyond, 0.0), axis=1) - np.minimum(beyond.max(axis=1), 0.0)
    errors: NDArray[np.float64] = np.minimum(to_square, np.abs(np.linalg.norm(points, axis=1) - RADIUS))
    return errors


def measure(source: str, patient: bool) -> str:
    with EmulatedMachine(load_machine(source), patient=patient) as emulated, Rig(emulated.machine) as rig:
        prepared = all(rig.do(command) == "done" for command in (Enable(), Home()))
        if not prepared or rig.run_job(rig.read_job("contour.nc", CONTOUR)) != "done":
            return f"stopped: {rig.status.alarms[0].message}"
        errors = contour_errors(emulated.history())
    return f"{np.sqrt(np.mean(errors**2)):8.4f} {np.quantile(errors, 0.99):8.4f} {errors.max():8.4f}"


def main() -> None:
    print("A 40 mm square and a 30 mm circle at 6 m/min, 4 ms cycle. Errors in mm.")
    print(f"{'stream':<28}{'clock':<12}{'RMS':>8} {'99 %':>8} {'worst':>8}")
    for name, source in (("position, gateway", "laser"), ("velocity, four Lexium 32", ON_LEXIUMS)):
        for clock, patient in (("no stalls", True), ("real time", False)):
            print(f"{name:<28}{clock:<12}{measure(source, patient)}", flush=True)


if __name__ == "__main__":
    main()
