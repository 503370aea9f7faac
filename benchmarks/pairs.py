"""What pairs, brakes and compensation achieve on the plant's true positions, in virtual time."""

from collections.abc import Callable

import numpy as np

from hil.plant.options import parse_plant_options
from hil.trace import Trace
from hil.tracer import Tracer
from hil.virtual import VirtualMachine
from motion.control.commands import Disable, Enable, Home, MoveAxis
from motion.machine.presets import preset_text
from motion.review import machine_from_text

GANTRIES = {"laser": "y", "portal": "x"}


def start(preset: str, *plant: str, text: str | None = None) -> VirtualMachine:
    machine = machine_from_text(text or preset_text(preset))
    return VirtualMachine(machine, parse_plant_options(plant, machine))


def homed(preset: str, *plant: str, text: str | None = None) -> VirtualMachine:
    virtual = start(preset, *plant, text=text)
    virtual.do(Enable(), Home())
    virtual.settle()
    return virtual


def worst_skew(trace: Trace, axis: str) -> float:
    return float(np.abs(trace[f"{axis}2.pos"] - trace[f"{axis}1.pos"]).max())


def skew_in_rapids(preset: str, *plant: str) -> float:
    axis = GANTRIES[preset]
    virtual = homed(preset, f"{axis}.asymmetry=0.3", *plant)
    tracer = Tracer(virtual)
    program = "".join(f"G0 {axis}{length}\nG0 {axis}0\nG4 P0.3\n" for length in (300, 45, 10, 4, 1, 0.5))
    virtual.finish(virtual.start_job(virtual.read_job(program)))
    return worst_skew(tracer.trace(), axis)


def skew_after(preset: str, fail: Callable[[VirtualMachine, str], None], *plant: str) -> float:
    """The worse of the two sides, failing at full speed, with side 2 30 % heavier."""
    axis, worst = GANTRIES[preset], 0.0
    for side in "12":
        virtual = homed(preset, f"{axis}.asymmetry=0.3", *plant)
        tracer = Tracer(virtual)
        virtual.send(MoveAxis(axis, 900.0))
        virtual.run_for(0.5)
        fail(virtual, axis + side)
        virtual.run_for(0.1)
        virtual.settle()
        worst = max(worst, worst_skew(tracer.trace(), axis))
    return worst


def trip(virtual: VirtualMachine, motor: str) -> None:
    virtual.plant.servos[motor].trip(1)


def trip_unescorted(virtual: VirtualMachine, motor: str) -> None:
    """The healthy side is left to brake on its planned ramp."""
    trip(virtual, motor)
    virtual.tick()
    virtual.controller.rig.axis_named[motor[:-1]].escort = None


def unplug(virtual: VirtualMachine, motor: str) -> None:
    virtual.drives[motor].connected = False


def z_travel(preset: str) -> float:
    virtual = start(preset)
    tracer = Tracer(virtual)
    virtual.do(Enable(), Disable(), Enable())
    virtual.plant.force("estop", 0.0)
    virtual.run_for(1.0)
    return float(np.ptp(tracer.trace()["z.act"]))


def z_drop(preset: str) -> float:
    virtual = homed(preset)
    before = virtual.plant.position("z1")
    trip(virtual, "z1")
    virtual.run_for(0.5)
    return before - virtual.plant.position("z1")


def lost_motion(preload: str) -> float:
    """Between reaching one point from below and from above, at 2 mm/s."""
    text = preset_text("track").replace('"308 N"', f'"{preload}"')
    virtual, ends = homed("track", "carriage.backlash=0.2mm", text=text), []
    for target in (25.0, 27.0, 25.0):
        virtual.do(MoveAxis("carriage", target, 2.0))
        virtual.run_for(0.5)
        ends.append(virtual.plant.axis_position("carriage"))
    return abs(ends[2] - ends[0])


def thermal_error() -> float:
    virtual = homed("track", "track.temperature=60°C")
    virtual.do(MoveAxis("track", 11300.0))
    virtual.run_for(1.0)
    return abs(virtual.plant.axis_position("track") - 11300.0)


def ringing(shaper: str | None) -> float:
    """Of the portal's load, from peak to peak, once the setpoints of a rapid of 1 mm have ended."""
    table = f'[axes.x.shaping]\nshaper = "{shaper}"\n' if shaper else ""
    virtual = homed("portal", text=f"{preset_text('portal')}\n{table}")
    tracer = Tracer(virtual)
    virtual.finish(virtual.start_job(virtual.read_job("G0 X1")))
    virtual.run_for(1.0)
    trace = tracer.trace()
    return float(np.ptp(trace["x.act"][trace["x.set"] == trace["x.set"][-1]]))


def main() -> None:
    both: dict[str, Callable[[str], float]] = {
        "skew in rapids": skew_in_rapids,
        "skew after a drive's fault": lambda preset: skew_after(preset, trip),
        "  where the other side brakes by itself": lambda preset: skew_after(preset, trip_unescorted),
        "skew after a lost link": lambda preset: skew_after(preset, unplug),
        "Z through enable, disable, emergency stop": z_travel,
        "Z drop on lost torque": z_drop,
    }
    print(f"{'mm':<48}{'laser':>9}{'portal':>9}")
    for label, measure in both.items():
        print(f"{label:<48}" + "".join(f"{measure(preset):9.4f}" for preset in GANTRIES))
    single = {
        "laser: skew in rapids, 2 mm out of square before": max(
            skew_in_rapids("laser", f"y.skew={skew}mm") for skew in (2, -2)
        ),
        "laser: skew after a fault, coasting freely": skew_after("laser", trip, "y.run_down=1000s"),
        "track: lost motion with preload": lost_motion("308 N"),
        "track: lost motion without": lost_motion("0 N"),
        "track: error at 11.3 m, 40 K warmer": thermal_error(),
        **{f"portal: ringing, shaper {shaper}": ringing(shaper) for shaper in (None, "zv", "zvd")},
    }
    for label, figure in single.items():
        print(f"{label:<48}{figure:9.4f}")


if __name__ == "__main__":
    main()
