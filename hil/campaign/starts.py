"""Where a seed begins. Each block of seeds shares one plant and one way to its start, which is run only once."""

from dataclasses import dataclass
from random import Random

from motion.sizing.sized import SizedAxis, SizedMachine

SEEDS_PER_START = 25


@dataclass(frozen=True)
class Start:
    plant: tuple[str, ...]
    lines: tuple[str, ...]


def start_of(machine: SizedMachine, block: int) -> Start:
    """One in five is from power-on. The others are homed, in the middle of the travel or near its ends."""
    dice = Random(f"start {block}")
    plant = tuple(setting for axis in machine.axes for setting in _plant_settings(axis, dice))
    if block % 5 == 1:
        return Start(plant, ())
    moves = [f"start move {axis.name} {_place(axis, dice):.3f}" for axis in machine.axes]
    return Start(plant, ("enable", "home", *moves, "wait until idle within 1 h"))


def _place(axis: SizedAxis, dice: Random) -> float:
    """Near an end means within a run-up to full speed and a stop."""
    low, high = axis.spec.travel
    limits = axis.limits
    run_up = min(0.2 * limits.velocity + limits.velocity**2 / limits.acceleration, high - low)
    distance = dice.choice((0.0, 0.05, 0.4, 1.0, 1.0)) * run_up * dice.uniform(0.7, 1.0)
    return dice.choice((low + distance, high - distance, dice.uniform(low, high)))


def _plant_settings(axis: SizedAxis, dice: Random) -> list[str]:
    """A machine as it may be built: not quite what its file says, and still sound."""
    spec, unit = axis.spec, axis.spec.motor_unit
    settings = {
        "friction": f"{dice.uniform(0.7, 1.3):.2f}",
        "bounce": f"{dice.uniform(0.0, 0.6) * spec.switches.debounce * 1000:.1f} ms",
        "torque_time": f"{dice.choice((5, 20, 100))} ms",
    }
    if spec.brake:
        slowest = 1.8 if spec.brake.feedback and not axis.drivetrain.gravity else 1.15
        stated = min(spec.brake.close_time, spec.brake.opening_time)
        settings["brake_time"] = f"{dice.uniform(0.7, slowest) * stated * 1000:.0f} ms"
    if spec.gantry:
        settings["asymmetry"] = f"{dice.uniform(-0.1, 0.3):.2f}"
        reach = spec.gantry.skew_warning if spec.encoder == "absolute" else 0.5 * spec.gantry.max_twist
        settings["skew"] = f"{dice.uniform(-reach, reach):.3f} {unit}"
    if spec.master_slave:
        settings["backlash"] = f"{dice.uniform(0.5, 2.0) * spec.backlash:.4f} {unit}"
    if spec.homing.method != "absolute":
        reference = spec.homing.reference(spec.travel, spec.switches.limits)
        search = spec.homing.search_velocity or axis.limits.velocity / 10
        low, high = spec.travel[0] - 0.3 * spec.overtravel, spec.travel[1] + 0.3 * spec.overtravel
        if spec.switches.safety:
            low, high = spec.switches.limits or spec.travel
        # From a little inside the switch to most of a second before it.
        place = reference - spec.homing.sign * search * dice.uniform(-0.05, 0.8)
        settings["start"] = f"{min(max(place, low), high):.3f} {spec.unit}"
    return [f"{axis.name}.{key}={value}" for key, value in settings.items() if dice.random() < 0.6]
