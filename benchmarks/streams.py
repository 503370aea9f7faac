"""Contour error of the laser over the wire, in a position stream and in a velocity stream.

The error is the distance of the plant's true head from the programmed contour while the beam is on. It includes the
planner's tolerance of 0.02 mm, homing, the servos and the mechanics.

Then one drive of the gantry trips at several instants of a move at full speed, and the plant's true skew is taken.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.emulators.process import EmulatedMachine
from hil.emulators.rig import Rig
from hil.emulators.state import PlantState
from motion.control.commands import Enable, Home, MoveAxis, Reset
from motion.review import load_machine

ON_LEXIUMS = str(Path(__file__).parents[1] / "examples" / "drives" / "laser-lexium32.toml")
STREAMS = {"position, gateway": "laser", "velocity, four Lexium 32": ON_LEXIUMS}
CENTRE, HALF_SIDE, RADIUS = 30.0, 20.0, 15.0
TRIP_TIMES = (0.0, 0.004, 0.008, 0.012, 0.016, 0.024, 0.100)
"""Seconds after the plant has begun to move. The first ones fall into its acceleration."""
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


def skew_after_trip(emulated: EmulatedMachine, rig: Rig, after: float) -> float:
    """The most by which the gantry's sides differ when the drive y1 trips so long after the start of a move."""
    if not all(rig.do(command) == "done" for command in (Enable(), Home())):
        raise RuntimeError(rig.status.alarms[0].message)
    began, move = emulated.plant_state().time, rig.send(MoveAxis("y", 300.0))
    rig.run_until(lambda: emulated.plant_state().velocities["y1"] > 5)
    rig.run_for(after)
    emulated.trip("y1")
    rig.finish(move)
    rig.do(Reset())
    return max(abs(state.positions["y1"] - state.positions["y2"]) for state in emulated.history(began))


def trip_skews(source: str) -> list[float]:
    with EmulatedMachine(load_machine(source), patient=True) as emulated, Rig(emulated.machine) as rig:
        return [skew_after_trip(emulated, rig, after) for after in TRIP_TIMES]


def main() -> None:
    print("A 40 mm square and a 30 mm circle at 6 m/min, 4 ms cycle. Errors in mm.")
    print(f"{'stream':<28}{'clock':<12}{'RMS':>8} {'99 %':>8} {'worst':>8}")
    for name, source in STREAMS.items():
        for clock, patient in (("no stalls", True), ("real time", False)):
            print(f"{name:<28}{clock:<12}{measure(source, patient)}", flush=True)
    print("\nThe gantry's worst skew in mm when one drive trips so many ms into a move at 10 m/min, without stalls.")
    print(f"{'stream':<28}" + "".join(f"{1000 * after:6.0f}" for after in TRIP_TIMES))
    for name, source in STREAMS.items():
        print(f"{name:<28}" + "".join(f"{skew:6.2f}" for skew in trip_skews(source)), flush=True)


if __name__ == "__main__":
    main()
